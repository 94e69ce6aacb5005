//! How modes and power change the statuses of the stored items (4.10, 4.11, A.3.4).

use super::fault::{Fault, Planted};
use crate::interface::{ColdMovement, Level, Mode, Status, Stored};

impl Status {
    pub(super) fn invalidate(&mut self) {
        if *self == Self::Valid {
            *self = Self::Invalid;
        }
    }

    pub(super) fn revalidate(&mut self) {
        if *self == Self::Invalid {
            *self = Self::Valid;
        }
    }

    pub(super) fn delete_if_invalid(&mut self) {
        if *self == Self::Invalid {
            *self = Self::Unknown;
        }
    }
}

impl Stored {
    pub(super) fn level_has_rbc(&self) -> bool {
        matches!(self.level, Level::L2 | Level::L3)
    }

    pub(super) fn enter(&mut self, mode: Mode, fault: Planted) {
        match mode {
            Mode::NP => {
                self.driver_id = Status::Unknown;
                self.trn = Status::Unknown;
                self.train_data.invalidate();
                if !fault.is(Fault::TrainDataSurvivePowerOff) {
                    self.train_data = Status::Unknown;
                }
                self.kept_without_power().into_iter().for_each(Status::invalidate);
            }
            Mode::SB => self.close_desk(Planted(None)),
            Mode::SH => self.train_data.invalidate(),
            Mode::SL => {
                if !fault.is(Fault::DriverIdSurvivesSleeping) {
                    self.driver_id = Status::Unknown;
                }
                self.trn = Status::Unknown;
            }
            Mode::UN | Mode::SN => self.rbc_contact = Status::Unknown,
            _ => {}
        }
    }

    pub(super) fn close_desk(&mut self, fault: Planted) {
        for (item, forgotten) in [
            (&mut self.driver_id, Fault::DriverIdStaysValid),
            (&mut self.trn, Fault::TrnStaysValid),
            (&mut self.train_data, Fault::TrainDataStayValid),
        ] {
            if !fault.is(forgotten) {
                item.invalidate();
            }
        }
    }

    pub(super) fn power_on(&mut self, movement: ColdMovement, fault: Planted) {
        let unmoved = match movement {
            ColdMovement::NotMoved => true,
            ColdMovement::Moved => false,
            ColdMovement::NoInformation => fault.is(Fault::ColdMovementUnchecked),
        };
        if unmoved {
            self.kept_without_power().into_iter().for_each(Status::revalidate);
        }
    }

    fn kept_without_power(&mut self) -> [&mut Status; 3] {
        [&mut self.level_status, &mut self.rbc_contact, &mut self.position]
    }
}

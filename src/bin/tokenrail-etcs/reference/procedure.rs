//! The steps of Start of Mission (5.4.3.2), the further choices (5.4.5.3) and shunting (5.6).
//!
//! A function with the id of a step does that step, and goes on to the next one that waits.

use super::OnBoard;
use super::fault::Fault;
use super::session::{Repetition, Session};
use crate::interface::Status::{Invalid, Unknown, Valid};
use crate::interface::{Input, Level, Mode, Notice, Output, Profile, Status};

const MA_REQUEST_MS: u64 = 60_000;

/// Where the unit waits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// The desk is closed, or the mode is not SB.
    Idle,
    S0,
    S1,
    S2,
    S3,
    AwaitingNetworks,
    ChoosingNetwork,
    /// The last session is not yet gone.
    A31,
    D31,
    D33,
    Menu(Menu),
    S11,
    S12,
    S13,
    S21 {
        due: u64,
    },
    /// S22 to S25.
    Acknowledging(Mode),
    ShuntingRequested {
        from: Menu,
        repetition: Repetition,
    },
    /// In SH, until the RBC orders the end of the session.
    ReportingShunting(Repetition),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Menu {
    S10,
    S20,
}

/// Whether the driver may enter the item, or may confirm it, with this input.
fn gives(input: Input, enter: Input, confirm: Input, status: Status) -> bool {
    input == enter || (input == confirm && status != Unknown)
}

impl OnBoard {
    fn go(&mut self, step: Step, shown: Output) {
        self.step = step;
        self.prompt = Some(shown);
        self.out(shown);
    }

    pub(super) fn in_procedure(&self) -> bool {
        !matches!(self.step, Step::Idle | Step::S0 | Step::ReportingShunting(_))
    }

    pub(super) fn s0(&mut self) {
        self.call_at_the_end = false;
        if !self.desk_open {
            self.step = Step::Idle;
        } else if self.session == Session::Closed {
            self.s1();
        } else {
            self.go(Step::S0, Output::ShowWaiting);
        }
    }

    fn s1(&mut self) {
        self.go(Step::S1, Output::RequestDriverId { status: self.stored.driver_id });
    }

    fn d2(&mut self) {
        let placed = self.stored.position == Valid || self.fault.is(Fault::PositionUncheckedAtD2);
        if placed && self.stored.level_status == Valid {
            self.d3();
        } else {
            self.stored.rbc_contact.invalidate();
            self.s2();
        }
    }

    fn d3(&mut self) {
        self.out(Output::ShowLevel { level: self.stored.level });
        if !self.stored.level_has_rbc() {
            self.menu(Menu::S10);
        } else if self.conditions.radio_registered || self.fault.is(Fault::CallsUnregistered) {
            self.a31();
        } else {
            self.a29();
        }
    }

    fn s2(&mut self) {
        self.call_at_the_end = false;
        self.stored.level_status.invalidate();
        self.go(Step::S2, Output::RequestLevel { status: self.stored.level_status });
    }

    fn level_given(&mut self, level: Level) {
        (self.stored.level, self.stored.level_status) = (level, Valid);
        self.out(Output::ShowLevel { level });
        if self.stored.level_has_rbc() { self.s3() } else { self.menu(Menu::S10) }
    }

    fn s3(&mut self) {
        self.go(Step::S3, self.radio_menu());
    }

    fn offers_last_rbc(&self) -> bool {
        self.conditions.radio_registered
            && (self.stored.rbc_contact == Invalid || self.fault.is(Fault::LastRbcAlwaysOffered))
    }

    fn radio_menu(&self) -> Output {
        let registered = self.conditions.radio_registered;
        Output::ShowRadioMenu {
            last_rbc: self.offers_last_rbc(),
            short_number: registered,
            rbc_data: registered,
        }
    }

    fn a29(&mut self) {
        self.notify(Notice::RegistrationFailed);
        self.menu(Menu::S10);
    }

    fn a31(&mut self) {
        self.go(Step::A31, Output::ShowWaiting);
    }

    pub(super) fn d31(&mut self, opened: bool) {
        match self.step {
            Step::D31 if opened => self.d32(),
            Step::D31 => {
                // An incompatible version has had its own notice.
                if self.session == Session::Closed {
                    self.notify(Notice::ConnectionFailed);
                }
                self.menu(Menu::S10);
            }
            // The call was for a new session after a lost one.
            _ => {}
        }
    }

    fn d32(&mut self) {
        self.stored.rbc_contact = Valid;
        let status = match self.stored.position {
            Unknown if self.fault.is(Fault::UnknownPositionReportedInvalid) => Invalid,
            status => status,
        };
        self.send(Output::SomPositionReport { status });
        if status == Valid { self.menu(Menu::S10) } else { self.step = Step::D33 }
    }

    fn offers_start(&self) -> bool {
        self.stored.train_data == Valid || self.fault.is(Fault::StartWithoutTrainData)
    }

    fn offers_shunting(&self) -> bool {
        !self.stored.level_has_rbc() || self.session.is_open()
    }

    fn offers_override(&self) -> bool {
        let wrongly = self.stored.level == Level::L1 && self.fault.is(Fault::OverrideInLevel1);
        self.stored.train_data == Valid && (self.stored.level_has_rbc() || wrongly)
    }

    fn main_menu(&self) -> Output {
        Output::ShowMainMenu {
            start: self.offers_start(),
            shunting: self.offers_shunting(),
            r#override: self.offers_override(),
        }
    }

    fn menu(&mut self, menu: Menu) {
        self.go(Step::Menu(menu), self.main_menu());
    }

    fn d12(&mut self) {
        match self.stored.trn {
            Valid => self.d10(),
            Invalid if self.fault.is(Fault::InvalidTrnAccepted) => self.d10(),
            status => self.go(Step::S13, Output::RequestTrn { status }),
        }
    }

    fn d10(&mut self) {
        if !self.stored.level_has_rbc() {
            self.menu(Menu::S20);
        } else if !self.session.is_open() {
            self.menu(Menu::S10);
        } else if self.fault.is(Fault::StartBeforeAcknowledgement) {
            self.menu(Menu::S20);
            self.send_train_data();
        } else {
            self.go(Step::S11, Output::ShowWaiting);
            self.send_train_data();
        }
    }

    fn start(&mut self) {
        let alone = self.stored.level == Level::L3 && self.fault.is(Fault::Level3StartsAlone);
        let mode = match self.stored.level {
            Level::L2 | Level::L3 if self.session.is_open() && !alone => {
                self.go(Step::S21 { due: self.now + MA_REQUEST_MS }, Output::ShowWaiting);
                return self.send(Output::MaRequest);
            }
            Level::L0 => Mode::UN,
            Level::Ntc => Mode::SN,
            Level::L1 | Level::L2 | Level::L3 => Mode::SR,
        };
        self.ask_to_acknowledge(mode);
    }

    fn ask_to_acknowledge(&mut self, mode: Mode) {
        self.go(Step::Acknowledging(mode), Output::RequestAcknowledgement { mode });
    }

    /// 4.8.4 asks for valid train data, at whatever step. An authority refers to a balise group, hence the position.
    fn takes_authority(&self) -> bool {
        self.in_procedure() && [self.stored.train_data, self.stored.trn, self.stored.position] == [Valid; 3]
    }

    fn authority(&mut self, profile: Profile) {
        let mode = match profile {
            Profile::None => return self.enter(Mode::FS),
            Profile::OsArea if self.fault.is(Fault::OnSightUnacknowledged) => return self.enter(Mode::OS),
            Profile::OsArea => Mode::OS,
            Profile::LsArea => Mode::LS,
            Profile::ShArea => Mode::SH,
        };
        self.ask_to_acknowledge(mode);
    }

    fn shunting(&mut self, from: Menu) {
        if !self.fault.is(Fault::PositionSurvivesShunting) {
            self.stored.position.delete_if_invalid();
        }
        if self.stored.level_has_rbc() {
            let repetition = self.repetition(self.fault.is(Fault::OneShuntingRequestTooMany).into());
            self.go(Step::ShuntingRequested { from, repetition }, Output::ShowWaiting);
            self.send(Output::ShuntingRequest);
        } else if self.stored.level == Level::Ntc && self.conditions.national_trip {
            self.enter(Mode::TR);
        } else {
            self.enter(Mode::SH);
        }
    }

    /// Takes what may be entered at S1 and in both menus, and leaves the step as it is.
    fn side_entry(&mut self, input: Input) -> bool {
        let trn = gives(input, Input::EnterTrn, Input::ConfirmTrn, self.stored.trn);
        if trn {
            self.stored.trn = Valid;
        }
        trn || matches!(input, Input::SetVbc | Input::RemoveVbc)
    }

    fn menu_input(&mut self, menu: Menu, input: Input) {
        let train = self.conditions;
        let may_shunt = train.standstill || self.fault.is(Fault::ShuntingWhileMoving);
        let may_override =
            train.standstill || train.speed_allows_override || self.fault.is(Fault::OverrideAtAnySpeed);
        match input {
            Input::SelectStart if self.offers_start() => self.start(),
            Input::SelectTrainData => {
                self.go(Step::S12, Output::RequestTrainData { status: self.stored.train_data });
            }
            Input::SelectLevel => {
                if !self.fault.is(Fault::ContactSurvivesLevelChange) {
                    self.stored.rbc_contact.invalidate();
                }
                self.s2();
                self.terminate();
            }
            Input::SelectShunting if self.offers_shunting() && may_shunt => self.shunting(menu),
            Input::SelectNonLeading if self.may_be_non_leading() => {
                self.stored.position.delete_if_invalid();
                self.enter(Mode::NL);
            }
            Input::SelectOverride if self.offers_override() && may_override => {
                self.stored.position.delete_if_invalid();
                self.enter(Mode::SR);
            }
            Input::EnterDriverId | Input::ConfirmDriverId => self.menu(menu),
            _ if self.side_entry(input) => self.menu(menu),
            _ => {}
        }
    }

    fn s3_input(&mut self, input: Input) {
        let registered = self.conditions.radio_registered;
        match input {
            Input::SelectRadioNetwork => {
                self.go(Step::AwaitingNetworks, Output::ShowWaiting);
                self.out(Output::RequestNetworkList);
            }
            Input::ContactLastRbc if self.offers_last_rbc() => self.a31(),
            Input::UseShortNumber if registered => self.a31(),
            _ if registered
                && gives(input, Input::EnterRbcData, Input::ConfirmRbcData, self.stored.rbc_contact) =>
            {
                self.stored.rbc_contact = Valid;
                self.a31();
            }
            _ => {}
        }
    }

    /// Takes an input from the driver or the mobile terminal.
    pub(super) fn procedure_input(&mut self, input: Input) {
        let stored = self.stored;
        match (self.step, input) {
            (Step::S1, _) if gives(input, Input::EnterDriverId, Input::ConfirmDriverId, stored.driver_id) => {
                self.stored.driver_id = Valid;
                self.d2();
            }
            (Step::S1, _) if self.side_entry(input) => self.s1(),
            (Step::S2, Input::EnterLevel { level }) => self.level_given(level),
            (Step::S2, Input::ConfirmLevel) if stored.level_status != Unknown => {
                self.level_given(stored.level)
            }
            (Step::S3, _) => self.s3_input(input),
            (Step::AwaitingNetworks, Input::NetworkList { empty: true }) => self.a29(),
            (Step::AwaitingNetworks, Input::NetworkList { empty: false }) => {
                self.go(Step::ChoosingNetwork, Output::ShowNetworkList);
            }
            (Step::ChoosingNetwork, Input::ChooseNetwork { is_new }) => {
                if is_new {
                    self.out(Output::RegisterToNetwork);
                    if !self.fault.is(Fault::ContactSurvivesNetworkChange) {
                        self.stored.rbc_contact = Unknown;
                    }
                }
                self.s3();
            }
            (Step::Menu(menu), _) => self.menu_input(menu, input),
            (Step::S12, _)
                if gives(input, Input::EnterTrainData, Input::ConfirmTrainData, stored.train_data) =>
            {
                self.stored.train_data = Valid;
                self.d12();
            }
            (Step::S13, _) if gives(input, Input::EnterTrn, Input::ConfirmTrn, stored.trn) => {
                self.stored.trn = Valid;
                self.d10();
            }
            (Step::Acknowledging(mode), Input::AcknowledgeMode) => {
                self.stored.position.delete_if_invalid();
                self.enter(mode);
            }
            _ => {}
        }
    }

    /// Takes a message from the RBC.
    pub(super) fn procedure_message(&mut self, message: Input) {
        match (self.step, message) {
            (Step::D33, Input::PositionConfirmed) if self.stored.position == Invalid => {
                if !self.fault.is(Fault::ConfirmedPositionStaysInvalid) {
                    self.stored.position = Valid;
                }
                self.menu(Menu::S10);
            }
            (Step::D33, Input::TrainAccepted) => {
                if !self.fault.is(Fault::PositionSurvivesAcceptance) {
                    self.stored.position = Unknown;
                }
                self.menu(Menu::S10);
            }
            (Step::D33, Input::TrainRejected) => {
                self.stored.position = Unknown;
                if !self.fault.is(Fault::SessionSurvivesRejection) {
                    self.terminate();
                }
                self.notify(Notice::TrainRejected);
                self.menu(Menu::S10);
            }
            (Step::S11, Input::TrainDataAcknowledged) => self.menu(Menu::S20),
            // 4.8.3: the messages below are rejected until the train data are acknowledged.
            _ if self.train_data_unacknowledged && !self.fault.is(Fault::AuthorityBeforeAcknowledgement) => {}
            (Step::S21 { .. }, Input::SrAuthorisation) => self.ask_to_acknowledge(Mode::SR),
            (_, Input::MovementAuthority { profile } | Input::ShiftedAuthority { profile })
                if self.takes_authority() =>
            {
                self.authority(profile);
            }
            (Step::ShuntingRequested { from, .. }, Input::ShuntingRefused) => {
                self.notify(Notice::ShuntingRefused);
                self.menu(from);
            }
            (Step::ShuntingRequested { .. }, Input::ShuntingAuthorised) if self.conditions.standstill => {
                self.enter(Mode::SH);
            }
            _ => {}
        }
    }

    /// Follows the session, which may just have ended (5.4.5.1).
    pub(super) fn follow_session(&mut self) {
        match self.step {
            Step::S0 if self.session == Session::Closed => self.s1(),
            Step::A31 if self.session == Session::Closed => {
                self.step = Step::D31;
                self.call(0);
            }
            _ if self.session.is_open() || !self.stored.level_has_rbc() => {}
            Step::D33
            | Step::S11
            | Step::Menu(Menu::S20)
            | Step::S21 { .. }
            | Step::ShuntingRequested { .. } => self.menu(Menu::S10),
            Step::Acknowledging(_) if self.had_session => self.menu(Menu::S10),
            Step::ReportingShunting(_) => self.step = Step::Idle,
            _ => {}
        }
        self.had_session = self.session.is_open();
    }

    /// Shows a menu again if its buttons have changed.
    pub(super) fn refresh_menu(&mut self) {
        let menu = match self.step {
            Step::S3 => self.radio_menu(),
            Step::Menu(_) => self.main_menu(),
            _ => return,
        };
        if self.prompt != Some(menu) {
            self.go(self.step, menu);
        }
    }

    pub(super) fn procedure_deadline(&self) -> Option<u64> {
        match self.step {
            Step::S21 { due } if !self.fault.is(Fault::MaRequestNotRepeated) => Some(due),
            Step::ShuntingRequested { repetition, .. } | Step::ReportingShunting(repetition) => {
                Some(repetition.due)
            }
            _ => None,
        }
    }

    pub(super) fn procedure_timeout(&mut self) {
        match self.step {
            Step::ShuntingRequested { from, repetition } => match self.repeated(repetition) {
                Some(repetition) => {
                    self.step = Step::ShuntingRequested { from, repetition };
                    self.send(Output::ShuntingRequest);
                }
                None => {
                    self.notify(Notice::ShuntingUnanswered);
                    self.terminate();
                }
            },
            Step::ReportingShunting(last) => match self.repeated(last) {
                Some(next) => {
                    self.step = Step::ReportingShunting(next);
                    self.send(Output::PositionReport { mode: Mode::SH });
                }
                None => self.terminate(),
            },
            _ => {
                self.step = Step::S21 { due: self.now + MA_REQUEST_MS };
                self.send(Output::MaRequest);
            }
        }
    }
}

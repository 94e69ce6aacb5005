//! An on-board unit for Start of Mission, after Subset-026 3.3.0, on virtual time. Numbers are its clauses.
//!
//! It shares no code with the model or the net, so that their agreement is evidence. This file has the
//! modes (4.6), and hands each input and timeout to the session and the procedure.

mod fault;
mod procedure;
mod session;
mod stored;

pub use self::fault::Fault;
use self::fault::Planted;
use self::procedure::Step;
use self::session::Session;
use crate::interface::{Conditions, ConnectionStatus, Input, Mode, Notice, Output, Status, Stored};
use crate::protocol::{Reaction, Unit, unsupported};

/// Bounds the outputs of one wait, and keeps the clock far from overflow.
const LONGEST_WAIT_MS: u64 = 30 * 24 * 3_600_000;

pub struct OnBoard {
    fault: Planted,
    /// Milliseconds since the reset.
    now: u64,
    conditions: Conditions,
    desk_open: bool,
    mode: Mode,
    stored: Stored,
    step: Step,
    /// The request or menu that was shown last.
    prompt: Option<Output>,
    session: Session,
    connection_shown: ConnectionStatus,
    /// When the connection status timer expires, if it runs.
    loss_shown_at: Option<u64>,
    /// Whether the session was open when the procedure last looked.
    had_session: bool,
    train_data_unacknowledged: bool,
    /// No connection could be had, so the unit tries again when the procedure ends (3.5.3.4 g).
    call_at_the_end: bool,
    outputs: Vec<Output>,
}

impl OnBoard {
    pub fn new(stored: Stored, fault: Option<Fault>) -> Self {
        Self {
            fault: Planted(fault),
            now: 0,
            conditions: Conditions::default(),
            desk_open: false,
            mode: Mode::SB,
            stored,
            step: Step::Idle,
            prompt: None,
            session: Session::Closed,
            connection_shown: ConnectionStatus::None,
            loss_shown_at: None,
            had_session: false,
            train_data_unacknowledged: false,
            call_at_the_end: false,
            outputs: Vec::new(),
        }
    }

    fn out(&mut self, output: Output) {
        self.outputs.push(output);
    }

    fn notify(&mut self, notice: Notice) {
        self.out(Output::ShowNotice { notice });
    }

    /// The unit knows nothing of a mission, a trip or a failure.
    fn has_ended(&self) -> bool {
        !matches!(self.mode, Mode::SB | Mode::SH | Mode::SL | Mode::NP)
    }

    fn enter(&mut self, mode: Mode) {
        // 3.5.3.4 c and g.
        let knows_rbc = self.stored.level_has_rbc() && self.stored.rbc_contact == Status::Valid;
        let calls_again =
            self.in_procedure() && self.conditions.radio_registered && (knows_rbc || self.call_at_the_end);
        self.mode = mode;
        self.step = Step::Idle;
        self.stored.enter(mode, self.fault);
        self.out(Output::ShowMode { mode });
        match mode {
            Mode::NP | Mode::SL | Mode::IS | Mode::SF => {}
            Mode::SB => {
                self.s0();
                self.terminate();
            }
            _ if self.session.is_open() => {
                self.send(Output::PositionReport { mode });
                if mode == Mode::SH {
                    self.step = Step::ReportingShunting(self.repetition(0));
                }
            }
            _ if self.session != Session::Closed => {}
            _ if calls_again => self.call(0),
            _ => self.show_connection(ConnectionStatus::None),
        }
    }

    /// Condition 46.
    fn may_be_non_leading(&self) -> bool {
        self.conditions.standstill
            && (self.conditions.non_leading_signal || self.fault.is(Fault::NonLeadingWithoutSignal))
    }

    fn power_off(&mut self) {
        if self.session != Session::Closed {
            self.out(Output::Disconnect);
            self.session = Session::Closed;
        }
        (self.connection_shown, self.loss_shown_at) = (ConnectionStatus::None, None);
        self.enter(Mode::NP);
    }

    fn move_desk(&mut self, open: bool) {
        self.desk_open = open;
        match (self.mode, open) {
            (Mode::SB, true) => self.s0(),
            (Mode::SB, false) => {
                self.step = Step::Idle;
                self.stored.close_desk(self.fault);
                self.out(Output::HideDisplay);
                if self.session == Session::Closed {
                    self.show_connection(ConnectionStatus::None);
                }
                if !self.fault.is(Fault::SessionSurvivesDeskClosing) {
                    self.terminate();
                }
            }
            (Mode::SH, false) => {
                self.out(Output::HideDisplay);
                self.enter(Mode::SB);
            }
            (Mode::SL, true) => self.enter(Mode::SB),
            _ => {}
        }
    }

    fn input(&mut self, input: Input) {
        match (self.mode, input) {
            (_, Input::Isolate) => self.enter(Mode::IS),
            (_, Input::DeskOpened) if !self.desk_open => self.move_desk(true),
            (_, Input::DeskClosed) if self.desk_open => self.move_desk(false),
            (Mode::NP, Input::PowerOn { cold_movement }) => {
                self.stored.power_on(cold_movement, self.fault);
                self.enter(Mode::SB);
            }
            (Mode::NP, _) => {}
            (_, Input::PowerOff) => self.power_off(),
            (Mode::SB | Mode::SH, Input::SafetyFault) => self.enter(Mode::SF),
            (Mode::SB, Input::EmergencyStop) if self.listens() => self.enter(Mode::TR),
            (Mode::SH, Input::SelectExitShunting) if self.conditions.standstill => self.enter(Mode::SB),
            (Mode::SH, Input::SelectNonLeading) if self.may_be_non_leading() => self.enter(Mode::NL),
            _ => {
                let listened = self.listens();
                self.session_input(input);
                if listened {
                    self.procedure_message(input);
                }
                self.procedure_input(input);
            }
        }
    }

    /// Whether messages from the RBC reach the procedure.
    fn listens(&self) -> bool {
        match self.session {
            Session::Terminating { connected: true, .. } => self.fault.is(Fault::ListensWhileTerminating),
            session => session == Session::Connected,
        }
    }

    /// What the unit does unasked, after every input and timeout.
    fn cycle(&mut self) {
        self.follow_session();
        self.refresh_menu();
        let Conditions { standstill, sleeping_signal, .. } = self.conditions;
        match self.mode {
            Mode::SB if standstill && sleeping_signal && !self.desk_open => self.enter(Mode::SL),
            Mode::SL if standstill && !sleeping_signal => self.enter(Mode::SB),
            _ => {}
        }
    }

    fn react(&mut self, conditions: Conditions, stimulus: impl FnOnce(&mut Self)) -> Reaction {
        if self.has_ended() {
            return unsupported(format!("the reference unit stops on entering {:?}", self.mode));
        }
        self.conditions = conditions;
        stimulus(self);
        self.cycle();
        Ok(std::mem::take(&mut self.outputs))
    }

    fn run_until(&mut self, end: u64) {
        let next = |unit: &Self| {
            [unit.procedure_deadline(), unit.session_deadline(), unit.loss_shown_at]
                .into_iter()
                .flatten()
                .min()
        };
        while let Some(due) = next(self).filter(|&due| due <= end) {
            self.now = due;
            // The SRS does not order timers that expire together.
            if self.session_deadline() == Some(due) {
                self.session_timeout();
            } else if self.loss_shown_at.take_if(|at| *at == due).is_some() {
                self.show_connection(ConnectionStatus::Lost);
            } else {
                self.procedure_timeout();
            }
            self.cycle();
        }
        self.now = end;
    }
}

impl Unit for OnBoard {
    fn step(&mut self, conditions: Conditions, input: Option<Input>) -> Reaction {
        self.react(conditions, |unit| input.into_iter().for_each(|input| unit.input(input)))
    }

    fn wait(&mut self, conditions: Conditions, ms: u64) -> Reaction {
        if ms > LONGEST_WAIT_MS {
            return unsupported("the reference unit waits for 30 days at most");
        }
        self.react(conditions, |unit| unit.run_until(unit.now + ms))
    }
}

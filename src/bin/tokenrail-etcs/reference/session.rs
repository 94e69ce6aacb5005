//! The communication session and the connection beneath it (3.5, A.3.1).

use super::OnBoard;
use super::fault::Fault;
use crate::interface::{ConnectionStatus, Input, Notice, Output, Status};

const CALLS: u8 = 3;
const REPETITIONS: u8 = 3;
const REPETITION_MS: u64 = 15_000;
const CONNECTION_STATUS_MS: u64 = 45_000;
const KEEP_SESSION_MS: u64 = 300_000;

/// A message that is sent again until it is answered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repetition {
    pub due: u64,
    left: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Session {
    Closed,
    Calling {
        calls: u8,
    },
    /// The calls go on after a session has ended for want of a connection (3.5.3.4 f).
    Resuming,
    AwaitingVersion,
    Connected,
    Reconnecting {
        since: u64,
    },
    Terminating {
        repetition: Repetition,
        connected: bool,
    },
}

impl Session {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Connected | Self::Reconnecting { .. })
    }
}

impl OnBoard {
    pub(super) fn repetition(&self, more: i8) -> Repetition {
        let period = if self.fault.is(Fault::RepeatsEarly) { 10_000 } else { REPETITION_MS };
        Repetition { due: self.now + period, left: REPETITIONS.saturating_add_signed(more) }
    }

    /// What follows a repetition that has fallen due. None: the message is given up.
    pub(super) fn repeated(&self, last: Repetition) -> Option<Repetition> {
        Some(Repetition { left: last.left.checked_sub(1)?, ..self.repetition(0) })
    }

    /// A message that falls due while the connection is down counts as sent (3.5.4.5).
    pub(super) fn send(&mut self, message: Output) {
        if self.session == Session::Connected {
            self.out(message);
        }
    }

    pub(super) fn send_train_data(&mut self) {
        self.train_data_unacknowledged = true;
        self.send(Output::TrainData);
    }

    pub(super) fn call(&mut self, calls_so_far: u8) {
        self.session = Session::Calling { calls: calls_so_far + 1 };
        self.out(Output::Connect);
    }

    /// Ends the session in the way that its state allows.
    pub(super) fn terminate(&mut self) {
        match self.session {
            Session::Closed | Session::Terminating { .. } => {}
            Session::Connected | Session::Reconnecting { .. } => {
                let more = -i8::from(self.fault.is(Fault::OneTerminationTooFew));
                self.send_termination(self.repetition(more), self.session == Session::Connected);
            }
            _ => self.release(),
        }
    }

    fn send_termination(&mut self, repetition: Repetition, connected: bool) {
        self.session = Session::Terminating { repetition, connected };
        if connected {
            self.out(Output::TerminateSession);
        }
    }

    fn release(&mut self) {
        self.out(Output::Disconnect);
        self.session = Session::Closed;
        self.loss_shown_at = None;
        if self.connection_shown == ConnectionStatus::Up || !self.in_procedure() {
            self.show_connection(ConnectionStatus::None);
        }
    }

    /// Sets the indication of 3.5.7.
    pub(super) fn show_connection(&mut self, status: ConnectionStatus) {
        if std::mem::replace(&mut self.connection_shown, status) != status && self.desk_open {
            self.out(Output::ShowConnectionStatus { status });
        }
    }

    /// Takes the inputs that concern the connection, and the messages that open and close a session.
    pub(super) fn session_input(&mut self, input: Input) {
        match (self.session, input) {
            (Session::Calling { .. } | Session::Resuming, Input::ConnectionEstablished) => {
                self.show_connection(ConnectionStatus::Up);
                self.out(Output::InitiateSession);
                self.session = Session::AwaitingVersion;
            }
            (Session::Calling { calls }, Input::ConnectionFailed) => {
                if calls < CALLS - u8::from(self.fault.is(Fault::OneCallTooFew)) {
                    self.call(calls);
                } else {
                    self.show_connection(ConnectionStatus::Lost);
                    self.session = Session::Closed;
                    self.call_at_the_end = true;
                    self.d31(false);
                }
            }
            (Session::AwaitingVersion, Input::ConnectionLost) => self.call(0),
            (Session::AwaitingVersion, Input::SystemVersion { compatible }) => {
                self.version_received(compatible || self.fault.is(Fault::AnyVersionAccepted));
            }
            (Session::Connected, Input::TrainDataAcknowledged) => self.train_data_unacknowledged = false,
            (Session::Connected, Input::TerminationOrder) => self.terminate(),
            (Session::Connected, Input::ConnectionLost) => {
                self.session = Session::Reconnecting { since: self.now };
                self.lose_connection();
            }
            (
                Session::Reconnecting { .. }
                | Session::Resuming
                | Session::Terminating { connected: false, .. },
                Input::ConnectionFailed,
            ) => self.out(Output::Connect),
            (Session::Reconnecting { .. }, Input::ConnectionEstablished) => {
                self.session = Session::Connected;
                self.regain_connection();
                if self.train_data_unacknowledged && !self.fault.is(Fault::TrainDataNotResent) {
                    self.send_train_data();
                }
            }
            (Session::Terminating { connected: true, .. }, Input::TerminationAcknowledged) => self.release(),
            (Session::Terminating { repetition, connected: true }, Input::ConnectionLost) => {
                self.session = Session::Terminating { repetition, connected: false };
                self.lose_connection();
            }
            (Session::Terminating { repetition, connected: false }, Input::ConnectionEstablished) => {
                self.session = Session::Terminating { repetition, connected: true };
                self.regain_connection();
            }
            _ => {}
        }
    }

    fn version_received(&mut self, compatible: bool) {
        self.session = Session::Connected;
        self.train_data_unacknowledged = false;
        if compatible {
            self.out(Output::SessionEstablished);
            if self.stored.train_data == Status::Valid {
                self.send_train_data();
            }
        } else {
            self.out(Output::NoCompatibleVersion);
            self.notify(Notice::IncompatibleVersion);
            self.terminate();
        }
        self.d31(compatible);
    }

    fn lose_connection(&mut self) {
        self.loss_shown_at = Some(self.now + CONNECTION_STATUS_MS);
        self.out(Output::Connect);
    }

    fn regain_connection(&mut self) {
        self.loss_shown_at = None;
        self.show_connection(ConnectionStatus::Up);
    }

    pub(super) fn session_deadline(&self) -> Option<u64> {
        let keep = if self.fault.is(Fault::SessionDroppedEarly) { 240_000 } else { KEEP_SESSION_MS };
        match self.session {
            Session::Reconnecting { since } => Some(since + keep),
            Session::Terminating { repetition, .. } => Some(repetition.due),
            _ => None,
        }
    }

    pub(super) fn session_timeout(&mut self) {
        match self.session {
            Session::Terminating { repetition, connected } => match self.repeated(repetition) {
                Some(next) => self.send_termination(next, connected),
                None => self.release(),
            },
            _ => self.session = Session::Resuming,
        }
    }
}

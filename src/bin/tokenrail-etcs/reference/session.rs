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
    Terminating(Repetition),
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

    /// A message that falls due while the connection is down is lost.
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
            Session::Closed | Session::Terminating(_) => {}
            Session::Connected => {
                self.out(Output::TerminateSession);
                let more = -i8::from(self.fault.is(Fault::OneTerminationTooFew));
                self.session = Session::Terminating(self.repetition(more));
            }
            _ => self.release(),
        }
    }

    fn release(&mut self) {
        self.out(Output::Disconnect);
        self.forget_session();
    }

    fn forget_session(&mut self) {
        self.session = Session::Closed;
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
                self.out(Output::Connect);
            }
            (Session::Reconnecting { .. } | Session::Resuming, Input::ConnectionFailed) => {
                self.out(Output::Connect)
            }
            (Session::Reconnecting { .. }, Input::ConnectionEstablished) => {
                self.session = Session::Connected;
                self.show_connection(ConnectionStatus::Up);
                if self.train_data_unacknowledged && !self.fault.is(Fault::TrainDataNotResent) {
                    self.send_train_data();
                }
            }
            (Session::Terminating(_), Input::TerminationAcknowledged) => self.release(),
            (Session::Terminating(_), Input::ConnectionLost) => self.forget_session(),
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

    pub(super) fn session_deadline(&self) -> Option<u64> {
        let keep = if self.fault.is(Fault::SessionDroppedEarly) { 240_000 } else { KEEP_SESSION_MS };
        match self.session {
            Session::Reconnecting { since } if self.connection_shown == ConnectionStatus::Up => {
                Some(since + CONNECTION_STATUS_MS)
            }
            Session::Reconnecting { since } => Some(since + keep),
            Session::Terminating(repetition) => Some(repetition.due),
            _ => None,
        }
    }

    pub(super) fn session_timeout(&mut self) {
        match self.session {
            Session::Terminating(last) => match self.repeated(last) {
                Some(next) => {
                    self.out(Output::TerminateSession);
                    self.session = Session::Terminating(next);
                }
                None => self.release(),
            },
            _ if self.connection_shown == ConnectionStatus::Up => {
                self.show_connection(ConnectionStatus::Lost)
            }
            _ => self.session = Session::Resuming,
        }
    }
}

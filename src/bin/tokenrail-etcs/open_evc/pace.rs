//! Tells when real time can no longer stand for a scenario's time.
//!
//! In a scenario inputs take no time, but on this unit each takes a second or so, which brings running timers
//! forward. Every timer of A.3.1 is a multiple of 15 s. So if every wait is too, a timer expires in the right
//! wait for as long as the inputs since its start have taken less than 15 s.

use std::time::{Duration, Instant};

use crate::interface::{Input, Mode, Notice, Output, Status};
use crate::protocol::{Refusal, unsupported};

const GRAIN_MS: u64 = 15_000;
const MOST_LAG: Duration = Duration::from_secs(14);

#[derive(Default)]
pub struct Pace {
    /// What the unit may have started a timer for, and when, not counting the waits since.
    timers: Vec<(Output, Instant)>,
}

/// Whether the input is what the unit waits for after this output.
fn answers(input: Input, output: Output) -> bool {
    use Input::*;
    match output {
        Output::Connect => input == ConnectionEstablished,
        Output::InitiateSession => matches!(input, SystemVersion { .. }),
        Output::SomPositionReport { .. } => {
            matches!(input, TrainAccepted | TrainRejected | PositionConfirmed)
        }
        Output::TrainData => input == TrainDataAcknowledged,
        Output::ShuntingRequest => matches!(input, ShuntingRefused | ShuntingAuthorised),
        Output::MaRequest => {
            matches!(input, SrAuthorisation | MovementAuthority { .. } | ShiftedAuthority { .. })
        }
        _ => false,
    }
}

impl Pace {
    pub fn admit(ms: u64) -> Result<Duration, Refusal> {
        if !ms.is_multiple_of(GRAIN_MS) {
            return unsupported(format!(
                "the unit runs in real time, so a wait must be a multiple of 15 s, not {ms} ms"
            ));
        }
        Ok(Duration::from_millis(ms))
    }

    pub fn waited(&mut self, time: Duration) {
        self.timers.iter_mut().for_each(|(_, start)| *start += time);
    }

    /// Takes a step that began at `began`, not counting its wait, and ends at `now`.
    pub fn step(
        &mut self,
        input: Option<Input>,
        outputs: &[Output],
        began: Instant,
        now: Instant,
    ) -> Result<(), Refusal> {
        if self.timers.iter().any(|&(_, start)| now - start > MOST_LAG) {
            return unsupported(
                "the inputs took so long in real time that one of the unit's timers may have expired",
            );
        }
        self.timers.retain(|&(output, _)| !input.is_some_and(|input| answers(input, output)));
        for &output in outputs {
            match output {
                Output::Disconnect | Output::ShowNotice { notice: Notice::ConnectionFailed } => {
                    self.timers.clear()
                }
                // A repetition inherits the lag of the first sending.
                _ if self.timers.iter().any(|&(earlier, _)| earlier == output) => {}
                // Nothing else is sent after it.
                Output::TerminateSession => {
                    let first = self.timers.iter().map(|&(_, start)| start).min().filter(|_| input.is_none());
                    self.timers = vec![(output, first.unwrap_or(began))];
                }
                Output::Connect
                | Output::InitiateSession
                | Output::SomPositionReport { status: Status::Invalid | Status::Unknown }
                | Output::TrainData
                | Output::ShuntingRequest
                | Output::MaRequest
                | Output::PositionReport { mode: Mode::SH } => self.timers.push((output, began)),
                _ => {}
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_inputs_matter_only_while_a_timer_runs() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let asked = || {
            let mut pace = Pace::default();
            pace.step(Some(Input::SelectShunting), &[Output::ShuntingRequest], at(0), at(1)).unwrap();
            pace
        };
        assert!(asked().step(Some(Input::SetVbc), &[], at(1), at(15)).is_err());

        let mut answered = asked();
        answered.step(Some(Input::ShuntingRefused), &[], at(1), at(2)).unwrap();
        answered.step(Some(Input::SetVbc), &[], at(2), at(60)).unwrap();

        let mut repeated = asked();
        repeated.waited(Duration::from_secs(15));
        repeated.step(None, &[Output::ShuntingRequest], at(16), at(17)).unwrap();
        assert!(repeated.step(Some(Input::SetVbc), &[], at(17), at(30)).is_err());
    }
}

//! Turns what the unit showed before and after a step into the step's outputs.

use std::io;

use super::bench::{Bench, Call};
use super::screen::Screen;
use crate::interface::{ConnectionStatus, Input, Mode, Notice, Output, Status};

/// What the unit showed when it was last at rest.
#[derive(Clone, Copy)]
pub struct View {
    /// None while the display is off.
    connection: Option<ConnectionStatus>,
    prompt: Option<Output>,
    call: Call,
}

impl View {
    pub const UNPOWERED: Self = Self { connection: None, prompt: None, call: Call::None };

    pub fn of(bench: &Bench) -> Self {
        let screen = bench.screen.as_ref();
        Self {
            connection: screen.map(Screen::connection),
            prompt: screen.filter(|_| bench.mode == Mode::SB).and_then(Screen::prompt),
            call: bench.call,
        }
    }
}

/// The outputs since `before`. `acted`: the driver pressed a key, so even an unchanged prompt is shown anew.
pub fn since(before: View, bench: &mut Bench, input: Option<Input>, acted: bool) -> io::Result<Vec<Output>> {
    let after = View::of(bench);
    let prompt = match after.prompt.filter(|_| acted || after.prompt != before.prompt) {
        Some(Output::ShowMainMenu { start, shunting, .. }) => {
            Some(Output::ShowMainMenu { start, shunting, r#override: bench.offers_override()? })
        }
        // The window is the same for valid train data, but only with those did the menu offer Start.
        Some(Output::RequestTrainData { status: Status::Invalid })
            if matches!(before.prompt, Some(Output::ShowMainMenu { start: true, .. })) =>
        {
            Some(Output::RequestTrainData { status: Status::Valid })
        }
        prompt => prompt,
    };

    let mut shown = Vec::new();
    if before.connection.is_some() && after.connection.is_none() {
        shown.push(Output::HideDisplay);
    }
    shown.extend(bench.modes.drain(..).map(|mode| Output::ShowMode { mode }));
    let precedes_level =
        |prompt| matches!(prompt, Some(Output::RequestDriverId { .. } | Output::RequestLevel { .. }));
    if precedes_level(before.prompt) && after.prompt.is_some() && !precedes_level(after.prompt) {
        shown.extend(bench.screen.as_ref().and_then(Screen::level).map(|level| Output::ShowLevel { level }));
    }
    if let (Some(earlier), Some(status)) = (before.connection, after.connection)
        && status != earlier
    {
        shown.push(Output::ShowConnectionStatus { status });
    }
    // The unit has no text for A32: its symbol for a failed connection tells the driver.
    let gave_up =
        before.call == Call::Ringing && after.call == Call::None && input == Some(Input::ConnectionFailed);
    if gave_up
        && after.connection == Some(ConnectionStatus::Lost)
        && before.prompt == Some(Output::ShowWaiting)
    {
        bench.notices.push(Notice::ConnectionFailed);
    }
    shown.extend(bench.notices.drain(..).map(|notice| Output::ShowNotice { notice }));
    shown.extend(prompt);

    let by_driver = acted || input == Some(Input::DeskOpened);
    Ok(interleave(shown, std::mem::take(&mut bench.heard), by_driver))
}

/// Puts the outputs of the two interfaces in the order of the model, which the SRS leaves open. The radio's own
/// order is kept as it was heard.
fn interleave(mut shown: Vec<Output>, heard: Vec<Output>, by_driver: bool) -> Vec<Output> {
    use Notice::*;
    let rank = |output: &Output| match output {
        Output::HideDisplay | Output::ShowMode { .. } | Output::ShowLevel { .. } => 0,
        Output::ShowNotice { notice: RegistrationFailed } => 1,
        Output::Disconnect => 3,
        Output::ShowConnectionStatus { .. } => 4,
        Output::NoCompatibleVersion => 5,
        Output::ShowNotice { notice: IncompatibleVersion | ShuntingUnanswered } => 6,
        _ if heard.contains(output) => 7,
        Output::ShowNotice { .. } => 8,
        // What is left is the prompt.
        _ if by_driver => 2,
        _ => 9,
    };
    shown.sort_by_key(rank);
    let mut shown = shown.into_iter().peekable();
    let mut all = Vec::new();
    for output in &heard {
        all.extend(std::iter::from_fn(|| shown.next_if(|it| rank(it) < rank(output))));
        all.push(*output);
    }
    all.extend(shown);
    all
}

//! The adapter to the open-source on-board unit cesarBLG/ETCS. See docs/open-evc.md.
//!
//! It plays the train, the driver and the RBC, and reports what the unit does. It never predicts an output: where it
//! cannot give an input, or cannot trust the timing, the answer is `unsupported`.

mod bench;
mod bus;
mod driver;
mod outputs;
mod pace;
mod process;
mod radio;
mod screen;

use std::io;
use std::time::Instant;

use serde_json::json;

use self::bench::{Bench, Call};
use self::outputs::View;
use self::pace::Pace;
use self::process::Folder;
pub use self::process::Program;
use crate::interface::{Conditions, Input, Level, Mode, Output, Status, Stored};
use crate::protocol::{Reaction, Refusal, Unit, unsupported};

/// Above the default limit for override, which is 0 (A.3.2).
const MOVING_KM_H: u8 = 10;

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::Broken(error.to_string())
    }
}

pub struct OpenEvc<'a> {
    program: &'a Program,
    /// None without power. It is dropped before its folder.
    bench: Option<Bench>,
    folder: Folder,
    desk_open: bool,
    /// Whether the terminals are switched on.
    radio_on: bool,
    pace: Pace,
}

impl<'a> OpenEvc<'a> {
    pub fn start(program: &'a Program, stored: Stored) -> Result<Self, Refusal> {
        let earlier_start = earlier_start(stored)?;
        let (folder, movement) = Folder::holding(stored)?;
        let mut unit =
            Self { program, bench: None, folder, desk_open: false, radio_on: true, pace: Pace::default() };
        unit.step(Conditions::default(), Some(Input::PowerOn { cold_movement: movement }))?;
        for input in earlier_start {
            if unit.step(Conditions::default(), Some(input))?.is_empty() {
                return unsupported(format!(
                    "the starting values cannot be set up: the unit ignored {input:?}"
                ));
            }
        }
        Ok(unit)
    }

    fn without_power(&mut self, conditions: Conditions, input: Option<Input>) -> Reaction {
        match input {
            Some(Input::Isolate) => {
                unsupported("without power the unit is no process, and cannot be isolated")
            }
            Some(Input::PowerOn { cold_movement }) => {
                self.folder.set_cold_movement(cold_movement)?;
                self.bench = Some(Bench::power_on(self.program, &self.folder, self.desk_open)?);
                self.radio_on = true;
                self.with_power(View::UNPOWERED, conditions, None, Instant::now())
            }
            _ => Ok(Vec::new()),
        }
    }

    fn with_power(
        &mut self,
        before: View,
        conditions: Conditions,
        input: Option<Input>,
        began: Instant,
    ) -> Reaction {
        let Some(bench) = &mut self.bench else { return Ok(Vec::new()) };
        if !conditions.radio_registered && bench.call != Call::None {
            return unsupported("the unit cannot keep a call without a registered terminal");
        }
        if std::mem::replace(&mut self.radio_on, conditions.radio_registered) != self.radio_on {
            bench.tell_train(&format!("gsmr::active={}", u8::from(self.radio_on)));
            if self.radio_on { bench.await_registration()? } else { bench.settle()? }
        }
        let acted = stimulate(bench, conditions, input, self.desk_open)?;
        let outputs = outputs::since(before, bench, input, acted)?;
        self.pace.step(input, &outputs, began, Instant::now())?;
        Ok(outputs)
    }
}

/// The inputs of an earlier Start of Mission that ends with the desk closed. Nothing else leaves a driver id, a
/// train running number or train data invalid.
fn earlier_start(stored: Stored) -> Result<Vec<Input>, Refusal> {
    let [driver_id, trn, train_data] =
        [stored.driver_id, stored.trn, stored.train_data].map(|it| it != Status::Unknown);
    let passes_d2 = stored.level_status == Status::Valid && stored.position == Status::Valid;
    let calls = driver_id && passes_d2 && matches!(stored.level, Level::L2 | Level::L3);
    let keeps_the_rest = match passes_d2 {
        true => !calls || stored.rbc_contact == Status::Valid,
        false => !driver_id || ![stored.level_status, stored.rbc_contact].contains(&Status::Valid),
    };
    let is_valid = [stored.driver_id, stored.trn, stored.train_data].contains(&Status::Valid);
    if is_valid || !keeps_the_rest || (train_data && !(driver_id && passes_d2)) {
        return unsupported("no earlier Start of Mission leaves the unit with these starting values");
    }
    let desk = driver_id || trn;
    let inputs = [
        (desk, Input::DeskOpened),
        (trn, Input::EnterTrn),
        (driver_id, Input::EnterDriverId),
        (calls, Input::ConnectionEstablished),
        (calls, Input::SystemVersion { compatible: true }),
        (train_data, Input::SelectTrainData),
        (train_data, Input::EnterTrainData),
        (desk, Input::DeskClosed),
        (calls, Input::TerminationAcknowledged),
    ];
    Ok(inputs.into_iter().filter_map(|(needed, input)| needed.then_some(input)).collect())
}

/// Gives the input, lets the unit come to rest, and tells whether the driver pressed a key.
fn stimulate(
    bench: &mut Bench,
    conditions: Conditions,
    input: Option<Input>,
    desk_open: bool,
) -> Result<bool, Refusal> {
    use Input::*;
    // The interface reads the speed only at these inputs and for sleeping. The unit disables every key while the
    // train moves, so it stands at all other times.
    let at_speed = matches!(
        input,
        Some(SelectShunting | SelectExitShunting | SelectNonLeading | SelectOverride | ShuntingAuthorised)
    );
    let moving = !conditions.standstill && (at_speed || !desk_open);
    if moving && conditions.speed_allows_override && input == Some(SelectOverride) {
        return unsupported("the unit's national values allow override only at standstill");
    }
    let in_level_ntc = bench.screen.as_ref().and_then(screen::Screen::level) == Some(Level::Ntc);
    if conditions.national_trip && in_level_ntc && input == Some(SelectShunting) {
        return unsupported("the unit has no national system that could trip");
    }
    bench.tell_train(&format!("speed={}", if moving { MOVING_KM_H } else { 0 }));
    // Ahead of the sleeping signal, which acts only with the desk closed.
    if input == Some(DeskOpened) {
        bench.set_desk(true);
    }
    let signals = json!({
        "TR_OBU_NLEnabled": conditions.non_leading_signal,
        "TR_OBU_TrainSleep": conditions.sleeping_signal,
        "TR_OBU_TrainSleep_Not": !conditions.sleeping_signal,
    });
    bench.tell_train(&format!("etcs::tr_obu={signals}"));
    if at_speed {
        bench.settle()?;
    }
    let mut acted = false;
    match input {
        Some(DeskClosed) => bench.set_desk(false),
        Some(Isolate) => bench.tell_train("etcs::isolated=1"),
        Some(SafetyFault) => bench.tell_train("etcs::failed=1"),
        Some(input) => {
            bench.tell_radio(input);
            acted = bench.drive(input)?;
        }
        None => {}
    }
    if !acted {
        bench.settle()?;
    }
    if moving && desk_open {
        bench.tell_train("speed=0");
        bench.settle()?;
    }
    Ok(acted)
}

impl Unit for OpenEvc<'_> {
    fn step(&mut self, conditions: Conditions, input: Option<Input>) -> Reaction {
        if let Some(Input::DeskOpened | Input::DeskClosed) = input {
            self.desk_open = input == Some(Input::DeskOpened);
        }
        let Some(bench) = &self.bench else { return self.without_power(conditions, input) };
        if input != Some(Input::PowerOff) {
            return self.with_power(View::of(bench), conditions, input, Instant::now());
        }
        // These two stand for the call dropping and the unit going dark, which ending the process brings about.
        let dropped = (bench.call != Call::None).then_some(Output::Disconnect);
        (self.bench, self.pace) = (None, Pace::default());
        Ok(dropped.into_iter().chain([Output::ShowMode { mode: Mode::NP }]).collect())
    }

    fn wait(&mut self, conditions: Conditions, ms: u64) -> Reaction {
        let time = Pace::admit(ms)?;
        let Some(bench) = &mut self.bench else { return Ok(Vec::new()) };
        let (before, began) = (View::of(bench), Instant::now());
        let rings = bench.call == Call::Ringing;
        while began.elapsed() < time {
            bench.cycle()?;
        }
        bench.settle()?;
        // The unit's bus gives up a call after 40 s, as a terminal would: a failure that the scenario did not ask for.
        // It changes nothing within a session, where the calls have no limit.
        while rings && bench.heard.starts_with(&[Output::Disconnect, Output::Connect]) {
            if !bench.has_session {
                return unsupported("the unit takes a call that rings for 40 s as failed");
            }
            bench.heard.drain(..2);
        }
        self.pace.waited(time);
        self.with_power(before, conditions, None, Instant::now())
    }
}

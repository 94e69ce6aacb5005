//! The driver's inputs, as keys on the unit's display.
//!
//! The unit leaves it to its display to refuse a key, so a key is pressed only in its window and when it is enabled.
//! Each function tells whether the driver could act.

use std::io;

use serde_json::{Value, json};

use super::bench::{Bench, PHONE};
use super::process::NATIONAL_SYSTEM;
use super::screen::*;
use crate::interface::{Input, Level, Mode};
use crate::protocol::{Refusal, unsupported};

/// Marker 1 of country 5, for one day. No balise in a test has it.
const VBC_CODE: &str = "65857";

fn train_data() -> Value {
    json!({
        "Train category": "PASS 1", "Length (m)": "200", "Brake percentage": "135", "Max speed (km/h)": "160",
        "Axle load category": "A", "Airtight": "No", "Loading gauge": "G1",
    })
}

impl Bench {
    pub(super) fn drive(&mut self, input: Input) -> Result<bool, Refusal> {
        Ok(match input {
            Input::EnterDriverId => self.driver_id(Some(json!({"": "1234"})))?,
            Input::ConfirmDriverId => self.driver_id(None)?,
            Input::EnterTrn => self.trn(Some(json!({"": "5678"})))?,
            Input::ConfirmTrn => self.trn(None)?,
            Input::EnterLevel { level } => self.level(level)?,
            Input::ConfirmLevel => self.enter(LEVEL, None)?,
            Input::EnterRbcData => {
                self.rbc_data(Some(json!({"RBC ID": "16385", "RBC phone number": PHONE})))?
            }
            Input::ConfirmRbcData => self.rbc_data(None)?,
            Input::EnterTrainData => self.enter_and_validate(TRAIN_DATA, Some(train_data()))?,
            Input::ConfirmTrainData => self.enter_and_validate(TRAIN_DATA, None)?,
            Input::SetVbc => self.vbc(false)?,
            Input::RemoveVbc => self.vbc(true)?,
            Input::ContactLastRbc => self.press(RADIO_MENU, "Contact last RBC", "ContactLastRBC()")?,
            Input::UseShortNumber => self.press(RADIO_MENU, "Use short number", "UseShortNumber()")?,
            Input::SelectRadioNetwork if self.shows(RADIO_MENU) => {
                return unsupported("the unit makes up its list of radio networks, and asks no terminal");
            }
            Input::SelectStart => self.press(MAIN_MENU, "Start", "Start()")?,
            Input::SelectTrainData => self.press(MAIN_MENU, "Train Data", "TrainData()")?,
            Input::SelectLevel => self.press(MAIN_MENU, "Level", "Level()")?,
            Input::SelectShunting => {
                self.mode == Mode::SB && self.press(MAIN_MENU, "Shunting", "Shunting()")?
            }
            Input::SelectExitShunting => {
                self.mode == Mode::SH && self.press_in_shunting("Shunting", "Shunting()")?
            }
            Input::SelectNonLeading if self.mode == Mode::SH => {
                self.press_in_shunting("Non Leading", "NonLeading()")?
            }
            Input::SelectNonLeading => self.press(MAIN_MENU, "Non Leading", "NonLeading()")?,
            Input::SelectOverride => {
                self.in_override_menu(|bench| bench.press(OVERRIDE_MENU, "EoA", "Override()"))?
            }
            Input::AcknowledgeMode if self.screen.as_ref().and_then(Screen::acknowledgement).is_some() => {
                self.select(json!({"DriverSelection": "ModeAcknowledge"}))?;
                true
            }
            _ => false,
        })
    }

    pub(super) fn offers_override(&mut self) -> io::Result<bool> {
        self.in_override_menu(|bench| Ok(bench.offers(OVERRIDE_MENU, "EoA")))
    }

    fn shows(&self, window: &str) -> bool {
        self.screen.as_ref().is_some_and(|screen| screen.shows(window))
    }

    fn offers(&self, menu: &str, label: &str) -> bool {
        self.screen.as_ref().is_some_and(|screen| screen.shows(menu) && screen.enables(label))
    }

    fn press(&mut self, menu: &str, label: &str, command: &str) -> io::Result<bool> {
        let offered = self.offers(menu, label);
        if offered {
            self.tell_display(command)?;
        }
        Ok(offered)
    }

    fn select(&mut self, selection: Value) -> io::Result<()> {
        self.tell_display(&format!("json({selection})"))
    }

    fn close(&mut self, window: &str) -> io::Result<()> {
        if self.shows(window) { self.select(json!({"DriverSelection": "CloseWindow"})) } else { Ok(()) }
    }

    /// Opens one of the menus that have a key when no window is open.
    fn open(&mut self, menu: &str) -> io::Result<()> {
        if self.shows(NO_WINDOW) { self.tell_display(&format!("navButton({menu})")) } else { Ok(()) }
    }

    /// Fills in the window with `values`, or accepts what it proposes.
    fn enter(&mut self, window: &str, values: Option<Value>) -> io::Result<bool> {
        let Some(screen) = self.screen.as_ref().filter(|screen| screen.shows(window)) else {
            return Ok(false);
        };
        let Some(values) = values.or_else(|| screen.proposal()) else { return Ok(false) };
        self.submit(values)?;
        Ok(true)
    }

    fn submit(&mut self, values: Value) -> io::Result<()> {
        let title = self.screen.as_ref().map(Screen::title);
        self.select(
            json!({"DriverSelection": "ValidateDataEntry", "WindowTitle": title, "DataInputResult": values}),
        )
    }

    /// For a window that is followed by one in which the driver says yes to the values.
    fn enter_and_validate(&mut self, window: &str, values: Option<Value>) -> io::Result<bool> {
        let values = values.or_else(|| self.screen.as_ref()?.proposal());
        let entered = self.enter(window, values.clone())?;
        if let (true, Some(mut values)) = (entered, values) {
            values["Validated"] = true.into();
            self.submit(values)?;
        }
        Ok(entered)
    }

    /// Enters data in a window that the driver may just have opened. If so, it is not left open.
    fn enter_or_close(&mut self, opened: bool, window: &str, values: Option<Value>) -> io::Result<bool> {
        let entered = self.enter(window, values)?;
        if opened && !entered {
            self.close(window)?;
        }
        Ok(entered)
    }

    fn driver_id(&mut self, values: Option<Value>) -> io::Result<bool> {
        let opened = self.press(MAIN_MENU, "Driver ID", "DriverID()")?;
        self.enter_or_close(opened, DRIVER_ID, values)
    }

    fn trn(&mut self, values: Option<Value>) -> io::Result<bool> {
        let opened = self.shows(DRIVER_ID) || self.offers(MAIN_MENU, "Train Running Number");
        if opened {
            self.tell_display("TrainRunningNumber()")?;
        }
        self.enter_or_close(opened, TRN, values)
    }

    fn rbc_data(&mut self, values: Option<Value>) -> io::Result<bool> {
        let opened = self.press(RADIO_MENU, "Enter RBC data", "EnterRBCdata()")?;
        // The short number is stored as no digits, and the driver would have to type some.
        let values = values.or_else(|| {
            let id = self.screen.as_ref()?.value("RBC ID")?;
            Some(json!({"RBC ID": id, "RBC phone number": PHONE}))
        });
        self.enter_or_close(opened, RBC_DATA, values)
    }

    fn level(&mut self, level: Level) -> Result<bool, Refusal> {
        let key = match level {
            Level::L0 => "Level 0",
            Level::Ntc => NATIONAL_SYSTEM.1,
            Level::L1 => "Level 1",
            Level::L2 => "Level 2",
            Level::L3 => "Level 3",
        };
        if self.screen.as_ref().is_some_and(|screen| screen.shows(LEVEL) && !screen.has_key(key)) {
            return unsupported(format!("the unit's list of levels has no `{key}`"));
        }
        Ok(self.enter(LEVEL, Some(json!({"": key})))?)
    }

    /// Sets a virtual balise cover, which also gives the driver one to remove.
    fn vbc(&mut self, remove: bool) -> io::Result<bool> {
        if self.shows(DRIVER_ID) {
            self.tell_display("navButton(settings)")?;
        } else if self.shows(MAIN_MENU) {
            self.close(MAIN_MENU)?;
            self.open("settings")?;
        } else {
            return Ok(false);
        }
        let mut done = true;
        let keys = [("SetVBC", "set_vbc_window"), ("RemoveVBC", "remove_vbc_window")];
        for (label, window) in &keys[..=usize::from(remove)] {
            done &= self.press(SETTINGS_MENU, label, &format!("{label}()"))?
                && self.enter_and_validate(window, Some(json!({"VBC code": VBC_CODE})))?;
        }
        self.close(SETTINGS_MENU)?;
        self.open("main")?;
        Ok(done)
    }

    /// In SH no window is open.
    fn press_in_shunting(&mut self, label: &str, command: &str) -> io::Result<bool> {
        self.open("main")?;
        let pressed = self.press(MAIN_MENU, label, command)?;
        if !pressed {
            self.close(MAIN_MENU)?;
        }
        Ok(pressed)
    }

    /// Goes from the main menu to that for override, and back if the mode is still SB.
    fn in_override_menu(&mut self, act: impl FnOnce(&mut Self) -> io::Result<bool>) -> io::Result<bool> {
        if !self.shows(MAIN_MENU) {
            return Ok(false);
        }
        self.close(MAIN_MENU)?;
        self.open("override")?;
        let outcome = act(self)?;
        if self.mode == Mode::SB {
            self.close(OVERRIDE_MENU)?;
            self.open("main")?;
        }
        Ok(outcome)
    }
}

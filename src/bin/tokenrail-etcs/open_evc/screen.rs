//! What the unit sends to its display, and what that is in the interface's terms.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::interface::{ConnectionStatus, Level, Mode, Notice, Output, Status};

/// By the unit's own numbers, which are not M_MODE.
pub fn mode(number: usize) -> Option<Mode> {
    use Mode::*;
    [FS, LS, OS, SR, SH, UN, PS, SL, SB, TR, PT, SF, IS, NP, NL, SN, RV].get(number).copied()
}

/// In the order of the unit's numbers.
pub const LEVELS: [Level; 5] = [Level::L0, Level::L1, Level::L2, Level::L3, Level::Ntc];

pub const MAIN_MENU: &str = "menu_main";
pub const RADIO_MENU: &str = "menu_radio";
pub const OVERRIDE_MENU: &str = "menu_override";
pub const SETTINGS_MENU: &str = "menu_settings";
pub const DRIVER_ID: &str = "driver_window";
pub const TRN: &str = "trn_window";
pub const LEVEL: &str = "level_window";
pub const RBC_DATA: &str = "rbc_data_window";
pub const TRAIN_DATA: &str = "train_data_window";
pub const NO_WINDOW: &str = "default";

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Screen {
    status: Indications,
    active_window: Window,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Indications {
    current_level: usize,
    mode_acknowledgement: Option<usize>,
    radio_status: usize,
    text_messages: Vec<Text>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Text {
    text: String,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
struct Window {
    active: String,
    hour_glass: Option<bool>,
    #[serde(default)]
    enabled: BTreeMap<String, bool>,
    #[serde(default, rename = "WindowDefinition")]
    definition: Value,
}

impl Screen {
    /// None for the unit's other commands to its display.
    pub fn read(data: &[u8]) -> Result<Option<Self>, String> {
        let Some(text) = data.strip_prefix(b"json(").and_then(|rest| rest.strip_suffix(b")")) else {
            return Ok(None);
        };
        let screen = serde_json::from_slice::<Value>(text)
            .and_then(|all| all.get("Status").map(|_| Self::deserialize(&all)).transpose());
        screen.map_err(|error| format!("a message to the display cannot be read: {error}"))
    }

    /// Whether this window is open and takes input.
    pub fn shows(&self, window: &str) -> bool {
        self.active_window.active == window && !self.is_busy()
    }

    fn is_busy(&self) -> bool {
        self.active_window.hour_glass == Some(true)
    }

    pub fn enables(&self, label: &str) -> bool {
        self.active_window.enabled.get(label) == Some(&true)
    }

    pub fn title(&self) -> &Value {
        &self.active_window.definition["WindowTitle"]
    }

    fn fields(&self) -> &[Value] {
        self.active_window.definition["Inputs"].as_array().map_or(&[], Vec::as_slice)
    }

    /// The stored values that an entry window proposes, by label, if it has one for every field.
    pub fn proposal(&self) -> Option<Value> {
        let entry = |field: &Value| Some((field["Label"].as_str()?.to_owned(), field.get("Value")?.clone()));
        self.fields().iter().map(entry).collect::<Option<_>>().map(Value::Object)
    }

    pub fn value(&self, label: &str) -> Option<&Value> {
        self.fields().iter().find(|field| field["Label"] == label)?.get("Value")
    }

    pub fn has_key(&self, key: &str) -> bool {
        self.fields()
            .iter()
            .filter_map(|field| field["Keyboard"]["Keys"].as_array())
            .flatten()
            .any(|it| it == key)
    }

    pub fn level(&self) -> Option<Level> {
        LEVELS.get(self.status.current_level).copied()
    }

    pub fn connection(&self) -> ConnectionStatus {
        match self.status.radio_status {
            1 => ConnectionStatus::Lost,
            2 => ConnectionStatus::Up,
            _ => ConnectionStatus::None,
        }
    }

    pub fn acknowledgement(&self) -> Option<Mode> {
        self.status.mode_acknowledgement.and_then(mode)
    }

    /// The notices that `earlier` did not have.
    pub fn notices_since(&self, earlier: &Self) -> Vec<Notice> {
        let notices = [
            ("Radio network registration failed", Notice::RegistrationFailed),
            ("Trackside not compatible", Notice::IncompatibleVersion),
            ("Train is rejected", Notice::TrainRejected),
            ("SH refused", Notice::ShuntingRefused),
            ("Shunting request failed", Notice::ShuntingUnanswered),
        ];
        let count =
            |screen: &Self, text| screen.status.text_messages.iter().filter(|it| it.text == text).count();
        let is_new = |text| count(self, text) > count(earlier, text);
        notices.into_iter().filter(|&(text, _)| is_new(text)).map(|(_, notice)| notice).collect()
    }

    /// What the driver is asked. Override has a window of its own, so the main menu has it as disabled here.
    pub fn prompt(&self) -> Option<Output> {
        if let Some(mode) = self.acknowledgement() {
            return Some(Output::RequestAcknowledgement { mode });
        }
        // A window shows only whether a value is stored.
        let status = if self.proposal().is_some() { Status::Invalid } else { Status::Unknown };
        Some(match self.active_window.active.as_str() {
            _ if self.is_busy() => Output::ShowWaiting,
            DRIVER_ID => Output::RequestDriverId { status },
            TRN => Output::RequestTrn { status },
            LEVEL => Output::RequestLevel { status },
            TRAIN_DATA => Output::RequestTrainData { status },
            RADIO_MENU => Output::ShowRadioMenu {
                last_rbc: self.enables("Contact last RBC"),
                short_number: self.enables("Use short number"),
                rbc_data: self.enables("Enter RBC data"),
            },
            MAIN_MENU => Output::ShowMainMenu {
                start: self.enables("Start"),
                shunting: self.enables("Shunting"),
                r#override: false,
            },
            _ => return None,
        })
    }
}

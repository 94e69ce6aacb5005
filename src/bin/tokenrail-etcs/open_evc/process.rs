//! The unit's process and its folder: its configuration, and what it keeps without power.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{fs, io};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::screen::LEVELS;
use crate::interface::{ColdMovement, Status, Stored};
use crate::protocol::{Refusal, unsupported};

/// The name of the train's entry in the configuration.
pub const SERIES: &str = "lab";
/// The one national system that the train has: its NID_NTC, and its key on the display.
pub const NATIONAL_SYSTEM: (u8, &str) = (26, "SHP");

const COLD_DATA: &str = "cold_data.json";

/// An executable that will take its configuration from the adapter.
pub struct Program(PathBuf);

impl Program {
    /// Refuses the two kinds of executable that would reach other hosts whatever the adapter sets.
    pub fn check(path: &Path) -> Result<Self, String> {
        let refuse = |why: &str| format!("{}: {why}", path.display());
        let real = path.canonicalize().map_err(|error| refuse(&error.to_string()))?;
        if real.parent().and_then(Path::file_name).is_some_and(|folder| folder == "bin") {
            return Err(refuse(
                "in a folder named `bin` the unit reads its installed configuration, which broadcasts on the \
                 network; copy it to another folder",
            ));
        }
        let bytes = fs::read(&real).map_err(|error| refuse(&error.to_string()))?;
        // Only the Euroradio stack names this file.
        let mark = b"radio_domain.conf";
        if bytes.windows(mark.len()).any(|window| window == mark) {
            return Err(refuse(
                "this build has the Euroradio stack, which calls other hosts; the adapter needs one without \
                 RADIO_CFM",
            ));
        }
        Ok(Self(real))
    }

    /// Starts the unit on these buses, each a line `name=address`.
    pub fn start(&self, folder: &Folder, buses: &str) -> io::Result<Process> {
        fs::write(folder.0.path().join("tcp_bus_client.conf"), buses)?;
        Command::new(&self.0)
            .current_dir(folder.0.path())
            // It would name another folder for the stored data.
            .env_remove("OWD")
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .spawn()
            .map(Process)
            .map_err(|error| io::Error::other(format!("{} cannot be started: {error}", self.0.display())))
    }
}

/// Dropping it cuts the power.
pub struct Process(Child);

impl Process {
    pub fn check_alive(&mut self) -> io::Result<()> {
        self.0
            .try_wait()?
            .map_or(Ok(()), |status| Err(io::Error::other(format!("the unit ended ({status})"))))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Folder(TempDir);

impl Folder {
    /// A folder in which the level, the RBC contact and the position are stored unless they are unknown, and the
    /// cold movement that gives them their statuses (4.11).
    pub fn holding(stored: Stored) -> Result<(Self, ColdMovement), Refusal> {
        let statuses = [stored.level_status, stored.rbc_contact, stored.position];
        let movement = match (statuses.contains(&Status::Valid), statuses.contains(&Status::Invalid)) {
            (true, true) => {
                return unsupported(
                    "the unit starts from power on, which leaves level, RBC contact and position not both valid \
                     and invalid",
                );
            }
            (true, false) => ColdMovement::NotMoved,
            (false, _) => ColdMovement::Moved,
        };
        let level = LEVELS.iter().position(|&level| level == stored.level);
        let balise_group = json!({
            "NID_C": 1, "NID_BG": 7, "Q_LOCACC": 5, "Direction": 0, "Orientation": 1, "OriginalOrientation": 1,
            "Position": -50.0,
        });
        let items = [
            ("Level", json!({"Level": level, "NID_NTC": NATIONAL_SYSTEM.0})),
            ("RBCData", json!({"NID_C": 1, "NID_RBC": 1, "PhoneNumber": u64::MAX})),
            ("Position", json!({"OdometerOffset": 0.0, "LRBG": balise_group})),
        ];
        let mut cold = json!({"RadioNetworkId": 0});
        for ((name, value), _) in
            items.into_iter().zip(statuses).filter(|(_, status)| *status != Status::Unknown)
        {
            cold[name] = value;
        }
        let folder = Self(TempDir::with_prefix("open-evc-")?);
        for (name, text) in [
            (COLD_DATA, cold.to_string()),
            ("config.json", json!({SERIES: {"AvailableNTC": [NATIONAL_SYSTEM.0]}}).to_string()),
            // No broadcast for a simulator, and no ports of the unit's own.
            ("orts_bridge.conf", "0\n".to_owned()),
            ("tcp_bus_server.conf", String::new()),
            ("tcp_bus_bridge.conf", String::new()),
        ] {
            fs::write(folder.0.path().join(name), text)?;
        }
        Ok((folder, movement))
    }

    /// The unit compares its odometer, which starts at 0, with the reading that is stored.
    pub fn set_cold_movement(&self, movement: ColdMovement) -> io::Result<()> {
        let path = self.0.path().join(COLD_DATA);
        let mut cold: serde_json::Map<String, Value> = serde_json::from_slice(&fs::read(&path)?)?;
        let reading = match movement {
            ColdMovement::NotMoved => json!(0.0),
            ColdMovement::Moved => json!(500.0),
            ColdMovement::NoInformation => Value::Null,
        };
        cold.insert("odometer_value".to_owned(), reading);
        fs::write(path, Value::Object(cold).to_string())
    }
}

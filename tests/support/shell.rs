//! Runs command lines as a user types them, with the commands of this build on the path.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use super::{Folder, Output, in_repository};

/// `line` in a shell whose environment says nothing about colours.
pub fn command(folder: &Path, line: &str) -> Command {
    let own = Path::new(env!("CARGO_BIN_EXE_tokenrail")).parent().unwrap().to_owned();
    let others = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&others))).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", line]).current_dir(folder).env("PATH", path).stdin(Stdio::null());
    for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CI"] {
        command.env_remove(variable);
    }
    command
}

impl Folder {
    pub fn shell(&self, line: &str) -> Output {
        command(self.path(), line).output().unwrap().into()
    }
}

/// The slowest command of the manual, which several tests need.
pub const START_OF_MISSION: &str =
    "tokenrail generate specs/start-of-mission.yaml -o suite.json --report suite.html";

/// That command's one run, and the suite that it wrote. It takes minutes unoptimised, so `TOKENRAIL_OPTIMISED`
/// may name another build for it.
pub static GENERATED: LazyLock<(Output, String)> = LazyLock::new(|| {
    let folder = Folder::new();
    for file in ["specs/start-of-mission.yaml", "uml/start-of-mission.uml"] {
        std::fs::create_dir(folder.path().join(file).parent().unwrap()).unwrap();
        std::fs::copy(in_repository(file), folder.path().join(file)).unwrap();
    }
    let line = START_OF_MISSION.replacen("tokenrail", "\"${TOKENRAIL_OPTIMISED:-tokenrail}\"", 1);
    (folder.shell(&line).exits(0), folder.read("suite.json"))
});

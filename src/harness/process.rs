//! A system under test as a child process, which ends together with all that it has started.

use std::collections::VecDeque;
use std::io::{self, PipeReader, PipeWriter, Read};
use std::process::{Child, ExitStatus};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::orphans::Orphans;

/// How long it may take to tidy up: once after the end of its input, and once after it is told to end.
const GRACE: Duration = Duration::from_secs(1);
/// The bytes of its standard error that are kept.
const LAST_WORDS: usize = 2000;

pub(super) struct Process {
    child: Child,
    orphans: Option<Orphans>,
    stderr: Arc<Mutex<VecDeque<u8>>>,
    listener: JoinHandle<()>,
    ended: bool,
}

#[derive(Default)]
pub(super) struct Ending {
    /// Only if it ended of its own accord.
    pub status: Option<ExitStatus>,
    /// The end of its standard error.
    pub last_words: String,
}

impl Process {
    /// Runs `command` in the shell. Also gives its standard output and input.
    pub(super) fn start(
        command: &str,
        orphans: Option<Orphans>,
    ) -> io::Result<(Self, PipeReader, PipeWriter)> {
        let ((stdin, requests), (replies, stdout), (mut log, stderr)) =
            (io::pipe()?, io::pipe()?, io::pipe()?);
        let child = system::shell(command).stdin(stdin).stdout(stdout).stderr(stderr).spawn()?;
        let stderr = Arc::new(Mutex::new(VecDeque::new()));
        let kept = Arc::clone(&stderr);
        // Always read, or a talkative system would block on a full pipe.
        let listener = thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let (Ok(length @ 1..), Ok(mut kept)) = (log.read(&mut buffer), kept.lock()) {
                kept.extend(&buffer[length.saturating_sub(LAST_WORDS)..length]);
                let excess = kept.len().saturating_sub(LAST_WORDS);
                kept.drain(..excess);
            }
        });
        Ok((Self { child, orphans, stderr, listener, ended: false }, replies, requests))
    }

    /// Its input must have been closed. If `expected`, it is first given time to end by itself.
    pub(super) fn end(&mut self, expected: bool) -> Ending {
        if std::mem::replace(&mut self.ended, true) {
            return Ending::default();
        }
        let by_itself =
            within(if expected { GRACE } else { Duration::ZERO }, || system::has_exited(&mut self.child));
        system::ask_to_end(&self.child);
        // The shell ends at once. Standard error stays open for as long as what it started tidies up.
        within(GRACE, || system::has_exited(&mut self.child) && self.listener.is_finished());
        system::kill(&mut self.child);
        let status =
            within(GRACE, || system::has_exited(&mut self.child)).then(|| self.child.wait().ok()).flatten();
        self.orphans.iter().for_each(Orphans::end);
        let bytes: Vec<u8> =
            self.stderr.lock().map(|kept| kept.iter().copied().collect()).unwrap_or_default();
        Ending {
            status: status.filter(|_| by_itself),
            last_words: String::from_utf8_lossy(&bytes).trim().to_owned(),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end(false);
    }
}

impl Ending {
    /// The shell could not find the command, or could not execute it.
    pub(super) fn never_started(&self) -> bool {
        self.status.and_then(|status| status.code()).is_some_and(|code| system::NOT_STARTED.contains(&code))
    }
}

fn within(time: Duration, mut done: impl FnMut() -> bool) -> bool {
    let begun = Instant::now();
    while !done() {
        if begun.elapsed() >= time {
            return false;
        }
        thread::sleep(Duration::from_millis(2));
    }
    true
}

// A signal fails only if nobody is left to get it, so the results are dropped.
#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};

    use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

    pub(super) const NOT_STARTED: &[i32] = &[126, 127];

    /// In a group of its own, so that one signal reaches all of it, and Ctrl-C reaches only the harness.
    pub(super) fn shell(command: &str) -> Command {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", command]).process_group(0);
        shell
    }

    /// The child is not waited for, so that no other group can get its id before the last signal.
    pub(super) fn has_exited(child: &mut Child) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(Pid::from_child(child)), options), Ok(None))
    }

    pub(super) fn ask_to_end(child: &Child) {
        let _ = kill_process_group(Pid::from_child(child), Signal::TERM);
    }

    pub(super) fn kill(child: &mut Child) {
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
        let _ = child.kill();
    }
}

#[cfg(windows)]
mod system {
    use std::os::windows::process::CommandExt;
    use std::process::{Child, Command};

    pub(super) const NOT_STARTED: &[i32] = &[9009];

    pub(super) fn shell(command: &str) -> Command {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        let mut shell = Command::new("cmd");
        shell.raw_arg(format!("/S /C \"{command}\"")).creation_flags(CREATE_NEW_PROCESS_GROUP);
        shell
    }

    pub(super) fn has_exited(child: &mut Child) -> bool {
        !matches!(child.try_wait(), Ok(None))
    }

    pub(super) fn ask_to_end(child: &Child) {
        let _ = Command::new("taskkill").args(["/T", "/F", "/PID", &child.id().to_string()]).output();
    }

    pub(super) fn kill(child: &mut Child) {
        let _ = child.kill();
    }
}

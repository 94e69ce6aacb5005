//! Ends the processes that have left the process group of a system under test, as daemons do.
//!
//! Linux can hand a process all orphans among its descendants. Elsewhere there are none to find.

/// The duty to end orphans. It takes every later child of this process for one, so it suits a program
/// that starts nothing else, and not a library.
#[derive(Debug, Clone)]
pub(crate) struct Orphans {
    /// Children from before, which a shell leaves to the program that replaces it.
    #[cfg(target_os = "linux")]
    inherited: Vec<rustix::process::Pid>,
}

#[cfg(target_os = "linux")]
mod linux {
    use std::time::{Duration, Instant};

    use rustix::process::{Pid, Signal, WaitOptions, getpid, kill_process, set_child_subreaper, waitpid};

    /// A process that is stuck in the kernel, or belongs to another user, may never end.
    const PATIENCE: Duration = Duration::from_secs(2);

    impl super::Orphans {
        pub(crate) fn adopt() -> Option<Self> {
            set_child_subreaper(Some(getpid())).ok().map(|()| Self { inherited: children() })
        }

        /// Only direct children are signalled, whose ids nobody else can get before they are waited for.
        /// The end of each makes orphans of its own.
        pub(in crate::harness) fn end(&self) {
            let begun = Instant::now();
            loop {
                let mut orphans = children();
                orphans.retain(|child| !self.inherited.contains(child));
                if orphans.is_empty() || begun.elapsed() > PATIENCE {
                    return;
                }
                for orphan in orphans {
                    // If either fails, the next round finds the process again.
                    let _ = kill_process(orphan, Signal::KILL);
                    let _ = waitpid(Some(orphan), WaitOptions::NOHANG);
                }
                std::thread::sleep(Duration::from_millis(1));
            }
        }
    }

    fn children() -> Vec<Pid> {
        let own = std::process::id().to_string();
        let child = |entry: std::fs::DirEntry| {
            let id = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            let stat = std::fs::read(entry.path().join("stat")).ok()?;
            // The line is `id (name) state parent ...`, and a name may hold anything.
            (String::from_utf8_lossy(&stat).rsplit_once(") ")?.1.split(' ').nth(1)? == own).then_some(id)
        };
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(child).collect()
    }
}

#[cfg(not(target_os = "linux"))]
impl Orphans {
    pub(crate) fn adopt() -> Option<Self> {
        None
    }

    pub(super) fn end(&self) {}
}

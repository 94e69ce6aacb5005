//! A line to a system under test, on which no call blocks for longer than its caller allows.
//!
//! Threads do the reading and writing, since a pipe has no timeout.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::orphans::Orphans;
use super::process::{Ending, Process};
use super::protocol::MAX_LINE;

/// How often a wait looks whether the run is to stop.
const TICK: Duration = Duration::from_millis(20);

/// Why no line came.
#[derive(Debug, PartialEq)]
pub(super) enum Silence {
    Timeout,
    Closed,
    EndlessLine,
    Stopped,
}

enum Peer {
    Process(Process),
    Socket(TcpStream),
}

pub(super) struct Link {
    requests: Sender<Vec<u8>>,
    /// Bounded, so that a flood waits in the system's own pipe.
    chunks: Receiver<Vec<u8>>,
    /// Received and not yet taken. It never begins with white space, so blank lines are passed over.
    pending: Vec<u8>,
    peer: Peer,
}

impl Link {
    pub(super) fn start(command: &str, orphans: Option<Orphans>) -> io::Result<Self> {
        let (process, replies, requests) = Process::start(command, orphans)?;
        Ok(Self::over(replies, requests, Peer::Process(process)))
    }

    /// Tries again for as long as `timeout`, because a server may be starting.
    pub(super) fn connect(address: &str, timeout: Duration, stopped: &dyn Fn() -> bool) -> io::Result<Self> {
        let (targets, begun) = (address.to_socket_addrs()?.collect::<Vec<_>>(), Instant::now());
        let mut failure = io::Error::from(io::ErrorKind::AddrNotAvailable);
        for target in targets.iter().cycle() {
            match TcpStream::connect_timeout(target, timeout.clamp(TICK, Duration::from_secs(3))) {
                Ok(stream) => {
                    stream.set_nodelay(true)?;
                    return Ok(Self::over(stream.try_clone()?, stream.try_clone()?, Peer::Socket(stream)));
                }
                Err(error) => failure = error,
            }
            if begun.elapsed() >= timeout || stopped() {
                break;
            }
            thread::sleep(5 * TICK);
        }
        Err(failure)
    }

    fn over(
        mut input: impl Read + Send + 'static,
        mut output: impl Write + Send + 'static,
        peer: Peer,
    ) -> Self {
        let ((requests, to_write), (read, chunks)) = (mpsc::channel::<Vec<u8>>(), mpsc::sync_channel(4));
        thread::spawn(move || to_write.iter().try_for_each(|line| output.write_all(&line)));
        thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            loop {
                match input.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Ok(length @ 1..) if read.send(buffer[..length].to_vec()).is_ok() => {}
                    _ => return,
                }
            }
        });
        Self { requests, chunks, pending: Vec::new(), peer }
    }

    pub(super) fn send(&self, line: Vec<u8>) {
        // A system that has stopped reading shows that by giving no reply.
        let _ = self.requests.send(line);
    }

    /// The next line that is not blank.
    pub(super) fn receive(
        &mut self,
        timeout: Duration,
        stopped: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>, Silence> {
        let (begun, mut searched) = (Instant::now(), 0);
        loop {
            if let Some(end) = self.pending[searched..].iter().position(|byte| *byte == b'\n') {
                let rest = self.pending.split_off(searched + end).trim_ascii_start().to_vec();
                return Ok(std::mem::replace(&mut self.pending, rest));
            }
            searched = self.pending.len();
            if searched > MAX_LINE {
                return Err(Silence::EndlessLine);
            }
            if stopped() {
                return Err(Silence::Stopped);
            }
            let left = timeout.checked_sub(begun.elapsed()).ok_or(Silence::Timeout)?;
            if !self.listen(left.min(TICK)) {
                return Err(Silence::Closed);
            }
        }
    }

    /// What has come, or comes within `time`, that no request asked for.
    pub(super) fn surplus(&mut self, time: Duration) -> Option<&[u8]> {
        let begun = Instant::now();
        while self.pending.is_empty()
            && self.listen(time.saturating_sub(begun.elapsed()))
            && begun.elapsed() < time
        {}
        Some(self.pending.as_slice()).filter(|pending| !pending.is_empty())
    }

    /// The beginning of a line that was never finished.
    pub(super) fn unfinished(&self) -> &[u8] {
        &self.pending
    }

    /// Takes in one chunk, if it comes within `time`. Returns whether the line is still open.
    fn listen(&mut self, time: Duration) -> bool {
        match self.chunks.recv_timeout(time) {
            Ok(chunk) if self.pending.is_empty() => self.pending.extend(chunk.trim_ascii_start()),
            Ok(chunk) => self.pending.extend(chunk),
            Err(error) => return error == RecvTimeoutError::Timeout,
        }
        true
    }

    /// If `expected`, a process is first given time to end by itself.
    pub(super) fn close(self, expected: bool) -> Ending {
        drop(self.requests);
        match self.peer {
            Peer::Process(mut process) => process.end(expected),
            Peer::Socket(stream) => {
                // It fails if the other end has gone already.
                let _ = stream.shutdown(Shutdown::Both);
                Ending::default()
            }
        }
    }
}

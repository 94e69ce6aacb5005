//! One of the unit's TCP buses. The adapter is its server, and the only peer that the unit meets on it.
//!
//! Frames are little-endian 32-bit words, then any data.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};

const JOINED: u32 = 1;
const LEFT: u32 = 2;
const DATA: u32 = 3;
const HELLO: u32 = 11;
const TO_ALL: u32 = 12;
const TO_TYPE: u32 = 13;
const TO_PEER: u32 = 14;

/// Any but 0, which the unit takes for "no peer".
const PEER_ID: u32 = 1;
const LONGEST_DATA: usize = 1 << 20;

#[derive(Debug, PartialEq, Eq)]
pub enum Event {
    Joined,
    Data(Vec<u8>),
    Left,
}

pub struct Bus {
    listener: TcpListener,
    /// The four letters that tell the unit what kind of peer this is.
    peer_type: u32,
    link: Option<TcpStream>,
    /// The start of a frame that has not come whole.
    received: Vec<u8>,
}

impl Bus {
    /// Listens on a free port of the loopback interface, so that several units can run at once.
    pub fn open(peer_type: &[u8; 4]) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        Ok(Self { listener, peer_type: u32::from_be_bytes(*peer_type), link: None, received: Vec::new() })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    pub fn has_unit(&self) -> bool {
        self.link.is_some()
    }

    /// What the unit has done since the last call. Never blocks.
    pub fn poll(&mut self) -> io::Result<Vec<Event>> {
        let mut events = Vec::new();
        // A link is read to its end before the next is accepted, which keeps the events in order.
        loop {
            let Some(link) = &mut self.link else {
                match self.listener.accept() {
                    Ok((link, _)) => {
                        link.set_nonblocking(true)?;
                        link.set_nodelay(true)?;
                        self.link = Some(link);
                        continue;
                    }
                    Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(events),
                    Err(error) => return Err(error),
                }
            };
            let read = link.take(LONGEST_DATA as u64).read_to_end(&mut self.received);
            while let Some((event, length)) = frame(&self.received)? {
                events.push(event);
                self.received.drain(..length);
            }
            match read {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(events),
                Ok(LONGEST_DATA) => return Ok(events),
                _ => {
                    self.link = None;
                    self.received.clear();
                    events.push(Event::Left);
                }
            }
        }
    }

    pub fn join(&mut self) {
        self.write(&[JOINED, self.peer_type, PEER_ID], &[]);
    }

    pub fn leave(&mut self) {
        self.write(&[LEFT, self.peer_type, PEER_ID], &[]);
    }

    /// In one write, so that the unit has seen both before its next cycle.
    pub fn join_and_leave(&mut self) {
        self.write(&[JOINED, self.peer_type, PEER_ID, LEFT, self.peer_type, PEER_ID], &[]);
    }

    pub fn send(&mut self, data: &[u8]) {
        self.write(&[DATA, self.peer_type, PEER_ID, data.len() as u32], data);
    }

    fn write(&mut self, words: &[u32], data: &[u8]) {
        let frame: Vec<u8> =
            words.iter().flat_map(|word| word.to_le_bytes()).chain(data.iter().copied()).collect();
        if let Some(link) = &mut self.link {
            // Frames are far smaller than the socket's buffer, so a failure means that the unit has left.
            // The next poll tells that.
            let _ = link.write_all(&frame);
        }
    }
}

/// The first frame and its length, if it has come whole.
fn frame(bytes: &[u8]) -> io::Result<Option<(Event, usize)>> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(4 * at..)?.first_chunk()?));
    let header_words = match word(0) {
        None => return Ok(None),
        Some(HELLO) => return Ok(word(1).map(|_| (Event::Joined, 8))),
        Some(TO_ALL) => 2,
        Some(TO_TYPE | TO_PEER) => 3,
        Some(kind) => return Err(io::Error::other(format!("a frame is of the unknown kind {kind}"))),
    };
    let Some(length) = word(header_words - 1).map(|length| length as usize) else { return Ok(None) };
    if length > LONGEST_DATA {
        return Err(io::Error::other(format!("a frame claims {length} bytes")));
    }
    let data = 4 * header_words..4 * header_words + length;
    Ok(bytes.get(data.clone()).map(|bytes| (Event::Data(bytes.to_vec()), data.end)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_counts_only_when_it_is_whole() {
        let bytes = b"\x0d\0\0\0_CBR\x02\0\0\0hi\x0b";
        for cut in 0..14 {
            assert_eq!(frame(&bytes[..cut]).unwrap(), None, "{cut}");
        }
        assert_eq!(frame(bytes).unwrap(), Some((Event::Data(b"hi".to_vec()), 14)));
    }

    #[test]
    fn nonsense_is_an_error() {
        assert!(frame(b"GET / HTTP/1.1").unwrap_err().to_string().contains("unknown kind"));
        assert!(frame(b"\x0c\0\0\0\xff\xff\xff\xff").unwrap_err().to_string().contains("4294967295 bytes"));
    }
}

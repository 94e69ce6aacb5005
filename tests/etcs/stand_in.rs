//! A stand-in for the open EVC: it joins the adapter's buses, and plays a transcript on them.
//!
//! The process that the adapter starts only says where its folder is. A thread of the test does the rest.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::{Value, json};

/// Writes an executable script.
pub fn program(path: &Path, body: &str) -> String {
    fs::write(path, format!("#!/bin/sh\n{body}\n")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    path.to_str().unwrap().to_owned()
}

/// The program for [`StandIn::play`].
pub fn launcher(scratch: &Path) -> String {
    let scratch = scratch.display();
    program(
        Path::new(&format!("{scratch}/evc")),
        &format!("echo \"$$ $PWD\" > '{scratch}/new'; mv '{scratch}/new' '{scratch}/started'; exec sleep 60"),
    )
}

struct Link {
    stream: TcpStream,
    received: Vec<u8>,
}

impl Link {
    fn write(&mut self, words: &[u32], data: &[u8]) {
        let header = words.iter().flat_map(|word| word.to_le_bytes());
        // The adapter may have ended the scenario.
        let _ = self.stream.write_all(&header.chain(data.iter().copied()).collect::<Vec<_>>());
    }

    fn send(&mut self, data: &[u8]) {
        self.write(&[13, 0, data.len() as u32], data);
    }

    /// The frames that have come: `join` or `leave` with the peer's type, or the data. None: the bus is gone.
    fn read(&mut self) -> Option<Vec<Result<Vec<u8>, String>>> {
        let ended = !self
            .stream
            .read_to_end(&mut self.received)
            .is_err_and(|it| it.kind() == std::io::ErrorKind::WouldBlock);
        let mut frames = Vec::new();
        while !self.received.is_empty() {
            let word = |at: usize| u32::from_le_bytes(self.received[4 * at..][..4].try_into().unwrap());
            let peer = String::from_utf8(word(1).to_be_bytes().into()).unwrap();
            let (frame, length) = match word(0) {
                1 => (Err(format!("join {peer}")), 12),
                2 => (Err(format!("leave {peer}")), 12),
                3 => (Ok(self.received[16..][..word(3) as usize].to_vec()), 16 + word(3) as usize),
                kind => panic!("a frame of kind {kind}"),
            };
            frames.push(frame);
            self.received.drain(..length);
        }
        (!ended).then_some(frames)
    }
}

pub struct StandIn {
    pub process_id: String,
    /// The files that the adapter wrote, as they were at the start.
    pub files: Value,
    pub folder: PathBuf,
    /// The lines of the transcript that were never reached.
    pub rest: Vec<String>,
    /// What the adapter sent to the display or the radio out of turn.
    pub unexpected: Vec<String>,
    display: Option<Link>,
    radio: Option<Link>,
    mode: String,
    screen: Value,
}

impl StandIn {
    /// Plays one life of the unit, until the adapter closes the train's bus. The lines of a transcript:
    ///
    /// - `? TEXT`: wait until the adapter sends something that holds the text; radio messages are in hex;
    /// - `window NAME [JSON]`, `status JSON`: change the display. `dark`: leave its bus;
    /// - `mode NUMBER`; `call`; `hang-up`; `radio HEX`.
    pub fn play(scratch: &Path, transcript: &str) -> Self {
        let (started, begin) = (scratch.join("started"), Instant::now());
        while !started.exists() {
            assert!(begin.elapsed() < Duration::from_secs(60), "the adapter started no unit");
            thread::sleep(Duration::from_millis(2));
        }
        let line = fs::read_to_string(&started).unwrap();
        fs::remove_file(started).unwrap();
        let (process_id, folder) = line.trim_end().split_once(' ').unwrap();
        let file = |entry: std::io::Result<fs::DirEntry>| {
            let entry = entry.unwrap();
            (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap().into())
        };
        let status =
            json!({"CurrentLevel": 2, "ModeAcknowledgement": null, "RadioStatus": 0, "TextMessages": []});
        let mut unit = Self {
            process_id: process_id.to_owned(),
            files: Value::Object(fs::read_dir(folder).unwrap().map(file).collect()),
            folder: folder.into(),
            rest: transcript.lines().map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect(),
            unexpected: Vec::new(),
            display: None,
            radio: None,
            mode: "8".to_owned(),
            screen: json!({"Status": status}),
        };
        let mut train = unit.join("evc_sim");
        while let Some(frames) = train.read() {
            let lines: Vec<_> =
                frames.into_iter().flatten().map(|it| String::from_utf8(it).unwrap()).collect();
            lines.iter().for_each(|line| _ = unit.hear(line));
            unit.read_display_and_radio();
            if lines.iter().any(|line| line == "register(etcs::mode)") {
                if let Some(display) = &mut unit.display {
                    display.send(format!("json({})", unit.screen).as_bytes());
                    display.send(b"setVset(-1)");
                }
                train.send(format!("etcs::mode={}", unit.mode).as_bytes());
            }
            thread::sleep(Duration::from_micros(200));
        }
        unit
    }

    fn join(&self, bus: &str) -> Link {
        let buses = self.files["tcp_bus_client.conf"].as_str().unwrap();
        let address = buses.lines().find_map(|line| line.strip_prefix(&format!("{bus}="))).unwrap();
        assert!(address.starts_with("127.0.0.1:"), "{address}");
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nonblocking(true).and(stream.set_nodelay(true)).unwrap();
        let mut link = Link { stream, received: Vec::new() };
        link.write(&[11, u32::from_be_bytes(*b"EVC_")], &[]);
        link
    }

    fn read_display_and_radio(&mut self) {
        let frames =
            |link: &mut Option<Link>| link.as_mut().and_then(Link::read).unwrap_or_default().into_iter();
        let keys = frames(&mut self.display).flatten().map(|data| String::from_utf8(data).unwrap());
        let hex = |data: Vec<u8>| data.iter().map(|byte| format!("{byte:02x}")).collect();
        for text in keys.chain(frames(&mut self.radio).map(|frame| frame.map_or_else(|event| event, hex))) {
            if !self.hear(&text) {
                self.unexpected.push(text);
            }
        }
    }

    /// If the transcript waits for this, goes on to the next line that waits.
    fn hear(&mut self, text: &str) -> bool {
        if !self.rest.first().is_some_and(|line| text.contains(&line[2..])) {
            return false;
        }
        self.rest.remove(0);
        while self.rest.first().is_some_and(|line| !line.starts_with('?')) {
            let line = self.rest.remove(0);
            let (verb, rest) = line.split_once(' ').unwrap_or((&line, ""));
            self.act(verb, rest);
        }
        true
    }

    fn act(&mut self, verb: &str, rest: &str) {
        match verb {
            "window" => {
                let (name, more) = rest.split_once(' ').unwrap_or((rest, "{}"));
                self.screen["ActiveWindow"] = more.parse().unwrap();
                self.screen["ActiveWindow"]["active"] = name.into();
                self.display = self.display.take().or_else(|| Some(self.join("evc_dmi")));
            }
            "status" => {
                let changes: serde_json::Map<_, _> = serde_json::from_str(rest).unwrap();
                self.screen["Status"].as_object_mut().unwrap().extend(changes);
            }
            "dark" => self.display = None,
            "mode" => self.mode = rest.to_owned(),
            "call" => self.radio = Some(self.join("rbc_5015")),
            "hang-up" => self.radio = None,
            "radio" => {
                let byte = |at| u8::from_str_radix(&rest[at..at + 2], 16).unwrap();
                self.radio.as_mut().unwrap().send(&(0..rest.len()).step_by(2).map(byte).collect::<Vec<_>>());
            }
            _ => panic!("`{verb}` in a transcript"),
        }
    }
}

//! A unit with power, wired to its three buses: the train, the display and the radio.

use std::io;
use std::time::{Duration, Instant};

use super::bus::{Bus, Event};
use super::process::{Folder, Process, Program, SERIES};
use super::radio::Rbc;
use super::screen::{self, Screen};
use crate::interface::{Input, Mode, Notice, Output};

/// The unit takes one step of a procedure in each cycle of 50 ms, and draws the display every other cycle. Its
/// longest run of steps that shows nothing is 5.
const QUIET_CYCLES: u32 = 10;
const MOST_CYCLES_TO_SETTLE: u32 = 200;
/// A terminal registers 4 s after it is switched on.
const REGISTRATION_CYCLES: u32 = 85;
const PATIENCE: Duration = Duration::from_secs(10);

/// The digits of the RBC's phone number, which also name its bus. The short number leads there too.
pub const PHONE: &str = "5015";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Call {
    None,
    /// The unit is on the radio bus, and the RBC is not.
    Ringing,
    Up,
}

pub struct Bench {
    process: Process,
    train: Bus,
    display: Bus,
    radio: Bus,
    rbc: Rbc,
    pub call: Call,
    /// From message 159 until the next 155, or until the unit rests without a call.
    pub has_session: bool,
    pub mode: Mode,
    /// None while the display is off.
    pub screen: Option<Screen>,
    /// What has happened on the radio, in order, since this was last emptied.
    pub heard: Vec<Output>,
    /// Likewise the modes that were entered, and the new notices.
    pub modes: Vec<Mode>,
    pub notices: Vec<Notice>,
    /// Counts all that the unit has been seen to do.
    changes: u64,
}

impl Bench {
    /// Returns once the unit is at rest with a registered terminal.
    pub fn power_on(program: &Program, folder: &Folder, desk_open: bool) -> io::Result<Self> {
        let (train, display, radio) = (Bus::open(b"SRV_")?, Bus::open(b"DMI_")?, Bus::open(b"RBC_")?);
        let buses = format!(
            "evc_sim={}\nevc_dmi={}\nrbc_{PHONE}={}\n",
            train.address()?,
            display.address()?,
            radio.address()?
        );
        let mut bench = Self {
            process: program.start(folder, &buses)?,
            train,
            display,
            radio,
            rbc: Rbc::default(),
            call: Call::None,
            has_session: false,
            mode: Mode::NP,
            screen: None,
            heard: Vec::new(),
            modes: Vec::new(),
            notices: Vec::new(),
            changes: 0,
        };
        bench.until("join the train's bus", |bench| bench.poll().map(|_| bench.train.has_unit()))?;
        bench.train.join();
        // Its desk is open by default. This arrives within the half second before its first cycle.
        bench.set_desk(desk_open);
        bench.tell_train(&format!("serie={SERIES}"));
        bench.await_registration()?;
        Ok(bench)
    }

    pub fn tell_train(&mut self, line: &str) {
        self.train.send(line.as_bytes());
    }

    pub fn set_desk(&mut self, open: bool) {
        self.tell_train(&format!("master_key={}", u8::from(open)));
    }

    pub fn tell_display(&mut self, command: &str) -> io::Result<()> {
        self.display.send(command.as_bytes());
        self.settle()
    }

    /// Takes an input that concerns the connection, or a radio message. One that has no call to act on is lost.
    pub fn tell_radio(&mut self, input: Input) {
        match (self.call, input) {
            (Call::Ringing, Input::ConnectionEstablished) => {
                self.radio.join();
                self.call = Call::Up;
            }
            // The bus has no refusal, but a call that drops before the unit's next cycle counts as failed.
            (Call::Ringing, Input::ConnectionFailed) => {
                self.radio.join_and_leave();
                self.call = Call::None;
            }
            (Call::Up, Input::ConnectionLost) => {
                self.radio.leave();
                self.call = Call::None;
            }
            (Call::Up, _) => {
                if let Some(message) = self.rbc.message(input) {
                    self.radio.send(&message);
                }
            }
            _ => {}
        }
    }

    pub fn await_registration(&mut self) -> io::Result<()> {
        (0..REGISTRATION_CYCLES).try_for_each(|_| self.cycle())?;
        self.settle()
    }

    /// Lets the unit run until it does nothing more. Cycles are counted, not time, so a busy host changes nothing.
    pub fn settle(&mut self) -> io::Result<()> {
        let mut quiet = 0;
        for _ in 0..MOST_CYCLES_TO_SETTLE {
            let before = self.changes;
            self.cycle()?;
            quiet = if self.changes == before { quiet + 1 } else { 0 };
            if quiet == QUIET_CYCLES {
                self.has_session &= self.call != Call::None;
                return Ok(());
            }
        }
        Err(io::Error::other(format!("the unit did not come to rest in {MOST_CYCLES_TO_SETTLE} cycles")))
    }

    /// Waits for the unit's next cycle, in which it answers a new subscriber with its mode.
    pub fn cycle(&mut self) -> io::Result<()> {
        self.tell_train("register(etcs::mode)");
        self.until("report its mode", Self::poll)
    }

    fn until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> io::Result<bool>) -> io::Result<()> {
        let start = Instant::now();
        while !done(self)? {
            self.process.check_alive()?;
            if start.elapsed() > PATIENCE {
                return Err(io::Error::other(format!(
                    "the unit did not {what} within {} s",
                    PATIENCE.as_secs()
                )));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(())
    }

    /// Takes in what the buses have, and tells whether the mode was among it.
    fn poll(&mut self) -> io::Result<bool> {
        let mut reported = false;
        for event in self.train.poll()? {
            let Event::Data(line) = event else { continue };
            let Some(number) = line.strip_prefix(b"etcs::mode=").map(String::from_utf8_lossy) else {
                continue;
            };
            let mode = number.parse().ok().and_then(screen::mode);
            let mode = mode
                .ok_or_else(|| io::Error::other(format!("the unit reports the unknown mode `{number}`")))?;
            if std::mem::replace(&mut self.mode, mode) != mode {
                self.modes.push(mode);
                self.changes += 1;
            }
            reported = true;
        }
        for event in self.display.poll()? {
            self.display_event(event)?;
        }
        for event in self.radio.poll()? {
            self.radio_event(event)?;
        }
        Ok(reported)
    }

    fn display_event(&mut self, event: Event) -> io::Result<()> {
        let screen = match event {
            Event::Joined => {
                self.display.join();
                return Ok(());
            }
            Event::Left => None,
            Event::Data(data) => match Screen::read(&data).map_err(io::Error::other)? {
                None => return Ok(()),
                screen => screen,
            },
        };
        // A notice that is still there when the display comes back on is not a new one.
        if let (Some(earlier), Some(screen)) = (&self.screen, &screen) {
            self.notices.extend(screen.notices_since(earlier));
        }
        self.changes += u64::from(screen != self.screen);
        self.screen = screen;
        Ok(())
    }

    fn radio_event(&mut self, event: Event) -> io::Result<()> {
        self.changes += 1;
        let output = match event {
            Event::Joined => {
                self.call = Call::Ringing;
                Some(Output::Connect)
            }
            // Until the RBC has joined the bus, this reaches nobody.
            Event::Data(_) if self.call != Call::Up => None,
            Event::Data(message) => self.rbc.receive(&message).map_err(io::Error::other)?,
            // The unit also leaves a call that has failed or dropped, which releases nothing.
            Event::Left => {
                (std::mem::replace(&mut self.call, Call::None) != Call::None).then_some(Output::Disconnect)
            }
        };
        match output {
            Some(Output::SessionEstablished) => self.has_session = true,
            Some(Output::InitiateSession) => self.has_session = false,
            _ => {}
        }
        self.heard.extend(output);
        Ok(())
    }
}

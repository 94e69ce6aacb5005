//! The `tokenrail-etcs` command: ETCS on-board units behind the adapter protocol.
//!
//! This is the project's only railway-specific code, and it does not use the `tokenrail` library.

mod interface;
mod open_evc;
mod protocol;
mod reference;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use crate::open_evc::{OpenEvc, Program};
use crate::reference::{Fault, OnBoard};

/// ETCS on-board units for `tokenrail run --sut`. They speak the adapter protocol on the standard streams.
#[derive(Parser)]
#[command(
    name = "tokenrail-etcs",
    version,
    after_help = "Exit status: 0 done; 2 bad usage, or the streams failed."
)]
enum Command {
    /// Play an on-board unit for Start of Mission, on virtual time
    #[command(
        after_help = "Example:\n  tokenrail run scenarios/start-of-mission.json --sut 'tokenrail-etcs reference --fault one-call-too-few'"
    )]
    Reference {
        /// Plant a fault; `tokenrail-etcs faults` lists them
        #[arg(long, value_name = "NAME", hide_possible_values = true)]
        fault: Option<Fault>,
    },
    /// List the faults that the reference unit can have
    Faults,
    /// Drive the open-source on-board unit cesarBLG/ETCS, in real time
    #[command(after_help = "Run it in a network namespace that has only loopback: see docs/open-evc.md.")]
    OpenEvc {
        /// The unit's executable, built without RADIO_CFM
        program: PathBuf,
    },
}

fn list_faults() -> Result<(), String> {
    let faults = Fault::value_variants().iter().filter_map(Fault::to_possible_value);
    let lines: String = faults
        .map(|fault| format!("{:<35}{}\n", fault.get_name(), fault.get_help().cloned().unwrap_or_default()))
        .collect();
    match io::stdout().write_all(lines.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("the list cannot be written: {error}"))
        }
        _ => Ok(()),
    }
}

fn main() -> ExitCode {
    let (requests, replies) = (io::stdin().lock(), io::stdout());
    let outcome = match Command::parse() {
        Command::Reference { fault } => {
            protocol::serve(requests, replies, |stored| Ok(OnBoard::new(stored, fault)))
        }
        Command::Faults => list_faults(),
        Command::OpenEvc { program } => Program::check(&program).and_then(|program| {
            protocol::serve(requests, replies, |stored| OpenEvc::start(&program, stored))
        }),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

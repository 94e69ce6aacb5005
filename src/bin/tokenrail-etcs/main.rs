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
use serde_json::json;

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
        after_help = "Example:\n  tokenrail init --example start-of-mission\n  tokenrail run scenarios/start-of-mission.json --sut 'tokenrail-etcs reference --fault one-call-too-few'"
    )]
    Reference {
        /// Plant a fault; `tokenrail-etcs faults` lists them
        #[arg(long, value_name = "NAME", hide_possible_values = true)]
        fault: Option<Fault>,
    },
    /// List the faults that the reference unit can have
    #[command(after_help = "Example:\n  tokenrail-etcs faults")]
    Faults {
        /// Print one JSON value on standard output
        #[arg(long)]
        json: bool,
    },
    /// Drive the open-source on-board unit cesarBLG/ETCS, in real time
    #[command(
        after_help = "Run it in a network namespace that has only loopback: see docs/open-evc.md.\n\nExample:\n  tokenrail run suite.json --real-time --timeout 60 --sut 'tokenrail-etcs open-evc ./evc'"
    )]
    OpenEvc {
        /// The unit's executable, built without RADIO_CFM
        program: PathBuf,
    },
}

fn list_faults(json: bool) -> Result<(), String> {
    let faults = Fault::value_variants().iter().filter_map(Fault::to_possible_value);
    let faults = faults.map(|it| (it.get_name().to_owned(), it.get_help().cloned().unwrap_or_default()));
    let lines: String = if json {
        let faults = faults.map(|(name, about)| json!({"name": name, "about": about.to_string()}));
        format!("{:#}\n", json!({"faults": faults.collect::<Vec<_>>()}))
    } else {
        faults.map(|(name, about)| format!("{name:<35}{about}\n")).collect()
    };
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
        Command::Faults { json } => list_faults(json),
        Command::OpenEvc { program } => Program::check(&program).and_then(|program| {
            protocol::serve(requests, replies, |stored| OpenEvc::start(&program, stored))
        }),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(2)
        }
    }
}

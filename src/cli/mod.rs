//! The command line: the only code that prints or sets an exit status. One file for each command.

mod check;
mod convert;
mod explore;
mod export;
mod faults;
mod figures;
mod generate;
mod merge;
mod mutate;
mod options;
mod output;
mod progress;
mod reach;
mod report;
mod run;
mod scenario;
mod sequences;
mod serve;
mod shard;
mod simulate;
mod solve;
mod submit;
mod trace;

use std::process::ExitCode;

use clap::Parser;

use self::shard::Sharded;
use crate::diagnostic::{Diagnostic, Error, Severity};

/// Test suites from UML state machines and sequence diagrams, by way of Petri nets.
///
/// MODEL is an XMI export, a spec or a net; the format is told from the content.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done; 1 a test fails, or the model breaks a rule of its own; 2 bad input or usage; 3 stopped at a limit."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON value on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Read a model, and list all that is wrong or doubtful in it
    #[command(after_help = "Example:\n  tokenrail check specs/start-of-mission.yaml")]
    Check(check::Arguments),
    /// Write a model's Petri net
    #[command(after_help = "Example:\n  tokenrail convert uml/driver-identification.uml --to dot -o net.dot")]
    Convert(convert::Arguments),
    /// Play events by hand, and show how the model reacts
    #[command(
        after_help = "Example:\n  tokenrail trace door.uml 'given lock=shut' 'Code(digit=7) moving=false' 'wait 15s' cycle"
    )]
    Trace(trace::Arguments),
    /// Build the reachability graph, and give its figures
    #[command(after_help = "Example:\n  tokenrail explore specs/start-of-mission.yaml")]
    Explore(explore::Arguments),
    /// Find a firing sequence to a target, or prove that there is none
    #[command(after_help = "Example:\n  tokenrail reach uml/driver-identification.uml --each-transition")]
    Reach(reach::Arguments),
    /// List all firing sequences of a length, or up to one
    #[command(after_help = "Example:\n  tokenrail sequences specs/paper-sequences.yaml --max-length 3")]
    Sequences(sequences::Arguments),
    /// Generate a test suite
    #[command(after_help = "Example:\n  tokenrail generate specs/start-of-mission.yaml -o suite.json")]
    Generate(generate::Arguments),
    /// Score a suite: which mutants of the model do its expected outputs show?
    #[command(
        after_help = "Example:\n  tokenrail mutate specs/start-of-mission.yaml scenarios/start-of-mission.json"
    )]
    Mutate(mutate::Arguments),
    /// Write a suite for people, or for a test platform
    #[command(
        after_help = "Example:\n  tokenrail export scenarios/start-of-mission.json --to xlsx -o steps.xlsx"
    )]
    Export(export::Arguments),
    /// Run a suite on a system under test, and give a verdict for each scenario
    #[command(
        after_help = "Example:\n  tokenrail run suite.json --sut 'python3 adapter.py' --junit results.xml"
    )]
    Run(run::Arguments),
    /// Play a model as a system under test
    #[command(after_help = "Example:\n  tokenrail run suite.json --sut 'tokenrail serve door.uml'")]
    Serve(serve::Arguments),
    /// Estimate the measures of a stochastic model, with confidence intervals
    #[command(
        after_help = "Example:\n  tokenrail simulate specs/evc-dmi.yaml --study figure-5 -o figure-5.csv"
    )]
    Simulate(Sharded<simulate::Arguments>),
    /// Compute the measures of a model with exponential delays from its Markov chain
    #[command(
        after_help = "Example:\n  tokenrail solve specs/repairable-units.yaml --query 'T=? [F failed > 2]'"
    )]
    Solve(Sharded<solve::Arguments>),
    /// Check safety and give the reliability under message faults, as a formula
    #[command(
        after_help = "Example:\n  tokenrail faults specs/cyclic-link.yaml --set timeout=19 --target 1-1e-9"
    )]
    Faults(Sharded<faults::Arguments>),
    /// Join the parts made by `--shard` into the result of one whole run
    #[command(after_help = "Example:\n  tokenrail merge parts/*.json")]
    Merge(merge::Arguments),
    /// Run `faults`, `simulate` or `solve` on a Slurm cluster, as a job array and a merge
    #[command(
        after_help = "Example:\n  tokenrail submit --shards 16 simulate specs/evc-dmi.yaml --study figure-5"
    )]
    Submit(submit::Arguments),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Done = 0,
    No = 1,
    BadInput = 2,
    Limit = 3,
}

impl Status {
    /// For a search that found `diagnostics`. A broken rule stands, however partial the search.
    fn of(diagnostics: &[Diagnostic], stopped: bool) -> Self {
        match diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
            true => Self::No,
            false if stopped => Self::Limit,
            false => Self::Done,
        }
    }
}

type Outcome = Result<Status, Error>;

/// Runs the `tokenrail` command. This is no part of the library's interface.
pub fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::reach::microlp::is_solving() {
            report_panic(panic);
        }
    }));
    let outcome = match command {
        Command::Check(arguments) => check::run(&arguments, json),
        Command::Convert(arguments) => convert::run(&arguments, json),
        Command::Trace(arguments) => trace::run(&arguments, json),
        Command::Explore(arguments) => explore::run(&arguments, json),
        Command::Reach(arguments) => reach::run(&arguments, json),
        Command::Sequences(arguments) => sequences::run(&arguments, json),
        Command::Generate(arguments) => generate::run(&arguments, json),
        Command::Mutate(arguments) => mutate::run(&arguments, json),
        Command::Export(arguments) => export::run(&arguments, json),
        Command::Run(arguments) => run::run(&arguments, json),
        Command::Serve(arguments) => serve::run(&arguments),
        Command::Simulate(Sharded { shard: Some(shard), .. })
        | Command::Solve(Sharded { shard: Some(shard), .. })
        | Command::Faults(Sharded { shard: Some(shard), .. }) => shard::run(shard, json),
        Command::Simulate(Sharded { arguments, .. }) => simulate::run(&arguments, json),
        Command::Solve(Sharded { arguments, .. }) => solve::run(&arguments, json),
        Command::Faults(Sharded { arguments, .. }) => faults::run(&arguments, json),
        Command::Merge(arguments) => merge::run(&arguments, json),
        Command::Submit(arguments) => submit::run(&arguments, json),
    };
    let status = outcome.unwrap_or_else(|error| {
        output::diagnostics(error.diagnostics());
        if json {
            // The error has been told, and a second one about printing it would add nothing.
            let _ = output::json(&serde_json::json!({"diagnostics": error.diagnostics()}));
        }
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

//! The command line: the only code that prints or sets an exit status. One file for each command.

mod atomic;
mod check;
mod completions;
mod convert;
mod explore;
mod export;
mod faults;
mod figures;
mod generate;
mod init;
mod merge;
mod mutate;
mod options;
mod output;
mod progress;
mod reach;
mod report;
mod run;
mod scenario;
mod schema;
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

/// Test suites and dependability figures from UML state machines and sequence diagrams, by way of Petri nets.
///
/// MODEL is an XMI export, a spec or a net; the format is told from the content.
#[derive(Parser)]
#[command(version, after_help = format!("{}\n\n{EXIT_STATUS}", example(&["init --example level-crossing", "generate specs/level-crossing.yaml --steps"])))]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON value on standard output
    #[arg(long, global = true)]
    json: bool,
}

const EXIT_STATUS: &str = "Exit status: 0 done; 1 a test fails, or the model breaks a rule of its own; \
                           2 bad input or usage; 3 stopped at a limit.";

/// The end of a help text. Its commands must work in an empty folder, where a test runs them.
fn example(commands: &[&str]) -> String {
    commands.iter().fold("Example:".to_owned(), |text, command| format!("{text}\n  tokenrail {command}"))
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write a commented starting spec for a model, or a shipped example with its files
    #[command(after_help = example(&["init --example level-crossing", "init uml/level-crossing.uml -o crossing.yaml"]))]
    Init(init::Arguments),
    /// Read a model, and list all that is wrong or doubtful in it
    #[command(after_help = example(&["init --example level-crossing", "check uml/level-crossing.uml"]))]
    Check(check::Arguments),
    /// Write a model's Petri net
    #[command(after_help = example(&["init --example level-crossing", "convert uml/level-crossing.uml --to svg -o net.svg"]))]
    Convert(convert::Arguments),
    /// Play events by hand, and show how the model reacts
    #[command(after_help = example(&["init --example level-crossing", "trace specs/level-crossing.yaml 'TrainApproaches(speed=80)' 'wait 8s' 'BarrierDown obstacle=true'"]))]
    Trace(trace::Arguments),
    /// Build the reachability graph, and give its figures
    #[command(after_help = example(&["init --example level-crossing", "explore specs/level-crossing.yaml"]))]
    Explore(explore::Arguments),
    /// Find a firing sequence to a target, or prove that there is none
    #[command(after_help = example(&["init --example level-crossing", "reach specs/level-crossing.yaml --target 'in(Failed)'"]))]
    Reach(reach::Arguments),
    /// List all firing sequences of a length, or up to one
    #[command(after_help = example(&["init --example paper-sequences", "sequences specs/paper-sequences.yaml --max-length 3"]))]
    Sequences(sequences::Arguments),
    /// Generate a test suite
    #[command(after_help = example(&["init --example level-crossing", "generate specs/level-crossing.yaml --cover transitions,mcdc -o suite.json --report suite.html"]))]
    Generate(generate::Arguments),
    /// Score a suite: which mutants of the model do its expected outputs show?
    #[command(after_help = example(&["init --example level-crossing", "generate specs/level-crossing.yaml -o suite.json", "mutate specs/level-crossing.yaml suite.json"]))]
    Mutate(mutate::Arguments),
    /// Write a suite for people, or for a test platform
    #[command(after_help = example(&["init --example level-crossing", "generate specs/level-crossing.yaml -o suite.json", "export suite.json --to xlsx -o steps.xlsx"]))]
    Export(export::Arguments),
    /// Run a suite on a system under test, and give a verdict for each scenario
    #[command(after_help = example(&["init --example level-crossing", "generate specs/level-crossing.yaml -o suite.json", "run suite.json --sut 'tokenrail serve specs/level-crossing.yaml' --junit results.xml"]))]
    Run(run::Arguments),
    /// Play a model as a system under test
    #[command(after_help = example(&["init --example level-crossing", "generate specs/level-crossing.yaml -o suite.json", "run suite.json --sut 'tokenrail serve specs/level-crossing.yaml'"]))]
    Serve(serve::Arguments),
    /// Estimate the measures of a stochastic model, with confidence intervals
    #[command(after_help = example(&["init --example repairable-units", "simulate specs/repairable-units.yaml --measure outage_in_a_year --precision 0.05"]))]
    Simulate(Sharded<simulate::Arguments>),
    /// Compute the measures of a model with exponential delays from its Markov chain
    #[command(after_help = example(&["init --example repairable-units", "solve specs/repairable-units.yaml --set units=6 --query 'T=? [F failed > 2]'"]))]
    Solve(Sharded<solve::Arguments>),
    /// Check safety and give the reliability under message faults, as a formula
    #[command(after_help = example(&["init --example cyclic-link", "faults specs/cyclic-link.yaml --set timeout=19 --target 1-1e-9"]))]
    Faults(Sharded<faults::Arguments>),
    /// Join the parts made by `--shard` into the result of one whole run
    #[command(after_help = example(&["init --example cyclic-link", "faults specs/cyclic-link.yaml --shard 0/2 -o part-0.json", "faults specs/cyclic-link.yaml --shard 1/2 -o part-1.json", "merge part-0.json part-1.json"]))]
    Merge(merge::Arguments),
    /// Run `faults`, `simulate` or `solve` on a Slurm cluster, as a job array and a merge
    #[command(after_help = example(&["init --example evc-dmi", "submit --shards 16 --print simulate specs/evc-dmi.yaml --study figure-5"]))]
    Submit(submit::Arguments),
    /// Print the JSON Schema of a kind of file, for editors and validators
    #[command(after_help = example(&["schema spec -o spec.schema.json"]))]
    Schema(schema::Arguments),
    /// Print a script that lets a shell complete commands and options
    #[command(after_help = example(&["completions bash -o tokenrail.bash"]))]
    Completions(completions::Arguments),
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
    let Arguments { command, json } = Arguments::try_parse().unwrap_or_else(|error| refuse(&error));
    crate::text::inputs::record(false);
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::reach::microlp::is_solving() {
            report_panic(panic);
        }
    }));
    let outcome = match command {
        Command::Init(arguments) => init::run(&arguments, json),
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
        Command::Schema(arguments) => schema::run(&arguments, json),
        Command::Completions(arguments) => completions::run(&arguments, json),
    };
    let status = outcome.unwrap_or_else(|error| {
        output::diagnostics(error.diagnostics());
        if json {
            fail_in_json(error.diagnostics());
        }
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn fail_in_json(diagnostics: &[Diagnostic]) {
    // The error has been told, and a second one about printing it would add nothing.
    let _ = output::json(&serde_json::json!({"diagnostics": diagnostics}));
}

/// Ends with the help, the version or a mistake in the arguments. A script that asks for JSON gets it even then.
fn refuse(error: &clap::Error) -> ! {
    if error.use_stderr() && std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json")
    {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        fail_in_json(&[Diagnostic::error(cause.split_whitespace().collect::<Vec<_>>().join(" "))]);
    }
    error.exit()
}

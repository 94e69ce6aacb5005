//! `tokenrail sequences`.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use super::options::{ModelArguments, SearchArguments};
use super::{Outcome, Status, output};
use crate::reach::notation;
use crate::{Diagnostic, Enumeration, Length, SearchOptions, Sequence, SequenceOptions};

/// The longest that a sequence waits in the buffer, and that the search outlives its reader.
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("lengths").required(true))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Sequences of exactly N firings
    #[arg(long, value_name = "N", group = "lengths", value_parser = length)]
    length: Option<NonZeroUsize>,
    /// Sequences of 1 to N firings
    #[arg(long, value_name = "N", group = "lengths", value_parser = length)]
    max_length: Option<NonZeroUsize>,
    /// Only those that end in a marking where this holds
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    target: Option<String>,
    /// Stop after so many sequences
    #[arg(long, value_name = "N")]
    max_sequences: Option<u64>,
    #[command(flatten)]
    search: SearchArguments,
}

fn length(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up; the empty sequence is not counted")
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    let length = arguments.length.map(Length::Exactly).or(arguments.max_length.map(Length::AtMost));
    let length = length.ok_or_else(|| Diagnostic::error("give `--length` or `--max-length`"))?;
    let options = SequenceOptions {
        target: arguments.target.clone(),
        search: arguments.search.options(SearchOptions::default()),
    };
    let model = arguments.model.load()?;
    let stream = Mutex::new(Stream { out: BufWriter::new(io::stdout()), json, written: 0 });
    let stream = || stream.lock().unwrap_or_else(PoisonError::into_inner);
    let mut written = Ok(());
    let found = attended(
        // A write that fails keeps its bytes, so the next one tells of it.
        || drop(stream().out.flush()),
        || {
            model.sequences(length, &options, |sequence| {
                let mut stream = stream();
                if Some(stream.written) == arguments.max_sequences {
                    return ControlFlow::Break(());
                }
                written = stream.sequence(&sequence);
                if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })
        },
    )?;
    match written.and_then(|()| stream().end(&found)) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Status::Done),
        written => written.map_err(|error| Diagnostic::error(format!("cannot write the output: {error}")))?,
    }
    output::diagnostics(&found.diagnostics);
    Ok(Status::of(&found.diagnostics, found.stopped))
}

/// Runs `search`, and beside it `flush` now and then. The next sequence may be hours away, so only another
/// thread can show the last ones, and end the process once nobody reads them.
fn attended<T>(flush: impl Fn() + Send, search: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        let (_searching, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                flush();
                if output::reader_has_gone() {
                    std::process::exit(Status::Done as i32);
                }
            }
        });
        search()
    })
}

struct Stream<W> {
    out: W,
    json: bool,
    written: u64,
}

impl<W: Write> Stream<W> {
    const OPENING: &'static str = "{\n  \"sequences\": [";

    fn sequence(&mut self, sequence: &Sequence) -> io::Result<()> {
        if self.json {
            write!(self.out, "{}\n    ", if self.written == 0 { Self::OPENING } else { "," })?;
            serde_json::to_writer(&mut self.out, sequence)?;
        } else {
            writeln!(self.out, "{}", output::harmless(&text(sequence)))?;
        }
        self.written += 1;
        Ok(())
    }

    fn end(&mut self, found: &Enumeration) -> io::Result<()> {
        if self.json {
            let (before, rest) =
                (if self.written == 0 { Self::OPENING } else { "\n  " }, output::json_text(found));
            // The summary's keys go on in the object that is open.
            write!(self.out, "{before}],{}", rest.strip_prefix('{').unwrap_or(&rest))?;
        } else {
            let count = output::count(found.count as usize, "sequence");
            let limit =
                found.limit.as_ref().map(|limit| format!("; incomplete: {limit}")).unwrap_or_default();
            writeln!(self.out, "{count}{}", output::harmless(&limit))?;
        }
        self.out.flush()
    }
}

fn text(Sequence { firings, marking, trace }: &Sequence) -> String {
    let marking: Vec<String> =
        marking.iter().map(|(name, value)| format!("{name}={}", notation::value(value))).collect();
    let trace = trace.as_ref().map(|steps| format!("\n  trace: {}", steps.join("; "))).unwrap_or_default();
    format!("{} -> {{{}}}{trace}", firings.join(" "), marking.join(", "))
}

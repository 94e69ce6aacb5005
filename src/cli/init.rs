//! `tokenrail init`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Outcome, Status, atomic, output};
use crate::diagnostic::nearest;
use crate::examples::{self, Example};
use crate::starter::{self, Starter};
use crate::{Diagnostic, Error};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true))]
pub(super) struct Arguments {
    /// An XMI or GraphWalker file, or a net, to write a spec for
    #[arg(value_name = "MODEL", group = "source")]
    model: Option<PathBuf>,
    /// Write this shipped example, with all the files that it needs. Without a name, list them
    #[arg(long, value_name = "NAME", group = "source")]
    example: Option<Option<String>>,
    /// Put only this state machine under test, by name or id; may be repeated
    #[arg(long = "machine", value_name = "NAME", conflicts_with = "example")]
    machines: Vec<String>,
    /// The spec's file [default: standard output], or the example's folder [default: the current one]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace files that exist already
    #[arg(long)]
    force: bool,
}

pub(super) fn run(arguments: &Arguments, json: bool) -> Outcome {
    match (&arguments.model, arguments.example.as_ref().and_then(Option::as_deref)) {
        (Some(model), _) => spec(model, arguments, json),
        (_, Some(name)) => example(find(name)?, arguments, json),
        _ if json => {
            let all = examples::ALL.iter().map(|it| json!({"name": it.name, "about": it.about}));
            output::json(&json!({"examples": all.collect::<Vec<_>>()}))
        }
        _ => output::lines(&[listing(""), "\n`tokenrail init --example NAME` writes one.".to_owned()]),
    }?;
    Ok(Status::Done)
}

fn spec(model: &Path, arguments: &Arguments, json: bool) -> Result<(), Error> {
    let Some(path) = &arguments.output else {
        let Starter { text, diagnostics } = starter::write(model, &arguments.machines, Path::new("."))?;
        output::diagnostics(&diagnostics);
        if json {
            return output::json(&json!({"text": text, "diagnostics": diagnostics}));
        }
        output::raw(&text)?;
        if io::stdout().is_terminal() {
            output::diagnostics(&[Diagnostic::note("nothing is saved: `-o FILE` writes this spec")]);
        }
        return Ok(());
    };
    let Starter { text, diagnostics } = starter::write(model, &arguments.machines, atomic::folder_of(path))?;
    output::diagnostics(&diagnostics);
    if arguments.force { output::file(path, &text) } else { output::new_file(path, text.as_bytes()) }?;
    if json {
        return output::json(&json!({"file": path.to_string_lossy(), "diagnostics": diagnostics}));
    }
    let next = format!("Edit it, and then try:\n  tokenrail generate {} --steps", word(path));
    output::lines(&[format!("The spec is in {}. {next}", path.display())])
}

fn listing(indent: &str) -> String {
    let width = examples::ALL.iter().map(|it| it.name.len()).max().unwrap_or(0);
    let line = |it: &Example| format!("{indent}{:<width$}  {}", it.name, it.about);
    examples::ALL.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn find(name: &str) -> Result<&'static Example, Error> {
    examples::ALL.iter().find(|it| it.name == name).ok_or_else(|| {
        let meant = nearest(name, examples::ALL.iter().map(|it| it.name));
        let opening = meant.map_or("choose from".to_owned(), |it| format!("did you mean `{it}`? There are"));
        let error = Diagnostic::error(format!("there is no example `{name}`"));
        error.hint(format!("{opening}:\n{}", listing("    "))).into()
    })
}

fn example(example: &Example, arguments: &Arguments, json: bool) -> Result<(), Error> {
    let folder = arguments.output.as_deref();
    let files = example.files.iter().map(|it| (folder.unwrap_or(Path::new("")).join(it.path), it.content));
    let files: Vec<(PathBuf, &[u8])> = files.collect();
    // Examples share files, so one that is there unchanged is no obstacle.
    let wanted: Vec<_> = files.iter().filter(|(path, content)| !holds(path, content)).collect();
    let obstacles = wanted.iter().filter(|(path, _)| !arguments.force && path.exists());
    let obstacles: Vec<Diagnostic> = obstacles.map(|(path, _)| output::is_in_the_way(path)).collect();
    if !obstacles.is_empty() {
        return Err(Error::new(obstacles));
    }
    // All folders come first, so that one which cannot be made leaves no half of an example.
    for folder in wanted.iter().map(|(path, _)| atomic::folder_of(path)) {
        std::fs::create_dir_all(folder).map_err(|error| {
            Diagnostic::error(format!("cannot make the folder `{}`: {}", folder.display(), error.kind()))
                .hint("give `-o` another folder")
        })?;
    }
    for (path, content) in wanted {
        if arguments.force { output::file(path, content) } else { output::new_file(path, content) }?;
    }
    let paths: Vec<String> = files.iter().map(|(path, _)| path.display().to_string()).collect();
    let enter = folder.map(|folder| format!("cd {}", word(folder)));
    let next: Vec<&str> = enter.as_deref().into_iter().chain(example.next.iter().copied()).collect();
    if json {
        return output::json(&json!({"example": example.name, "files": paths, "next": next}));
    }
    output::lines(&[
        format!("The example is in:\n  {}", paths.join("\n  ")),
        format!("Now try:\n  {}", next.join("\n  ")),
    ])
}

fn holds(path: &Path, content: &[u8]) -> bool {
    let fits = path.metadata().is_ok_and(|it| it.is_file() && it.len() == content.len() as u64);
    fits && std::fs::read(path).is_ok_and(|own| own == content)
}

/// The path as one word of a shell.
fn word(path: &Path) -> String {
    crate::cluster::quoted(&path.to_string_lossy())
}

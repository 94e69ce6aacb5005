//! What every command does alike: help, JSON, terminals, pipes and files.
#![cfg(unix)]

mod files;
mod help;
mod pipes;
mod terminal;

use crate::support::*;

/// The names of a program's commands, as its help lists them.
fn commands(program: &str) -> Vec<String> {
    let help = Folder::new().shell(&format!("{program} --help")).exits(0).stdout;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    listed
        .map(|line| line.split_whitespace().next().unwrap().to_owned())
        .filter(|name| name != "help")
        .collect()
}

/// The lines of the example in the help of `command`.
#[track_caller]
fn example(command: &str) -> Vec<String> {
    let help = Folder::new().shell(&format!("{command} --help")).exits(0).stdout;
    let lines = help.lines().skip_while(|line| *line != "Example:").skip(1);
    let lines: Vec<String> = lines.map_while(|line| Some(line.strip_prefix("  ")?.to_owned())).collect();
    assert!(lines.last().is_some_and(|last| last.contains(command)), "`{command}` has no example:\n{help}");
    lines
}

/// The last line of the example of `command`, and a folder in which those before it have run.
fn prepared(command: &str) -> (Folder, String) {
    let (folder, mut lines) = (Folder::new(), example(command));
    let last = lines.pop().unwrap();
    for line in lines {
        folder.shell(&line).exits(0);
    }
    (folder, last)
}

/// A folder with the level crossing, and its suite as `suite.json`.
fn crossing() -> Folder {
    prepared("tokenrail run").0
}

/// A net of 2^40 markings, which keeps any search busy.
fn switches() -> String {
    let places: String = (0..40).map(|at| format!("  off{at}: 1\n  on{at}: 0\n")).collect();
    let both =
        |at| format!("  up{at}: {{in: off{at}, out: on{at}}}\n  down{at}: {{in: on{at}, out: off{at}}}\n");
    format!(
        "format: tokenrail-net/1\nplaces:\n{places}transitions:\n{}",
        (0..40).map(both).collect::<String>()
    )
}

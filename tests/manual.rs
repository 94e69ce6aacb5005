//! The README and the tutorial do what they show, and the manual's links lead somewhere.
//!
//! On those two pages, each line of an `sh` block is a command. In a `console` block a command starts with `$ `, and
//! what follows is all that it prints, where `...` stands for any lines, or for the rest of one. A command ends with
//! status 0 unless a comment says `# exit status N`. A block with `title=FILE` is that file, as the reader saves it.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::*;

/// These would build and test the project once more. `.ci/install` runs the first.
const CARGO: [&str; 2] = ["cargo install --locked --path .", "cargo test"];

fn page(path: &str) -> String {
    std::fs::read_to_string(in_repository(path)).unwrap()
}

/// The fenced blocks, each with what follows its opening fence.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

fn fits(quoted: &[&str], printed: &[&str]) -> bool {
    match (quoted, printed) {
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        ([line, rest @ ..], [own, more @ ..]) => {
            line.strip_suffix("...").map_or(*line == own.trim_end(), |start| own.starts_with(start))
                && fits(rest, more)
        }
        _ => quoted.is_empty() && printed.is_empty(),
    }
}

/// Does what the page shows, in an empty folder, and returns how many commands it has run.
#[cfg(unix)]
fn follow(path: &str) -> usize {
    let (text, mut folder, mut count) = (page(path), Folder::new(), 0);
    for (kind, body) in blocks(&text) {
        let commands: Vec<Vec<&str>> = match (kind, kind.split_once(" title=")) {
            (_, Some((_, file))) => {
                folder = folder.with(file, body);
                continue;
            }
            ("sh", _) => body.lines().map(|line| vec![line, "..."]).collect(),
            ("console", _) => {
                body.strip_prefix("$ ").unwrap().split("\n$ ").map(|it| it.lines().collect()).collect()
            }
            _ => {
                assert!(
                    body.lines().all(|line| !line.starts_with("tokenrail")),
                    "{path} would not run:\n{body}"
                );
                continue;
            }
        };
        for lines in commands {
            let (line, comment) = lines[0].split_once(" # ").unwrap_or((lines[0], ""));
            let line = line.trim_end();
            if CARGO.contains(&line) || (line.contains("python3") && !outside::has(&["python3", "--version"]))
            {
                continue;
            }
            let printed = if line == shell::START_OF_MISSION {
                let spec = "specs/start-of-mission.yaml";
                assert_eq!(folder.read(spec), page(spec));
                let (output, suite) = &*shell::GENERATED;
                folder = folder.with("suite.json", suite);
                format!("{}{}", output.stderr, output.stdout)
            } else {
                let status = comment.strip_prefix("exit status ").map_or(0, |status| status.parse().unwrap());
                folder.shell(&format!("exec 2>&1; {line}")).exits(status).stdout
            };
            assert!(
                fits(&lines[1..], &printed.lines().collect::<Vec<_>>()),
                "{path}: `{line}` prints:\n{printed}"
            );
            count += 1;
        }
    }
    count
}

#[test]
#[cfg(unix)]
fn the_readme_does_what_it_shows() {
    assert!(follow("README.md") >= 10);
}

#[test]
#[cfg(unix)]
fn the_tutorial_does_what_it_shows() {
    assert!(follow("docs/tutorial.md") >= 8);
}

#[test]
fn the_tutorial_ends_with_the_shipped_spec() {
    let tutorial = page("docs/tutorial.md");
    let (_, typed) = blocks(&tutorial).find(|(kind, _)| kind.ends_with("title=crossing.yaml")).unwrap();
    assert!(page("specs/level-crossing.yaml").ends_with(&typed.replace("model: ", "model: ../")));
}

#[test]
fn a_quotation_must_have_every_line_that_it_does_not_skip() {
    let printed = ["one", "two three", "four"];
    for (quoted, expected) in [
        ("one|two three|four", true),
        ("...|two ...|...", true),
        ("one|four", false),
        ("one|two three", false),
        ("one|two|four", false),
        ("...|four|...|one", false),
    ] {
        assert_eq!(fits(&quoted.split('|').collect::<Vec<_>>(), &printed), expected, "{quoted}");
    }
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(page: &str) -> BTreeSet<String> {
    let anchor = |line: &str| {
        let heading = line.trim_start_matches('#').trim().to_lowercase();
        heading.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "").replace(' ', "-")
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

/// Where a page's links lead within the repository: each file, and the anchor if there is one.
fn links(path: &str) -> Vec<(String, Option<String>)> {
    let text: String = prose(&page(path)).lines().flat_map(|line| line.split('`').step_by(2)).collect();
    let targets = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
    let link = |target: &str| {
        let (file, anchor) =
            target.split_once('#').map_or((target, None), |(file, it)| (file, Some(it.to_owned())));
        let file = if file.is_empty() { path.into() } else { Path::new(path).with_file_name(file) };
        (file.display().to_string().replace('\\', "/"), anchor)
    };
    targets.filter(|target| !target.starts_with("https://")).map(link).collect()
}

fn pages() -> Vec<String> {
    files_in("docs").into_iter().filter(|path| path.ends_with(".md")).collect()
}

#[test]
fn every_link_leads_to_a_file_and_to_a_heading_in_it() {
    let mut broken = Vec::new();
    for path in pages().into_iter().chain(["README.md".to_owned()]) {
        for (file, anchor) in links(&path) {
            let found =
                in_repository(&file).exists() && anchor.iter().all(|it| anchors(&page(&file)).contains(it));
            broken.extend((!found).then(|| format!("{path}: {file} {}", anchor.unwrap_or_default())));
        }
    }
    assert_eq!(broken, [""; 0]);
}

#[test]
fn the_readme_lists_every_page() {
    let listed: BTreeSet<String> = links("README.md").into_iter().map(|(file, _)| file).collect();
    assert_eq!(pages().into_iter().filter(|path| !listed.contains(path)).collect::<Vec<_>>(), [""; 0]);
}

//! Colour and progress, in a real pseudo-terminal and without one.

use super::*;

const ESCAPE: char = '\u{1b}';

/// What a terminal is sent, unless there is no `script` to make one.
fn on_terminal(folder: &Folder, settings: &str, line: &str) -> Option<String> {
    // Only the one of util-linux has this option, and takes its command as below.
    outside::has(&["script", "--version"]).then(|| {
        folder
            .shell(&format!("env TERM=xterm {settings} script --quiet --command \"{line}\" /dev/null"))
            .stdout
    })
}

/// Whether it sets a colour or a style, as opposed to moving the cursor.
fn is_coloured(text: &str) -> bool {
    let mut sequences = text.split(ESCAPE).skip(1);
    sequences.any(|it| it.trim_start_matches(|c: char| !c.is_alphabetic()).starts_with('m'))
}

#[test]
fn only_the_severity_is_coloured_and_only_on_a_terminal_that_wants_it() {
    let folder = crossing();
    for (line, shown) in [
        (
            "tokenrail convert absent.uml",
            "\u{1b}[31merror\u{1b}[0m: the file does not exist\r\n  at absent.uml",
        ),
        ("tokenrail trace uml/level-crossing.uml", "\u{1b}[36mnote\u{1b}[0m: nothing writes"),
        ("tokenrail --help", "Usage:\u{1b}[0m"),
    ] {
        let piped = folder.shell(&format!("TERM=xterm {line}"));
        assert!(!(piped.stdout + &piped.stderr).contains(ESCAPE), "{line}");
        let Some(sent) = on_terminal(&folder, "", line) else { continue };
        assert!(sent.contains(shown), "{sent:?}");
        for settings in ["NO_COLOR=1", "NO_COLOR=1 CLICOLOR_FORCE=1", "TERM=dumb"] {
            let sent = on_terminal(&folder, settings, line).unwrap();
            assert!(sent.len() > 40 && !sent.contains(ESCAPE), "{settings}: {sent:?}");
        }
    }
    let line = "tokenrail convert absent.uml";
    assert!(!folder.shell(&format!("CLICOLOR_FORCE=1 {line}")).stderr.contains(ESCAPE));
    assert!(on_terminal(&folder, "TERM=dumb CI=1", line).is_none_or(|sent| !sent.contains(ESCAPE)));
}

#[test]
fn a_model_cannot_steer_a_terminal_that_takes_colours() {
    let folder = Folder::new().with("m.yaml", "format: tokenrail-net/1\n\"\\e]0;title\\a\": 1\n");
    let Some(sent) = on_terminal(&folder, "", "tokenrail convert m.yaml") else { return };
    assert!(is_coloured(&sent) && sent.contains("\u{fffd}]0;title\u{fffd}"), "{sent:?}");
}

#[test]
fn progress_shows_only_on_a_terminal() {
    let folder = crossing().with("big.yaml", switches());
    folder.shell("tokenrail init --example repairable-units").exits(0);
    for (line, news) in [
        ("tokenrail explore big.yaml", "searching for"),
        ("tokenrail reach big.yaml --engine explicit --target on0+off0==2", "searching for"),
        ("tokenrail generate big.yaml --cover states --goal on0+off0==2", "searching for"),
        ("tokenrail check big.yaml --max-states 1000000000", "checking for"),
        ("tokenrail simulate specs/repairable-units.yaml --precision 1e-6", "simulating for"),
        ("tokenrail run suite.json --sut 'exec cat 3>&1 >/dev/null'", "lc-001: step 0"),
    ] {
        let line = format!("{line} --time-limit 0.3 >/dev/null");
        let piped = folder.shell(&format!("TERM=xterm {line}")).stderr;
        assert!(!piped.contains(news) && !piped.contains([ESCAPE, '\r']), "{piped:?}");
        let Some(sent) = on_terminal(&folder, "NO_COLOR=1", &line) else { continue };
        let wiped = sent.rsplit_once(news).is_some_and(|(_, after)| after.contains("\u{1b}[2K"));
        assert!(wiped && !is_coloured(&sent), "{line}: {sent:?}");
        let sent = on_terminal(&folder, "TERM=dumb", &line).unwrap();
        assert!(!sent.contains(news) && !sent.contains(ESCAPE), "{line}: {sent:?}");
    }
}

#[test]
fn verdicts_are_logged_as_they_come_only_on_a_terminal() {
    let (folder, line) =
        (crossing(), "tokenrail run suite.json --sut 'tokenrail serve specs/level-crossing.yaml'");
    assert_eq!(folder.shell(line).exits(0).stderr, "");
    let Some(sent) = on_terminal(&folder, "", line) else { return };
    assert!(sent.contains("[1/1] lc-001 pass"), "{sent:?}");
}

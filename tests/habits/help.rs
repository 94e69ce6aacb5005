//! Examples in the help, `--json`, and completions.

use super::*;

#[test]
fn every_command_has_an_example_that_runs_in_an_empty_folder_and_gives_one_json_value() {
    let names = commands("tokenrail");
    assert!(names.contains(&"check".to_owned()) && names.contains(&"completions".to_owned()), "{names:?}");
    for command in names.iter().map(|name| format!("tokenrail {name}")).chain(["tokenrail".to_owned()]) {
        let (folder, line) = prepared(&command);
        // Before the command's name, since `submit` hands all that follows to the study.
        let output = folder.shell(&line.replacen("tokenrail", "tokenrail --json", 1)).exits(0);
        assert!(output.json().is_object(), "{line}");
    }
}

#[test]
fn so_do_those_of_the_railway_command() {
    assert_eq!(commands("tokenrail-etcs"), ["reference", "faults", "open-evc"]);
    let (folder, line) = prepared("tokenrail-etcs reference");
    assert!(folder.shell(&line).exits(1).stdout.contains(" failed"));
    let listed = folder.shell(&(example("tokenrail-etcs faults").remove(0) + " --json")).exits(0).json();
    assert_eq!(listed["faults"].as_array().unwrap().len(), 36);
    // The unit that this one drives is no part of the project.
    let line = example("tokenrail-etcs open-evc").remove(0);
    let refusal = folder.shell(line.split('\'').nth(1).unwrap()).exits(2).says(&["evc"]);
    assert!(!refusal.stderr.contains("Usage"), "{}", refusal.stderr);
}

#[test]
fn a_mistake_in_the_arguments_is_json_too() {
    for name in commands("tokenrail") {
        let output = run(&[&name, "--json", "--nonsense"]).exits(2).says(&["Usage"]);
        let message = output.json()["diagnostics"][0]["message"].to_string();
        assert!(message.contains("--nonsense") && !message.contains("Usage"), "{message}");
    }
    assert_eq!(run(&["check", "--nonsense"]).exits(2).stdout, "");
}

#[test]
fn each_shell_gets_a_script_that_knows_every_command() {
    let names = commands("tokenrail");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = run(&["completions", shell]).exits(0).stdout;
        assert!(names.iter().all(|name| script.contains(name)) && script.contains("reset-cost"), "{shell}");
    }
    run(&["completions", "ksh"]).exits(2).says(&["bash"]);
}

#[test]
fn bash_completes_commands_options_and_values() {
    if !outside::has(&["bash", "--version"]) {
        return;
    }
    // What bash does at a Tab: it sets these two, and calls the function that is registered.
    let tab = r#"
        source <(tokenrail completions bash)
        read -ra registered < <(complete -p tokenrail)
        COMP_WORDS=(tokenrail "$@") COMP_CWORD=$#
        "${registered[-2]}" tokenrail "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[*]}""#;
    let folder = Folder::new().with("tab", tab);
    for (typed, offered) in [
        ("gen", "generate"),
        ("generate --res", "--reset-cost"),
        ("export suite.json --to g", "gherkin"),
        ("schema su", "suite"),
        ("init --example s", "start-of-mission start-of-mission-rbc start-of-mission-open-evc safety-layer"),
    ] {
        assert_eq!(folder.shell(&format!("bash tab {typed}")).exits(0).stdout.trim(), offered);
    }
}

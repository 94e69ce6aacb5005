//! However a file was saved, and wherever it lies, it gives what the clean one gives.

use std::path::Path;

use serde_json::json;
use unicode_normalization::UnicodeNormalization;

use crate::stored;
use crate::support::*;

fn sample(name: &str) -> String {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/hard_input/samples").join(name);
    std::fs::read_to_string(own).unwrap_or_else(|_| stored::text(name))
}

/// `text` with what `escape` makes of each character beyond ASCII.
fn escaped(text: &str, escape: impl Fn(char) -> String) -> String {
    text.chars().map(|c| if c.is_ascii() { c.to_string() } else { escape(c) }).collect()
}

fn json_escape(c: char) -> String {
    c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
}

fn forms(name: &str, text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (windows, decomposed) =
        (format!("\u{feff}{}", text.replace('\n', "\r\n")), text.nfd().collect::<String>());
    let mut forms = vec![
        ("UTF-16 from Windows", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-8 from Windows", windows.into_bytes()),
    ];
    if text.starts_with('<') {
        forms.push(("NFD in references", escaped(&decomposed, |c| format!("&#x{:x};", u32::from(c))).into()));
        let declared = text.replace("UTF-8", "windows-1252");
        forms.push(("a code page", encoding_rs::WINDOWS_1252.encode(&declared).0.into_owned()));
    } else if let Ok(value) = serde_json::from_str::<serde_json::Value>(text) {
        let minified = value.to_string().nfd().collect::<String>().replace('/', "\\/");
        forms.push(("one line of escapes", escaped(&minified, json_escape).into()));
        forms
            .push(("tabs", format!("\t{value:#}").replace("\n  ", "\n\t").replace("\": ", "\"\t:\t").into()));
    }
    // What a template has between its tags is copied as it stands.
    forms.extend((!name.ends_with(".j2")).then(|| ("NFD", decomposed.into())));
    forms
}

/// The command names the first of `files`, which is saved in each form in turn. Its output holds `value`.
#[track_caller]
fn assert_alike(files: &[&str], command: &[&str], value: &str) {
    let mut folder = files.iter().fold(Folder::new(), |folder, name| folder.with(name, sample(name)));
    let clean = folder.run(command).exits(0).stdout;
    assert!(clean.contains(value), "{clean}");
    for (form, bytes) in forms(files[0], &sample(files[0])) {
        folder = folder.with(files[0], bytes);
        let output = folder.run(command);
        assert!(
            output.status == 0 && output.stdout == clean,
            "{}, {form}:\n{}{}",
            files[0],
            output.stderr,
            output.stdout
        );
    }
}

#[test]
fn models_and_specs() {
    let generate = ["generate", "spec-1.yaml", "--json"];
    assert_alike(&["door.uml", "spec-1.yaml"], &generate, r#""Öffnen":"Open the door""#);
    assert_alike(&["spec-1.yaml", "door.uml"], &generate, "state:shut");
    assert_alike(&["net-1.yaml"], &["convert", "net-1.yaml"], "qualité == Quality.good");
    assert_alike(&["san-1.yaml"], &["convert", "san-1.yaml"], "Rack.Unit[1].défaut");
    assert_alike(&["walk.json"], &["generate", "walk.json", "--json"], "e_Öffnen🚪");
}

#[test]
fn other_tools_nets_and_formulas() {
    let reach = ["reach", "net.pnml", "--formulas", "formulas.xml"];
    assert_alike(&["net.pnml", "formulas.xml"], &reach, "witness: wählen");
    assert_alike(&["formulas.xml", "net.pnml"], &reach, "true: füllt");
    assert_alike(&["net.pnpro"], &["solve", "net.pnpro", "--query", "S=? [prêt > 0]"], "0.7500000000");
    assert_alike(&["chain.jani"], &["solve", "chain.jani", "--measure", "disponibilité"], "0.7500000000");
}

#[test]
fn suites_templates_and_parts() {
    for suite in ["suite-1.json", "suite-1.yaml"] {
        assert_alike(&[suite], &["export", suite, "--to", "markdown"], "Expect Open the door");
    }
    let export = ["export", "suite-1.json", "--template", "list.txt.j2"];
    assert_alike(&["list.txt.j2", "suite-1.json"], &export, "Scénario s1-001: 8\n");
    let files = ["part-1-solve-0.json", "part-1-solve-1.json", "san-1.yaml"];
    assert_alike(&files, &["merge", files[0], files[1]], "544.5909091");
}

#[test]
fn a_net_in_json_may_have_all_that_json_allows() {
    let long = "p".repeat(2000);
    let net = json!({
        "format": "tokenrail-net/1",
        "places": {&long: 1, "🚂 a/b\u{85}\u{2028}": 0},
        "transitions": {"tür": {"in": {&long: 1}, "out": {"🚂 a/b\u{85}\u{2028}": 2}, "inhibit": {&long: 2}}},
    });
    for (form, bytes) in forms("n", &net.to_string()) {
        let folder = Folder::new().with("n", bytes);
        folder.run(&["convert", "n", "-o", "n.yaml"]).exits(0);
        let converted = folder.run(&["convert", "n.yaml", "--json"]).exits(0).json();
        assert_eq!(
            (&converted["places"], &converted["transitions"]["tür"]["inhibit"]),
            (&net["places"], &json!({&long: 2})),
            "{form}"
        );
    }
}

#[test]
fn a_guard_is_code_in_any_script() {
    for name in ["скорость", "速度", "गति_वृद्धि", "ความเร็ว"] {
        let folder = model(&[machine("M", &[&format!("A -> B: Go() [{name} > 40] / send Brake({name})")])]);
        assert_eq!(
            stories(&folder.run(&["generate", "m.uml", "--strict", "--json"]).exits(0).json()),
            ["?Go !Brake(41)"]
        );
    }
}

#[test]
fn the_command_line_and_an_adapter_may_use_either_form() {
    let folder =
        Folder::new().with("m.uml", sample("door.uml")).with("Tu\u{308}r.yaml", sample("net-1.yaml"));
    folder.run(&["convert", "m.uml", "--machine", "Tu\u{308}r", "--set", "za\u{308}hler=1"]).exits(0);
    folder.run(&["trace", "Tu\u{308}r.yaml", "given tries=1", "Send(5) qualite\u{301}=good"]).exits(0);
    assert_eq!(
        folder.run(&["generate", "Tu\u{308}r.yaml", "--json"]).json()["scenarios"][0]["id"],
        "tür-001"
    );
    let folder = model(&[machine("M", &["A -> B: Wähle() / send Grün"])]);
    let (model, mut replies) =
        (tokenrail::Model::load(folder.path().join("m.uml"), &Default::default()), Vec::new());
    let requests = "{\"op\": \"reset\"}\r\n{\"op\": \"input\", \"signal\": \"Wa\\u0308hle\"}\r\n";
    model.unwrap().serve(requests.as_bytes(), &mut replies, &Default::default()).unwrap();
    assert!(String::from_utf8(replies).unwrap().contains(r#"[{"signal":"Grün""#));
}

#[test]
fn a_named_file_is_found_in_either_form() {
    let (composed, decomposed) = ("Tür 1", "Tu\u{308}r 1");
    for (on_disk, written) in [(composed, decomposed), (decomposed, composed), (decomposed, decomposed)] {
        let folder = Folder::new();
        std::fs::create_dir(folder.path().join(on_disk)).unwrap();
        let folder = folder
            .with(&format!("{on_disk}/{on_disk}.uml"), sample("door.uml"))
            .with("s.yaml", sample("spec-1.yaml").replace("door.uml", &format!("{written}\\{written}.uml")));
        assert_eq!(folder.run(&["explore", "s.yaml", "--json"]).exits(0).json()["states"], 6);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_whose_name_is_not_utf8_holds_a_model_and_its_requirements() {
    use std::os::unix::ffi::OsStrExt;
    let outer = Folder::new();
    let folder = outer.path().join(std::ffi::OsStr::from_bytes(b"S\xfcd 1"));
    std::fs::create_dir(&folder).unwrap();
    let whole = |model: String, stereotype: &str| {
        let spaces = r#"xmlns:xmi="http://www.omg.org/XMI" xmlns:uml="http://www.omg.org/spec/UML" xmlns:sysml="sysml""#;
        format!(r#"<xmi:XMI {spaces}><uml:Model xmi:id="model">{model}</uml:Model>{stereotype}</xmi:XMI>"#)
    };
    let link = r#"<packagedElement xmi:type="uml:Abstraction" xmi:id="link" client="M1"><supplier href="needs.uml#need"/></packagedElement>"#;
    let main = whole(machine("M", &["A -> B: Go()"]) + link, r#"<sysml:Satisfy base_Abstraction="link"/>"#);
    let need = r#"<packagedElement xmi:type="uml:Class" xmi:id="need" name="Need"/>"#.to_owned();
    std::fs::write(folder.join("m.uml"), main).unwrap();
    std::fs::write(
        folder.join("needs.uml"),
        whole(need, r#"<sysml:Requirement base_Class="need" id="R-1"/>"#),
    )
    .unwrap();
    let model = tokenrail::Model::load(folder.join("m.uml"), &Default::default()).unwrap();
    let suite = serde_json::to_value(model.generate(&Default::default()).unwrap().suite).unwrap();
    assert_eq!(goal(&suite, "transition:M1")["requirements"], json!(["R-1"]));
}

#[test]
fn what_is_ambiguous_names_its_cause() {
    let folder = Folder::new()
        .with("latin.yaml", encoding_rs::WINDOWS_1252.encode(&sample("net-1.yaml")).0)
        .with(
            "twice.json",
            sample("suite-1.json").replacen(r#""expect":[]"#, r#""expect":[],"expect":[]"#, 1),
        )
        .with(
            "twice.jani",
            sample("chain.jani").replace(r#""value": 0.25"#, r#""value": 0.25, "value": 0.5"#),
        );
    folder
        .run(&["check", "latin.yaml"])
        .exits(2)
        .says(&["`qualit` is not valid in the encoding UTF-8", "latin.yaml:9"]);
    folder.run(&["export", "twice.json", "--to", "csv"]).exits(2).says(&["the key `expect` is given twice"]);
    folder.run(&["solve", "twice.jani"]).exits(2).says(&["the key `value` is given twice", "twice.jani:7"]);
}

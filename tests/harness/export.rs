//! Each export, as a parser that is not ours reads it.

use std::process::Command;

use super::*;

const FORMATS: [&str; 6] = ["xlsx", "csv", "md", "feature", "puml", "efs_tst"];

/// Names that mean something in some format.
const HOSTILE: [&str; 14] = [
    "=SUM(A1)",
    "<b>bold</b> &amp; ]]>",
    "@x +1 -2",
    "a | b \\| c \\n d\\",
    "**a** __b__ //c// --d-- ~~e~~ `f` \"\"g\"\" _h_",
    "[link](http://example.org) [[x]] ![i](y) www.example.org a@example.org",
    "%date() $x {{ 7 * 7 }} ${value} /' '/",
    "# 1. item",
    "one\n@enduml\n  Scenario: two\r\n!include three",
    "== \"\"\" ==",
    "<U+0041> &#65; <&heart> <img:x.png>",
    "* Größe → 列車",
    "... .. ...",
    "5.10",
];

/// A name as every export shows it.
fn flat(name: &str) -> String {
    name.replace(['\n', '\r'], " ")
}

/// A scenario for each hostile name, which stands wherever a model's text can.
fn hostile() -> Folder {
    let scenario = |(at, name): (usize, &&str)| {
        let event = json!({"signal": name, "args": {*name: name}});
        let step = json!({"input": event, "set": {*name: name}, "expect": [event], "active": [name], "covers": [name]});
        json!({"id": format!("{name}{at}"), "title": name, "given": {*name: name}, "steps": [step]})
    };
    let suite = json!({
        "format": "tokenrail-suite/1",
        "model": HOSTILE[1],
        "goals": HOSTILE.map(|name| json!({"id": name, "name": name, "status": "covered", "requirements": [name]})),
        "platform": {"interfaces": Value::from_iter(HOSTILE.map(|name| (name, [name])))},
        "scenarios": Value::from_iter(HOSTILE.iter().enumerate().map(scenario)),
    });
    Folder::new().with("s.json", suite.to_string())
}

fn start_of_mission() -> Folder {
    Folder::new().with("s.json", std::fs::read(shipped("scenarios/start-of-mission.json")).unwrap())
}

/// The mapping of the manual on its model, with fixed steps, of which the last has a choice.
fn example() -> Folder {
    let model = std::fs::read(shipped("uml/driver-identification.uml")).unwrap();
    let folder = Folder::new().with("m.uml", model).with_spec(&documented("export.md", "yaml"));
    let mut suite = folder.run(&["generate", "m.yaml", "--json"]).exits(0).json();
    let steps =
        ["DeskOpened session_pending=false", "EnterDriverId(7)", "wait 1500 ms", "cycle", "DeskClosed"];
    let mut scenario = folder.run(&[&["trace", "m.yaml", "--json"], &steps[..]].concat()).exits(0).json();
    scenario["steps"][4]["alternatives"] =
        json!([{"expect": [{"signal": "RefuseDriverId"}], "active": ["Identified"]}]);
    suite["scenarios"] = json!([scenario]);
    let goals = suite["goals"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|goal| scenario.to_string().contains(&goal["id"].to_string()));
    suite["goals"] = goals
        .map(|goal| {
            Value::from_iter(
                ["id", "name", "status"]
                    .into_iter()
                    .chain(goal.get("requirements").map(|_| "requirements"))
                    .map(|key| (key, goal[key].clone())),
            )
        })
        .collect();
    folder.with("s.json", suite.to_string())
}

fn export(folder: &Folder, extension: &str) -> std::path::PathBuf {
    let name = format!("out.{extension}");
    folder.run(&["export", "s.json", "-o", &name]).exits(0);
    folder.path().join(name)
}

fn table(rows: &Value) -> Vec<Vec<String>> {
    serde_json::from_value(rows.clone()).unwrap()
}

fn column<'a>(table: &'a [Vec<String>], name: &str) -> Vec<&'a str> {
    let at = table[0].iter().position(|known| known == name).unwrap();
    table[1..].iter().map(|row| row[at].as_str()).collect()
}

/// The starts and the steps of `s.json`.
fn steps(folder: &Folder) -> Vec<Value> {
    let suite: Value = folder.read("s.json").parse().unwrap();
    let scenarios = suite["scenarios"].as_array().unwrap().iter();
    scenarios
        .flat_map(|it| [&it["start"]].into_iter().chain(it["steps"].as_array().unwrap()))
        .cloned()
        .collect()
}

fn outputs(folder: &Folder) -> usize {
    steps(folder).iter().map(|step| step["expect"].as_array().unwrap().len()).sum()
}

#[test]
fn each_text_format_of_the_example() {
    let folder = example();
    for format in ["csv", "markdown", "gherkin", "plantuml", "efs"] {
        let output = folder.run(&["export", "s.json", "--to", format]).exits(0);
        // The ids of a frame follow from every byte of the suite.
        let parts = output
            .stdout
            .split(" Guid=\"")
            .enumerate()
            .map(|(at, part)| if at == 0 { part } else { &part[37..] });
        insta::assert_snapshot!(format, parts.collect::<String>().replace("\r\n", "\n") + &output.stderr);
    }
}

#[test]
fn the_same_suite_gives_the_same_bytes() {
    let folder = example();
    let all = || FORMATS.map(|format| std::fs::read(export(&folder, format)).unwrap());
    let first = all();
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(first == all());
}

#[test]
fn the_start_of_mission_table_has_every_event_with_its_interface_level_and_mode() {
    let folder = start_of_mission();
    assert_eq!(folder.run(&["export", "s.json", "-o", "out.csv"]).exits(0).stderr, "");
    let Some(rows) = outside::parse("csv", &folder.path().join("out.csv")) else { return };
    let rows = table(&rows);
    let [step, what, interface, mode_in, mode_out, level] =
        ["Step", "Description", "Interface", "Previous mode", "Next mode", "Next level"]
            .map(|name| column(&rows, name));
    let events = (0..what.len()).filter(|at| what[*at] != "Expect no output");
    assert_eq!(events.clone().filter(|at| column(&rows, "I/O")[*at] == "O").count(), outputs(&folder));
    for at in events {
        assert!(["DMI", "RTM", "TIU", "ODO", "SIM"].contains(&interface[at]), "{}", what[at]);
        assert!(!what[at].contains(" message ") || interface[at] == "RTM");
        assert!(
            step[at] == "0" || (mode_in[at] == mode_out[at - 1] && mode_in[at].len() == 2),
            "{:?}",
            rows[at + 1]
        );
        // What the unit shows last in a step is a second witness of the columns.
        for (shown, cell) in
            [("Expect ShowMode (mode=", mode_out[at]), ("Expect ShowLevel (level=", level[at])]
        {
            let mut later = (at + 1..what.len()).take_while(|next| step[*next] == step[at]);
            let passing = later.any(|next| what[next].starts_with(shown));
            assert!(
                passing || what[at].strip_prefix(shown).is_none_or(|rest| rest == format!("{cell})")),
                "{:?}",
                rows[at + 1]
            );
        }
        assert!(what[at] != "Expect RequestLevel (status=unknown)" || level[at].is_empty());
    }
    let Some(workbook) = outside::parse("openpyxl", &export(&folder, "xlsx")) else { return };
    assert!(table(&workbook["sheets"]["Steps"]) == rows);
}

#[test]
fn no_cell_of_a_workbook_is_a_formula() {
    let Some(workbook) = outside::parse("openpyxl", &export(&hostile(), "xlsx")) else { return };
    assert_eq!(workbook["live"], json!([]));
    for (sheet, name) in [("Steps", "Next states"), ("Scenarios", "Title"), ("Goals", "Requirement")] {
        let rows = table(&workbook["sheets"][sheet]);
        let cells: Vec<&str> = column(&rows, name).into_iter().filter(|cell| !cell.is_empty()).collect();
        assert_eq!(cells, HOSTILE.map(flat));
    }
}

#[test]
fn a_cell_that_is_too_long_is_cut_with_a_warning() {
    let folder = suite(json!([{"id": "a", "title": "𝄞".repeat(20_000), "steps": []}]));
    folder
        .run(&["export", "s.json", "-o", "a.xlsx"])
        .exits(0)
        .says(&["`Title` in row 2 of the sheet Scenarios"]);
}

#[test]
fn no_cell_of_csv_is_a_formula() {
    let folder = hostile();
    let file = export(&folder, "csv");
    assert!(std::fs::read_to_string(&file).unwrap().starts_with('\u{feff}'));
    let Some(rows) = outside::parse("csv", &file) else { return };
    let rows = table(&rows);
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with(['=', '+', '-', '@'])));
    let states = column(&rows, "Next states").into_iter().filter(|cell| !cell.is_empty());
    assert_eq!(states.map(|cell| cell.trim_start_matches('\'')).collect::<Vec<_>>(), HOSTILE.map(flat));
}

#[test]
fn markdown_has_only_headings_tables_and_text() {
    let Some(document) = outside::parse("markdown_it", &export(&hostile(), "md")) else { return };
    for kind in document["kinds"].as_array().unwrap().iter().map(|kind| kind.as_str().unwrap()) {
        let own = ["heading", "table", "thead", "tbody", "tr", "th", "td", "inline", "text"];
        assert!(own.contains(&kind.split('_').next().unwrap()), "{kind}");
    }
    for name in HOSTILE.map(flat) {
        let texts = document["texts"].as_array().unwrap();
        assert!(
            texts.contains(&json!(name)) && texts.contains(&json!(format!("Send {name} ({name}={name})"))),
            "{name}"
        );
    }
    // For each scenario a header and six events; for the goals a header and one each.
    assert_eq!(document["rows"], HOSTILE.len() * 8 + 1);
}

#[test]
fn gherkin_keeps_every_scenario_and_name() {
    let Some(feature) = outside::parse("gherkin", &export(&hostile(), "feature")) else { return };
    assert_eq!(feature["children"].as_array().unwrap().len(), HOSTILE.len());
    for (at, name) in HOSTILE.iter().enumerate() {
        let (scenario, shown) = (&feature["children"][at]["scenario"], flat(name));
        assert_eq!(scenario["name"], format!("{shown}{at}: {shown}"));
        assert_eq!(scenario["tags"].as_array().unwrap().len(), 2);
        assert_eq!(scenario["steps"][4]["text"], format!("{0} is sent on {0}", json!(shown)));
        let cells = &scenario["steps"][5]["dataTable"]["rows"][1]["cells"];
        assert_eq!(cells[0]["value"], shown);
        assert_eq!(cells[2]["value"].as_str().unwrap().parse::<Value>().unwrap(), json!({*name: name}));
    }
    let folder = start_of_mission();
    let feature = outside::parse("gherkin", &export(&folder, "feature")).unwrap();
    let sentences = feature["children"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|it| it["scenario"]["steps"].as_array().unwrap());
    assert_eq!(sentences.filter(|sentence| sentence["keyword"] == "Then ").count(), steps(&folder).len());
}

#[test]
fn plantuml_draws_every_name_as_it_is() {
    if !outside::has(&["plantuml", "-help"]) {
        return;
    }
    let folder = hostile();
    let files = [export(&folder, "puml"), folder.path().join("example.puml")];
    std::fs::write(&files[1], example().run(&["export", "s.json", "--to", "plantuml"]).stdout).unwrap();
    let drawn = Command::new("plantuml")
        .args(["-tsvg", "-nometadata", "-charset", "UTF-8"])
        .args(files)
        .env("LC_ALL", "C.UTF-8")
        .output()
        .unwrap();
    assert!(drawn.status.success(), "{}", String::from_utf8_lossy(&drawn.stderr));
    let pictures = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
    let pictures: Vec<_> = pictures.filter(|path| path.extension().is_some_and(|it| it == "svg")).collect();
    assert_eq!(pictures.len(), HOSTILE.len() + 1);
    let mut texts = Vec::new();
    for svg in pictures.iter().map(|path| std::fs::read_to_string(path).unwrap()) {
        let svg = roxmltree::Document::parse(&svg).unwrap();
        texts.extend(
            svg.descendants()
                .filter(|it| it.has_tag_name("text"))
                .filter_map(|it| it.text())
                .map(str::to_owned),
        );
    }
    for (at, name) in HOSTILE.map(flat).into_iter().enumerate() {
        for text in [format!("{name}{at}: {name}"), format!("1. Send {name} ({name}={name})"), name] {
            assert!(texts.contains(&text), "`{text}` is not in {texts:#?}");
        }
    }
    assert!(texts.contains(&"3. Wait 1500 ms".to_owned()));
}

#[test]
fn a_frame_is_xml_with_an_id_for_each_element_and_no_code_from_the_model() {
    let folder = hostile();
    let mut suite: Value = folder.read("s.json").parse().unwrap();
    suite["platform"]["efs"] = json!({"code": Value::from_iter(HOSTILE.map(|name| (name, "X <- ${value}")))});
    let folder = folder.with("s.json", suite.to_string());
    let text = std::fs::read_to_string(export(&folder, "efs_tst")).unwrap();
    let frame = roxmltree::Document::parse(&text).unwrap();
    assert!(!frame.descendants().any(|it| it.has_tag_name("Action")));
    for name in HOSTILE.map(flat) {
        assert!(frame.descendants().any(|it| it.text() == Some(&format!("Set {name} = {name}"))), "{name}");
    }

    let folder = start_of_mission();
    let text = std::fs::read_to_string(export(&folder, "efs_tst")).unwrap();
    let frame = roxmltree::Document::parse(&text).unwrap();
    let elements = frame.descendants().filter(|it| it.attributes().len() > 0);
    let ids: std::collections::HashSet<&str> =
        elements.clone().map(|it| it.attribute("Guid").unwrap()).collect();
    assert_eq!(ids.len(), elements.clone().count());
    assert_eq!(elements.clone().filter(|it| it.attribute("IO") == Some("Out")).count(), outputs(&folder));
    let in_sr = elements.filter(|it| it.text() == Some("Kernel.Mode == ModeEnum.SR"));
    assert_eq!(
        in_sr.filter_map(|it| it.ancestors().find_map(|it| it.attribute("ModeOUT"))).next(),
        Some("SR")
    );
}

#[test]
fn the_example_template_gives_what_the_manual_shows() {
    let template = shipped("templates/bench.xml.j2");
    assert!(std::fs::read_to_string(&template).unwrap().contains(&documented("export.md", "jinja")));
    let output = example().run(&["export", "s.json", "--template", &template]).exits(0);
    assert!(output.stdout.contains(&documented("export.md", "xml")), "{}", output.stdout);
    assert!(output.stdout.contains("<on verdict=\"inconclusive\">") && output.stderr.is_empty());

    let text = hostile().run(&["export", "s.json", "--template", &template]).exits(0).stdout;
    let script = roxmltree::Document::parse(&text).unwrap();
    let fields = script
        .descendants()
        .filter(|it| it.has_tag_name("receive"))
        .filter_map(|it| it.first_child()?.attribute("value"));
    assert_eq!(fields.collect::<Vec<_>>(), HOSTILE.map(flat));
}

#[test]
fn a_template_escapes_for_the_language_of_its_name() {
    let cases = [
        ("t.txt", "=\"<b>\" x true ="),
        ("t.html.jinja", "=&quot;&lt;b&gt;&quot; x true ="),
        ("t.json", "\"=\\\"<b>\\\"\\nx\" true ="),
        ("T.CSV.J2", "\"'=\"\"<b>\"\" x\" \"true\" ="),
        ("t.md", "\\=\"\\<b\\>\" x true ="),
    ];
    for (name, wanted) in cases {
        let folder = suite(json!([{"id": "=\"<b>\"\nx", "steps": []}]))
            .with(name, "{{ scenarios[0].id }} {{ true }} {{ '=' | safe }}");
        assert_eq!(
            folder.run(&["export", "s.json", "--template", name, "--json"]).exits(0).json()["text"],
            wanted
        );
    }
}

#[test]
fn mistakes_in_a_template_are_told() {
    let folder = example()
        .with("slip.j2", "ok\n{{ scenarios[0].tittle }}")
        .with("open.j2", "\n\n{% for x in %}")
        .with("blind.j2", "{{ model }}");
    let run = |more: &[&str]| folder.run(&[&["export", "s.json"], more].concat());
    run(&["--template", "slip.j2"]).exits(2).says(&["undefined", "tittle", "slip.j2:2"]);
    run(&["--template", "open.j2"]).exits(2).says(&["syntax error", "open.j2:3"]);
    run(&["--template", "none.j2"]).exits(2).says(&["does not exist"]);
    run(&["--template", "blind.j2"]).exits(0).says(&["does not read `alternatives`"]);
    run(&["--template", "blind.j2", "-o", "blind.j2"])
        .exits(2)
        .says(&["would replace a file that it is made from"]);
    run(&[]).exits(2).says(&["no format", "gherkin"]);
    run(&["--to", "xlsx"]).exits(2).says(&["-o suite.xlsx"]);
}

#[test]
fn every_name_in_a_mapping_is_checked() {
    let mapping = "platform:
  interfaces:
    A: [Go, Stpo]
    B: [Go]
  names: {redy: R}
  colums: {}
  columns:
    one: Go
    two: {states: {Runing: r}, unless: {ready: 3.5}}
    three: {}
  efs:
    wait: Wait(${minutes})
    code: {Go: 'Go(${speed})'}
";
    let folder = model(&[machine("M", &["Idle -> Running: Go(sped) [ready]", "Running -> Idle: Stop"])])
        .with_spec(mapping);
    let output = folder.run(&["generate", "m.yaml", "--json"]).exits(2).json();
    let errors = output["diagnostics"].as_array().unwrap().iter().filter(|it| it["severity"] == "error");
    let errors: String =
        errors.map(|it| format!("{}: {} {}\n", it["line"], it["message"], it["hint"])).collect();
    insta::assert_snapshot!("mistakes_in_a_mapping", errors);
}

#[test]
fn an_event_with_no_interface_is_named_and_a_constant_may_keep_its_own() {
    let folder = model(&[machine("M", &["A -> B: Go [ready] / send Gone"])])
        .with_spec("platform: {interfaces: {Panel: [Go, ready]}}");
    folder.run(&["generate", "m.yaml", "--set", "ready=true", "-o", "s.yaml"]).exits(0);
    folder.run(&["export", "s.yaml", "--to", "csv"]).exits(0).says(&["no interface is given for `Gone`\n"]);
}

//! The pages in headless Chromium: `chromium` on the path, or what `CHROMIUM` names.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Folder, outside, run};

/// The inside of an A4 page with the report's margins, in pixels.
const PAPER: [f64; 2] = [718.0, 1024.0];

fn program() -> Option<String> {
    let program = std::env::var("CHROMIUM").unwrap_or_else(|_| "chromium".to_owned());
    outside::has(&[&program, "--version"]).then_some(program)
}

/// Opens a file of the folder, with no name to be resolved, and gives what is printed.
fn open(program: &str, folder: &Folder, file: &str, options: &[&str]) -> String {
    #[cfg(unix)]
    let is_root = rustix::process::geteuid().is_root();
    #[cfg(not(unix))]
    let is_root = false;
    let output = Command::new(program)
        .args(
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
                .split(' '),
        )
        .args(["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .args(options)
        .arg(folder.path().join(file))
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn probe(program: &str, page: &str, width: f64) -> Value {
    let probed = page.replace("</body>", &format!("<script>{}</script></body>", include_str!("probe.js")));
    let size = format!("--window-size={width},1000");
    let dom = open(
        program,
        &Folder::new().with("p.html", probed),
        "p.html",
        &["--dump-dom", "--hide-scrollbars", &size],
    );
    let seen = dom
        .split_once("<pre id=\"probe\">")
        .expect("the probe did not finish")
        .1
        .split_once("</pre>")
        .unwrap()
        .0;
    let seen: Value =
        serde_json::from_str(&seen.replace("&gt;", ">").replace("&lt;", "<").replace("&amp;", "&")).unwrap();
    for (key, none) in
        [("overlaps", json!([])), ("cut", json!([])), ("overflow", json!(0)), ("requests", json!(0))]
    {
        assert_eq!(seen[key], none, "{key}");
    }
    seen
}

#[test]
fn the_start_of_mission_is_legible_on_screen_and_on_paper_and_lights_up() {
    let Some(program) = program() else { return };
    let folder = Folder::new();
    let unit = format!("'{}' reference --fault override-in-level-1", env!("CARGO_BIN_EXE_tokenrail-etcs"));
    let path = folder.path().join("r.html");
    run(&["run", "scenarios/start-of-mission.json", "--sut", &unit, "--report", path.to_str().unwrap()])
        .exits(1);
    let page = folder.read("r.html");
    assert!(!page.contains("made from its steps"));

    let seen = probe(&program, &page, 1280.0);
    assert!(seen["smallest"].as_f64().unwrap() > 12.5, "{}", seen["smallest"]);
    assert_eq!(seen["colours"], json!(["rgb(15, 107, 58)", "rgb(192, 28, 40)"]));
    let has = |key: &str, text: &str| seen[key].as_array().unwrap().contains(&json!(text));
    assert_eq!(
        (&seen["before"], &seen["dimmed"], &seen["lit"]),
        (&json!([]), &json!("0.25"), &json!("scenario-2"))
    );
    assert!(has("chosen", "DeskOpened") && has("chosen", "S2 Level") && !has("chosen", "Mode FS"));
    assert!(has("second", "S1 Driver id") && !has("second", "S2 Level"), "{}", seen["second"]);
    assert!(
        seen["told"].as_str().unwrap().starts_with("1: DeskOpened → RequestDriverId"),
        "{}",
        seen["told"]
    );
    assert!(has("failed", "× S20 Start offered"), "{}", seen["failed"]);

    // The rules for print, on a screen as wide as the paper. 9.3 pixels are 7 points.
    let seen = probe(&program, &page.replace("@media print", "@media all"), PAPER[0]);
    assert!(
        seen["smallest"].as_f64().unwrap() > 9.0 && seen["highest"].as_f64().unwrap() < PAPER[1],
        "{} {}",
        seen["smallest"],
        seen["highest"]
    );
    assert_eq!(seen["controls"], 0);
}

#[test]
fn a_page_with_plots_is_legible_and_prints() {
    let Some(program) = program() else { return };
    let folder = Folder::new();
    let path = folder.path().join("r.html");
    run(&[
        "solve",
        "specs/belief-component.yaml",
        "--study",
        "scenarios",
        "--report",
        path.to_str().unwrap(),
    ])
    .exits(0);
    probe(&program, &folder.read("r.html"), 1280.0);
    open(&program, &folder, "r.html", &["--print-to-pdf=r.pdf"]);
    let pdf = String::from_utf8_lossy(&std::fs::read(folder.path().join("r.pdf")).unwrap()).into_owned();
    assert!((1..=3).contains(&pdf.matches("/Type /Page\n").count()));
}

//! The reports of `simulate`, `solve` and `faults`.

use roxmltree::Document;

use super::{drawn, main_of, outcome, part, pictures, rows};
use crate::support::{Folder, run};

fn report(arguments: &[&str], status: i32) -> (String, String) {
    let folder = Folder::new();
    let path = folder.path().join("r.html");
    let output = run(&[arguments, &["--report", path.to_str().unwrap()]].concat()).exits(status);
    (folder.read("r.html"), output.stdout)
}

/// The corners of each band of the plots, the outer one first.
fn bands(page: &str) -> Vec<Vec<[f64; 2]>> {
    let main = main_of(page);
    let document = Document::parse(&main).unwrap();
    let bands = part(&document, "plots").descendants().filter(|it| it.attribute("opacity") == Some("0.17"));
    let corner =
        |text: &str| text.split_once(',').map(|(x, y)| [x, y].map(|it| it.parse().unwrap())).unwrap();
    bands.map(|it| it.attribute("points").unwrap().split_whitespace().map(corner).collect()).collect()
}

/// Asserts that the band's lower and upper edge lie at the `ends`, on one linear scale, to a pixel or two.
fn assert_follows(band: &[[f64; 2]], ends: &[[f64; 2]]) {
    let values: Vec<f64> = ends.iter().map(|it| it[0]).chain(ends.iter().rev().map(|it| it[1])).collect();
    assert_eq!(band.len(), values.len());
    let by_value = |one: &usize, other: &usize| values[*one].total_cmp(&values[*other]);
    let (least, most) =
        ((0..values.len()).min_by(by_value).unwrap(), (0..values.len()).max_by(by_value).unwrap());
    let slope = (band[most][1] - band[least][1]) / (values[most] - values[least]);
    assert!(band[least][1] - band[most][1] > 200.0, "{band:?}");
    for (corner, value) in band.iter().zip(&values) {
        assert!(
            (band[least][1] + slope * (value - values[least]) - corner[1]).abs() < 2.0,
            "{value} in {band:?}"
        );
    }
}

fn ends(json: &str, keys: [&str; 2]) -> Vec<[f64; 2]> {
    let found: serde_json::Value = serde_json::from_str(json).unwrap();
    found["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| keys.map(|key| it.pointer(key).unwrap().as_f64().unwrap()))
        .collect()
}

#[test]
fn a_sweep_has_a_band_of_confidence_and_the_table_of_the_terminal() {
    let arguments =
        ["simulate", "specs/belief-component.yaml", "--study", "over-time", "--runs", "300", "--seed", "5"];
    let (page, json) = report(&[&arguments[..], &["--json"]].concat(), 0);
    assert_follows(&bands(&page)[0], &ends(&json, ["/belief/low", "/plausibility/high"]));
    let printed = run(&arguments).stdout;
    let words = |text: &str| text.split(['|', ' ']).filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
    let table: Vec<String> = rows(&page, "summary").iter().map(|row| words(row)).collect();
    assert_eq!(table, printed.lines().take(printed.lines().count() - 1).map(words).collect::<Vec<_>>());
    assert!(rows(&page, "provenance").contains(&"Seed|5".to_owned()));
}

#[test]
fn a_band_reaches_from_belief_to_plausibility_beside_the_requirement() {
    let (page, json) = report(
        &["solve", "specs/belief-component.yaml", "--study", "over-time", "--require", ">= 0.7", "--json"],
        3,
    );
    assert_follows(&bands(&page)[1], &ends(&json, ["/low", "/high"]));
    let plot = &pictures(&page, "plots")[0];
    assert!(
        ["availability_at against t", "t (h)", "500", "required: >= 0.7"].iter().all(|it| plot.contains(it)),
        "{plot}"
    );
    assert_eq!(outcome(&page), "open-ended: A requirement is undecided");
    assert!(pictures(&page, "diagram")[0].contains("Working"));
}

#[test]
fn an_infinite_figure_is_only_in_the_table() {
    let (page, _) = report(
        &["solve", "specs/repairable-units.yaml", "--query", "T=? [F false]", "--query", "S=? [failed > 0]"],
        0,
    );
    assert!(rows(&page, "summary")[1].contains("infinite"));
    assert!(
        pictures(&page, "plots").iter().all(|plot| plot.starts_with("S=? [failed > 0]"))
            && page.contains("only in the table")
    );
}

#[test]
fn faults_plots_the_formula_and_shows_how_the_service_stops() {
    let (page, _) = report(&["faults", "specs/cyclic-link.yaml", "--target", "1-1e-9"], 0);
    assert_eq!(rows(&page, "summary")[0], "formula|1 - p_drop^3");
    // On two logarithmic scales a power is a straight line, here from 1e-18 to 1.
    let band = &bands(&page)[0];
    let line: Vec<[f64; 2]> = (0..band.len() / 2).map(|at| [at as f64; 2]).collect();
    assert_follows(band, &line);
    let plot = &pictures(&page, "plots")[0];
    assert!(plot.contains("1e-18") && !plot.contains("1e-20") && plot.contains("target: 1e-9"), "{plot}");
    assert!(drawn(&page, "moot").contains(&"after timeout".to_owned()));
    assert_eq!(outcome(&page), "bad: A reliability target is missed");
}

#[test]
fn merged_parts_give_the_page_of_one_whole_run() {
    for arguments in [
        &["simulate", "specs/repairable-units.yaml", "--runs", "50"][..],
        &["faults", "specs/cyclic-link.yaml"],
    ] {
        let folder = Folder::new();
        let parts = ["0", "1"].map(|it| folder.path().join(it).to_str().unwrap().to_owned());
        for (shard, part) in ["0/2", "1/2"].iter().zip(&parts) {
            run(&[arguments, &["--shard", shard, "-o", part]].concat()).exits(0);
        }
        assert!(report(&["merge", &parts[0], &parts[1]], 0).0 == report(arguments, 0).0, "{arguments:?}");
        run(&[arguments, &["--shard", "0/2", "--report", &parts[0]]].concat())
            .exits(2)
            .says(&["give that to `merge`"]);
    }
}

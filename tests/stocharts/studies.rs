//! The shipped studies against the papers, and against values that were worked out apart from the engines.

use super::*;

#[track_caller]
fn study(command: &str, spec: &str, arguments: &[&str]) -> Vec<Value> {
    let output =
        run(&[&[command, &format!("specs/{spec}.yaml"), "--json", "--strict"], arguments].concat()).exits(0);
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    results(output)
}

/// The probability that a report is lost: sent in a burst, or overtaken by a burst or a handover.
fn loss(handover_gap: f64) -> f64 {
    let arrives = [(0.95, 0.5), (0.04, 1.2), (0.0099, 2.4)]
        .map(|(share, time): (f64, f64)| share * (-time / handover_gap - time / 137.0).exp());
    1.0 - 137.0 / 137.33 * arrives.iter().sum::<f64>()
}

#[test]
fn a_report_is_late_if_all_before_it_are_lost() {
    for (time, gap, losses) in [("t=10", 50, 1), ("t=25", 50, 4), ("t=20", 20, 3)] {
        let figure = &study(
            "simulate",
            "radio-link",
            &["--set", time, "--set", &format!("handover_gap={gap}"), "--precision", "0.1"],
        )[0];
        agrees(figure, 1.0 - loss(f64::from(gap)).powi(losses));
    }
    let verdict = &study(
        "simulate",
        "radio-link",
        &["--study", "requirement", "--set", "t=20", "--confidence", "0.9999"],
    )[0];
    assert_eq!(verdict["verdict"], "met");
}

#[test]
fn two_trains_brake_as_often_as_published() {
    for (time, published) in [("t=10", 0.9562), ("t=15", 0.101)] {
        agrees(&study("simulate", "two-trains", &["--set", time, "--runs", "1000"])[0], published);
    }
}

#[test]
#[ignore = "takes half a minute in an optimised build"]
fn all_radio_figures_reach_the_error_bounds_of_the_paper() {
    let figures = [study("simulate", "radio-link", &[]), study("simulate", "two-trains", &[])].concat();
    let reports = [1, 2, 3, 4].map(|losses| 1.0 - loss(50.0).powi(losses));
    let values = reports.into_iter().chain([0.9536, 0.0988, 0.0034, 0.00013]);
    for ((figure, value), bound) in
        figures.iter().zip(values).zip([9e-5, 9e-6, 6e-7, 5e-8, 9e-4, 2e-3, 4e-4, 11e-5])
    {
        agrees(figure, value);
        near(&figure["high"], figure["low"].as_f64().unwrap(), 2.0 * bound);
    }
}

#[test]
fn the_component_has_the_masses_of_its_equations() {
    let masses = [
        [0.506677, 0.267729, 0.225594],
        [0.313561, 0.211333, 0.475106],
        [0.316401, 0.276897, 0.406702],
        [0.310329, 0.198135, 0.491536],
        [0.3125, 0.1875, 0.5],
    ];
    let figures = [["--study", "scenarios"], ["--measure", "availability"]]
        .map(|it| study("solve", "belief-component", &it))
        .concat();
    assert_eq!(figures.len(), masses.len());
    for (figure, masses) in figures.iter().zip(masses) {
        ["holds", "fails", "uncertain"]
            .iter()
            .zip(masses)
            .for_each(|(key, mass)| near(&figure["masses"][key], mass, 1e-6));
    }
    // The paper's equation 7, ten times.
    let step = |[up, down]: [f64; 2], _| {
        [up * 0.94 + down * 0.02 + (1.0 - up - down) * 0.03, down * 0.95 + up * 0.03]
    };
    let [up, down] = (0..10).fold([0.8, 0.2], step);
    let stepped = &study("solve", "belief-component", &["--step", "1h"])[0];
    near(&stepped["low"], up, 1e-9);
    near(&stepped["high"], 1.0 - down, 1e-9);
    // Its equation 5.
    let interval = &study("simulate", "belief-component", &["--study", "interval-rate"])[0];
    agrees(&interval["belief"], (-0.4_f64).exp());
    agrees(&interval["plausibility"], (-0.2_f64).exp());
}

#[test]
fn level_2_has_the_published_availability_and_ranking() {
    let solved = |name: &str| study("solve", "level2-availability", &["--study", name]).remove(0);
    near(&solved("certain")["value"], 0.999374, 1e-6);
    near(&solved("certain-in-steps")["value"], 0.999485, 1e-6);
    let figure = solved("sensitivity");
    near(&figure["masses"]["uncertain"], 0.0083, 5e-5);
    for (at, (source, remaining)) in
        [("Onboard", 0.0028), ("GSM-R", 0.0065), ("Trackside", 0.0074)].into_iter().enumerate()
    {
        assert_eq!(figure["sensitivity"][at]["source"], format!("{source}.Uncertainty"));
        near(&figure["sensitivity"][at]["remaining"]["value"], remaining, 5e-5);
    }
    let verdict =
        run(&["solve", "specs/level2-availability.yaml", "--study", "requirement", "--json"]).exits(1);
    assert_eq!(results(verdict)[0]["verdict"], "missed");
    let simulated =
        &study("simulate", "level2-availability", &["--measure", "mean_availability", "--runs", "60"])[0];
    agrees(&simulated["belief"], figure["low"].as_f64().unwrap());
    agrees(&simulated["plausibility"], figure["high"].as_f64().unwrap());
}

#[test]
fn the_same_diagrams_give_suites() {
    for file in ["uml/radio-link.uml", "uml/level2-availability.uml"] {
        assert_eq!(
            uncovered(&run(&["generate", file, "--json", "--strict"]).exits(0).json()),
            [""; 0],
            "{file}"
        );
    }
}

//! The reference unit against the model on random inputs. Neither is derived from the other.

use std::io::Write;

use serde_json::{Map, Value, json};
use tokenrail::{LoadOptions, Model};

use crate::etcs::{Adapter, SPEC, notation};

/// Every input, by how often a walk picks it. Those that undo progress are rare, so that walks get far.
const INPUTS: [(usize, &str); 4] = [
    (
        60,
        "DeskOpened EnterDriverId ConfirmDriverId EnterTrn ConfirmTrn EnterLevel ConfirmLevel EnterRbcData \
         ConfirmRbcData EnterTrainData ConfirmTrainData ContactLastRbc UseShortNumber ChooseNetwork NetworkList \
         SelectStart SelectTrainData ConnectionEstablished ConnectionFailed Msg32_SystemVersion PowerOn \
         Msg8_TrainDataAcknowledged Msg41_TrainAccepted Msg43_PositionConfirmed SelectRadioNetwork wait",
    ),
    (
        20,
        "SetVbc RemoveVbc SelectShunting SelectExitShunting AcknowledgeMode Msg2_SrAuthorisation cycle \
         Msg27_ShuntingRefused Msg28_ShuntingAuthorised Msg39_TerminationAcknowledged Msg40_TrainRejected \
         Msg3_MovementAuthority ConnectionLost",
    ),
    (
        6,
        "SelectLevel SelectNonLeading SelectOverride Msg33_ShiftedAuthority Msg24_TerminationOrder DeskClosed",
    ),
    (1, "PowerOff PowerOff Msg16_EmergencyStop Isolate SafetyFault"),
];

const CONDITIONS: [(&str, f32); 6] = [
    ("standstill", 0.8),
    ("speed_allows_override", 0.5),
    ("non_leading_signal", 0.5),
    ("sleeping_signal", 0.1),
    ("national_trip", 0.3),
    ("radio_registered", 0.8),
];

fn pick<T: Copy>(random: &mut fastrand::Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

fn any_level(random: &mut fastrand::Rng) -> &'static str {
    pick(random, &["L0", "LNTC", "L1", "L2", "L2", "L2", "L3", "L3", "L3"])
}

fn any_start(random: &mut fastrand::Rng) -> Value {
    let mut given = json!({"level": any_level(random)});
    for name in ["driver_id_status", "trn_status", "train_data_status"] {
        given[name] = pick(random, &["unknown", "invalid"]).into();
    }
    for name in ["level_status", "rbc_contact_status", "position_status"] {
        given[name] = pick(random, &["unknown", "invalid", "valid", "valid", "valid"]).into();
    }
    if given["level_status"] == "unknown" {
        given["level"] = "L2".into();
    }
    json!({"op": "reset", "given": given})
}

fn any_request(random: &mut fastrand::Rng, signal: &str) -> Value {
    let args = match signal {
        "wait" => {
            let ms = pick(random, &[1, 5_000, 14_999, 15_000, 15_000, 45_000, 60_000, 240_000]);
            return json!({"op": "wait", "ms": ms});
        }
        "EnterLevel" => json!({"level": any_level(random)}),
        "ChooseNetwork" => json!({"is_new": random.bool()}),
        "NetworkList" => json!({"empty": random.bool()}),
        "Msg32_SystemVersion" => json!({"compatible": random.f32() < 0.85}),
        "PowerOn" => json!({"cold_movement": pick(random, &["not_moved", "moved", "no_information"])}),
        "Msg3_MovementAuthority" | "Msg33_ShiftedAuthority" => {
            json!({"profile": pick(random, &["no_profile", "os_area", "ls_area", "sh_area"])})
        }
        _ => json!({}),
    };
    let set: Map<_, _> =
        CONDITIONS.iter().map(|&(name, chance)| (name.to_owned(), (random.f32() < chance).into())).collect();
    json!({"op": "input", "signal": (signal != "cycle").then_some(signal), "args": args, "set": set})
}

/// A suite visits each transition on one path. These walks also try inputs out of turn, and timers that overlap.
#[test]
fn unit_and_model_agree_on_random_walks() {
    // A blind walk would break the spec's constraints, and the model must be right without them too.
    let spec = std::fs::read_to_string(SPEC).unwrap();
    let (spec, _) = spec.split_once("\nconstraints:").unwrap();
    let mut free = tempfile::NamedTempFile::new().unwrap();
    free.write_all(spec.replace("../uml", concat!(env!("CARGO_MANIFEST_DIR"), "/uml")).as_bytes()).unwrap();
    let model = Model::load(free.path(), &LoadOptions::default()).unwrap();
    let signals: Vec<&str> = INPUTS
        .iter()
        .flat_map(|&(weight, names)| names.split_whitespace().flat_map(move |it| vec![it; weight]))
        .collect();
    let mut unit = Adapter::start(&["reference"]);
    let mut modes = std::collections::BTreeSet::new();
    for seed in 0..400 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (mut requests, mut replies) = (Vec::new(), Vec::new());
        let mut request = any_start(random);
        while let Some(outputs) = unit.ask(&request).get("outputs").filter(|_| requests.len() < 1_000) {
            replies.push(outputs.clone());
            requests.push(request);
            let signal = pick(random, &signals);
            request = any_request(random, signal);
        }
        let texts: Vec<String> = requests.iter().map(notation).collect();
        let trace = model.trace(&texts).unwrap();
        assert!(trace.diagnostics.is_empty(), "walk {seed}: {:?}", trace.diagnostics);
        let mut steps = trace.scenario.steps.iter();
        let mut story = vec![texts[0].clone()];
        for ((request, text), seen) in requests.iter().zip(&texts).zip(&replies).skip(1) {
            // The model cuts a wait at each deadline.
            let (mut expected, mut left) = (Vec::new(), request["ms"].as_u64().unwrap_or(0));
            for step in steps.by_ref() {
                expected.extend(&step.expect);
                left -= step.wait_ms.unwrap_or(0);
                if left == 0 {
                    break;
                }
            }
            assert!(
                json!(expected) == *seen,
                "walk {seed}: {story:#?}\n{text}\nmodel: {}\nunit:  {seen}",
                json!(expected)
            );
            if !expected.is_empty() || request["op"] == "wait" {
                story.push(text.clone());
            }
            modes.extend(
                expected.iter().filter(|it| it.signal == "ShowMode").map(|it| it.args["mode"].to_string()),
            );
        }
    }
    assert_eq!(modes.len(), 14, "the walks must reach every mode of the model: {modes:?}");
}

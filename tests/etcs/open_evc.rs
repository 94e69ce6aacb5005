//! The adapter to the open EVC, against a stand-in. The radio messages are those of runs with the real unit, which
//! took each of the adapter's as it should.

use std::process::Command;
use std::thread;

use serde_json::{Value, json};
use tokenrail::{LoadOptions, Model};

use crate::etcs::stand_in::{StandIn, launcher, program};
use crate::etcs::{Adapter, SPEC, etcs, notation};

const DRIVER_ID: &str = r#"
    ? master_key=1
    window driver_window {"WindowDefinition": {"WindowTitle": "Driver ID", "Inputs": [{"Label": ""}]}}"#;
const CALL: &str = r#"
    ? "WindowTitle":"Driver ID","DataInputResult":{"":"1234"}
    window menu_main {"hour_glass": true}
    call"#;
const FAILED_CALL: &str = "
    ? join RBC_
    ? leave RBC_
    hang-up";

/// The main menu appears, and the adapter looks for Override.
fn menu(buttons: &str, r#override: bool) -> String {
    let enabled: Value = buttons.split(',').map(|label| (label.to_owned(), true)).collect();
    let main = format!("window menu_main {}", json!({"enabled": enabled}));
    let other = json!({"enabled": {"EoA": r#override}});
    let close = "? CloseWindow \n window default";
    format!(
        "{main} \n {close} \n ? navButton(override) \n window menu_override {other} \n {close} \n ? navButton(main) \n {main}"
    )
}

fn reset(status: &str) -> Value {
    let given = json!({"level_status": status, "rbc_contact_status": status, "position_status": status});
    json!({"op": "reset", "given": given})
}

/// A signal, with its arguments as JSON if it has any.
fn input(text: &str) -> Value {
    let (signal, args) = text.split_once(' ').unwrap_or((text, "{}"));
    json!({"op": "input", "signal": signal, "args": args.parse::<Value>().unwrap(), "set": {}})
}

/// Talks to the adapter while the stand-in plays a transcript for each life of the unit. All must be played.
fn with_unit(lives: &[&[&str]], talk: impl FnOnce(&mut Adapter)) -> Vec<StandIn> {
    let scratch = tempfile::tempdir().unwrap();
    let program = launcher(scratch.path());
    thread::scope(|scope| {
        let units = scope
            .spawn(|| lives.iter().map(|parts| StandIn::play(scratch.path(), &parts.join("\n"))).collect());
        talk(&mut Adapter::start(&["open-evc", &program]));
        let units: Vec<StandIn> = units.join().unwrap();
        for unit in &units {
            assert!(
                unit.rest.is_empty() && unit.unexpected.is_empty(),
                "{:?}\n{:?}",
                unit.unexpected,
                unit.rest
            );
        }
        units
    })
}

/// Asserts that the adapter reports what the model expects.
fn follows_the_model(adapter: &mut Adapter, start: Value, inputs: &str) {
    let requests: Vec<_> = [start].into_iter().chain(inputs.split(';').map(|it| input(it.trim()))).collect();
    let texts: Vec<_> = requests.iter().map(notation).collect();
    let scenario = Model::load(SPEC, &LoadOptions::default()).unwrap().trace(&texts).unwrap().scenario;
    assert_eq!(scenario.steps.len() + 1, requests.len());
    for (request, step) in requests.iter().zip([&scenario.start].into_iter().chain(&scenario.steps)) {
        assert_eq!(adapter.ask(request), json!({"outputs": step.expect}), "{request}");
    }
}

#[test]
fn a_start_in_level_2_ends_in_on_sight() {
    let trn = r#"
        ? TrainRunningNumber()
        window trn_window {"WindowDefinition": {"WindowTitle": "Train running number", "Inputs": [{"Label": ""}]}}
        ? "WindowTitle":"Train running number"
        window driver_window {"WindowDefinition": {"WindowTitle": "Driver ID", "Inputs": [{"Label": ""}]}}"#;
    // The third message is a position report that carries the train running number.
    let open = r#"
        call
        ? join RBC_
        status {"RadioStatus": 2}
        radio 9b028001007ed3bc8740
        ? 2002c001007f1fffffe800
        radio 9f054001008f53bc8740c0b4000000000000000000
        radio 8807c001009093bc874000e480200380325000a001400b30501a80002b3c00
        radio 9d060001009313bc87500039200800e00c940028005002cc"#;
    let data = r#"
        ? TrainData()
        window train_data_window {"WindowDefinition": {"WindowTitle": "Train data", "Inputs": [{"Label": "Airtight"}]}}
        ? "WindowTitle":"Train data"
        window train_data_validation_window {"WindowDefinition": {"WindowTitle": "Validate train data"}}
        ? "Validated":true
        window menu_main {"hour_glass": true}
        radio 810ac0010110d3bc874000e480200380325000a001400b30b030000000c8400000030000501a80002b3c00
        ? 080380010111000800e000808860"#;
    let shunting = r#"
        ? Shunting()
        window menu_main {"hour_glass": true}
        radio 820600010180d3bc874000e480200380325000a001400b30
        ? 1b0380010181000800e00080c060
        status {"TextMessages": [{"Text": "SH refused"}]}"#;
    let start = r#"
        ? Start()
        window menu_main {"hour_glass": true}
        radio 8406400101e213bc874200072401001c01928005000a005980
        ? 030c400101e2400800e1f010901ff8271000ac04e400040034053fe37015900005200d014ff028405540001fe710000000
        window default
        status {"ModeAcknowledgement": 2}
        ? ModeAcknowledge
        status {"ModeAcknowledgement": null}
        mode 2
        radio 88060001020693bc874000e480200380325000a0014008b0"#;
    let (early, full) = (menu("Train Data,Shunting", false), menu("Start,Shunting", true));
    let transcript = [DRIVER_ID, trn, CALL, FAILED_CALL, open, &early, data, &full, shunting, &full, start];
    // Among them are a key that is disabled, and messages and keys that nothing could take.
    let inputs = r#"Msg41_TrainAccepted; DeskOpened; ConfirmDriverId; SelectLevel; EnterTrn; EnterDriverId;
        Msg16_EmergencyStop; ConnectionFailed; ConnectionEstablished; Msg32_SystemVersion {"compatible": true};
        SelectStart; AcknowledgeMode; SelectTrainData; ConfirmTrainData; EnterTrainData; Msg8_TrainDataAcknowledged;
        SelectShunting; Msg27_ShuntingRefused; SelectStart; Msg3_MovementAuthority {"profile": "os_area"};
        AcknowledgeMode"#;
    with_unit(&[&transcript], |adapter| follows_the_model(adapter, reset("valid"), inputs));
}

#[test]
fn three_calls_fail_and_the_power_is_cycled() {
    let (again, lost) = (format!("{FAILED_CALL} \n call"), r#"status {"RadioStatus": 1}"#);
    let first =
        [DRIVER_ID, CALL, &again, &again, FAILED_CALL, lost, &menu("Level", false), "? master_key=0 \n dark"];
    let level = r#"
        ? "WindowTitle":"Driver ID"
        window level_window {"WindowDefinition": {"Inputs": [{"Label": "", "Value": "Level 2"}]}}
        ? "DataInputResult":{"":"Level 2"}
        window menu_radio {"enabled": {"Contact last RBC": true, "Use short number": true, "Enter RBC data": true}}
        ? ContactLastRBC()
        window menu_main {"hour_glass": true}
        call
        ? join RBC_
        status {"RadioStatus": 2}
        radio 9b02800104339f76a040
        ? leave RBC_
        hang-up
        call"#;
    let inputs = r#"DeskOpened; EnterDriverId; ConnectionFailed; ConnectionFailed; ConnectionFailed; DeskClosed; PowerOff;
        DeskOpened; PowerOn {"cold_movement": "no_information"}; EnterDriverId; ConfirmLevel; ContactLastRbc;
        ConnectionEstablished; ConnectionLost; PowerOff"#;
    let lives = with_unit(&[&first, &[DRIVER_ID, level]], |adapter| {
        follows_the_model(adapter, reset("valid"), inputs)
    });
    let cold = |life: usize| lives[life].files["cold_data.json"].as_str().unwrap().parse::<Value>().unwrap();
    assert_eq!((&cold(0)["odometer_value"], &cold(1)["odometer_value"]), (&json!(0.0), &Value::Null));
    assert_eq!(cold(1)["Level"]["Level"], 2);
}

#[test]
fn a_departure_is_reported_as_it_is() {
    let level_1 = r#"? "WindowTitle":"Driver ID"
        status {"CurrentLevel": 1}"#;
    with_unit(&[&[DRIVER_ID, level_1, &menu("Start", true)]], |adapter| {
        adapter.ask(reset("valid"));
        adapter.ask(input("DeskOpened"));
        let outputs = json!([
            {"signal": "ShowLevel", "args": {"level": "L1"}},
            {"signal": "ShowMainMenu", "args": {"start": true, "shunting": false, "override": true}},
        ]);
        assert_eq!(adapter.ask(input("EnterDriverId"))["outputs"], outputs);
    });
}

#[test]
fn the_unit_is_kept_on_loopback_and_leaves_nothing_behind() {
    let units = with_unit(&[&[], &[]], |adapter| {
        adapter.ask(reset("invalid"));
        adapter.ask(reset("unknown"));
    });
    let stored = |unit: &StandIn| unit.files["cold_data.json"].as_str().unwrap().contains("Position");
    assert!(stored(&units[0]) && !stored(&units[1]));
    for unit in units {
        assert_eq!(unit.files["orts_bridge.conf"], "0\n");
        assert_eq!(unit.files["tcp_bus_server.conf"], "");
        assert!(!unit.folder.exists());
        let probe =
            Command::new("sh").args(["-c", &format!("kill -0 {}", unit.process_id)]).output().unwrap();
        assert!(!probe.status.success());
    }
}

#[test]
fn what_the_unit_cannot_do_is_unsupported() {
    let level = r#"? "WindowTitle":"Driver ID"
        window level_window {"WindowDefinition": {"Inputs": [{"Label": "", "Keyboard": {"Keys": ["Level 2"]}}]}}
        ? "Level 2"
        window menu_radio"#;
    with_unit(&[&[DRIVER_ID, level]], |adapter| {
        let given = |given| json!({"op": "reset", "given": given});
        adapter.refuses(given(json!({"level_status": "valid"})), "unsupported", "not both valid and invalid");
        adapter.refuses(
            given(json!({"train_data_status": "invalid"})),
            "unsupported",
            "no earlier Start of Mission",
        );
        adapter.ask(reset("unknown"));
        adapter.refuses(json!({"op": "wait", "ms": 14_999}), "unsupported", "multiple of 15 s");
        adapter.ask(input("DeskOpened"));
        adapter.ask(input("EnterDriverId"));
        adapter.refuses(input(r#"EnterLevel {"level": "L3"}"#), "unsupported", "no `Level 3`");
        adapter.ask(input(r#"EnterLevel {"level": "L2"}"#));
        adapter.refuses(input("SelectRadioNetwork"), "unsupported", "list of radio networks");
        adapter.ask(input("PowerOff"));
        adapter.refuses(input("Isolate"), "unsupported", "cannot be isolated");
    });
}

#[test]
fn a_garbled_message_is_an_error() {
    for (message, why) in
        [("9b0280", "9b0280 cannot be read: it ends too soon"), ("9b02c001007ed3bc8740", "L_MESSAGE is 11")]
    {
        with_unit(&[&[DRIVER_ID, CALL, "? join RBC_", &format!("radio {message}")]], |adapter| {
            for request in [reset("valid"), input("DeskOpened"), input("EnterDriverId")] {
                adapter.ask(request);
            }
            adapter.refuses(input("ConnectionEstablished"), "error", why);
        });
    }
}

#[test]
fn a_unit_that_dies_is_an_error() {
    let scratch = tempfile::tempdir().unwrap();
    let mut adapter = Adapter::start(&["open-evc", &program(&scratch.path().join("evc"), "exit 7")]);
    adapter.refuses(reset("valid"), "error", "the unit ended (exit status: 7)");
}

#[test]
fn a_program_that_would_reach_other_hosts_is_refused() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::create_dir(scratch.path().join("bin")).unwrap();
    for (path, why) in [
        (program(&scratch.path().join("bin/evc"), "exit"), "installed configuration"),
        (program(&scratch.path().join("evc"), "# radio_domain.conf"), "Euroradio stack"),
        (scratch.path().join("absent").to_str().unwrap().to_owned(), "No such file"),
    ] {
        let (status, text) = etcs(&["open-evc", &path]);
        assert!(status == Some(2) && text.contains(&path) && text.contains(why), "{text}");
    }
}

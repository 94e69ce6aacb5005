//! The Start of Mission model against the facts of Subset-026 3.3.0, and against what its manual page promises.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde_json::Value;
use tokenrail::{Event, GenerateOptions, GoalStatus, InvariantStatus, LoadOptions, Model, Step, Suite};

use crate::support::shell::GENERATED;

const SPEC: &str = "specs/start-of-mission.yaml";

fn load(path: &str) -> Model {
    let mut options = LoadOptions::default();
    options.strict = true;
    Model::load(path, &options).unwrap()
}

static SUITE: LazyLock<Suite> = LazyLock::new(|| serde_json::from_str(&GENERATED.1).unwrap());

fn steps(suite: &Suite) -> impl Iterator<Item = &Step> {
    suite.scenarios.iter().flat_map(|scenario| &scenario.steps)
}

fn assert_all_covered(suite: &Suite) {
    let open: Vec<_> = suite.goals.iter().filter(|goal| goal.status != GoalStatus::Covered).collect();
    assert!(open.is_empty(), "{open:#?}");
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// An output with the values of its arguments; for a menu, with its enabled buttons in alphabetical order.
fn show(event: &Event) -> String {
    let argument = |(name, value): (&String, &Value)| match value {
        Value::Bool(enabled) => enabled.then(|| name.clone()),
        other => Some(plain(other)),
    };
    if event.args.is_empty() {
        return event.signal.clone();
    }
    let mut arguments: Vec<_> = event.args.iter().filter_map(argument).collect();
    arguments.sort();
    format!("{}({})", event.signal, arguments.join(" "))
}

/// Plays each case from the starting values `given`. A case is its parts joined, and each line is one of:
///
/// - `STEP > OUTPUTS`: a step as `trace` takes it, and all its outputs in order;
/// - `STEP`: a step whose outputs another case pins;
/// - `in STATE`: a state whose name starts with these words is active;
/// - `has NAME=VALUE ...`: the variables have these values.
fn play(given: &str, cases: &[&[&str]]) {
    let model = load(SPEC);
    for parts in cases {
        let lines: Vec<_> =
            parts.iter().flat_map(|part| part.lines()).map(str::trim).filter(|it| !it.is_empty()).collect();
        let mut inputs = vec![format!("given {given}")];
        let stimuli = lines.iter().filter(|line| !line.starts_with("in ") && !line.starts_with("has "));
        inputs.extend(stimuli.map(|line| line.split('>').next().unwrap().trim().to_owned()));
        let trace = model.trace(&inputs).unwrap();
        assert!(trace.diagnostics.is_empty(), "{:?}", trace.diagnostics);
        assert_eq!(trace.scenario.steps.len(), inputs.len() - 1, "a wait passes a deadline in {lines:#?}");

        let (mut step, mut rest) = (&trace.scenario.start, trace.scenario.steps.iter());
        let mut values: BTreeMap<_, _> = step.values.iter().collect();
        for (at, line) in lines.iter().enumerate() {
            let so_far = &lines[..=at];
            if let Some(state) = line.strip_prefix("in ") {
                let named = |name: &String| name == state || name.starts_with(&format!("{state} "));
                assert!(step.active.iter().any(named), "in {:?} after {so_far:#?}", step.active);
            } else if let Some(settings) = line.strip_prefix("has ") {
                for (name, value) in settings.split(' ').map(|it| it.split_once('=').unwrap()) {
                    assert_eq!(plain(values[&name.to_owned()]), value, "{name} after {so_far:#?}");
                }
            } else {
                step = rest.next().unwrap();
                values.extend(&step.values);
                if let Some((_, outputs)) = line.split_once('>') {
                    let seen: Vec<_> = step.expect.iter().map(show).collect();
                    assert_eq!(seen.join(", "), outputs.trim(), "after {so_far:#?}");
                }
            }
        }
    }
}

const FIRST_START: &str = "level_status=unknown rbc_contact_status=unknown position_status=unknown";
const ALL_INVALID: &str = "driver_id_status=invalid trn_status=invalid train_data_status=invalid \
    level_status=invalid rbc_contact_status=invalid position_status=invalid level=L2";
const VALID_IN_LEVEL_2: &str = "level_status=valid rbc_contact_status=valid position_status=valid level=L2";

const TO_D2: &str = "DeskOpened \n EnterDriverId radio_registered=true";
/// From S2, with an invalid RBC contact.
const CALL: &str = "EnterLevel(L2) radio_registered=true \n ContactLastRbc";
const OPEN: &str = "ConnectionEstablished \n Msg32_SystemVersion(true)";
/// From S10, with no valid train running number.
const DATA: &str = "SelectTrainData \n EnterTrainData \n EnterTrn";
const ACKNOWLEDGED: &str = "Msg8_TrainDataAcknowledged";

#[test]
fn a_first_start_asks_for_everything() {
    let to_s2 = "
        in S0
        DeskOpened > RequestDriverId(unknown)
        ConfirmDriverId >
        EnterDriverId > RequestLevel(unknown)
        ConfirmLevel >";
    let level_2 = "
        EnterLevel(L2) radio_registered=true > ShowLevel(L2), ShowRadioMenu(rbc_data short_number)
        ContactLastRbc >
        UseShortNumber > ShowWaiting, Connect
        ConnectionEstablished > ShowConnectionStatus(up), Msg155_InitiateSession
        has rbc_contact_status=unknown
        Msg32_SystemVersion(true) > Msg159_SessionEstablished, Msg157_SomPositionReport(unknown)
        has rbc_contact_status=valid
        Msg43_PositionConfirmed >
        Msg41_TrainAccepted > ShowMainMenu(shunting)
        SelectStart >
        SelectTrainData > RequestTrainData(unknown)
        EnterTrainData > RequestTrn(unknown)
        EnterTrn > ShowWaiting, Msg129_TrainData
        Msg8_TrainDataAcknowledged > ShowMainMenu(override shunting start)
        SelectStart > ShowWaiting, Msg132_MaRequest
        Msg2_SrAuthorisation > RequestAcknowledgement(SR)
        AcknowledgeMode > ShowMode(SR), Msg136_PositionReport(SR)
        in Mode SR";
    play(FIRST_START, &[&[to_s2, level_2]]);
}

#[test]
fn levels_without_an_rbc_end_in_their_own_modes() {
    for (level, mode, contact) in
        [("L0", "UN", "unknown"), ("LNTC", "SN", "unknown"), ("L1", "SR", "invalid")]
    {
        let case = format!(
            "DeskOpened > RequestDriverId(invalid)
            ConfirmTrn
            ConfirmDriverId > RequestLevel(invalid)
            EnterLevel({level}) > ShowLevel({level}), ShowMainMenu(shunting)
            SelectTrainData > RequestTrainData(invalid)
            ConfirmTrainData > ShowMainMenu(shunting start)
            SelectOverride >
            SelectStart > RequestAcknowledgement({mode})
            has position_status=invalid
            AcknowledgeMode > ShowMode({mode})
            in Mode {mode}
            has position_status=unknown rbc_contact_status={contact}"
        );
        play(ALL_INVALID, &[&[&case]]);
    }
}

#[test]
fn the_mode_profile_decides_the_mode() {
    for message in ["Msg3_MovementAuthority", "Msg33_ShiftedAuthority"] {
        let acknowledged = [("os", "OS"), ("ls", "LS"), ("sh", "SH")].map(|(area, mode)| {
            format!(
                "{message}({area}_area) > RequestAcknowledgement({mode})
                AcknowledgeMode > ShowMode({mode}), Msg136_PositionReport({mode})
                in Mode {mode}"
            )
        });
        let at_once =
            format!("{message}(no_profile) > ShowMode(FS), Msg136_PositionReport(FS) \n in Mode FS");
        for end in acknowledged.iter().chain([&at_once]) {
            play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, DATA, ACKNOWLEDGED, "SelectStart", end]]);
        }
    }
}

#[test]
fn d2_passes_only_a_valid_position_and_level() {
    let asked = "in S2 \n has level_status=invalid rbc_contact_status=invalid";
    for (given, then) in [
        ("level_status=valid position_status=invalid", asked),
        ("level_status=valid position_status=unknown", asked),
        ("level_status=invalid position_status=valid", asked),
        ("level_status=valid position_status=valid level=L1", "in S10"),
        ("level_status=valid position_status=valid level=L3", "in D31"),
    ] {
        play(&format!("rbc_contact_status=valid {given}"), &[&[TO_D2, then]]);
    }
}

#[test]
fn the_rbc_confirms_accepts_or_rejects() {
    for verdict in [
        "Msg43_PositionConfirmed > ShowMainMenu(shunting) \n has position_status=valid",
        "Msg41_TrainAccepted > ShowMainMenu(shunting) \n has position_status=unknown",
        "Msg40_TrainRejected > Msg156_TerminateSession, ShowNotice(train_rejected), ShowMainMenu()
        has position_status=unknown",
        "Msg24_TerminationOrder > Msg156_TerminateSession, ShowMainMenu() \n has position_status=invalid",
    ] {
        play(ALL_INVALID, &[&[TO_D2, CALL, OPEN, "in D33", verdict, "in S10"]]);
    }
}

#[test]
fn the_driver_may_change_the_radio_network() {
    let list = "
        ConfirmLevel radio_registered=false > ShowLevel(L2), ShowRadioMenu()
        UseShortNumber >
        SelectRadioNetwork > ShowWaiting, RequestNetworkList";
    let empty = "NetworkList(true) > ShowNotice(registration_failed), ShowMainMenu()";
    let new = "
        NetworkList(false) > ShowNetworkList
        ChooseNetwork(true) > RegisterToNetwork, ShowRadioMenu()
        has rbc_contact_status=unknown
        cycle radio_registered=true > ShowRadioMenu(rbc_data short_number)
        EnterRbcData > ShowWaiting, Connect
        has rbc_contact_status=valid";
    play(ALL_INVALID, &[&[TO_D2, list, empty], &[TO_D2, list, new]]);
}

#[test]
fn opening_fails_after_three_calls_or_a_wrong_version() {
    let no_connection = "
        ConnectionFailed > Connect
        ConnectionFailed > Connect
        ConnectionFailed > ShowConnectionStatus(lost), ShowNotice(connection_failed), ShowMainMenu()
        SelectShunting >";
    let start = "
        in S10
        SelectStart > RequestAcknowledgement(SR)
        AcknowledgeMode > ShowMode(SR), Connect";
    let incompatible = "
        ConnectionEstablished
        Msg32_SystemVersion(false) > Msg154_NoCompatibleVersion, ShowNotice(incompatible_version), \
            Msg156_TerminateSession, ShowMainMenu()
        Msg39_TerminationAcknowledged > Disconnect, ShowConnectionStatus(none)";
    let unregistered = "
        DeskOpened
        EnterDriverId radio_registered=false > ShowLevel(L2), ShowNotice(registration_failed), ShowMainMenu()";
    play(
        VALID_IN_LEVEL_2,
        &[
            &[TO_D2, no_connection, DATA, start],
            &[TO_D2, incompatible, DATA, "SelectOverride > ShowMode(SR), Connect"],
            &[unregistered],
        ],
    );
}

#[test]
fn s0_waits_for_four_unanswered_terminations() {
    let case = "
        DeskClosed > HideDisplay, Msg156_TerminateSession
        has driver_id_status=invalid trn_status=invalid train_data_status=invalid level_status=valid
        DeskOpened > ShowWaiting
        Msg16_EmergencyStop >
        wait 14999 ms >
        wait 1 ms > Msg156_TerminateSession
        wait 15 s > Msg156_TerminateSession
        wait 15 s > Msg156_TerminateSession
        wait 14999 ms >
        in S0
        wait 1 ms > Disconnect, ShowConnectionStatus(none), RequestDriverId(invalid)";
    play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, DATA, case]]);
}

#[test]
fn a_termination_runs_its_course_without_a_connection() {
    let closed = "
        ConnectionLost > Connect
        wait 5 s
        DeskClosed > HideDisplay
        DeskOpened > ShowWaiting
        ConnectionFailed > Connect
        Msg39_TerminationAcknowledged >
        wait 15 s >";
    let back = "ConnectionEstablished > \n wait 15 s > Msg156_TerminateSession";
    let never = "
        wait 15 s >
        wait 10 s > ShowConnectionStatus(lost)
        wait 5 s >
        wait 15 s > Disconnect, ShowConnectionStatus(none), RequestDriverId(invalid)";
    play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, closed, back], &[TO_D2, OPEN, closed, never]]);
}

#[test]
fn the_request_for_an_authority_is_repeated_every_minute() {
    let minute = "wait 59999 ms > \n wait 1 ms > Msg132_MaRequest";
    play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, DATA, ACKNOWLEDGED, "SelectStart", &[minute; 6].join("\n")]]);
}

#[test]
fn a_session_outlives_its_connection_by_five_minutes() {
    let lost = "
        ConnectionLost > Connect
        ConnectionFailed > Connect
        wait 44999 ms >
        wait 1 ms > ShowConnectionStatus(lost)
        wait 254999 ms >";
    let after_d11 = "wait 1 ms > ShowMainMenu(override start) \n in S10";
    let new_session = "
        ConnectionFailed > Connect
        ConnectionEstablished > ShowConnectionStatus(up), Msg155_InitiateSession
        Msg32_SystemVersion(true) > Msg159_SessionEstablished, Msg129_TrainData, \
            ShowMainMenu(override shunting start)";
    let before_d11 = "
        wait 1 ms >
        EnterTrainData > RequestTrn(unknown)
        EnterTrn > ShowMainMenu(override start)";
    play(
        VALID_IN_LEVEL_2,
        &[
            &[TO_D2, OPEN, "SelectTrainData", lost, before_d11],
            &[TO_D2, OPEN, DATA, lost, after_d11],
            &[TO_D2, OPEN, DATA, ACKNOWLEDGED, lost, after_d11, new_session],
            &[TO_D2, OPEN, DATA, lost, "ConnectionEstablished > ShowConnectionStatus(up), Msg129_TrainData"],
            &[TO_D2, OPEN, DATA, ACKNOWLEDGED, lost, "ConnectionEstablished > ShowConnectionStatus(up)"],
        ],
    );
}

#[test]
fn shunting_in_level_2_is_up_to_the_rbc() {
    let asked = "
        SelectShunting standstill=false >
        SelectShunting standstill=true > ShowWaiting, Msg130_ShuntingRequest";
    let refused = "Msg27_ShuntingRefused";
    let unanswered = "
        wait 14999 ms >
        wait 1 ms > Msg130_ShuntingRequest
        wait 15 s > Msg130_ShuntingRequest
        wait 15 s > Msg130_ShuntingRequest
        wait 15 s > ShowNotice(shunting_unanswered), Msg156_TerminateSession, ShowMainMenu()";
    let granted = "Msg28_ShuntingAuthorised > ShowMode(SH), Msg136_PositionReport(SH)";
    let ordered = "Msg24_TerminationOrder > Msg156_TerminateSession \n has train_data_status=invalid";
    let never_ordered = "
        wait 15 s > Msg136_PositionReport(SH)
        wait 15 s > Msg136_PositionReport(SH)
        wait 15 s > Msg136_PositionReport(SH)
        wait 15 s > Msg156_TerminateSession";
    play(
        VALID_IN_LEVEL_2,
        &[
            &[TO_D2, OPEN, asked, refused, "in S10"],
            &[TO_D2, OPEN, DATA, ACKNOWLEDGED, asked, refused, "in S20"],
            &[TO_D2, OPEN, asked, unanswered],
            &[TO_D2, OPEN, DATA, ACKNOWLEDGED, asked, granted, ordered, "in Mode SH"],
            &[TO_D2, OPEN, asked, "wait 15 s", granted, never_ordered, "in Mode SH"],
        ],
    );
}

#[test]
fn shunting_and_non_leading_delete_an_invalid_position() {
    for choice in [
        "EnterLevel(L0) \n SelectShunting > ShowMode(SH)",
        "EnterLevel(L1) \n SelectShunting > ShowMode(SH)",
        "EnterLevel(LNTC) \n SelectShunting national_trip=false > ShowMode(SH)",
        "EnterLevel(LNTC) \n SelectShunting national_trip=true > ShowMode(TR)",
        "EnterLevel(L1)
        SelectNonLeading non_leading_signal=false >
        SelectNonLeading non_leading_signal=true standstill=false >
        SelectNonLeading standstill=true > ShowMode(NL)",
    ] {
        play(ALL_INVALID, &[&[TO_D2, choice, "has position_status=unknown"]]);
    }
}

#[test]
fn a_change_of_level_never_makes_a_second_session() {
    let case = "
        SelectLevel > RequestLevel(invalid), Msg156_TerminateSession
        has level_status=invalid rbc_contact_status=invalid
        EnterLevel(L3) > ShowLevel(L3), ShowRadioMenu(last_rbc rbc_data short_number)
        ContactLastRbc > ShowWaiting
        Msg39_TerminationAcknowledged > Disconnect, ShowConnectionStatus(none), Connect
        ConnectionEstablished
        Msg32_SystemVersion(true) > Msg159_SessionEstablished, Msg129_TrainData, \
            Msg157_SomPositionReport(valid), ShowMainMenu(override shunting start)
        SelectStart > ShowWaiting, Msg132_MaRequest
        Msg2_SrAuthorisation >
        Msg3_MovementAuthority(no_profile) >
        Msg8_TrainDataAcknowledged >
        Msg2_SrAuthorisation > RequestAcknowledgement(SR)";
    play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, DATA, ACKNOWLEDGED, case]]);
}

#[test]
fn an_authority_needs_train_data_and_a_position_but_no_request() {
    let (ignored, taken) =
        ("Msg3_MovementAuthority(no_profile) >", "Msg3_MovementAuthority(no_profile) \n in Mode FS");
    play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, ignored, DATA, ignored, ACKNOWLEDGED, taken]]);
    play(
        ALL_INVALID,
        &[&[TO_D2, CALL, OPEN, "Msg41_TrainAccepted", DATA, ACKNOWLEDGED, "SelectStart", ignored]],
    );
}

#[test]
fn the_connection_status_is_shown_when_it_changes() {
    let dropped = "
        ConnectionEstablished > ShowConnectionStatus(up), Msg155_InitiateSession
        ConnectionLost > Connect
        ConnectionEstablished > Msg155_InitiateSession
        Msg32_SystemVersion(true)
        DeskClosed
        Msg39_TerminationAcknowledged > Disconnect";
    let failed = "
        ConnectionFailed \n ConnectionFailed \n ConnectionFailed
        SelectLevel \n EnterLevel(L1)
        SelectShunting > ShowMode(SH), ShowConnectionStatus(none)
        SelectNonLeading non_leading_signal=true > ShowMode(NL)";
    play(VALID_IN_LEVEL_2, &[&[TO_D2, dropped], &[TO_D2, failed]]);
}

#[test]
fn power_and_sleeping_change_the_statuses() {
    let off = "
        PowerOff > Disconnect, ShowMode(NP)
        has driver_id_status=unknown trn_status=unknown train_data_status=unknown
        has level_status=invalid rbc_contact_status=invalid position_status=invalid";
    for (movement, status) in [("not_moved", "valid"), ("moved", "invalid"), ("no_information", "invalid")] {
        let on = format!(
            "PowerOn({movement}) > ShowMode(SB), RequestDriverId(unknown)
            has level_status={status} rbc_contact_status={status} position_status={status}"
        );
        play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, DATA, off, &on]]);
    }
    let sleeping = "
        cycle sleeping_signal=true > ShowMode(SL)
        has driver_id_status=unknown trn_status=unknown train_data_status=invalid
        SafetyFault >
        DeskOpened > ShowMode(SB), RequestDriverId(unknown)";
    play(&ALL_INVALID.replace("L2", "L1"), &[&[sleeping]]);
}

#[test]
fn degraded_cases_end_the_procedure() {
    for end in [
        "Isolate > ShowMode(IS) \n in Mode IS",
        "SafetyFault > ShowMode(SF) \n in Mode SF",
        "Msg16_EmergencyStop > ShowMode(TR), Msg136_PositionReport(TR) \n in Mode TR",
    ] {
        play(VALID_IN_LEVEL_2, &[&[TO_D2, OPEN, end], &[TO_D2, OPEN, DATA, ACKNOWLEDGED, end]]);
    }
}

#[test]
fn each_of_the_35_steps_is_one_vertex() {
    let ids = "S0 S1 D2 D3 D7 S2 S3 A29 A31 D31 A32 D32 A33 A34 D33 A35 D22 A23 A24 A38 A39 A40 \
        S10 S12 D12 S13 D10 D11 S11 S20 S21 S22 S23 S24 S25";
    let text = std::fs::read_to_string("uml/start-of-mission.uml").unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let vertices = document.descendants().filter(|node| node.has_tag_name("subvertex"));
    let mut found: Vec<_> = vertices
        .filter_map(|node| Some(node.attribute("name")?.split_once(' ')?.0))
        .filter(|word| word.strip_prefix(['S', 'D', 'A']).is_some_and(|number| number.parse::<u8>().is_ok()))
        .collect();
    let mut wanted: Vec<_> = ids.split(' ').collect();
    found.sort_unstable();
    wanted.sort_unstable();
    assert_eq!(wanted.len(), 35);
    assert_eq!(found, wanted);
}

#[test]
fn every_transition_is_covered_and_has_a_requirement() {
    assert_all_covered(&SUITE);
    for goal in &SUITE.goals {
        assert!(!goal.requirements.is_empty(), "{}", goal.id);
    }
}

#[test]
fn the_search_is_complete_and_finds_one_reaction_to_each_step() {
    // A limit would be told between these two lines.
    let printed = &GENERATED.0.stdout;
    assert!(printed.ends_with(" 0 broken, 0 unknown\nThe suite is in suite.json.\n"), "{printed}");
    assert_eq!(GENERATED.0.stderr, "");
    assert!(steps(&SUITE).all(|step| step.alternatives.is_empty()));
}

#[test]
fn every_invariant_is_proved() {
    assert!(!SUITE.invariants.is_empty());
    for invariant in &SUITE.invariants {
        assert_eq!(invariant.status, InvariantStatus::Holds, "{invariant:?}");
    }
}

#[test]
fn the_suite_reaches_and_announces_all_eight_modes() {
    for mode in ["FS", "LS", "SR", "OS", "NL", "UN", "SN", "SH"] {
        let enters = |step: &Step| {
            step.active.contains(&format!("Mode {mode}"))
                && step.expect.iter().any(|event| show(event) == format!("ShowMode({mode})"))
        };
        assert!(steps(&SUITE).any(enters), "{mode}");
    }
}

#[test]
fn the_four_diagrams_can_be_played() {
    let suite = load("specs/start-of-mission-rbc.yaml").generate(&GenerateOptions::default()).unwrap().suite;
    assert_eq!(suite.goals.len(), 4);
    assert_all_covered(&suite);
}

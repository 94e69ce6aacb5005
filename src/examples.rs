//! The shipped examples, which travel in the binary.
//!
//! Files keep the paths that they have in the repository. So a spec finds its model, and the manual's commands
//! work alike in a clone and beside what `init --example` has written.

pub(crate) struct File {
    pub path: &'static str,
    /// Bytes that nothing reads until they are written, so that no other command has them in memory.
    pub content: &'static [u8],
}

pub(crate) struct Example {
    pub name: &'static str,
    pub about: &'static str,
    pub files: &'static [&'static File],
    /// Commands to try, in order.
    pub next: &'static [&'static str],
}

macro_rules! shipped {
    ($path:literal) => {
        &File { path: $path, content: include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path)) }
    };
}

// Those that several examples need are embedded once.
static START_OF_MISSION: &File = shipped!("uml/start-of-mission.uml");
static RADIO_LINK: &File = shipped!("uml/radio-link.uml");
static TEMPLATE: &File = shipped!("templates/bench.xml.j2");

pub(crate) static ALL: &[Example] = &[
    Example {
        name: "level-crossing",
        about: "the tutorial's model, with a controller in Python to test",
        files: &[
            shipped!("specs/level-crossing.yaml"),
            shipped!("uml/level-crossing.uml"),
            shipped!("examples/crossing.py"),
        ],
        next: &[
            "tokenrail generate specs/level-crossing.yaml -o suite.json",
            "tokenrail run suite.json --sut 'python3 examples/crossing.py'",
        ],
    },
    Example {
        name: "driver-identification",
        about: "a small machine, with the sample adapter and export template",
        files: &[shipped!("uml/driver-identification.uml"), shipped!("examples/adapter.py"), TEMPLATE],
        next: &[
            "tokenrail generate uml/driver-identification.uml -o suite.json",
            "tokenrail run suite.json --sut 'python3 examples/adapter.py'",
            "tokenrail export suite.json --template templates/bench.xml.j2",
        ],
    },
    Example {
        name: "start-of-mission",
        about: "the ETCS Start of Mission, with its stored suites",
        files: &[
            shipped!("specs/start-of-mission.yaml"),
            START_OF_MISSION,
            shipped!("scenarios/start-of-mission.json"),
            shipped!("scenarios/start-of-mission-strong.json"),
            TEMPLATE,
        ],
        next: &[
            "tokenrail generate specs/start-of-mission.yaml -o suite.json",
            "tokenrail run suite.json --sut 'tokenrail-etcs reference'",
            "tokenrail export suite.json -o steps.xlsx",
        ],
    },
    Example {
        name: "start-of-mission-rbc",
        about: "its sequence diagrams as tests, with the RBC as environment",
        files: &[shipped!("specs/start-of-mission-rbc.yaml"), START_OF_MISSION],
        next: &["tokenrail generate specs/start-of-mission-rbc.yaml --steps"],
    },
    Example {
        name: "start-of-mission-open-evc",
        about: "the same model, within what an open-source unit can be made to do",
        files: &[
            shipped!("specs/start-of-mission-open-evc.yaml"),
            START_OF_MISSION,
            shipped!("scenarios/start-of-mission-open-evc.json"),
        ],
        next: &["tokenrail run scenarios/start-of-mission-open-evc.json --sut 'tokenrail-etcs reference'"],
    },
    Example {
        name: "mode-transitions",
        about: "the table of ETCS modes: guards over inputs, and no triggers",
        files: &[shipped!("specs/mode-transitions.yaml"), shipped!("uml/mode-transitions.uml")],
        next: &["tokenrail generate specs/mode-transitions.yaml --cover transitions,mcdc -o suite.json"],
    },
    Example {
        name: "paper-sequences",
        about: "a plain Petri net in YAML",
        files: &[shipped!("specs/paper-sequences.yaml")],
        next: &["tokenrail sequences specs/paper-sequences.yaml --length 3"],
    },
    Example {
        name: "repairable-units",
        about: "a small stochastic activity network, to solve and to simulate",
        files: &[shipped!("specs/repairable-units.yaml")],
        next: &[
            "tokenrail solve specs/repairable-units.yaml",
            "tokenrail simulate specs/repairable-units.yaml",
        ],
    },
    Example {
        name: "evc-dmi",
        about: "how often a failed display stops a train, with sweeps",
        files: &[shipped!("specs/evc-dmi.yaml")],
        next: &["tokenrail simulate specs/evc-dmi.yaml --study figure-6"],
    },
    Example {
        name: "radio-link",
        about: "state machines with random delays, and rare events",
        files: &[shipped!("specs/radio-link.yaml"), RADIO_LINK],
        next: &["tokenrail simulate specs/radio-link.yaml"],
    },
    Example {
        name: "two-trains",
        about: "two instances of that link",
        files: &[shipped!("specs/two-trains.yaml"), RADIO_LINK],
        next: &["tokenrail simulate specs/two-trains.yaml --set t=15s"],
    },
    Example {
        name: "belief-component",
        about: "belief and plausibility for one component",
        files: &[shipped!("specs/belief-component.yaml"), shipped!("uml/belief-component.uml")],
        next: &["tokenrail solve specs/belief-component.yaml --study scenarios"],
    },
    Example {
        name: "level2-availability",
        about: "the same for ERTMS Level 2",
        files: &[shipped!("specs/level2-availability.yaml"), shipped!("uml/level2-availability.uml")],
        next: &["tokenrail solve specs/level2-availability.yaml --study sensitivity"],
    },
    Example {
        name: "cyclic-link",
        about: "reliability under lost messages, as a formula",
        files: &[shipped!("specs/cyclic-link.yaml"), shipped!("uml/cyclic-link.uml")],
        next: &["tokenrail faults specs/cyclic-link.yaml"],
    },
    Example {
        name: "safety-layer",
        about: "safety and reliability under the six threats of EN 50159",
        files: &[shipped!("specs/safety-layer.yaml"), shipped!("uml/safety-layer.uml")],
        next: &["tokenrail faults specs/safety-layer.yaml"],
    },
];

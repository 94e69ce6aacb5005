//! A suite as a test frame of ERTMSFormalSpecs: a sub-sequence for each scenario, and a step for each event.

use serde_json::Value;
use uuid::Uuid;

use super::rows::{Kind, Row};
use super::some_of;
use super::view::{Columns, Scenario, View};
use crate::diagnostic::Diagnostic;
use crate::escape::xml;
use crate::formats::platform::{Efs, fill};

/// The format's own enumerations. Anything else must be `NA`.
const LEVELS: &[&str] = &["L0", "L1", "LNTC", "L2", "L3"];
const MODES: &[&str] =
    &["IS", "NP", "SF", "SL", "SB", "SH", "FS", "UN", "SR", "OS", "TR", "PT", "NL", "SN", "RE", "LS", "PSH"];

pub(super) fn write(view: &View, diagnostics: &mut Vec<Diagnostic>) -> String {
    let efs = view.suite.platform.as_ref().and_then(|platform| platform.efs.clone()).unwrap_or_default();
    let mut frame = Frame {
        efs: &efs,
        namespace: Uuid::new_v5(&Uuid::NAMESPACE_OID, view.suite.to_json().as_bytes()),
        text: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned(),
        depth: 0,
        untranslated: Vec::new(),
        cut: Vec::new(),
    };
    let mut attributes = vec![("Name", view.model)];
    attributes.extend(efs.cycle_duration.as_deref().map(|duration| ("CycleDuration", duration)));
    frame.element("Frame", &attributes, |frame| {
        frame.list("SubSequences", |frame| {
            view.scenarios.iter().for_each(|scenario| frame.scenario(scenario))
        });
    });
    if !frame.untranslated.is_empty() {
        let (steps, names) = (frame.untranslated.len(), some_of(frame.untranslated));
        let warning = Diagnostic::warning(format!(
            "{steps} of the frame's steps do and check nothing until they are translated: {names}"
        ));
        diagnostics.push(warning.hint(
            "give their code under the spec's `platform.efs`, or in the tool's translation dictionary",
        ));
    }
    if !frame.cut.is_empty() {
        let message = "a frame cannot allow several reactions, so these scenarios end before the first step that has them";
        diagnostics.push(Diagnostic::warning(format!("{message}: {}", some_of(frame.cut))));
    }
    frame.text
}

struct Frame<'a> {
    efs: &'a Efs,
    /// Made from the suite, so that its ids repeat from run to run and differ from those of other frames.
    namespace: Uuid,
    text: String,
    depth: usize,
    untranslated: Vec<&'a str>,
    cut: Vec<&'a str>,
}

impl<'a> Frame<'a> {
    fn begin(&mut self, tag: &'static str, attributes: &[(&str, &str)]) {
        let attributes: String =
            attributes.iter().map(|(name, value)| format!(" {name}=\"{}\"", xml(value))).collect();
        self.text += &format!("{}<{tag}{attributes}>", " ".repeat(self.depth));
    }

    fn nest(&mut self, tag: &'static str, attributes: &[(&str, &str)], content: impl FnOnce(&mut Self)) {
        self.begin(tag, attributes);
        self.text.push('\n');
        self.depth += 1;
        content(self);
        self.depth -= 1;
        self.text += &format!("{}</{tag}>\n", " ".repeat(self.depth));
    }

    fn leaf(&mut self, tag: &'static str, attributes: &[(&str, &str)], text: &str) {
        self.begin(tag, attributes);
        self.text += &format!("{}</{tag}>\n", xml(text));
    }

    fn guid(&self) -> String {
        Uuid::new_v5(&self.namespace, &(self.text.len() as u64).to_le_bytes()).to_string()
    }

    fn element(&mut self, tag: &'static str, attributes: &[(&str, &str)], content: impl FnOnce(&mut Self)) {
        self.nest(tag, &[attributes, &[("Guid", &self.guid())]].concat(), content);
    }

    fn list(&mut self, tag: &'static str, content: impl FnOnce(&mut Self)) {
        self.nest(tag, &[], content);
    }

    fn scenario(&mut self, scenario: &Scenario<'a>) {
        let choice = scenario.start_and_steps().find(|step| step.has_choice()).map(|step| step.number);
        self.cut.extend(choice.map(|_| scenario.id));
        let kept = |row: &&Row| row.kind != Kind::Silence && choice.is_none_or(|choice| row.step < choice);
        let mut rows: Vec<(&Row, Option<String>)> =
            scenario.rows.iter().filter(kept).map(|row| (row, self.code(row))).collect();
        // An action that resets would undo the starting values.
        rows.sort_by_key(|(row, _)| row.kind != Kind::Reset);
        let is_whole = choice.is_none() && rows.iter().all(|(_, code)| code.is_some());
        let start = |column| value(&scenario.start.after, column).unwrap_or_default();
        let mut attributes = vec![("Name", scenario.id), ("Level", start("level")), ("Mode", start("mode"))];
        attributes.extend(
            ["NID_LRBG", "D_LRBG", "Q_DIRLRBG", "Q_DLRBG", "Q_DIRTRAIN", "RBC_ID", "RBCPhone"]
                .map(|name| (name, "")),
        );
        let heading = scenario.heading();
        let case = [
            ("Name", heading.as_str()),
            ("Feature", "0"),
            ("Case", "0"),
            ("Implemented", flag(is_whole)),
            ("NeedsRequirement", "FALSE"),
        ];
        let steps = |frame: &mut Self| {
            rows.iter().zip(1..).for_each(|((row, code), order)| frame.step(order, row, code.as_deref()))
        };
        self.element("SubSequence", &attributes, |frame| {
            frame.list("TestCases", |frame| {
                frame.element("TestCase", &case, |frame| frame.list("Steps", steps))
            });
        });
    }

    fn step(&mut self, order: usize, row: &Row<'a>, code: Option<&str>) {
        let one_of = |columns, column, known: &[&'static str]| {
            known.iter().copied().find(|known| value(columns, column) == Some(known)).unwrap_or("NA")
        };
        let (name, order) = (format!("Step {}: {}", row.step, row.description), order.to_string());
        let attributes = [
            ("Name", name.as_str()),
            ("TCS_Order", &order),
            ("Distance", "0"),
            ("IO", if row.kind == Kind::Expect { "Out" } else { "In" }),
            ("LevelIN", one_of(&row.before, "level", LEVELS)),
            ("LevelOUT", one_of(&row.after, "level", LEVELS)),
            ("ModeIN", one_of(&row.before, "mode", MODES)),
            ("ModeOUT", one_of(&row.after, "mode", MODES)),
            ("TranslationRequired", flag(code.is_none())),
        ];
        self.element("Step", &attributes, |frame| {
            if !row.requirements.is_empty() {
                frame.leaf("Comment", &[], &format!("Requirement {}", row.requirements.join(", ")));
            }
            frame.leaf("Description", &[], &row.description);
            match code {
                Some(code) => frame.list("SubSteps", |frame| frame.sub_step(row.kind, code)),
                None => frame.untranslated.push(row.subject.unwrap_or(if row.kind == Kind::Reset {
                    "reset"
                } else {
                    "wait"
                })),
            }
        });
    }

    fn sub_step(&mut self, kind: Kind, code: &str) {
        // Inputs are set together with the stimulus, so no cycle may run between them.
        let skips = matches!(kind, Kind::Reset | Kind::Given | Kind::Set);
        self.element(
            "SubStep",
            &[("Name", "Sub-step1"), ("TimeDelay", "NotDelayed"), ("SkipEngine", flag(skips))],
            |frame| match kind {
                Kind::Cycle => {}
                Kind::Expect => frame.list("Expectations", |frame| {
                    frame.leaf(
                        "Expectation",
                        &[("Kind", "Instantaneous"), ("DeadLine", "1"), ("Guid", &frame.guid())],
                        code,
                    );
                }),
                _ => frame.list("Actions", |frame| frame.leaf("Action", &[("Guid", &frame.guid())], code)),
            },
        );
    }

    /// None if the mapping has none, or a value cannot stand in it.
    fn code(&self, row: &Row) -> Option<String> {
        let code = match row.kind {
            Kind::Cycle => "",
            Kind::Reset => self.efs.reset.as_ref()?,
            Kind::Wait(_) => self.efs.wait.as_ref()?,
            _ => self.efs.code.get(row.subject?)?,
        };
        let placeholder = |name: &str| match (row.kind, name) {
            (Kind::Wait(ms), "ms") => Some(ms.to_string()),
            (Kind::Wait(ms), "seconds") => Some(format!("{}.{:03}", ms / 1000, ms % 1000)),
            _ => operand(row.args.get(name)?),
        };
        fill(code, placeholder).ok()
    }
}

/// A literal that is more than one word would be read as code.
fn operand(value: &Value) -> Option<String> {
    match value {
        Value::Bool(value) => Some(if *value { "True" } else { "False" }.to_owned()),
        Value::Number(number) => Some(number.to_string()),
        Value::String(word) if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_') => {
            Some(word.clone())
        }
        _ => None,
    }
}

fn value<'c>(columns: &'c Columns, column: &str) -> Option<&'c str> {
    columns.iter().find(|(name, _)| name.eq_ignore_ascii_case(column)).map(|(_, value)| value.as_str())
}

fn flag(value: bool) -> &'static str {
    if value { "TRUE" } else { "FALSE" }
}

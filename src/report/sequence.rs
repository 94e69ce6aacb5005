//! A scenario as a sequence diagram between the system and its interfaces.

use indexmap::IndexSet;

use super::course::start_and_steps;
use super::scenarios::{Judged, outputs};
use crate::harness::Verdict;
use crate::picture::lettering::{BOLD, PLAIN, Paragraph};
use crate::picture::{self, Picture};
use crate::suite::notation::{event, settings, stimulus};
use crate::suite::{Event, Step, Suite};

const WIDTH: f64 = 1000.0;
/// A page cannot break inside a picture, so a long diagram comes in parts of about this height.
const PART: f64 = 420.0;
/// The numbers of the steps stand to the left of this.
const LEFT: f64 = 44.0;
/// With more interfaces there would be no room for text between their lifelines, so the tester stands for all.
const MOST_PEERS: usize = 6;

enum Line<'a> {
    /// To the system or from it, over an interface.
    Message {
        peer: &'a str,
        inward: bool,
        text: String,
    },
    Note(String),
}

/// The lines of a step, each with its class.
type Lines<'a> = Vec<(&'static str, Line<'a>)>;

pub(super) fn pictures(suite: &Suite, judged: &Judged) -> Vec<Picture> {
    let platform = suite.platform.as_ref().filter(|it| it.interfaces.len() < MOST_PEERS);
    let interface = |signal: &str| platform.and_then(|it| it.interface(signal)).unwrap_or("Tester");
    let steps: Vec<Lines> = start_and_steps(judged.scenario)
        .enumerate()
        .map(|(at, step)| lines(judged, at, step, &interface))
        .collect();
    let peer = |(_, line): &(_, Line<'_>)| {
        if let Line::Message { peer, .. } = line { Some((*peer).to_owned()) } else { None }
    };
    let mut names: IndexSet<String> = steps.iter().flatten().filter_map(peer).collect();
    names.extend(names.is_empty().then(|| "Tester".to_owned()));
    let canvas =
        Canvas { system: if suite.model.is_empty() { "System" } else { &suite.model }, peers: names };
    let (mut parts, mut body, mut y) = (Vec::new(), String::new(), canvas.head_height());
    for (number, lines) in steps.iter().enumerate() {
        for (at, (class, line)) in lines.iter().enumerate() {
            if y > PART && (at == 0 || y > 2.0 * PART) {
                parts.push(canvas.picture(&std::mem::take(&mut body), y, &judged.scenario.id));
                y = canvas.head_height();
            }
            if at == 0 {
                let name = if number == 0 { "start".to_owned() } else { number.to_string() };
                body += &Paragraph::new(&name, LEFT, BOLD).elements(2.0, y + 4.0, "start");
            }
            let (elements, height) = canvas.line(line, y);
            body += &format!("<g class=\"label {class}\">{elements}</g>\n");
            y += height;
        }
        y += 6.0;
    }
    parts.push(canvas.picture(&body, y, &judged.scenario.id));
    parts
}

fn lines<'a>(judged: &Judged, number: usize, step: &Step, interface: &dyn Fn(&str) -> &'a str) -> Lines<'a> {
    let message = |inward, it: &Event| Line::Message { peer: interface(&it.signal), inward, text: event(it) };
    let last = judged.result.and_then(|result| result.step);
    let class = if last.is_some_and(|last| last < number) { "idle" } else { "" };
    let earlier = &judged.scenario.steps[..number.saturating_sub(1)];
    // The table has all inputs. Here only those that change are news.
    let is_new = |(name, value): &(&String, _)| {
        earlier.last().is_none_or(|before| before.set.get(*name) != Some(*value))
    };
    let set = Some(settings(step.set.iter().filter(is_new), " ")).filter(|it| !it.is_empty());
    let mut lines = Vec::from_iter(set.map(|set| Line::Note(format!("set {set}"))));
    lines.push(match &step.input {
        Some(input) => message(true, input),
        None if number == 0 => Line::Note(format!("reset {}", settings(&judged.scenario.given, " "))),
        None => Line::Note(stimulus(&Step { wait_ms: step.wait_ms, ..Step::default() })),
    });
    lines.extend(step.expect.iter().map(|output| message(false, output)));
    let has_choice = step.open_ended || step.alternatives.iter().any(|other| other.expect != step.expect);
    lines.extend(has_choice.then(|| Line::Note("the model also allows other outputs".to_owned())));
    let mut lines: Lines = lines.into_iter().map(|line| (class, line)).collect();
    if let Some(result) = judged.result.filter(|it| it.step == Some(number) && it.verdict != Verdict::Pass) {
        let seen = result.seen().map(|seen| format!("; seen: {}", outputs(seen))).unwrap_or_default();
        let text = format!("{}: {}{seen}", result.verdict, result.reason.as_deref().unwrap_or_default());
        lines.push((super::colouring::of_verdict(result.verdict).0, Line::Note(text)));
    }
    lines
}

/// The system's lifeline is in the middle, with half of the peers on each side.
struct Canvas<'a> {
    system: &'a str,
    peers: IndexSet<String>,
}

impl Canvas<'_> {
    fn spacing(&self) -> f64 {
        ((WIDTH - LEFT) / (self.peers.len() as f64 + 0.7)).min(420.0)
    }

    /// None is the system.
    fn x(&self, peer: Option<usize>) -> f64 {
        let system = self.peers.len().div_ceil(2);
        let column = peer.map_or(system, |peer| if peer < system { peer } else { peer + 1 });
        LEFT + (column as f64 + 0.35) * self.spacing()
    }

    fn heads(&self) -> impl Iterator<Item = (f64, Paragraph)> {
        let peers = self.peers.iter().enumerate().map(|(at, name)| (Some(at), name.as_str()));
        peers
            .chain([(None, self.system)])
            .map(|(at, name)| (self.x(at), Paragraph::new(name, 0.4 * self.spacing(), BOLD)))
    }

    fn head_height(&self) -> f64 {
        self.heads().map(|(_, name)| name.height()).fold(0.0, f64::max) + 18.0
    }

    /// Its elements and its height.
    fn line(&self, line: &Line, top: f64) -> (String, f64) {
        let system = self.x(None);
        match line {
            Line::Note(text) => {
                let room = 2.0 * (system - LEFT).min(WIDTH - system) - 20.0;
                let text = Paragraph::new(text, room / 1.5, PLAIN);
                (boxed("note", &text, system, top + 2.0), text.height() + 10.0)
            }
            Line::Message { peer, inward, text } => {
                let peer = self.x(self.peers.get_index_of(*peer));
                let text = Paragraph::new(text, (peer - system).abs() - 24.0, PLAIN);
                let (y, [from, to]) =
                    (top + text.height() + 5.0, if *inward { [peer, system] } else { [system, peer] });
                let back = to + 9.0 * (from - to).signum();
                let arrow = format!(
                    r#"<path class="stroke" d="M{from:.1} {y:.1}H{back:.1}"/><path class="solid" d="M{to:.1} {y:.1}L{back:.1} {:.1}v8z"/>"#,
                    y - 4.0
                );
                (boxed("backing", &text, peer.midpoint(system), top) + &arrow, text.height() + 11.0)
            }
        }
    }

    fn picture(&self, body: &str, height: f64, id: &str) -> Picture {
        let head = |(x, name): (f64, Paragraph)| {
            format!(r#"<path class="lifeline" d="M{x:.1} 10V{height:.0}"/>{}"#, boxed("shape", &name, x, 4.0))
        };
        let opening =
            picture::opening("diagram sequence", &format!("Sequence diagram of {id}"), [WIDTH, height]);
        Picture {
            title: String::new(),
            svg: format!("{opening}\n{}\n{body}</svg>", self.heads().map(head).collect::<String>()),
        }
    }
}

fn boxed(class: &str, text: &Paragraph, middle: f64, top: f64) -> String {
    let (width, height) = (text.width() + 12.0, text.height() + 4.0);
    let left = middle - width / 2.0;
    let frame = format!(
        r#"<rect class="{class}" x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}"/>"#
    );
    frame + &text.elements(middle, top + 2.0, "middle")
}

//! Settles goals with several engines, which take turns in rounds of growing budgets.
//!
//! Budgets are counts, and each attempt depends only on what earlier stages have settled. So short
//! of a deadline, the verdicts and witnesses are the same on any number of threads.

mod directed;
mod distance;
mod general;
mod replay;
mod roam;
mod schedule;
mod shorten;
mod stubborn;
mod tour;
mod unfold;
mod walk;

use super::condition::Target;
use super::explicit;
use super::game::Game;
use super::graph::Move;
use super::plan::Limits;
use crate::diagnostic::Diagnostic;
use crate::expr::Expr;
use crate::net::{ElementId, ElementKind, Net, TransitionId};
pub(crate) use tour::tours;

/// Which engines [`Model::reach`](crate::Model::reach) may use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All, in turns.
    #[default]
    Auto,
    /// The search through all markings.
    Explicit,
    /// The state equation.
    Equation,
    /// Step unfolding.
    Steps,
}

/// What settled a goal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Structure,
    Walk,
    Equation,
    /// The state equation, for the firing that enters the target.
    Entry,
    Directed,
    Stubborn,
    Explicit,
    Steps,
}

impl Method {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Structure => "structure",
            Self::Walk => "walk",
            Self::Equation | Self::Entry => "equation",
            Self::Directed => "directed",
            Self::Stubborn => "stubborn",
            Self::Explicit => "explicit",
            Self::Steps => "steps",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Goal {
    /// A stable marking in which this holds. It reads no input.
    Marking(Expr),
    /// A step that takes this transition, or enters this state.
    Cover(ElementId),
}

/// A run that has been replayed on the kernel.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Witness {
    pub firings: Vec<TransitionId>,
    /// The steps as `trace` takes them, if they are not simply the firings.
    pub steps: Option<Vec<String>>,
    /// With `steps`, the moves that they come from.
    pub path: Vec<Move>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Verdict {
    Reached(Method, Witness),
    /// With the proof.
    Unreachable(Method, String),
    /// With the limit that was hit.
    Unknown(String),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Settings {
    pub engine: Engine,
    pub limits: Limits,
    /// How many rounds to play if there is no deadline. Each has four times the budgets of the last.
    pub rounds: u32,
    pub seed: u64,
    /// The threads of all engines, and the limits of the packed search.
    pub packed: explicit::Budget,
    pub searched: Searched,
}

/// How far the graph of a reactive net has been searched, by the caller or in the rounds so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Searched {
    NotYet,
    /// As far as the limits allow. Walks may get further.
    ToTheLimit,
    /// To its end. Other searches would meet the same gaps.
    Wholly,
}

pub(crate) struct Settled {
    /// One for each goal.
    pub verdicts: Vec<Verdict>,
    /// The faults of the model that a search met.
    pub faults: Vec<Diagnostic>,
}

pub(crate) fn settle(net: &Net, goals: &[Goal], settings: Settings) -> Settled {
    schedule::run(&Game::new(net), goals, settings)
}

fn is_covered_at_start(net: &Net, element: ElementId) -> bool {
    net.elements[element].kind == ElementKind::State
        && net.places.values().any(|place| place.initial > 0 && place.state == Some(element))
}

/// The markings from which `goal` is at most one firing away.
fn target(game: &Game, goal: &Goal) -> Target {
    let net = game.net;
    let expr = match goal {
        Goal::Marking(expr) => expr.clone(),
        Goal::Cover(element) if is_covered_at_start(net, *element) => Expr::TRUE,
        Goal::Cover(element) => {
            Expr::any(game.covering[*element].iter().map(|id| net.transitions[*id].enabling()))
        }
    };
    Target::new(expr, net)
}

#[cfg(test)]
mod tests;

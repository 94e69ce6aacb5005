//! Probabilistic branches: one transition with a case for each, which marks the branch's *drawn* place.
//! From there it goes on as the only branch of a choice, with its own effect.

use super::builder::Builder;
use super::chart::NodeId;
use super::paths::Path;
use super::{c1_transition, composite, d_choice};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Expr, Number, Operator, Stmt, real};
use crate::net::Case;

const RULE: &str = "probabilistic";
/// Probabilities that sum to 1 as decimals do so within this as binary fractions.
const ROUNDING: f64 = 1e-14;
/// And thirds that were typed with ten digits within this.
const TYPING: f64 = 1e-9;

pub(super) fn same_branch(one: &Path, other: &Path) -> bool {
    one.segments[0].edges[0] == other.segments[0].edges[0]
}

pub(super) fn apply(builder: &mut Builder, diagnostics: &mut Diagnostics) {
    let chart = builder.chart;
    for (id, paths) in builder.paths.branches.iter().filter(|(id, _)| chart.is_probabilistic(**id)) {
        draw(builder, *id, paths, diagnostics);
    }
}

fn draw(builder: &mut Builder, id: NodeId, paths: &[Path], diagnostics: &mut Diagnostics) {
    let (node, code, origin) = (&builder.chart.nodes[id], &builder.data.code, builder.origin(RULE, id));
    let reals = |operator, left: &Expr, right: f64| {
        Expr::binary(operator, Number::Real, left.clone(), Expr::real(right))
    };
    let given: Vec<Expr> = node.outgoing.iter().filter_map(|edge| code.probability(*edge).cloned()).collect();
    let sum = Expr::sum(Number::Real, &given);
    let rest = Expr::binary(Operator::Subtract, Number::Real, Expr::real(1.0), sum.clone());
    let short = (given.len() == node.outgoing.len()).then(|| reals(Operator::Greater, &rest, TYPING));
    let negative = given.iter().map(|it| reals(Operator::Less, it, 0.0));
    let wrong = Expr::any(negative.chain(short).chain([reals(Operator::Less, &rest, -TYPING)]));
    let rest = Expr::conditional(reals(Operator::Greater, &rest, ROUNDING), rest, Expr::real(0.0));
    let (reached, phase) = (composite::arrival(builder, id), builder.entering(node.region, 1));
    if let Some(sum) = sum.constant().filter(|_| wrong == Expr::TRUE) {
        let sum = (real(sum) * 1e12).round() / 1e12;
        let error = Diagnostic::error(format!("the probabilities of the branches sum to {sum}"));
        let error = error.hint("make them sum to 1, or write `else` on one branch for the rest");
        diagnostics.push(builder.net.elements[node.element].blame(error));
    } else if wrong != Expr::FALSE {
        let fail =
            Stmt::Fail("the probabilities of the branches do not sum to 1, or one is negative".to_owned());
        let draft =
            builder.draft(&node.name, "improper", &origin, phase).takes(reached).when(wrong).does([fail]);
        builder.add(draft);
    }
    let mut draft = builder.draft(&node.name, "draw", &origin, phase).takes(reached);
    for branch in paths.chunk_by(same_branch) {
        let drawn = builder.place(c1_transition::name(builder, &branch[0]), "drawn", &origin);
        let weight = code.probability(branch[0].segments[0].edges[0]).unwrap_or(&rest).clone();
        draft.transition.cases.push(Case { weight, operator: Vec::new(), outputs: vec![drawn.into()] });
        d_choice::choose(builder, id, drawn, branch);
    }
    builder.add(draft);
}

//! Switches that are drawn in the model: each site becomes a *gate*, whose cases are the positions.

use crate::expr::{Domain, Enumeration, Expr, Operator, Stmt, Type};
use crate::net::hypothesis::{Drawn, Site, Switch};
use crate::net::{Case, Net, Role, Transition, TransitionId, VariableId, set};

/// A tester sets so many uses of a switch. Later ones are normal.
const STEERED_USES: i64 = 32;
pub(super) const ONE_SIDED: &str = "a fault is enabled without the normal position";

fn is(variable: VariableId, value: i64) -> Expr {
    Expr::compare(Operator::Equal, Expr::Variable(variable), Expr::int(value))
}

/// Makes the switch's gates, with the probabilities of `values` as their weights.
pub(super) fn gates(net: &mut Net, drawn: &Drawn, values: &[f64]) -> Vec<TransitionId> {
    let gate = |site: &Site| {
        let gate = match site {
            Site::Rivals(rivals) => gate_before(net, &drawn.switch, rivals),
            Site::Cases(id, order) => {
                let cases = &mut net.transitions[*id].cases;
                *cases = order.iter().map(|case| cases[*case].clone()).collect();
                *id
            }
        };
        for (case, chance) in net.transitions[gate].cases.iter_mut().zip(drawn.switch.chances(values)) {
            case.weight = Expr::real(chance);
        }
        gate
    };
    drawn.sites.iter().map(gate).collect()
}

/// The gate stands in for the normal transition among its rivals, and then gives one position the turn.
fn gate_before(net: &mut Net, switch: &Switch, rivals: &[TransitionId]) -> TransitionId {
    // Mutants are made from the drawing's guards, which know nothing of the turn.
    net.drawing = None;
    let name = net.unused_name(&format!("{}_turn", switch.name));
    let turn = net.add_variable(name.clone(), Domain::between(0, rivals.len() as i64), Role::Internal);
    let normal = net.transitions[rivals[0]].clone();
    let open: Vec<Expr> = rivals.iter().map(|rival| net.transitions[*rival].enabling()).collect();
    // A fault whose guard is false cannot happen, so all goes normally.
    let case = |(open, number): (&Expr, i64)| Case {
        weight: Expr::real(1.0),
        operator: vec![Stmt::If(
            open.clone(),
            vec![set(turn, Expr::int(number))],
            vec![set(turn, Expr::int(1))],
        )],
        outputs: Vec::new(),
    };
    let bare =
        |id: String| Transition { priority: normal.priority, ..Transition::new(id, normal.origin.clone()) };
    let gate = net.transitions.push(Transition {
        reads: normal.needs().copied().collect(),
        inhibitors: normal.inhibitors.clone(),
        predicate: normal.predicate.clone(),
        cases: open.iter().zip(1..).map(case).collect(),
        ..bare(format!("{name} gate"))
    });
    let message = format!("{ONE_SIDED} of switch `{}`", switch.name);
    net.transitions.push(Transition {
        predicate: Expr::all([Expr::any(open[1..].iter().cloned()), open[0].clone().negated()]),
        operator: vec![Stmt::Fail(message)],
        ..bare(format!("{name} stuck"))
    });
    for id in net.transitions.ids() {
        let transition = &mut net.transitions[id];
        if transition.priority == normal.priority {
            let own = rivals.iter().position(|rival| *rival == id).map_or(0, |position| position as i64 + 1);
            transition.predicate = Expr::all([is(turn, own), transition.predicate.clone()]);
            if own > 0 {
                transition.operator.insert(0, set(turn, Expr::int(0)));
                transition.weight = None;
            }
        }
    }
    gate
}

/// Lets inputs set the gates: `loss_3` is the position at the third use of `loss`. Returns the inputs.
pub(super) fn steer(net: &mut Net, switch: &Switch, gates: &[TransitionId]) -> Vec<VariableId> {
    let names = switch.positions().map(|position| switch.position_name(position).to_owned());
    let positions =
        Enumeration::new(format!("{}_position", switch.name), names).add_to(&mut net.enumerations);
    let (type_, mut add) = (Type::Enumeration(positions), |suffix: String, domain: Option<Domain>, role| {
        let domain = domain.unwrap_or_else(|| Domain::of(Type::Enumeration(positions), &net.enumerations));
        net.add_variable(net.unused_name(&format!("{}_{suffix}", switch.name)), domain, role)
    });
    let uses = add("uses".to_owned(), Some(Domain::between(0, STEERED_USES)), Role::Internal);
    let inputs: Vec<_> =
        (1..=STEERED_USES).map(|number| add(number.to_string(), None, Role::Input)).collect();
    let current = (0..STEERED_USES).zip(&inputs).fold(Expr::Const(type_, 0), |others, (number, input)| {
        Expr::Conditional(Box::new([is(uses, number), Expr::Variable(*input), others]))
    });
    let next = Expr::compare(Operator::Add, Expr::Variable(uses), Expr::int(1));
    for gate in gates {
        let gate = &mut net.transitions[*gate];
        gate.operator.push(set(uses, Expr::compare(Operator::Min, next.clone(), Expr::int(STEERED_USES))));
        for (case, position) in gate.cases.iter_mut().zip(0..) {
            case.weight = Expr::equals(type_, current.clone(), Expr::Const(type_, position)).indicator();
        }
    }
    inputs
}

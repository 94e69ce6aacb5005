//! The reduced net against the plain one, along random walks.

use super::{Act, Action, Player};
use crate::diagnostic::Diagnostics;
use crate::load::{LoadOptions, load};
use crate::net::{Kernel, Label, Net, Role};

fn read(path: &std::path::Path) -> Net {
    let mut diagnostics = Diagnostics::default();
    let loaded = load(path, &LoadOptions::default(), false, &mut diagnostics);
    assert!(!diagnostics.has_errors(), "{:?}", diagnostics.into_vec());
    loaded.alone.or(loaded.net).unwrap()
}

/// Asserts that both kernels give the same reactions, and returns how many of those sent something.
fn walk(net: &Net) -> usize {
    let players = [Player::on(Kernel::new(net)), Player::on(Kernel::unreduced(net))];
    let action = |(id, transition): (_, &crate::net::Transition)| match transition.label {
        _ if transition.priority > 0 => None,
        _ if transition.delay.is_some() => Some(Action::Wait(20_000)),
        Some(Label::Input(signal)) => Some(Action::Signal(signal)),
        Some(Label::Cycle) => Some(Action::Cycle),
        _ => Some(Action::Fire(id)),
    };
    let actions: Vec<Action> = net.transitions.iter().filter_map(action).collect();
    let (mut rng, mut sent) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20 {
        let mut runs = players.each_ref().map(Player::run);
        let mut position = runs[0].origin();
        for at in 0..200 {
            let open =
                net.variables.iter().filter(|(_, it)| matches!(it.role, Role::Input | Role::Parameter));
            let settings = open
                .filter_map(|(id, it)| it.domain.range.map(|(low, high)| (id, rng.i64(low..=high))))
                .collect();
            let act = Act {
                action: if at == 0 { Action::Start } else { actions[rng.usize(..actions.len())] },
                settings,
            };
            let [reduced, plain] = runs.each_mut().map(|run| run.react(&position, &act).list);
            assert_eq!(format!("{reduced:?}"), format!("{plain:?}"), "{act:?}");
            let Some(reaction) = rng.choice(reduced) else { continue };
            sent += usize::from(!reaction.messages.is_empty());
            position = reaction.end.unwrap_or(position);
        }
    }
    sent
}

#[test]
fn reducing_keeps_the_reactions_of_the_shipped_models() {
    for path in ["uml/driver-identification.uml", "specs/start-of-mission.yaml"] {
        let net = read(path.as_ref());
        assert!(Kernel::new(&net).is_reduced(), "{path}");
        assert!(walk(&net) > 50, "{path}");
    }
}

#[test]
fn only_what_must_fire_next_is_fused() {
    for (go, second, fused) in [
        ("[a]", "{in: [b], priority: 2", true),
        ("[a, b]", "{in: [b], priority: 2", false),
        ("{a: 2}", "{in: [b], priority: 2", false),
        ("[a]", "{in: [a], priority: 2", false),
        ("[b]", "{in: [b], inhibit: [c], priority: 2", false),
        ("[a, b]", "{in: [b], priority: 3", true),
        ("[a, b]", "{in: [b], priority: 1", true),
    ] {
        let text = format!(
            "format: tokenrail-net/1\nplaces: {{a: 0, b: 0, c: 0}}\ntransitions:\n  go: {{out: {go}}}\n  \
             first: {{in: [a], priority: 2, operator: send One}}\n  second: {second}, out: [c], operator: send Two}}\n"
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let net = read(file.path());
        assert_eq!(Kernel::new(&net).is_reduced(), fused, "{text}");
        assert!(walk(&net) > 0, "{text}");
    }
}

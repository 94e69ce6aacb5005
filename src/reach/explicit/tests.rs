//! Holds the packed search to a plain one that runs on the kernel.

use indexmap::IndexMap;

use super::*;
use crate::expr::{Operator, Values};
use crate::ids::Id;
use crate::net::packed::Layout;
use crate::net::{Arc, Bounds, Kernel, Marking, Net, Onlooker, Origin, Place, Transition};

fn budget(states: usize, threads: usize) -> Budget {
    Budget { states, bytes: 1 << 30, threads }
}

fn place(net: &mut Net, initial: i64) -> PlaceId {
    net.places.push(Place { id: String::new(), initial, origin: Origin::default(), state: None })
}

fn transition(net: &mut Net, inputs: &[(PlaceId, i64)], outputs: &[(PlaceId, i64)]) -> TransitionId {
    let arcs = |arcs: &[(PlaceId, i64)]| {
        let weights: IndexMap<PlaceId, i64> = arcs.iter().copied().collect();
        weights.into_iter().map(|(place, weight)| Arc { place, weight }).collect()
    };
    let blank = Transition::new(String::new(), Origin::default());
    net.transitions.push(Transition { inputs: arcs(inputs), outputs: arcs(outputs), ..blank })
}

/// Some machines with one token each, which give exclusive places, and counters that they step and test.
/// Great weights spread the counters over several words.
fn random_net(random: &mut fastrand::Rng) -> Net {
    let mut net = Net::default();
    let machines: Vec<Vec<PlaceId>> = (0..random.usize(1..4))
        .map(|_| (0..random.usize(2..7)).map(|at| place(&mut net, i64::from(at == 0))).collect())
        .collect();
    let counters: Vec<(PlaceId, i64)> = (0..*random.choice(&[1, 2, 3, 6, 16, 40]).unwrap())
        .map(|_| {
            let unit = *random.choice(&[1, 1, 1, 100, 1 << 29]).unwrap();
            (place(&mut net, unit * random.i64(0..4)), unit)
        })
        .collect();
    for _ in 0..*random.choice(&[3, 8, 15, 30, 80]).unwrap() {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for machine in
            machines.iter().cycle().skip(random.usize(..3)).take(random.usize(1..3).min(machines.len()))
        {
            inputs.push((machine[random.usize(..machine.len())], 1));
            outputs.push((machine[random.usize(..machine.len())], 1));
        }
        let mut counter = |chance: f64| {
            let (place, unit) = counters[random.usize(..counters.len())];
            (random.f64() < chance).then_some((place, unit * random.i64(1..3)))
        };
        let taken = counter(0.6);
        inputs.extend(taken);
        outputs.extend(counter(if taken.is_some() { 0.7 } else { 0.05 }));
        let id = transition(&mut net, &inputs, &outputs);
        let mut test = || {
            let any = (PlaceId::from_index(random.usize(..net.places.len())), 1);
            let (place, unit) = if random.bool() { any } else { counters[random.usize(..counters.len())] };
            (random.u8(..4) == 0).then_some(Arc { place, weight: unit * random.i64(1..4) })
        };
        let (read, inhibitor) = (test(), test());
        net.transitions[id].reads.extend(read);
        net.transitions[id].inhibitors.extend(inhibitor);
    }
    net
}

/// The reachable markings with their depths, and the figures, unless there are more than `limit`.
fn oracle(net: &Net, limit: usize) -> Option<(IndexMap<Vec<i64>, usize>, Census)> {
    let (kernel, mut marking) = (Kernel::new(net), Marking::initial(net));
    let mut seen = IndexMap::from([(net.places.values().map(|it| it.initial).collect::<Vec<_>>(), 0)]);
    let (mut edges, mut deadlock, mut fired) = (0, false, net.transitions.map(|_| false));
    let (mut enabled, mut at) = (Vec::new(), 0);
    while let Some((tokens, depth)) = seen.get_index(at).map(|(tokens, depth)| (tokens.clone(), *depth)) {
        let load = |marking: &mut Marking| {
            net.places.ids().for_each(|it| marking.set_tokens(it, tokens[it.index()]))
        };
        load(&mut marking);
        kernel.steps(&marking, &mut enabled);
        (edges, deadlock, at) = (edges + enabled.len(), deadlock || enabled.is_empty(), at + 1);
        for &id in &enabled {
            fired[id] = true;
            load(&mut marking);
            kernel.fire(id, &mut marking, &mut Onlooker::default()).unwrap();
            seen.entry(net.places.ids().map(|it| marking.tokens(it)).collect()).or_insert(depth + 1);
        }
        if seen.len() > limit {
            return None;
        }
    }
    let census = Census {
        states: seen.len(),
        edges,
        deadlock,
        dead: fired.ids().filter(|id| !fired[*id]).collect(),
        undecided: Vec::new(),
        most_tokens: seen.keys().flatten().copied().max().unwrap_or(0),
        unbounded: Vec::new(),
        halt: Halt::Exhausted,
    };
    Some((seen, census))
}

fn is_exactly(tokens: &[i64]) -> Expr {
    let holds = |(at, count): (usize, &i64)| {
        Expr::compare(Operator::Equal, Expr::Tokens(PlaceId::from_index(at)), Expr::int(*count))
    };
    Expr::all(tokens.iter().enumerate().map(holds))
}

fn replay(net: &Net, witness: &[TransitionId]) -> Vec<i64> {
    let (kernel, mut marking) = (Kernel::new(net), Marking::initial(net));
    for id in witness {
        assert!(kernel.has_tokens(*id, &marking));
        kernel.fire(*id, &mut marking, &mut Onlooker::default()).unwrap();
    }
    net.places.ids().map(|place| marking.tokens(place)).collect()
}

#[test]
fn agrees_with_the_kernel_on_random_nets() {
    let (mut finite, mut sizes) = (0, std::collections::BTreeSet::new());
    for seed in 0..6000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let net = random_net(&mut random);
        let plain = PlainNet::new(&net).unwrap();
        let found = census(&plain, budget(2000, 1), &mut |_| false);
        let Some((markings, expected)) = oracle(&net, 2000) else {
            assert_ne!(found.halt, Halt::Exhausted, "seed {seed}");
            continue;
        };
        assert_eq!(found, expected, "seed {seed}");
        let (reached, depth) = markings.get_index(random.usize(..markings.len())).unwrap();
        let mut other = reached.clone();
        other[random.usize(..reached.len())] += 1;
        let findings =
            find(&plain, &[is_exactly(reached), is_exactly(&other)], budget(2000, 1), &mut |_| false);
        let Finding::Witness(witness) = &findings[0] else { panic!("seed {seed}: {findings:?}") };
        assert_eq!((&replay(&net, witness)[..], witness.len()), (&reached[..], *depth), "seed {seed}");
        assert_eq!(
            findings[1] == Finding::Unreachable(markings.len()),
            !markings.contains_key(&other),
            "seed {seed}"
        );
        if markings.len() > 20 {
            finite += 1;
            sizes.insert(Layout::new(&plain, &Bounds::of(&plain)).words.min(5));
        }
    }
    assert!(finite > 250 && sizes.len() == 5, "the nets are too alike: {finite}, {sizes:?}");
}

/// Counters that no invariant bounds, each going from 0 to `top` on its own.
fn counters(count: usize, top: i64) -> PlainNet {
    let mut net = Net::default();
    for _ in 0..count {
        let place = place(&mut net, 0);
        let step = transition(&mut net, &[], &[(place, 1)]);
        net.transitions[step].inhibitors.push(Arc { place, weight: top });
    }
    PlainNet::new(&net).unwrap()
}

#[test]
fn widening_loses_nothing_and_an_inhibited_place_is_no_pump() {
    let found = census(&counters(2, 600), budget(usize::MAX, 2), &mut |_| false);
    assert_eq!((found.states, found.edges, found.most_tokens), (601 * 601, 2 * 600 * 601, 600));
    assert_eq!((found.halt, found.deadlock, found.unbounded), (Halt::Exhausted, true, vec![]));
}

#[test]
fn partial_results_and_witnesses_do_not_depend_on_threads() {
    let net = counters(6, 9);
    let on = |threads| {
        let limited = [budget(300_000, threads), Budget { bytes: 3 << 20, ..budget(usize::MAX, threads) }];
        let witness =
            find(&net, &[is_exactly(&[4, 2, 5, 3, 4, 6])], budget(usize::MAX, threads), &mut |_| false);
        (limited.map(|budget| census(&net, budget, &mut |_| false)), witness)
    };
    let one = on(1);
    assert_eq!([one.0[0].halt, one.0[1].halt], [Halt::States(300_000), Halt::Memory(3 << 20)]);
    assert!((300_001..=300_006).contains(&one.0[0].states));
    assert!(matches!(&one.1[..], [Finding::Witness(path)] if path.len() == 24));
    assert_eq!(one, on(2));
    assert_eq!(one, on(5));
}

#[test]
fn names_only_the_place_that_grows() {
    let mut net = Net::default();
    let ring: Vec<PlaceId> = (0..300).map(|at| place(&mut net, i64::from(at == 0))).collect();
    let (fuel, spent, laps) = (place(&mut net, 20), place(&mut net, 0), place(&mut net, 0));
    ring.windows(2).for_each(|pair| _ = transition(&mut net, &[(pair[0], 1)], &[(pair[1], 1)]));
    transition(&mut net, &[(ring[299], 1)], &[(ring[0], 1), (laps, 1)]);
    transition(&mut net, &[(fuel, 1)], &[(spent, 1)]);
    let plain = PlainNet::new(&net).unwrap();
    let found = census(&plain, budget(usize::MAX, 1), &mut |_| false);
    assert_eq!((found.unbounded, found.halt), (vec![laps], Halt::Settled));
    // An infinite graph never yields a proof by exhaustion.
    let beyond = Expr::compare(Operator::Greater, Expr::Tokens(spent), Expr::int(20));
    assert!(matches!(
        find(&plain, &[beyond], budget(usize::MAX, 1), &mut |_| true)[..],
        [Finding::Unknown(_)]
    ));
}

#[test]
fn an_empty_net_has_one_dead_marking() {
    let found = census(&PlainNet::new(&Net::default()).unwrap(), budget(10, 2), &mut |_| false);
    assert_eq!((found.states, found.edges, found.deadlock, found.halt), (1, 0, true, Halt::Exhausted));
}

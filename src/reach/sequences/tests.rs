//! The enumeration against trying every sequence.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::net::Kernel;
use crate::reach::samples::{self, Kind};

type Listing = Vec<(Vec<String>, Vec<u8>)>;

fn listed(net: &Net, question: Question) -> (Listing, Ending) {
    let mut all = Listing::new();
    let ending =
        sequences(net, question, Limits { states: 100_000, work: None, deadline: None }, &mut |found| {
            all.push((
                found.firings.into_iter().map(str::to_owned).collect(),
                samples::packed(found.marking),
            ));
            ControlFlow::Continue(())
        });
    (all, ending)
}

/// Tries every firing, and filters at the end. `run` has those of priority 0. False if a step is too long.
fn plainly(
    kernel: &Kernel,
    question: Question,
    marking: &Marking,
    run: &[String],
    chain: usize,
    all: &mut Listing,
) -> bool {
    let stable = samples::is_stable(kernel, marking);
    let long_enough = run.len() == question.length || (question.or_shorter && !run.is_empty());
    if stable && long_enough && question.target.is_none_or(|target| target.holds(marking) == Ok(true)) {
        all.push((run.to_vec(), samples::packed(marking)));
    }
    let mut firings =
        samples::firings(kernel, marking).into_iter().filter_map(|(id, next)| Some((id, next?)));
    (stable && run.len() == question.length)
        || firings.all(|(id, next)| match stable {
            true => plainly(
                kernel,
                question,
                &next,
                &[run, &[kernel.net.transitions[id].id.clone()]].concat(),
                0,
                all,
            ),
            false => chain < 6 && plainly(kernel, question, &next, run, chain + 1, all),
        })
}

#[test]
fn the_four_queries_agree_with_filtering_all_sequences() {
    let (mut rng, mut fruitful) = (Rng::with_seed(4), [0; 3]);
    for (at, kind) in [Kind::Arcs, Kind::Code, Kind::Priorities].into_iter().enumerate().cycle().take(900) {
        let (body, text) = samples::random(&mut rng, kind);
        let net = samples::net(&body);
        let (kernel, target) = (Kernel::new(&net), samples::condition(&net, &text));
        for (or_shorter, target) in
            [(false, None), (true, None), (false, Some(&target)), (true, Some(&target))]
        {
            let question = Question { length: rng.usize(1..=5), or_shorter, target };
            let mut expected = Listing::new();
            if !plainly(&kernel, question, &Marking::initial(&net), &[], 0, &mut expected) {
                break;
            }
            let (mut found, ending) = listed(&net, question);
            fruitful[at] += usize::from(target.is_some() && found.len() > 1);
            if kind != Kind::Priorities {
                assert_eq!(found, expected, "{body}{text}");
            } else if ending.faults.is_empty() {
                let firings = found.iter_mut().flat_map(|(firings, _)| firings);
                firings.for_each(|firing| firing.truncate(firing.find('+').unwrap_or(firing.len())));
                assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected), "{body}{text}");
            }
        }
    }
    assert!(fruitful.iter().all(|count| *count > 30), "{fruitful:?}");
}

/// So many switches, each of which goes round three positions.
fn switches(count: usize) -> Net {
    let places: Vec<_> = (0..count).map(|n| format!("a{n}: 1, b{n}: 0, c{n}: 0")).collect();
    let turns = |n| {
        ["ab", "bc", "ca"].map(|it| format!("{it}{n}: {{in: [{}{n}], out: [{}{n}]}}", &it[..1], &it[1..]))
    };
    let transitions: Vec<_> = (0..count).flat_map(turns).collect();
    samples::net(&format!("places: {{{}}}\ntransitions: {{{}}}", places.join(", "), transitions.join(", ")))
}

#[test]
fn a_target_spares_the_walk_through_all_sequences() {
    // Of 60^8 sequences, the orders of four pairs of firings: 8! / 2^4.
    let net = switches(60);
    let target = samples::condition(&net, "c0 == 1 && c7 == 1 && c30 == 1 && c59 == 1");
    assert_eq!(listed(&net, Question { length: 8, or_shorter: true, target: Some(&target) }).0.len(), 2520);
    // No bound sees through this target, but each of the 81 markings is tried once for each length.
    let net = switches(4);
    let target = samples::condition(&net, "a0 * b0 == 1");
    assert!(listed(&net, Question { length: 200, or_shorter: false, target: Some(&target) }).0.is_empty());
}

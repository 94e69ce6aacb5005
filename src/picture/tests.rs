//! What must hold of the picture of any diagram.

use super::layout::{self, Frame, Placed};
use super::scene::{Painter, Scene};
use super::{Looks, PAGE, lettering, pages, sheets};
use crate::net::diagram::{Arrow, Diagram, Kind, Region, Vertex};

fn random(seed: u64) -> Diagram {
    use Kind::*;
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut diagram = Diagram { regions: vec![Region::default(); dice.usize(1..3)], ..Diagram::default() };
    let words = |dice: &mut fastrand::Rng| {
        (0..dice.usize(..4)).map(|_| "word".repeat(dice.usize(1..3))).collect::<Vec<_>>().join(" ")
    };
    for at in 0..dice.usize(1..30) {
        let kinds =
            [State, State, State, State, Final, Initial, Choice, Junction, Fork, DeepHistory, Terminate];
        let (kind, region) = (kinds[dice.usize(..kinds.len())], dice.usize(..diagram.regions.len()));
        diagram.vertices.push(Vertex { name: words(&mut dice), kind, region, ..Vertex::default() });
        let regions = if kind == State { dice.usize(..6).saturating_sub(3) } else { 0 };
        diagram.regions.extend((0..regions).map(|_| Region { state: Some(at), ..Region::default() }));
    }
    let count = diagram.vertices.len();
    for _ in 0..dice.usize(..2 * count) {
        let (from, to) = (dice.usize(..count), dice.usize(..count));
        diagram.arrows.push(Arrow { from, to, label: words(&mut dice), ..Arrow::default() });
    }
    assert!(diagram.is_sound());
    diagram
}

fn overlap(one: &Frame, other: &Frame) -> bool {
    (0..2).all(|it| {
        one.corner[it] + 0.1 < other.corner[it] + other.size[it]
            && other.corner[it] + 0.1 < one.corner[it] + one.size[it]
    })
}

fn check(scene: &Scene, placed: &Placed) {
    let simple = placed.nodes.iter().filter(|(at, _)| scene.nodes[**at].regions.is_empty());
    let boxes: Vec<&Frame> = simple.clone().map(|(_, frame)| frame).chain(placed.labels.values()).collect();
    for (at, frame) in boxes.iter().enumerate() {
        assert!(
            (0..2).all(|it| frame.corner[it] >= 0.0 && frame.corner[it] + frame.size[it] <= placed.size[it])
        );
        assert!(boxes[..at].iter().all(|other| !overlap(frame, other)), "two boxes overlap");
    }
    for (at, wire) in scene.wires.iter().enumerate() {
        let ends: Vec<usize> = wire.legs.iter().flat_map(|leg| leg.ends).flatten().collect();
        let nodes = simple.clone().filter(|(node, _)| !ends.contains(node));
        let others: Vec<&Frame> =
            nodes.chain(placed.labels.iter().filter(|(own, _)| **own != at)).map(|it| it.1).collect();
        for pair in placed.wires[&at].windows(2) {
            let corner = [pair[0][0].min(pair[1][0]), pair[0][1]];
            let stretch = Frame { corner, size: [(pair[0][0] - pair[1][0]).abs(), pair[1][1] - pair[0][1]] };
            assert!(
                stretch.size[1] >= 0.0 && others.iter().all(|it| !overlap(&stretch, it)),
                "a wire passes through a box"
            );
        }
    }
}

#[test]
fn everything_is_shown_once_and_nothing_hides_anything() {
    let mut cut = 0;
    for seed in 0..40 {
        let (diagram, looks) = (random(seed), Looks::default());
        let painter = Painter::new(&diagram, &looks);
        let sheets = sheets::cut(&painter, PAGE);
        let directory = sheets::directory(&diagram, &sheets);
        assert!(directory.iter().all(|sheets| sheets.len() == 1), "seed {seed}");
        let mut shown = Vec::new();
        for sheet in &sheets {
            let scene = Scene::of(&painter, sheet, Some(&directory));
            check(&scene, &layout::place(&scene));
            let captions = scene
                .nodes
                .iter()
                .flat_map(|it| &it.rows)
                .chain(scene.wires.iter().flat_map(|it| &it.labels));
            shown.extend(captions.map(|it| it.stands_for[1..].parse::<usize>().unwrap()));
        }
        shown.sort_unstable();
        assert_eq!(shown, Vec::from_iter(0..diagram.arrows.len()), "seed {seed}");
        cut += usize::from(sheets.len() > 1);
    }
    assert!((5..35).contains(&cut), "{cut} were cut");
}

#[test]
fn a_wire_leads_from_its_source_to_its_target() {
    for seed in 0..20 {
        let (diagram, looks) = (random(seed), Looks::default());
        let whole = sheets::Sheet { vertices: (0..diagram.vertices.len()).collect(), ..Default::default() };
        let scene = Scene::of(&Painter::new(&diagram, &looks), &whole, None);
        let placed = layout::place(&scene);
        for (at, wire) in scene.wires.iter().enumerate() {
            let arrow = &diagram.arrows[wire.labels[0].stands_for[1..].parse::<usize>().unwrap()];
            let mut ends = [placed.wires[&at][0], *placed.wires[&at].last().unwrap()];
            ends.rotate_left(usize::from(wire.rises));
            for (point, vertex) in ends.into_iter().zip([arrow.from, arrow.to]) {
                let holds = |it: &Frame| {
                    (0..2).all(|side| (-0.1..it.size[side] + 0.1).contains(&(point[side] - it.corner[side])))
                };
                let mut own = placed
                    .nodes
                    .iter()
                    .filter(|(node, _)| scene.nodes[**node].name.stands_for == format!("v{vertex}"));
                assert!(own.any(|(_, frame)| holds(frame)), "seed {seed}: {arrow:?}");
            }
        }
    }
}

#[test]
fn the_same_diagram_gives_the_same_bytes() {
    for seed in 0..12 {
        let svg = || pages(&random(seed), &Looks::default()).into_iter().map(|it| it.svg).collect::<String>();
        assert!(svg() == svg(), "seed {seed}");
    }
}

#[test]
fn text_breaks_at_spaces_and_then_inside_words() {
    let wrap = |text: &str, lines| lettering::wrap(text, 60.0, lettering::PLAIN, lines);
    assert_eq!(wrap("a b  gate\nopen", 5), ["a b gate", "open"]);
    assert_eq!(wrap("train_running_number_status", 5), ["train_running_", "number_status"]);
    assert_eq!(wrap("列车列车列车列车", 5), ["列车列车列车", "列车"]);
    assert_eq!(wrap(&"word ".repeat(9), 2), ["word word", "word word …"]);
}

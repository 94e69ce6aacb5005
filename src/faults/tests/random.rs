//! Random nets with faults. Their delays are a few ticks, so that the oracle can try each.
//! Every switch has one fault, whose probability is `p` = 1/4 or `q` = 1/8.

use fastrand::Rng;

fn delay(random: &mut Rng) -> String {
    match (random.i64(0..3), random.i64(0..3)) {
        (least, 0) => format!("{} ms", least + 1),
        (least, more) => format!("'uniform({least} ms, {} ms)'", least + more),
    }
}

fn pick<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

/// `x` counts towards the end of the transaction, and `y` towards the safe state.
pub(super) fn model(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let (transitions, faults) = if seed.is_multiple_of(2) { race(random) } else { link(random) };
    format!(
        "format: tokenrail-net/1
variables: {{x: 0..3, y: 0..3, sent: 0..3}}
signals: {{M: {{parameters: {{n: 0..3}}}}, Ack: {{}}}}
places: {{a0: 1, a1: 0, a2: 0, b0: 1, b1: 0, b2: 0, watch: 1}}
transitions:
{transitions}
  late: {{delay: {} ms, in: [watch], operator: y = 3}}
invariants: [x + y < 4]
faults:
  probabilities: {{p: 0.25, q: 0.125}}
  {faults}
  done: x >= {}
  safe_state: y == 3",
        random.usize(5..12) - 2 * (seed as usize % 2),
        random.usize(2..4)
    )
}

/// Two processes that share their variables, each with a switch and perhaps a free choice.
fn race(random: &mut Rng) -> (String, String) {
    const GOOD: &str = "x = min(x + 1, 3)";
    let (mut transitions, mut switches) = (Vec::new(), Vec::new());
    for (own, symbol) in [("a", "p"), ("b", "q")] {
        let bad = pick(random, &["y = min(y + 1, 3)", "y = max(x, y)", "x = max(x - 1, 0)", "x = x"]);
        let case = |effect: &str, random: &mut Rng| {
            format!("{{operator: '{effect}', out: [{own}{}]}}", random.usize(..3))
        };
        let cases = format!("[{}, {}]", case(GOOD, random), case(bad, random));
        transitions.push(format!("  {own}_use: {{delay: {}, in: [{own}0], cases: {cases}}}", delay(random)));
        transitions.push(format!("  {own}_on: {{delay: {}, in: [{own}1], out: [{own}0]}}", delay(random)));
        for way in 0..random.usize(1..3) {
            let start =
                if random.bool() { "priority: 1".to_owned() } else { format!("delay: {}", delay(random)) };
            let (effect, next) = (pick(random, &[GOOD, bad, "x = x"]), random.usize(..2));
            transitions.push(format!(
                "  {own}_way{way}: {{{start}, in: [{own}2], operator: '{effect}', out: [{own}{next}]}}"
            ));
        }
        let bound = pick(random, &["", "", "", ", at_most: 1", ", at_most: 0"]);
        switches.push(format!(
            "{own}: {{normal: {own}_use, faults: {{odd: {{case: 2, probability: {symbol}{bound}}}}}}}"
        ));
    }
    (transitions.join("\n"), format!("switches: {{{}}}", switches.join(", ")))
}

/// Three messages that are under way together, to a receiver that watches for silence and may answer.
fn link(random: &mut Rng) -> (String, String) {
    let threat = pick(
        random,
        &[
            "repetition: {probability: p, after: [0 ms, 1 ms]}",
            "deletion: p",
            "insertion: {probability: q, with: [n = 3, n = 0]}",
            "resequencing: q",
            "corruption: p",
            "delay: {probability: q, by: [1 ms, 2 ms]}",
        ],
    );
    let is_answered = random.usize(..3) == 0;
    let (answer, restart) = (if is_answered { "; send Ack" } else { "" }, pick(random, &["late", ""]));
    let (least, slip) = (random.usize(1..4), random.usize(1..4));
    let mut transitions = format!(
        "  send: {{delay: {}, predicate: sent < 3, operator: 'sent++; send M(sent)'}}
  hear: {{input: M, restarts: [{restart}], operator: 'if (M.n > x) {{ x = M.n{answer} }} else {{ y = min(y + {slip}, 3) }}'}}",
        pick(random, &["1 ms", "2 ms", "'uniform(0 ms, 1 ms)'"])
    );
    let mut channels =
        format!("c: {{signal: M, latency: [{least} ms, {} ms], {threat}}}", least + random.usize(..2));
    if is_answered {
        transitions += "\n  thank: {input: Ack, restarts: [late]}";
        channels += ", back: {signal: Ack, latency: [0 ms, 1 ms], deletion: q}";
    }
    (transitions, format!("channels: {{{channels}}}"))
}

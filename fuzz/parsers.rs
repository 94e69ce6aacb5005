//! The one fuzz target. `PARSER` names the parser, and `FOLDER` is where inputs are written.

#![no_main]

use std::ops::Range;

use fastrand::Rng;
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use tokenrail::fuzzing::Parsers;

thread_local! {
    static PARSER: String = std::env::var("PARSER").expect("PARSER is set");
    static PARSERS: Parsers = Parsers::new(std::env::var("FOLDER").expect("FOLDER is set").as_ref());
}

fuzz_target!(|input: &[u8]| PARSER.with(|parser| PARSERS.with(|parsers| parsers.read(parser, input))));

/// Values at the ends of what the types hold.
const EXTREMES: [&str; 12] = [
    "",
    "0",
    "-1",
    "0.5",
    "65536",
    "4294967295",
    "4294967296",
    "9223372036854775807",
    "-9223372036854775808",
    "1e308",
    "1e-320",
    "u\u{308}İ𝄞",
];

/// The runs of bytes that `inside` accepts.
fn runs(input: &[u8], inside: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut start = 0;
    let run = |chunk: &[u8]| {
        start += chunk.len();
        inside(chunk[0]).then_some(start - chunk.len()..start)
    };
    input.chunk_by(|one, next| inside(*one) == inside(*next)).filter_map(run).collect()
}

/// A change to a word, a quoted value or a line, which mostly leaves XML, JSON and YAML well formed.
fn restructured(input: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let parts = match rng.u8(..4) {
        0 => runs(input, |byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        1 => runs(input, |byte| byte.is_ascii_digit()),
        2 => runs(input, |byte| byte != b'"').into_iter().skip(1).step_by(2).collect(),
        _ => runs(input, |byte| byte != b'\n'),
    };
    let (own, other) = (rng.choice(&parts)?.clone(), &input[rng.choice(&parts)?.clone()]);
    let new = match rng.u8(..6) {
        0 | 1 => rng.choice(EXTREMES)?.as_bytes().to_vec(),
        2 => [&input[own.clone()], b"\n", other].concat(),
        _ => other.to_vec(),
    };
    Some([&input[..own.start], &new, &input[own.end..]].concat())
}

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut rng = Rng::with_seed(seed.into());
    match (rng.u8(..3) > 0).then(|| restructured(&data[..size], &mut rng)).flatten() {
        Some(changed) if changed.len() <= most => {
            data[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        _ => fuzzer_mutate(data, size, most),
    }
});

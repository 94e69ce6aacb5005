//! Which encoding some bytes are in, and their text. A code page is never guessed.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Problem, problem};

pub(super) fn decode(bytes: &[u8]) -> Result<String, Problem> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] => {
            return utf32(bytes, u32::from_le_bytes);
        }
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => {
            return utf32(bytes, u32::from_be_bytes);
        }
        _ => {}
    }
    // A mark outranks a declaration: editors change the first and leave the second.
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return decode_as(encoding, &bytes[mark..]);
    }
    if let Some(encoding) = unmarked_utf16(bytes) {
        return decode_as(encoding, bytes);
    }
    if bytes.contains(&0) {
        return Err(binary(bytes));
    }
    let declared = match declared_encoding(bytes) {
        None => UTF_8,
        Some(label) => Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| Problem {
            line: 1,
            ..problem(
                format!("the declared encoding `{label}` is unknown"),
                "save the file as UTF-8, and declare that",
            )
        })?,
    };
    // Text in windows-1252 is valid UTF-8 only if it is ASCII or reads like `Ã©`, and a declaration
    // that could be read byte by byte is not in UTF-16: such a file was saved again as UTF-8.
    let (first, second) = if [WINDOWS_1252, UTF_16LE, UTF_16BE].contains(&declared) {
        (UTF_8, declared)
    } else {
        (declared, UTF_8)
    };
    decode_as(first, bytes).or_else(|problem| {
        if second == first || !second.is_ascii_compatible() {
            return Err(problem);
        }
        decode_as(second, bytes).map_err(|_| problem)
    })
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, Problem> {
    let characters = bytes.chunks(4).map(|unit| char::from_u32(number(unit.try_into().ok()?)));
    characters.collect::<Option<String>>().ok_or_else(|| binary(bytes))
}

/// Markup and line ends are ASCII, so in UTF-16 the zero bytes crowd on one side of the pairs.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(2048);
    let zeros = |side: usize| pairs().filter(|pair| pair[side] == 0).count();
    let crowded = |side: usize| zeros(side) * 4 > pairs().count() && zeros(side) > 8 * zeros(1 - side);
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(side, _)| crowded(*side)).map(|(_, encoding)| encoding)
}

fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let head = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let head = String::from_utf8_lossy(&head[..head.len().min(256)]);
    let (_, rest) = head.split("?>").next()?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1).map(str::to_owned)
}

fn decode_as(encoding: &'static Encoding, mut bytes: &[u8]) -> Result<String, Problem> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        text.reserve(bytes.len() + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => break,
        }
    }
    let line = text.rsplit('\n').next().unwrap_or_default();
    let before: String = line.chars().skip(line.chars().count().saturating_sub(24)).collect();
    Err(Problem {
        message: format!(
            "the text after `{}` is not valid in the encoding {}",
            before.trim(),
            encoding.name()
        ),
        hint: "save the file as UTF-8; XML may instead declare its encoding, as in \
               <?xml version=\"1.0\" encoding=\"windows-1252\"?>",
        line: text.matches('\n').count() as u32 + 1,
    })
}

pub(super) fn binary(bytes: &[u8]) -> Problem {
    let is_database = bytes.starts_with(b"SQLite format") || bytes.get(4..13) == Some(b"Standard ");
    let hint = if is_database {
        "it looks like a modelling tool's project (.eap, .qea, .vpp); export the model from it as XMI 2.1"
    } else if bytes.starts_with(b"\x1f\x8b") {
        "it is compressed with gzip; unpack it first"
    } else {
        "export the model from its tool as XMI"
    };
    problem("the file is binary, not text", hint)
}

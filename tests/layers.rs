//! Holds the sources to the table in docs/architecture.md: what each module must not know, and no cycles.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const UML: &str = "uml rules";
const XML: &str = "xml roxmltree";
const ENGINES: &str = "reach suite harness san faults";
const FILES: &str = "text xml formats load std::fs std::path";

/// For a module, the paths that it must not name. A new module needs a row only if there are such.
const FORBIDDEN: &[(&str, &[&str])] = &[
    ("text", &[UML, XML, ENGINES, "expr net formats"]),
    ("xml", &[UML, ENGINES, "expr net formats"]),
    ("expr", &[UML, "net"]),
    ("uml", &["net"]),
    ("rules", &[XML, ENGINES]),
    ("net", &[UML, FILES, ENGINES]),
    ("formats", &[UML, ENGINES]),
    ("reach", &[UML, "formats"]),
    ("suite", &[UML, XML]),
    ("harness", &[UML, "suite"]),
    ("san", &[UML, FILES, "reach"]),
    ("faults", &[UML, FILES]),
    ("cluster", &[ENGINES, "net model"]),
    ("picture", &[UML, FILES, ENGINES]),
    ("report", &[UML, "reach san faults load"]),
    ("cli", &["reach san faults"]),
];

/// What a module may name all the same.
const ALLOWED: &[(&str, &[&str])] = &[
    // What a suite is, and what its names and values mean on a net.
    (
        "harness",
        &[
            "suite::Suite suite::Scenario suite::Step suite::Alternative suite::Event suite::Goal",
            "suite::notation suite::observed suite::Stimuli",
            "suite::same_events suite::same_value suite::whole",
        ],
    ),
    // How times are written.
    ("report", &["reach::notation"]),
    // Public types, how steps are typed, and whose panic it is.
    ("cli", &["reach::Exploration reach::portfolio::Engine reach::notation reach::microlp::is_solving"]),
];

fn lists(table: &[(&str, &[&str])], module: &str, path: &str) -> bool {
    let rows = table.iter().filter(|(own, _)| *own == module).flat_map(|(_, groups)| *groups);
    rows.flat_map(|group| group.split(' '))
        .any(|start| format!("{path}::").starts_with(&format!("{start}::")))
}

/// The length of the comment or the literal that `text` begins with, if it does.
fn inert(text: &str) -> Option<usize> {
    let through =
        |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    let raw = text.strip_prefix("br").or(text.strip_prefix('r')).and_then(|rest| {
        let hashes = rest.len() - rest.trim_start_matches('#').len();
        rest[hashes..].starts_with('"').then(|| (text.len() - rest.len() + hashes + 1, hashes))
    });
    let mut chars = text.char_indices();
    match (chars.next()?.1, raw) {
        _ if text.starts_with("//") => Some(through(2, "\n")),
        _ if text.starts_with("/*") => Some(through(2, "*/")),
        (_, Some((from, hashes))) => Some(through(from, &format!("\"{}", "#".repeat(hashes)))),
        ('"', _) => loop {
            match chars.next()? {
                (_, '\\') => _ = chars.next(),
                (at, '"') => return Some(at + 1),
                _ => {}
            }
        },
        ('\'', _) if text.starts_with("'\\") => Some(through(3, "'")),
        // Or else it is a lifetime.
        ('\'', _) => chars.nth(1).filter(|(_, c)| *c == '\'').map(|(at, _)| at + 1),
        _ => None,
    }
}

/// The words and the punctuation of some code.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.len() - text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let length = inert(text).unwrap_or_else(|| {
            let length = if text.starts_with("::") { 2 } else { word.max(first.len_utf8()) };
            tokens.extend((!first.is_whitespace()).then(|| &text[..length]));
            length
        });
        text = &text[length..];
    }
    tokens
}

/// How many tokens the first item has, up to its `;` or its last `}`.
fn item(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let ends = |token: &&str| {
        depth += i32::from(matches!(*token, "{" | "[" | "(")) - i32::from(matches!(*token, "}" | "]" | ")"));
        depth <= 0 && matches!(*token, ";" | "}")
    };
    tokens.iter().position(ends).map_or(tokens.len(), |at| at + 1)
}

/// Adds the paths of the tree that `tokens` begin with, such as `a::{b, c::d}`, and gives its length.
fn tree(tokens: &[&str], mut stem: Vec<String>, paths: &mut Vec<Vec<String>>) -> usize {
    let mut at = 0;
    while tokens[at] != "{" {
        match tokens[at] {
            "crate" => stem.clear(),
            "super" => _ = stem.pop(),
            "self" => {}
            word => stem.push(word.to_owned()),
        }
        if tokens.get(at + 1) != Some(&"::") || tokens[at + 2] == "<" {
            paths.push(stem);
            return at + if tokens.get(at + 1) == Some(&"as") { 3 } else { 1 };
        }
        at += 2;
    }
    while tokens[at] != "}" && tokens[at + 1] != "}" {
        at += 1 + tree(&tokens[at + 1..], stem.clone(), paths);
    }
    at + if tokens[at] == "}" { 1 } else { 2 }
}

/// What the code of a module and of those inside it names, short of their tests, with the modules that do.
fn paths(code: &[&str], module: &[String], read: &dyn Fn(&[String]) -> String) -> Vec<(String, Vec<String>)> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < code.len() {
        at += match code[at..] {
            ["#", "[", "cfg", "(", "test" | "fuzzing", ")", "]", ..] => item(&code[at..]),
            ["mod", name, next, ..] => {
                let (inner, length) = ([module, &[name.to_owned()]].concat(), item(&code[at..]));
                found.extend(match next {
                    ";" => paths(&tokens(&read(&inner)), &inner, read),
                    _ => paths(&code[at + 2..at + length], &inner, read),
                });
                length
            }
            [first @ ("crate" | "super" | "std" | "roxmltree"), "::", ..] => {
                let (mut own, stem) = (Vec::new(), if first == "super" { module } else { &[] });
                let length = tree(&code[at..], stem.to_vec(), &mut own);
                found.extend(own.into_iter().map(|path| (module.join("::"), path)));
                length
            }
            _ => 1,
        };
    }
    found
}

/// The forbidden imports of a crate, and those that lie on a cycle. `read` gives the source of a module.
fn breaches(read: &dyn Fn(&[String]) -> String) -> Vec<String> {
    let text = read(&[]);
    let root = tokens(&text);
    // What the root exports counts as named where the root has it from.
    let mut exports = Vec::new();
    for at in (0..root.len()).filter(|at| root[*at] == "use") {
        tree(&root[at + 1..], Vec::new(), &mut exports);
    }
    let is_module = |name: &str| root.windows(2).any(|pair| pair == ["mod", name]);
    let (mut breaches, mut edges) = (Vec::new(), BTreeMap::new());
    for (module, path) in paths(&root, &[], read) {
        let Some(first) = path.first() else { continue };
        let exported = exports.iter().find(|export| export.last() == Some(first) && !is_module(first));
        let (path, own) = (exported.unwrap_or(&path), module.split("::").next().unwrap_or_default());
        let (name, text) = (path.join("::"), format!("{module} names {}", path.join("::")));
        if lists(FORBIDDEN, own, &name) && !lists(ALLOWED, own, &name) {
            breaches.push(format!("forbidden: {text}"));
        }
        if path[0] != own {
            edges.entry((own.to_owned(), path[0].clone())).or_insert(text);
        }
    }
    for ((from, to), text) in &edges {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![to]);
        while let Some(module) = pending.pop() {
            pending.extend(edges.keys().filter(|it| it.0 == *module && seen.insert(&it.1)).map(|it| &it.1));
        }
        breaches.extend(seen.contains(from).then(|| format!("on a cycle: {text}")));
    }
    breaches
}

fn source(module: &[String]) -> String {
    let path = if module.is_empty() { "lib".to_owned() } else { module.join("/") };
    let read = |file: String| std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file));
    read(format!("src/{path}.rs")).or_else(|_| read(format!("src/{path}/mod.rs"))).expect(&path)
}

#[test]
fn no_module_knows_what_it_must_not() {
    let breaches = breaches(&source);
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
    for (module, _) in FORBIDDEN {
        assert!(source(&[]).contains(&format!("mod {module};")), "there is no module `{module}`");
    }
}

#[test]
fn an_import_is_found_however_it_is_written() {
    let with = |code: &str| {
        breaches(&|module| match module.join("::").as_str() {
            "" => "mod net; mod uml; mod model; pub use model::{Model, inner::Options};".to_owned(),
            "net" => format!("mod kernel; {code}"),
            "model" => "use crate::net::Net;".to_owned(),
            _ => String::new(),
        })
    };
    for code in [
        "use crate::{net::Arc as Edge, uml::{State,},};",
        "fn f<'a>(_: &'a u8) { g('\"', \"\\\\\", r#\"\"\"#, crate::uml::State::<u8>::new()) }",
        "mod inner { use super::super::uml::State; }",
        "#[cfg(test)] mod tests; use super::uml::State;",
    ] {
        assert_eq!(with(code).len(), 1, "{code}");
        assert!(
            with(code)[0].starts_with("forbidden: net") && with(code)[0].ends_with("uml::State"),
            "{code}"
        );
    }
    assert_eq!(with("use std::{fmt, fs::File};"), ["forbidden: net names std::fs::File"]);
    assert_eq!(
        with("use crate::Options;"),
        ["on a cycle: model names net::Net", "on a cycle: net names model::inner::Options"]
    );
    let harmless =
        "/// [`crate::Model`]\nconst A: &str = \"crate::uml\"; #[cfg(test)] mod tests { use crate::uml; }";
    assert!(with(harmless).is_empty());
}

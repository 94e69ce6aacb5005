//! The parsers as the fuzzer in `fuzz/` calls them. No other build has this module.

// Its readers are private to the harness.
#[allow(dead_code)]
#[path = "harness/protocol.rs"]
mod protocol;

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::cluster::gather;
use crate::diagnostic::Diagnostics;
use crate::expr::{
    Compiler, Dialect, Expr, Printer, parse_expression, parse_expression_in, parse_statements,
};
use crate::formats::study::Vocabulary;
use crate::formats::{formulas, net_writer, query};
use crate::net::{Delay, Net, NetScope};
use crate::{LoadOptions, Model, ServeOptions, Suite, load};

/// What texts without a model of their own are read against.
const NET: &str = "format: tokenrail-net/1
enumerations: {Level: [L0, L1, L2]}
variables:
  a: {type: bool, input: true}
  x: 0..3
  n: int
  v: real
  level: {type: Level, start: [L0, L1]}
signals: {Go: {parameters: {speed: 0..9, to: Level}}, Ack: {parameters: {code: int}}}
queues: {mail: {capacity: 2, fields: {code: int}}}
places: {p: 1, q: 0}
transitions:
  go: {input: Go, in: [p], out: [q], predicate: a, operator: n = n + 1; send Ack(n)}
  back: {delay: 5 s, in: [q], out: [p]}
";

/// A machine whose one transition has `LABEL` as its name.
const LABELLED: &str = r#"<uml:Model xmlns:xmi="http://www.omg.org/XMI" xmlns:uml="http://www.omg.org/spec/UML">
<packagedElement xmi:type="uml:StateMachine" name="M"><region><subvertex xmi:type="uml:Pseudostate" xmi:id="i"/>
<subvertex xmi:type="uml:State" xmi:id="A" name="A"/><subvertex xmi:type="uml:State" xmi:id="B" name="B"/>
<transition source="i" target="A"/><transition source="A" target="B" name="LABEL"/></region></packagedElement></uml:Model>"#;

/// Reads inputs, and panics where the product would.
pub struct Parsers {
    file: PathBuf,
    model: Model,
    net: Net,
}

impl Parsers {
    /// Each input is written to `folder`, beside the models that specs name.
    pub fn new(folder: &Path) -> Self {
        let file = folder.join("input");
        std::fs::write(&file, NET).expect("the folder can be written to");
        let model = Model::load(&file, &LoadOptions::default()).expect("the net is sound");
        let loaded = load::load(&file, &LoadOptions::default(), false, &mut Diagnostics::default());
        Self { file, model, net: loaded.net.expect("the net is sound") }
    }

    /// Gives `input` to the parser of that name.
    pub fn read(&self, parser: &str, input: &[u8]) {
        let text = &*String::from_utf8_lossy(input);
        match parser {
            "expression" => self.code(text),
            "label" => {
                let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
                self.model(LABELLED.replace("LABEL", &escaped.replace('\n', "&#10;")).as_bytes());
            }
            "xmi" | "pnml" | "pnpro" | "jani" | "graphwalker" | "net" | "spec" | "san" => self.model(input),
            "formulas" => {
                drop(formulas::read("", text, &self.net, &|_| Ok(Expr::TRUE), &mut Diagnostics::default()))
            }
            "query" => drop(query::read(text, &self.net, &Vocabulary::default())),
            "suite" => drop(Suite::load(self.saved(input)).map(|suite| suite.to_json())),
            "part" => drop(gather(&[self.saved(input).to_owned()])),
            "trace" => drop(self.model.trace(&text.lines().collect::<Vec<_>>())),
            "protocol" => {
                text.lines().for_each(|line| drop(protocol::Reply::read(line.as_bytes())));
                self.model
                    .serve(input, std::io::sink(), &ServeOptions::default())
                    .expect("memory does not fail");
            }
            _ => panic!("there is no parser `{parser}`"),
        }
    }

    fn saved(&self, input: &[u8]) -> &Path {
        std::fs::write(&self.file, input).expect("the folder can be written to");
        &self.file
    }

    fn model(&self, input: &[u8]) {
        let mut diagnostics = Diagnostics::default();
        let loaded = load::load(self.saved(input), &LoadOptions::default(), true, &mut diagnostics);
        if let Some(net) = loaded.net.filter(|_| !diagnostics.has_errors()) {
            net_writer::document(&net);
        }
    }

    /// What compiles must also be printed as text that compiles to the same.
    fn code(&self, text: &str) {
        let constants = IndexMap::new();
        let scope = NetScope::new(&self.net, &constants);
        let (compiler, printer) = (Compiler(&scope), Printer(&self.net));
        if let Ok(ast) = parse_expression(text) {
            drop(compiler.quantity(&ast));
            if let Ok(condition) = compiler.condition(&ast) {
                let printed = printer.expression(&condition);
                match parse_expression(&printed) {
                    Ok(again) => assert_eq!(compiler.condition(&again), Ok(condition), "{printed}"),
                    Err(error) => assert!(error.message.contains("limit"), "{printed}: {error}"),
                }
            }
        }
        drop((Delay::parse(text, &scope), parse_expression_in(text, Dialect::JavaScript)));
        for dialect in [Dialect::Diagram, Dialect::Net, Dialect::JavaScript] {
            if let Ok(Ok(code)) = parse_statements(text, dialect).map(|it| compiler.statements(&it)) {
                printer.statements(&code);
            }
        }
    }
}

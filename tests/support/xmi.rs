//! Writes Papyrus XMI from an outline, so that a test shows its whole model in a few lines.
//!
//! ```text
//! var x: 0..2 = 0
//! signal Go(p: 0..2)
//! machine M
//!   initial i
//!   state A | entry a | exit x = 1 | do b | defer Go
//!     entryPoint e
//!     state B
//!     --
//!     final F
//!   state C | submachine Sub
//!     ref c In
//!   t0: i -> A
//!   t1: A -> B local | on Go | if p > x | do send Done
//! ```
//!
//! Indentation nests, `--` starts another region, and a name is also an id. A vertex starts with `state`,
//! `final` or the kind of a pseudostate. `ref` stands for a point of the submachine. `on` takes a signal,
//! `*`, `after 5 s` or `when x > 1`. All variables and machines belong to one class.

use std::collections::BTreeMap;

use tokenrail::{LoadOptions, Model};

struct Line<'a> {
    words: Vec<&'a str>,
    /// What follows each ` | `, as a keyword and its text.
    parts: Vec<(&'a str, &'a str)>,
    children: Vec<Line<'a>>,
}

fn parse<'a>(lines: &[&'a str]) -> Vec<Line<'a>> {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let block = |block: &[&'a str]| {
        let mut parts = block[0].trim().split(" | ");
        Line {
            words: parts
                .next()
                .unwrap()
                .split([' ', ':', '(', ')', ','])
                .filter(|it| !it.is_empty())
                .collect(),
            parts: parts.map(|part| part.split_once(' ').unwrap()).collect(),
            children: parse(&block[1..]),
        }
    };
    lines.chunk_by(|_, next| indent(next) > indent(lines[0])).map(block).collect()
}

fn body(text: &str) -> String {
    format!("<body>{}</body>", text.replace('&', "&amp;").replace('<', "&lt;"))
}

fn behaviour(tag: &str, text: &str) -> String {
    format!(r#"<{tag} xmi:type="uml:OpaqueBehavior">{}</{tag}>"#, body(text))
}

fn expression(tag: &str, text: &str) -> String {
    format!(r#"<{tag} xmi:type="uml:OpaqueExpression">{}</{tag}>"#, body(text))
}

/// Collects the elements of the package, by id, as the outline comes to need them.
#[derive(Default)]
struct Package(BTreeMap<String, String>);

impl Package {
    fn add(&mut self, kind: &str, id: &str, attributes: &str, content: &str) {
        self.0.entry(id.to_owned()).or_insert_with(|| {
            format!("<packagedElement xmi:type=\"uml:{kind}\" xmi:id=\"{id}\" {attributes}>{content}</packagedElement>\n")
        });
    }

    fn attribute(&mut self, name: &str, type_: &str, default: Option<&&str>) -> String {
        self.add("PrimitiveType", type_, &format!(r#"name="{type_}""#), "");
        let default = default.map(|value| expression("defaultValue", value)).unwrap_or_default();
        format!(r#"<ownedAttribute name="{name}" type="{type_}">{default}</ownedAttribute>"#)
    }

    fn signal(&mut self, name: &str, parameters: &[&str]) {
        let attributes: String = parameters.chunks(2).map(|it| self.attribute(it[0], it[1], None)).collect();
        self.add("Signal", &format!("signal_{name}"), &format!(r#"name="{name}""#), &attributes);
    }

    fn trigger(&mut self, tag: &str, text: &str) -> String {
        let id = format!("event{}", self.0.len());
        if let Some(time) = text.strip_prefix("after ") {
            let when = format!(r#"<when xmi:type="uml:TimeExpression">{}</when>"#, expression("expr", time));
            self.add("TimeEvent", &id, r#"isRelative="true""#, &when);
        } else if let Some(condition) = text.strip_prefix("when ") {
            self.add("ChangeEvent", &id, "", &expression("changeExpression", condition));
        } else if text == "*" {
            self.add("AnyReceiveEvent", &id, "", "");
        } else {
            self.signal(text, &[]);
            self.add("SignalEvent", &id, &format!(r#"signal="signal_{text}""#), "");
        }
        format!(r#"<{tag} event="{id}"/>"#)
    }

    /// The connection points and regions of a machine or a state.
    fn inside(&mut self, lines: &[Line]) -> String {
        let on_border = |line: &&Line| matches!(line.words[0], "entryPoint" | "exitPoint" | "ref");
        let (border, rest): (Vec<&Line>, Vec<&Line>) = lines.iter().partition(on_border);
        let mut text: String = border.iter().map(|line| self.element(line)).collect();
        for region in rest.split(|line| line.words[0] == "--").filter(|region| !region.is_empty()) {
            let content: String = region.iter().map(|line| self.element(line)).collect();
            text += &format!("<region>{content}</region>");
        }
        text
    }

    fn element(&mut self, line: &Line) -> String {
        let (mut content, mut attributes) = (String::new(), String::new());
        for &(keyword, text) in &line.parts {
            match keyword {
                "entry" | "exit" => content += &behaviour(keyword, text),
                "do" if line.words[0] == "state" => content += &behaviour("doActivity", text),
                "do" => content += &behaviour("effect", text),
                "if" => content += &format!("<guard>{}</guard>", expression("specification", text)),
                "on" => content += &self.trigger("trigger", text),
                "defer" => content += &self.trigger("deferrableTrigger", text),
                "submachine" => attributes = format!(r#"submachine="{text}""#),
                _ => panic!("unknown part `{keyword}`"),
            }
        }
        content += &self.inside(&line.children);
        let named =
            |type_: &str, name: &str| format!(r#"xmi:type="uml:{type_}" xmi:id="{name}" name="{name}""#);
        let pseudostate = |kind: &str, name: &str| format!(r#"{} kind="{kind}""#, named("Pseudostate", name));
        let (tag, identity) = match line.words[..] {
            [id, source, "->", target, ref kind @ ..] => {
                let kind = kind.first().unwrap_or(&"external");
                ("transition", format!(r#"xmi:id="{id}" source="{source}" target="{target}" kind="{kind}""#))
            }
            ["machine", name] => ("ownedBehavior", named("StateMachine", name)),
            ["state", name] => ("subvertex", named("State", name)),
            ["final", name] => ("subvertex", named("FinalState", name)),
            ["ref", id, point] => ("connection", format!(r#"xmi:id="{id}" entry="{point}""#)),
            [kind @ ("entryPoint" | "exitPoint"), name] => ("connectionPoint", pseudostate(kind, name)),
            [kind, name] => ("subvertex", pseudostate(kind, name)),
            _ => panic!("cannot read {:?}", line.words),
        };
        format!("\n<{tag} {identity} {attributes}>{content}</{tag}>")
    }
}

/// The XMI file for an outline.
pub fn write(outline: &str) -> String {
    let lines: Vec<&str> = outline.lines().filter(|line| !line.trim().is_empty()).collect();
    let (mut package, mut class) = (Package::default(), String::new());
    for line in parse(&lines) {
        match line.words[..] {
            ["var", name, type_, ref default @ ..] => {
                class += &package.attribute(name, type_, default.last())
            }
            ["signal", name, ref parameters @ ..] => package.signal(name, parameters),
            _ => class += &package.element(&line),
        }
    }
    format!(
        r#"<uml:Model xmi:version="20131001" xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML" name="Model"><packagedElement xmi:type="uml:Class" name="Unit">{class}</packagedElement>
{}</uml:Model>"#,
        package.0.into_values().collect::<String>()
    )
}

/// Loads an outline as `model.uml` in `folder`, through a spec if `spec` has keys for one.
pub fn load(folder: &std::path::Path, outline: &str, spec: &str) -> Result<Model, tokenrail::Error> {
    let mut path = folder.join("model.uml");
    std::fs::write(&path, write(outline)).unwrap();
    if !spec.is_empty() {
        path = folder.join("spec.yaml");
        std::fs::write(&path, format!("format: tokenrail-spec/1\nmodel: model.uml\n{spec}\n")).unwrap();
    }
    Model::load(path, &LoadOptions::default())
}

//! A suite through a user's Jinja template, for a platform that has a format of its own.

use std::path::Path;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::{Serde, Value, ValueKind};
use minijinja::{AutoEscape, Environment, Output, State, UndefinedBehavior};

use super::view::View;
use crate::diagnostic::{Diagnostic, Error, Location};
use crate::escape;
use crate::text;

pub(super) fn render(view: &View, path: &Path, diagnostics: &mut Vec<Diagnostic>) -> Result<String, Error> {
    let (file, source) = (path.display().to_string(), text::read(path)?);
    let rendered =
        environment(path).and_then(|environment| environment.render_named_str(&file, &source, Serde(view)));
    let rendered = rendered.map_err(|error| mistake(&error, &file, &source))?;
    let steps = || view.scenarios.iter().flat_map(|scenario| scenario.start_and_steps());
    let needed = [
        ("alternatives", steps().any(|step| !step.other_outputs().is_empty())),
        ("open_ended", steps().any(|step| step.open_ended)),
    ];
    for (key, _) in
        needed.iter().filter(|(key, needed)| *needed && !source.contains(key) && !source.contains(".comment"))
    {
        let warning = Diagnostic::warning(format!(
            "the suite allows several reactions, but the template does not read `{key}`"
        ));
        diagnostics.push(
            warning.at(&Location::new(file.as_str(), 0)).hint("its output may fail a system that is sound"),
        );
    }
    Ok(rendered)
}

fn environment(path: &Path) -> Result<Environment<'static>, minijinja::Error> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name =
        [".j2", ".jinja", ".jinja2"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name);
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned();
    let mut environment = Environment::new();
    environment.set_syntax(
        SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build()?,
    );
    // A misspelt key must not become an empty expectation.
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::Custom("tokenrail".into()));
    environment.set_formatter(move |out: &mut Output, state: &mut State, value: &Value| {
        match state.auto_escape() {
            AutoEscape::Custom(_) if !value.is_safe() => Ok(out.write_str(&escaped(value, &extension))?),
            _ => minijinja::escape_formatter(out, state, value),
        }
    });
    Ok(environment)
}

/// A value in the language that the template's `extension` stands for.
fn escaped(value: &Value, extension: &str) -> String {
    let json = || serde_json::to_string(value).unwrap_or_default();
    let text = match value.kind() {
        ValueKind::String => value.to_string(),
        ValueKind::None | ValueKind::Undefined => String::new(),
        _ => json(),
    };
    match extension {
        "json" | "jsonl" | "yaml" | "yml" => json(),
        "xml" | "html" | "htm" => escape::xml(&text),
        "csv" => format!("\"{}\"", escape::cell(&text).replace('"', "\"\"")),
        "md" => escape::markdown(&text),
        "puml" => escape::plantuml(&text),
        _ => escape::line(&text),
    }
}

fn mistake(error: &minijinja::Error, file: &str, source: &str) -> Diagnostic {
    let detail = error.detail().map_or(String::new(), |detail| format!(": {detail}"));
    let culprit = error
        .range()
        .and_then(|range| source.get(range))
        .filter(|text| !text.trim().is_empty() && !text.contains('\n'));
    let culprit = culprit.map_or(String::new(), |text| format!(", at `{text}`"));
    Diagnostic::error(format!("the template has a mistake: {}{detail}{culprit}", error.kind()))
        .at(&Location::new(file, error.line().unwrap_or(0) as u32))
        .hint("docs/export.md lists what a template is given")
}

//! A starting spec for a model: it changes nothing, and suggests in comments what could be said.

mod aims;
mod page;
mod reading;

use std::path::{Component, Path};

use self::page::Page;
use self::reading::Reading;
use crate::diagnostic::{Diagnostic, Diagnostics, Error, Location};
use crate::formats::spec::Spec;
use crate::formats::{Located, SPEC_FORMAT, yaml};
use crate::load::{LoadOptions, load};
use crate::uml::xmi;
use crate::{rules, text};

pub(crate) struct Starter {
    pub text: String,
    /// The warnings and notes from reading the model.
    pub diagnostics: Vec<Diagnostic>,
}

/// The spec for the model at `path`, as it must be in `folder`. Any `machines` are put under test.
pub(crate) fn write(path: &Path, machines: &[String], folder: &Path) -> Result<Starter, Error> {
    let refusal = |message: &str, hint: &str| {
        Diagnostic::error(message).at(&Location::new(path.display().to_string(), 0)).hint(hint)
    };
    let (content, mut diagnostics) = (text::read(path)?, Diagnostics::default());
    if content.contains(SPEC_FORMAT)
        && yaml::parse("", &content).is_ok_and(|root| root.scalar("format") == Some(SPEC_FORMAT))
    {
        return Err(refusal("this is a spec already", "give the file that its `model` names").into());
    }
    let options = LoadOptions { machines: machines.to_vec(), ..LoadOptions::default() };
    let loaded = load(path, &options, false, &mut diagnostics);
    if loaded.faulty.is_some() {
        diagnostics.push(refusal("a net with `faults` takes no spec", "give the net itself to any command"));
    } else if loaded.net.is_some() && loaded.drawn_in.is_none() && !machines.is_empty() {
        diagnostics.push(refusal("a spec can choose machines only in XMI", "drop `--machine`"));
    } else if loaded.net.is_none() && !diagnostics.has_errors() {
        let hint = "export the package that holds the behaviour, as XMI";
        diagnostics.push(refusal("the file has no state machine or sequence diagram to work on", hint));
    }
    let Some(net) = loaded.net.as_ref().filter(|_| !diagnostics.has_errors()) else {
        return Err(Error::new(diagnostics.into_vec()));
    };
    // The net that is searched has inputs in place of random delays, and a spec cannot name those.
    let rated = loaded.stochastic.as_ref().and_then(|it| it.rated.as_ref());
    let net = rated.unwrap_or(net);

    let mut page = Page::default();
    page.heading(
        "A spec adds what a model cannot say. Give it to any command in place of the model. \
         To use a line that starts with one `#`, remove that, and edit the line.",
    );
    page.line(&format!("format: {SPEC_FORMAT}"));
    page.heading("Relative to this file.");
    page.line(&format!("model: {}", page::text(&way(folder, path)?)));
    if loaded.drawn_in.is_none() && rated.is_some() {
        page.heading("This spec serves searches and suites. Give `simulate` and `solve` the model itself.");
    }
    let drawn = loaded.drawn_in.as_ref().and_then(|_| xmi::read(path, &content, &mut Diagnostics::default()));
    if let Some(model) = drawn.as_ref().filter(|_| net.drawing.is_some()) {
        let under_test = machines.iter().map(|name| Located { text: name.clone(), ..Located::default() });
        let spec = Spec { under_test: under_test.collect(), ..Spec::default() };
        let reading = Reading { model, net, constants: &loaded.constants };
        reading::machines(&mut page, &rules::nameable_machines(model, &spec), !machines.is_empty());
        reading.write(&mut page);
    }
    // Sequence diagrams that stand alone have no marking for a spec to speak of.
    let has_states = drawn.is_none() || net.drawing.is_some();
    aims::write(&mut page, net, &loaded.purposes, has_states);
    Ok(Starter { text: page.finish(), diagnostics: diagnostics.into_vec() })
}

/// The path that leads from `folder` to `file`, with `/` between its parts.
fn way(folder: &Path, file: &Path) -> Result<String, Error> {
    // `..` leaves the folder that a link leads to, so links must be resolved. The file's own name is kept,
    // as its neighbours are looked for beside that.
    let real = |folder: &Path| {
        folder.canonicalize().map_err(|error| {
            let message = format!("cannot use the folder `{}`: {}", folder.display(), error.kind());
            Error::from(Diagnostic::error(message).hint("check that it exists"))
        })
    };
    let from = real(folder)?;
    let to = real(&file.with_file_name("."))?.join(file.file_name().unwrap_or_default());
    let shared = from.components().zip(to.components()).take_while(|(one, other)| one == other).count();
    let ups = from.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Option<Vec<&str>> = match shared {
        // Another drive.
        0 => to.to_str().map(|whole| vec![whole]),
        _ => (ups.chain(to.components().skip(shared)))
            .map(|part| part.as_os_str().to_str().filter(|part| !part.contains('\\')))
            .collect(),
    };
    parts.map(|parts| parts.join("/")).ok_or_else(|| {
        Diagnostic::error(format!("a spec cannot name `{}`", to.display()))
            .hint("rename it: the path must be valid UTF-8, and a backslash separates folders")
            .into()
    })
}

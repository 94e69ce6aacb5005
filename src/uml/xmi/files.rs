//! Brings a file into the graph, and with it the neighbours that its `href`s need.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::annotations::{self, Subject};
use super::dialects::{self, magicdraw};
use super::graph::{Element, File, FileId, Graph, Value};
use super::relevance::PARTS;
use super::{load, xml};
use crate::diagnostic::{Diagnostic, Diagnostics, Location, Severity};
use crate::text;

const NEIGHBOUR_LIMIT: usize = 1000;

/// The properties that the model is built from. Following the others would only load profiles and diagrams.
const FOLLOWED: [&str; 24] = [
    "classifierBehavior",
    "submachine",
    "source",
    "target",
    "guard",
    "effect",
    "entry",
    "exit",
    "doActivity",
    "trigger",
    "deferrableTrigger",
    "event",
    "signal",
    "operation",
    "behavior",
    "type",
    "general",
    "instance",
    "classifier",
    "represents",
    "signature",
    "refersTo",
    "context",
    "base",
];

/// The file that was asked for.
pub(super) struct Main {
    pub file: FileId,
    /// Its tool saves behaviour as drawings only.
    pub drawings_only: bool,
}

/// Reads the file at `path`, whose content is `text`, and its neighbours.
pub(super) fn read(path: &Path, text: &str, diagnostics: &mut Diagnostics) -> Option<(Graph, Main)> {
    let mut files = Files::default();
    let main = files.add(path, text, diagnostics)?;
    files.known.extend(path.canonicalize().map(|path| (path, Ok(main.file))));
    files.follow(diagnostics);
    files.follow_requirements(diagnostics);
    Some((files.graph, main))
}

#[derive(Default)]
struct Files {
    graph: Graph,
    /// By canonical path, so that files which refer to each other are read once.
    known: FxHashMap<PathBuf, Result<FileId, String>>,
    /// A file's name is for people, and lacks what of its path is not UTF-8.
    paths: FxHashMap<FileId, PathBuf>,
    /// Files whose `href`s are still to be followed.
    pending: VecDeque<(FileId, Vec<String>)>,
}

impl Files {
    fn add(&mut self, path: &Path, text: &str, diagnostics: &mut Diagnostics) -> Option<Main> {
        let name: Arc<str> = path.display().to_string().into();
        xml::parse(&name, text, diagnostics, |xml, diagnostics| {
            let root = xml.document.root_element();
            if !load::is_xmi(root) {
                let tag = root.tag_name().name();
                let hint = match tag {
                    "Diagram" | "architecture" | "ArchitectureDescription" | "SashWindowsMngr" => {
                        "Papyrus keeps the model in the .uml file beside this one"
                    }
                    _ => "export the model from its tool as XMI",
                };
                let error = Diagnostic::error(format!("the file is XML but not XMI: its root is <{tag}>"));
                diagnostics.push(error.at(&Location::new(name.clone(), xml.line(root))).hint(hint));
                return None;
            }
            // The parts of a neighbour are not followed: they would bring in the whole project.
            let is_main = self.graph.files.is_empty();
            let file = self.graph.files.push(File::named(name.clone()));
            let top = load::load(&mut self.graph, file, xml);
            let drawings_only = dialects::normalise(&mut self.graph, top, root, diagnostics);
            if self.hrefs(file, true).iter().any(|href| magicdraw::is_in_project(href)) {
                magicdraw::load_shared_packages(&mut self.graph, file, path, diagnostics);
            }
            self.paths.insert(file, path.to_owned());
            self.pending.push_back((file, self.hrefs(file, is_main)));
            Some(Main { file, drawings_only })
        })
    }

    fn follow(&mut self, diagnostics: &mut Diagnostics) {
        while let Some((file, hrefs)) = self.pending.pop_front() {
            let path = self.paths[&file].clone();
            for href in hrefs {
                if !self.graph.files[file].neighbours.contains_key(&href) {
                    let is_own = href.is_empty() || magicdraw::is_in_project(&href);
                    let neighbour = if is_own { Ok(file) } else { self.neighbour(&path, &href, diagnostics) };
                    self.graph.files[file].neighbours.insert(href, neighbour);
                }
            }
        }
    }

    /// Reads the files that hold the requirements of satisfy and verify links. The other ends of links and
    /// stereotypes count only in files that are read anyway.
    fn follow_requirements(&mut self, diagnostics: &mut Diagnostics) {
        let graph = &self.graph;
        for (subject, annotation) in annotations::read(graph) {
            if let (Subject::Present(link), true) = (subject, annotation.links_requirement()) {
                let hrefs = graph.values(link, "supplier").filter_map(file_of).collect();
                self.pending.push_back((graph.file(link), hrefs));
            }
        }
        self.follow(diagnostics);
        for file in self.graph.files.ids() {
            let graph = &self.graph;
            let ends = |element| {
                let properties =
                    graph.properties(element).filter(|it| *it == "client" || annotations::is_base(it));
                properties.flat_map(move |property| graph.values(element, property))
            };
            let hrefs: FxHashSet<String> =
                graph.elements_of(file).flat_map(ends).filter_map(file_of).collect();
            for href in hrefs {
                let found = locate(&self.paths[&file], &href).ok().and_then(|it| it.canonicalize().ok());
                let own = (href.is_empty() || magicdraw::is_in_project(&href)).then_some(Ok(file));
                if let Some(known) = own.or_else(|| self.known.get(&found?).cloned()) {
                    self.graph.files[file].neighbours.entry(href).or_insert(known);
                }
            }
        }
    }

    fn hrefs(&self, file: FileId, with_parts: bool) -> Vec<String> {
        let graph = &self.graph;
        let parts = if with_parts { &PARTS[..] } else { &[] };
        let values = |element: Element| {
            FOLLOWED.iter().chain(parts).flat_map(move |property| graph.values(element, property))
        };
        graph.elements_of(file).flat_map(values).filter_map(file_of).collect()
    }

    /// The error completes "..., which".
    fn neighbour(
        &mut self,
        from: &Path,
        href: &str,
        diagnostics: &mut Diagnostics,
    ) -> Result<FileId, String> {
        let path = locate(from, href)?;
        let canonical = path.canonicalize().map_err(|error| format!("cannot be read: {error}"))?;
        if let Some(known) = self.known.get(&canonical) {
            return known.clone();
        }
        if self.known.len() > NEIGHBOUR_LIMIT {
            return Err(format!("is past the limit of {NEIGHBOUR_LIMIT} neighbouring files"));
        }
        // A broken neighbour matters only to the elements that need it, and they report it.
        let mut found = Diagnostics::default();
        let read = match text::read(&path) {
            Ok(text) => self.add(&path, &text, &mut found),
            Err(error) => {
                error.diagnostics().iter().for_each(|diagnostic| found.push(diagnostic.clone()));
                None
            }
        };
        let found = found.into_vec();
        let result = read.map(|read| read.file).ok_or_else(|| {
            let error = found.iter().find(|diagnostic| diagnostic.severity == Severity::Error);
            format!("cannot be read: {}", error.map_or("", |error| &error.message))
        });
        if result.is_ok() {
            found.into_iter().for_each(|diagnostic| diagnostics.push(diagnostic));
        }
        self.known.insert(canonical, result.clone());
        result
    }
}

fn file_of(value: &Value) -> Option<String> {
    if let Value::Href(href) = value { Some(href.file.clone()) } else { None }
}

/// The regular local file that `href` names.
fn locate(from: &Path, href: &str) -> Result<PathBuf, String> {
    let folder = from.parent().unwrap_or(Path::new(""));
    let href = load::percent_decoded(href).replace('\\', "/");
    let local = href.strip_prefix("file://").filter(|rest| rest.starts_with('/'));
    let local = local.or(href.strip_prefix("file:")).unwrap_or(&href);
    // One letter before the colon is a drive.
    let has_scheme =
        local.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
    let found = if let Some(in_workspace) = href.strip_prefix("platform:/resource/") {
        // An Eclipse workspace is some folder above the file.
        let folder = std::path::absolute(folder.join(".")).unwrap_or_default();
        folder
            .ancestors()
            .map(|above| text::resolve(above, in_workspace.trim_start_matches('/')))
            .find(|path| path.is_file())
    } else if has_scheme || local.starts_with("//") {
        return Err("is no local file, and is never fetched".into());
    } else {
        Some(text::resolve(folder, local)).filter(|path| path.is_file())
    };
    found.ok_or_else(|| "is not there".into())
}

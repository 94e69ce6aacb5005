//! Requirements, and their links to what the user drew.

use indexmap::IndexMap;

use super::{Element, Net};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Requirement {
    pub id: String,
    /// Empty if the model has none.
    pub text: String,
}

impl From<String> for Requirement {
    fn from(id: String) -> Self {
        Self { id, text: String::new() }
    }
}

impl Element {
    pub(crate) fn require(&mut self, id: &str) {
        if !self.requirements.iter().any(|known| known == id) {
            self.requirements.push(id.to_owned());
        }
    }
}

impl Net {
    /// A requirement keeps the place of its first mention, and the first text that it is given.
    pub(crate) fn declare_requirements(&mut self, more: impl IntoIterator<Item = Requirement>) {
        let mut texts: IndexMap<String, String> = IndexMap::new();
        for Requirement { id, text } in self.requirements.drain(..).chain(more) {
            let known = texts.entry(id).or_default();
            if known.is_empty() {
                *known = text;
            }
        }
        self.requirements = texts.into_iter().map(|(id, text)| Requirement { id, text }).collect();
    }

    /// Declares the requirements that so far only elements name.
    pub(crate) fn gather_requirements(&mut self) {
        let ids: Vec<String> = self.elements.values().flat_map(|it| &it.requirements).cloned().collect();
        self.declare_requirements(ids.into_iter().map(Requirement::from));
    }
}

//! The states of a diagram, as measures name them: `Failed`, `Onboard.Failed`, `front.Link.Failed`.

use crate::expr::{Expr, Problem};
use crate::net::PlaceId;

#[derive(Debug, Clone)]
pub(crate) struct State {
    pub place: PlaceId,
    /// The names of all that lies around it, outermost first, and then its own.
    pub path: Vec<String>,
    /// It is always left in the step that enters it.
    pub fleeting: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct States(pub Vec<State>);

impl State {
    /// Whether `name` is its own, after any of those around it in their order.
    fn is_called(&self, name: &str) -> bool {
        let Some((own, around)) = self.path.split_last() else { return false };
        let mut around = around.iter();
        match name.strip_suffix(own.as_str()).map(|rest| (rest, rest.strip_suffix('.'))) {
            Some(("", _)) => true,
            Some((_, Some(outer))) => outer.split('.').all(|part| around.any(|known| known == part)),
            _ => false,
        }
    }
}

impl States {
    fn called(&self, name: &str) -> impl Iterator<Item = &State> {
        self.0.iter().filter(move |state| state.is_called(name))
    }

    pub(crate) fn all(&self, name: &str) -> Result<Vec<PlaceId>, Problem> {
        let places: Vec<PlaceId> = self.called(name).map(|state| state.place).collect();
        if !places.is_empty() {
            return Ok(places);
        }
        let known: Vec<String> = self.0.iter().map(|state| self.name_of(state.place)).collect();
        Err(Problem::unknown("state", name, known.iter().map(String::as_str)))
    }

    /// The state that `name` means, if it means any.
    pub(crate) fn one(&self, name: &str) -> Result<Option<&State>, Problem> {
        let found: Vec<&State> = self.called(name).collect();
        if found.len() < 2 {
            return Ok(found.first().copied());
        }
        let names: Vec<String> =
            found.iter().take(6).map(|state| format!("`{}`", self.name_of(state.place))).collect();
        Err(Problem::new(format!("{} states are called `{name}`", found.len()))
            .hint(format!("write {}, or an id", names.join(", "))))
    }

    /// The condition that the state is active, if `name` means one.
    pub(crate) fn active(&self, name: &str) -> Result<Option<Expr>, Problem> {
        match self.one(name)? {
            Some(State { fleeting: true, .. }) => {
                let problem = Problem::new(format!(
                    "`{name}` is left as soon as it is entered, so it is never active at rest"
                ));
                Err(problem.hint(format!("`count({name}) > 0` holds once it has been entered")))
            }
            found => Ok(found.map(|state| Expr::marked(state.place))),
        }
    }

    /// A short name that only this state has, or else its whole path.
    pub(crate) fn name_of(&self, place: PlaceId) -> String {
        let path = self.0.iter().find(|state| state.place == place).map_or(&[][..], |state| &state.path);
        let Some((own, around)) = path.split_last() else { return String::new() };
        let mut names = [own.clone()].into_iter().chain(around.iter().map(|outer| format!("{outer}.{own}")));
        names.find(|name| self.called(name).count() == 1).unwrap_or_else(|| path.join("."))
    }
}

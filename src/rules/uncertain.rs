//! Uncertain states: one is a state like any other in the net, and a measure reads it as any of the
//! states that it stands for.

use super::chart::{Chart, NodeId, RegionId};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::Problem;
use crate::formats::spec::Spec;
use crate::formats::study::States;
use crate::ids::Table;
use crate::net::doubt::Doubt;
use crate::net::{Net, PlaceId};

/// The configurations that one state may stand for.
const MOST_RESOLUTIONS: usize = 4096;

/// States that are active together.
type Configuration = Vec<NodeId>;

pub(super) fn doubts(
    chart: &Chart,
    spec: &Spec,
    (active, states): (&Table<NodeId, Option<PlaceId>>, &States),
    net: &Net,
    diagnostics: &mut Diagnostics,
) -> Vec<Doubt> {
    let mut marked = chart.nodes.map(|node| node.uncertain.clone());
    for (name, others) in &spec.uncertain {
        let places = name.check(states.all(&name.text), diagnostics).unwrap_or_default();
        for (id, _) in active.iter().filter(|(_, place)| place.is_some_and(|it| places.contains(&it))) {
            marked[id] = Some(others.iter().map(|it| it.text.clone()).collect());
        }
    }
    let finder = Finder { chart, marked: &marked };
    let mut doubt = |(id, names): (NodeId, &Option<Vec<String>>)| {
        let (names, place) = (names.as_ref()?, active[id]?);
        let named = |name: &str| states.all(name).unwrap_or_default();
        let resolutions = finder
            .resolutions(id, names, |name, node| active[node].is_some_and(|it| named(name).contains(&it)));
        let report = |problem: Problem| {
            let error: Diagnostic = problem.in_(&format!("uncertain state `{}`", chart.nodes[id].name));
            diagnostics.push(net.elements[chart.nodes[id].element].blame(error));
        };
        let places = |nodes: Configuration| nodes.into_iter().filter_map(|node| active[node]).collect();
        let resolutions = resolutions.map_err(report).ok()?.into_iter().map(places).collect();
        Some(Doubt { name: states.name_of(place), place, resolutions })
    };
    marked.iter().filter_map(&mut doubt).collect()
}

struct Finder<'a> {
    chart: &'a Chart,
    marked: &'a Table<NodeId, Option<Vec<String>>>,
}

impl Finder<'_> {
    /// The configurations of the region of `state` in which one of the named states is active, or all if none is named.
    fn resolutions(
        &self,
        state: NodeId,
        names: &[String],
        is_called: impl Fn(&str, NodeId) -> bool,
    ) -> Result<Vec<Configuration>, Problem> {
        let too_many = || Problem::new(format!("its region has more than {MOST_RESOLUTIONS} configurations"));
        let mut all = self.configurations(self.chart.nodes[state].region).ok_or_else(too_many)?;
        let nodes: indexmap::IndexSet<NodeId> = all.iter().flatten().copied().collect();
        let mut named = Vec::new();
        for name in names.iter().filter(|name| !["true", "yes"].contains(&name.as_str())) {
            let known = named.len();
            named.extend(nodes.iter().filter(|node| is_called(name, **node)));
            if named.len() == known {
                let known = nodes.iter().map(|node| self.chart.nodes[*node].name.as_str());
                return Err(Problem::unknown("certain state in its region called", name, known));
            }
        }
        all.retain(|nodes| {
            !nodes.is_empty() && (named.is_empty() || nodes.iter().any(|it| named.contains(it)))
        });
        match all.len() {
            ..2 => Err(Problem::new("it must stand for two or more states of its region")
                .hint("write `uncertain: Working, Failed`")),
            _ => Ok(all),
        }
    }

    /// Those without an uncertain state; none if they are too many.
    fn configurations(&self, region: RegionId) -> Option<Vec<Configuration>> {
        let mut all = Vec::new();
        for state in self.chart.regions[region].states.iter().filter(|state| self.marked[**state].is_none()) {
            let mut own = vec![vec![*state]];
            for inner in &self.chart.nodes[*state].regions {
                let inner = self
                    .configurations(*inner)
                    .filter(|it| all.len() + it.len() * own.len() <= MOST_RESOLUTIONS)?;
                own = own
                    .iter()
                    .flat_map(|outer| inner.iter().map(move |it| [&outer[..], it].concat()))
                    .collect();
            }
            all.extend(own);
        }
        all.extend(all.is_empty().then(Vec::new));
        Some(all)
    }
}

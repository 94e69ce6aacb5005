//! Instances: copies of some machines, with their own states and variables, and their own names for signals.

use super::{Action, Chart, InstanceId, Signal, Trigger};
use crate::diagnostic::Diagnostics;
use crate::expr::{Problem, Statement};
use crate::formats::Located;

pub(in crate::rules) struct Instance {
    pub name: String,
    /// The variables that it has no copy of.
    pub shared: Vec<Located>,
    /// Signals as they are drawn, each with its name in the system.
    pub signals: Vec<(Located, Located)>,
}

impl Instance {
    /// The name of its copy of something.
    pub(in crate::rules) fn own(&self, name: &str) -> String {
        format!("{}.{name}", self.name)
    }
}

struct Renamer<'a> {
    instance: &'a Instance,
    /// The names that were drawn.
    met: Vec<String>,
}

impl Renamer<'_> {
    /// Returns the old name if it has changed.
    fn name(&mut self, name: &mut String) -> Option<String> {
        self.met.push(name.clone());
        let (_, new) = self.instance.signals.iter().find(|(drawn, _)| drawn.text == *name)?;
        Some(std::mem::replace(name, new.text.clone()))
    }

    fn signal(&mut self, signal: &mut Signal) {
        signal.drawn = self.name(&mut signal.name);
    }

    fn actions(&mut self, actions: &mut [Action]) {
        for statement in actions.iter_mut().flat_map(|action| &mut action.syntax) {
            statement.walk_mut(&mut |inner| {
                if let Statement::Send { signal, .. } = inner {
                    self.name(signal);
                }
            });
        }
    }
}

pub(super) fn rename_signals(chart: &mut Chart, diagnostics: &mut Diagnostics) {
    let Chart { instances, machines, regions, nodes, edges } = chart;
    let owners = nodes.map(|node| machines[regions[node.region].machine].instance);
    for (id, instance) in instances.iter() {
        let is_own = |owner: &Option<InstanceId>| *owner == Some(id);
        let mut renamer = Renamer { instance, met: Vec::new() };
        for edge in edges.values_mut().filter(|edge| is_own(&owners[edge.source])) {
            for trigger in &mut edge.triggers {
                if let Trigger::Signal(signal) = trigger {
                    renamer.signal(signal);
                }
            }
            renamer.actions(&mut edge.effect);
        }
        for (node, _) in nodes.values_mut().zip(owners.values()).filter(|(_, owner)| is_own(owner)) {
            node.deferred.iter_mut().for_each(|signal| renamer.signal(signal));
            [&mut node.entry, &mut node.activity, &mut node.exit]
                .into_iter()
                .for_each(|it| renamer.actions(it));
        }
        let met: indexmap::IndexSet<&str> = renamer.met.iter().map(String::as_str).collect();
        for (drawn, _) in instance.signals.iter().filter(|(drawn, _)| !met.contains(drawn.text.as_str())) {
            let what = format!("signal of `{}` called", instance.name);
            diagnostics.push(drawn.error(Problem::unknown(&what, &drawn.text, met.iter().copied())));
        }
    }
}

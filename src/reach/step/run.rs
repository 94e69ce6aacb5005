//! One run of a step on chosen inputs: its stimulus, the control cycle, and the timers that then wait.

use super::{Request, Source, Stepper, Stimulus};
use crate::expr::real;
use crate::net::{Cause, Delay, Driver, Fault, TransitionId, VariableId, ticks};

/// How a run ended, short of a fault.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ended {
    Stable,
    /// The stimulus cannot be applied, or adds nothing to a control cycle alone.
    Void,
}

impl Stepper<'_> {
    pub(super) fn load(&mut self, request: Request, values: &[(VariableId, i64)]) {
        self.marking.unpack(request.source.marking);
        self.tracks.start(request.source.marking);
        for variable in &self.open {
            self.marking.set_value(*variable, self.kernel.net.variables[*variable].initial);
        }
        for (variable, value) in request.given.iter().chain(values) {
            self.marking.set_value(*variable, *value);
        }
        self.driver.begin(&self.open);
        self.listening.clear();
    }

    fn settle(&mut self, first: Option<TransitionId>, source: Source) -> Result<(), Fault> {
        self.tracks.run(self.kernel, first, &mut self.marking, &mut self.rivals, &mut self.driver)?;
        for timer in source.timers {
            if !self.is_waiting(*timer)? {
                self.driver.record.restart(*timer);
            }
        }
        Ok(())
    }

    fn is_waiting(&mut self, timer: TransitionId) -> Result<bool, Fault> {
        Ok(self.kernel.has_tokens(timer, &self.marking)
            && self.driver.choose(&[timer], &self.marking)?.is_some())
    }

    /// Fires one of these steps, if any is enabled.
    pub(super) fn apply(&mut self, source: Source, steps: &[TransitionId]) -> Result<bool, Fault> {
        self.rivals.clear();
        self.rivals.extend(steps.iter().filter(|step| self.kernel.has_tokens(**step, &self.marking)));
        let Some(chosen) = self.driver.choose(&self.rivals, &self.marking)? else { return Ok(false) };
        self.settle(Some(chosen), source)?;
        Ok(true)
    }

    pub(super) fn run(&mut self, request: Request, values: &[(VariableId, i64)]) -> Result<Ended, Fault> {
        let (net, source) = (self.kernel.net, request.source);
        self.load(request, values);
        self.driver.used.extend(request.stimulus.parameters(net));
        let mut cycle = self.cycle;
        match request.stimulus {
            Stimulus::Start => {
                let marked = net.places.values().filter(|place| place.initial > 0);
                self.driver.record.covers.extend(marked.filter_map(|place| place.state));
                self.settle(None, source)?;
                cycle = None;
            }
            Stimulus::Signal(signal) => {
                self.listen(*signal);
                let applied = self.apply(source, self.kernel.accepting(*signal))?;
                if !applied {
                    return Ok(self.refuse(request));
                }
                if request.solve && !self.driver.traces && !self.is_watched() && self.is_quiet(source) {
                    return Ok(Ended::Void);
                }
            }
            Stimulus::Fire(transition) => {
                if !self.apply(source, &[*transition])? {
                    return Ok(self.refuse(request));
                }
                cycle = cycle.filter(|_| net.transitions[*transition].decision().is_none());
            }
            Stimulus::Cycle | Stimulus::Idle => {}
            Stimulus::Expire(due) => {
                if let Some(cycle) = cycle.filter(|_| request.early) {
                    self.apply(source, &[cycle])?;
                    if !self.is_quiet(source) {
                        return Ok(Ended::Void);
                    }
                }
                for timer in due {
                    if !self.driver.record.restarted.contains(timer) {
                        self.driver.record.restart(*timer);
                        self.settle(Some(*timer), source)?;
                    }
                }
            }
        }
        if let Some(cycle) = cycle {
            self.apply(source, &[cycle])?;
        }
        self.find_timers(source)?;
        self.close_probes(request);
        Ok(Ended::Stable)
    }

    /// A mutant may take a step that its model refuses, or the other way round, so tracing tells of it.
    fn refuse(&mut self, request: Request) -> Ended {
        self.driver.record.refused = true;
        self.timers.clear();
        if self.driver.traces && request.solve { Ended::Stable } else { Ended::Void }
    }

    fn find_timers(&mut self, source: Source) -> Result<(), Fault> {
        self.timers.clear();
        if !self.timed {
            return Ok(());
        }
        self.kernel.steps(&self.marking, &mut self.rivals);
        for at in 0..self.rivals.len() {
            let timer = self.rivals[at];
            let seconds = match &self.kernel.net.transitions[timer].delay {
                Some(Delay::Fixed(seconds)) => seconds,
                Some(Delay::Random(_)) => return Err(Cause::Random.at(timer)),
                None => continue,
            };
            if !self.is_waiting(timer)? {
                continue;
            }
            let delay = if source.timers.contains(&timer) && !self.driver.record.restarted.contains(&timer) {
                None
            } else {
                let seconds =
                    seconds.evaluate(&self.marking).map_err(|error| Cause::from(error).at(timer))?;
                Some(ticks(real(seconds)).ok_or(Cause::Delay.at(timer))?)
            };
            self.timers.push((timer, delay));
        }
        Ok(())
    }

    /// Whether nothing has happened since `source`.
    fn is_quiet(&mut self, source: Source) -> bool {
        self.driver.record.covers.is_empty() && self.pack(source)
    }

    /// Packs the marking, and returns whether nothing has happened since `source`.
    pub(super) fn pack(&mut self, source: Source) -> bool {
        self.packed.clear();
        self.marking.pack(&mut self.packed, |variable, value| {
            let stored = self.abstraction.stored(variable, value);
            if stored != value && self.kernel.net.variables[variable].role.is_in_marking() {
                self.saturated |= self.abstraction.counter_bit(variable);
                self.abstracted = true;
            }
            stored
        });
        self.driver.record.covers.is_empty()
            && self.driver.record.messages.is_empty()
            && self.packed == source.marking
    }
}

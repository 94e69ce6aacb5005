//! A net as a system under test, on virtual time.

use std::io::{self, BufRead, Read, Write};

use super::protocol::{self, MAX_LINE, Observation, Reply, Request};
use crate::expr::Problem;
use crate::net::{Marking, Net, TICKS_PER_SECOND, ticks};
use crate::reach::{Act, Action, Player, Position, Reaction, Run};
use crate::suite::{Stimuli, observed, whole};

/// Answers each line of `input` until that ends. `declared` are the model's signals: one that the net
/// lacks is an event that nothing accepts. With a `seed`, choices are random rather than in document order.
pub(crate) fn serve(
    net: &Net,
    declared: &[String],
    seed: Option<u64>,
    mut input: impl BufRead,
    mut output: impl Write,
) -> io::Result<()> {
    let player = Player::new(net);
    let mut server = Server {
        net,
        stimuli: Stimuli { net, declared },
        player: &player,
        seed,
        run: player.run(),
        position: None,
        random: None,
    };
    let mut line = Vec::new();
    while input.by_ref().take(MAX_LINE as u64).read_until(b'\n', &mut line)? > 0 {
        let request = if line.len() == MAX_LINE && !line.ends_with(b"\n") {
            input.skip_until(b'\n')?;
            Some(Err(format!("it is longer than {} MiB", MAX_LINE >> 20)))
        } else {
            (!line.trim_ascii().is_empty()).then(|| Request::read(&line))
        };
        if let Some(request) = request {
            let request = request.map_err(|problem| Reply::Error(format!("this is no request: {problem}")));
            let reply = request
                .and_then(|request| server.answer(&request))
                .map_or_else(|refusal| refusal, Reply::Seen);
            output.write_all(&protocol::line(&reply))?;
            output.flush()?;
        }
        line.clear();
    }
    Ok(())
}

struct Server<'a> {
    net: &'a Net,
    stimuli: Stimuli<'a>,
    player: &'a Player<'a>,
    seed: Option<u64>,
    run: Run<'a>,
    /// None before a reset, and after a fault of the model.
    position: Option<Position>,
    random: Option<fastrand::Rng>,
}

impl From<Problem> for Reply {
    fn from(Problem { message, hint }: Problem) -> Self {
        Self::Unsupported([message].into_iter().chain(hint).collect::<Vec<_>>().join("; "))
    }
}

impl Server<'_> {
    fn answer(&mut self, request: &Request) -> Result<Observation, Reply> {
        let (act, from) = match request {
            Request::Reset { given } => {
                // Seeded anew, so that a scenario goes the same way whichever ran before it.
                (self.run, self.position, self.random) =
                    (self.player.run(), None, self.seed.map(fastrand::Rng::with_seed));
                (self.stimuli.start(given)?, Some(self.run.origin()))
            }
            Request::Input { signal, args, set } => {
                let mut act = signal
                    .as_ref()
                    .map_or(Ok(Act::from(Action::Cycle)), |name| self.stimuli.signal(name, args))?;
                act.settings.extend(self.stimuli.inputs(set)?);
                (act, self.position.clone())
            }
            Request::Wait { ms, set } => {
                let length = whole(ms).and_then(|ms| ticks(ms as f64 / TICKS_PER_SECOND));
                let length = length.ok_or_else(|| {
                    Reply::Error(format!("cannot wait {ms} ms: it must be a whole number from 0, below 1e15"))
                })?;
                (
                    Act { action: Action::Wait(length), settings: self.stimuli.inputs(set)? },
                    self.position.clone(),
                )
            }
        };
        let from = from.ok_or_else(|| Reply::Error("the model is not running: send `reset`".to_owned()))?;
        let mut reactions = self.run.react(&from, &act).list;
        if reactions.is_empty() {
            return Err(Problem::new("the net does not allow this step here").into());
        }
        // A fault is no reaction that the model allows, so it is taken only if there is no other.
        if reactions.iter().any(|reaction| reaction.end.is_ok()) {
            reactions.retain(|reaction| reaction.end.is_ok());
        }
        let reaction = &reactions
            [self.random.as_mut().map_or(0, |random| random.u64(..reactions.len() as u64) as usize)];
        self.position = reaction.end.clone().ok();
        match &reaction.end {
            Ok(end) => Ok(self.observe(reaction, &end.marking(self.net))),
            Err(fault) => {
                Err(Reply::Error(format!("the model has a fault: {}", fault.diagnostic(self.net).message)))
            }
        }
    }

    fn observe(&self, reaction: &Reaction, marking: &Marking) -> Observation {
        Observation {
            outputs: observed::outputs(self.net, reaction),
            active: Some(observed::active(self.net, marking)),
            values: observed::values(self.net, marking),
        }
    }
}

//! The closed classes of a chain: the sets of states that reach each other and nothing else.

use super::chain::Chain;

const UNSEEN: u32 = u32::MAX;
const FINISHED: u32 = u32::MAX - 1;

/// The states that can be reached from some start. Each list is sorted.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Classes {
    pub closed: Vec<Vec<u32>>,
    pub transient: Vec<u32>,
}

struct Frame {
    state: u32,
    /// The edges that it has followed.
    followed: u32,
    /// The lowest position on the stack that it reaches.
    lowest: u32,
    /// It reaches a component that is finished.
    leaves: bool,
}

impl Classes {
    /// Tarjan's algorithm, with a stack of its own since a path may have millions of states.
    pub(super) fn of(chain: &Chain, starts: impl Iterator<Item = usize>) -> Self {
        let (mut classes, mut position) = (Self::default(), vec![UNSEEN; chain.len()]);
        let (mut stack, mut frames) = (Vec::new(), Vec::<Frame>::new());
        for start in starts {
            let mut entering = (position[start] == UNSEEN).then_some(start as u32);
            loop {
                if let Some(state) = entering.take() {
                    position[state as usize] = stack.len() as u32;
                    frames.push(Frame { state, followed: 0, lowest: stack.len() as u32, leaves: false });
                    stack.push(state);
                }
                let Some(frame) = frames.last_mut() else { break };
                if let Some(&target) = chain.targets(frame.state as usize).get(frame.followed as usize) {
                    frame.followed += 1;
                    match position[target as usize] {
                        UNSEEN => entering = Some(target),
                        FINISHED => frame.leaves = true,
                        at => frame.lowest = frame.lowest.min(at),
                    }
                    continue;
                }
                let Frame { state, lowest, mut leaves, .. } = *frame;
                frames.pop();
                if lowest == position[state as usize] {
                    let component = stack.split_off(lowest as usize);
                    component.iter().for_each(|state| position[*state as usize] = FINISHED);
                    if leaves {
                        classes.transient.extend(component)
                    } else {
                        classes.closed.push(component)
                    }
                    leaves = true;
                }
                if let Some(parent) = frames.last_mut() {
                    (parent.lowest, parent.leaves) = (parent.lowest.min(lowest), parent.leaves || leaves);
                }
            }
        }
        classes.closed.iter_mut().chain([&mut classes.transient]).for_each(|states| states.sort_unstable());
        classes
    }
}

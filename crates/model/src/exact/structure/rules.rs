//! The rules of one slot, as the exact solvers read them. The simulator has its own reading.
//!
//! A protocol's table is unrolled into *steps*: one for each slot of each mode, one for each slot
//! of retuning, and one for idling. A radio is at one step in each slot, so its step and its queue
//! are all that it remembers.

use crate::capture::Content;
use crate::protocol::{Sends, Target};
use crate::system::{Channel, Means, System, Timing};

/// What a radio does in one slot, and what follows.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub sends: Sends,
    /// The test that decides in this slot.
    pub test: Option<usize>,
    /// Without and with an alarm: the next step, and whether a hop comes first.
    pub next: [(usize, bool); 2],
    /// Whether the radio goes on even with no frame waiting, as it does while retuning.
    persists: bool,
    timing: Timing,
    /// The step's frame, as a share of the longest.
    frame: f64,
}

impl Step {
    /// Whether the step's frame is held back.
    pub fn holds(&self, alarm: bool) -> bool {
        alarm && self.sends == Sends::IfClear
    }

    /// Whether the step uses up a waiting frame.
    pub fn takes_frame(&self) -> bool {
        self.sends != Sends::Never
    }
}

/// What a single radio does between two slots.
pub struct Transition {
    pub step: usize,
    pub hops: bool,
    /// The frames that are left waiting, before the buffer cuts them.
    pub left: usize,
}

/// The steps, numbered so that elimination in that order fills in little. The later slots of a mode
/// come first, from its last one back, since each has only one way on. Then come the modes' first
/// slots, with those that many others lead to at the end, and last comes idling.
pub struct Rules {
    pub steps: Vec<Step>,
    /// The first step of each mode.
    pub firsts: Vec<usize>,
    pub idle: usize,
}

impl Rules {
    pub fn of(system: &System) -> Self {
        let (modes, idle) = (&system.table.modes, system.steps() - 1);
        let mut ways_in = vec![0; modes.len()];
        ways_in[0] = 1;
        modes.iter().flat_map(|mode| mode.next).for_each(|to| ways_in[to.mode().unwrap_or(0)] += 1);
        let mut order: Vec<_> = (0..modes.len()).collect();
        order.sort_by_key(|&mode| ways_in[mode]);
        let mut firsts = vec![0; modes.len()];
        order.iter().zip(idle - modes.len()..).for_each(|(&mode, step)| firsts[mode] = step);

        let start = firsts[0];
        let resting = Step {
            sends: Sends::Never,
            test: None,
            next: [(start, false); 2],
            persists: false,
            timing: Timing { sensing: 0.0, sending: 0.0 },
            frame: 0.0,
        };
        let mut steps = vec![resting; idle + 1];
        for (later, step) in steps[..system.switch_slots].iter_mut().skip(1).enumerate() {
            (step.next, step.persists) = ([(later, false); 2], true);
        }
        let after_hop = system.switch_slots.checked_sub(1).unwrap_or(start);
        let (mut unused, longest) = (system.switch_slots, system.longest_frame());
        for (mode, &first) in modes.iter().zip(&firsts) {
            let timing = system.timing(mode);
            let next = mode.next.map(|target| match target {
                Target::Mode(mode) => (firsts[mode], false),
                Target::Hop => (after_hop, true),
            });
            let frame = timing.sending / longest;
            let mut step =
                Step { sends: mode.sends, test: mode.test, next, timing, frame, ..resting };
            for _ in 1..mode.slots {
                steps[unused] = step;
                (step.test, step.next) = (None, [(unused, false); 2]);
                unused += 1;
            }
            steps[first] = step;
        }
        Self { steps, firsts, idle }
    }

    /// The single radio's rule. `frames` is the queue plus the slot's new frame.
    pub fn single_transition(&self, step: usize, alarm: bool, frames: usize) -> Transition {
        let now = &self.steps[step];
        let waiting = frames + usize::from(now.holds(alarm));
        if waiting == 0 && !now.persists {
            return Transition { step: self.idle, hops: false, left: 0 };
        }
        let (step, hops) = now.next[usize::from(alarm)];
        Transition { step, hops, left: waiting - usize::from(self.steps[step].takes_frame()) }
    }

    /// What one radio is expected to count in a slot that starts `busy` or not, apart from its
    /// queue and its hops.
    pub fn counts(&self, step: usize, channel: &Channel, busy: bool) -> Means {
        self.counts_with(step, channel, busy, if busy { [0.0, 1.0] } else { channel.late })
    }

    /// The same for a slot of a capture.
    pub fn counts_when(&self, step: usize, channel: &Channel, content: Content) -> Means {
        let occupied = f64::from(content != Content::Vacant);
        self.counts_with(step, channel, content == Content::Busy, [1.0 - occupied, occupied])
    }

    /// The test hears the slot's start, and a frame is lost if the slot is occupied at any time.
    fn counts_with(&self, step: usize, channel: &Channel, busy: bool, occupied: [f64; 2]) -> Means {
        let Step { sends, test, timing, frame, .. } = self.steps[step];
        let mut counts = Means { sensing: timing.sensing, ..Means::default() };
        let [sent, held] = channel.alarm(test.filter(|_| sends == Sends::IfClear), busy);
        (counts.held, counts.resting) = (held, timing.spare() + held * timing.sending);
        if sends != Sends::Never {
            let [delivered, collided] = occupied.map(|prob| sent * prob);
            (counts.collided, counts.colliding) = (collided, collided * timing.sending);
            (counts.delivered, counts.delivering) = (delivered, delivered * timing.sending);
            counts.payload = delivered * frame * channel.rate;
        }
        counts
    }
}

/// Whether states are best eliminated step by step, and not one level of the queue after another.
///
/// Level by level, a state comes to lead to all the steps of a level. Step by step, it leads to the
/// modes' first slots at all levels, which are fewer if some mode is long.
pub fn step_by_step(system: &System) -> bool {
    system.steps() > first_slots(system)
}

/// The pairs of a queue and a mode's first slot, idling included.
pub fn first_slots(system: &System) -> usize {
    (system.table.modes.len() + 1) * (system.buffer + 1)
}

/// The outcomes `(false, p)` and `(true, q)` of `[p, q]`, without an impossible one.
pub fn outcomes(probs: [f64; 2]) -> impl Iterator<Item = (bool, f64)> + Clone {
    [false, true].into_iter().zip(probs).filter(|&(_, prob)| prob > 0.0)
}

/// The distribution of one slot's frames: `dist[on][frames][on_after]`, over one traffic step per
/// radio.
pub fn arrivals<T>(system: &System, step: impl Fn(bool) -> [T; 2]) -> [Vec<[T; 2]>; 2]
where
    T: Copy + From<f64> + std::ops::Add<Output = T> + std::ops::Mul<Output = T>,
{
    let zero = T::from(0.0);
    let (from_off, from_on) = (step(false), step(true));
    [0, 1].map(|start| {
        let mut dist = vec![[zero; 2]; system.radios() + 1];
        dist[0][start] = T::from(1.0);
        for _ in 0..system.radios() {
            let mut carried = zero;
            for entry in &mut dist {
                let [off, on] = *entry;
                *entry = [off * from_off[0] + on * from_on[0], carried];
                carried = off * from_off[1] + on * from_on[1];
            }
        }
        dist
    })
}

//! The rules of one slot, as the exact solvers read them. The simulator has its own reading.

use crate::system::{ErrorRates, Means, OnOff, System};

/// What a radio does in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Idle,
    /// Senses briefly, then sends one frame. Stages count from 1.
    Stage(usize),
    Quiet,
    PreSensing,
}

impl Mode {
    /// The number of values that [`Self::index`] takes.
    pub(super) fn count(stages: usize) -> usize {
        stages + 3
    }

    /// Numbers the modes with stage 1, to which all others lead, after the later stages.
    /// Elimination in that order fills in little.
    pub(super) fn index(self, stages: usize) -> usize {
        match self {
            Self::Stage(1) => stages,
            Self::Stage(stage) => stage - 2,
            Self::Quiet => stages - 1,
            Self::PreSensing => stages + 1,
            Self::Idle => stages + 2,
        }
    }

    pub(super) fn from_index(index: usize, stages: usize) -> Self {
        match (index + 1).checked_sub(stages) {
            None => Self::Stage(index + 2),
            Some(0) => Self::Quiet,
            Some(1) => Self::Stage(1),
            Some(2) => Self::PreSensing,
            Some(_) => Self::Idle,
        }
    }

    /// The chances of `[no alarm, alarm]` on a vacant or busy channel.
    pub(super) fn alarm(self, system: &System, busy: bool) -> [f64; 2] {
        match self {
            Self::Idle => [1.0, 0.0],
            Self::Stage(_) => alarm(system.stage, busy),
            Self::Quiet | Self::PreSensing => alarm(system.long, busy),
        }
    }
}

/// The chances of `[no alarm, alarm]` in one test.
pub(super) fn alarm(test: ErrorRates, busy: bool) -> [f64; 2] {
    if busy { [test.miss, 1.0 - test.miss] } else { [1.0 - test.false_alarm, test.false_alarm] }
}

/// The chances that an on/off chain is `[off, on]` after one step.
pub(super) fn step(chain: OnOff, on: bool) -> [f64; 2] {
    if on { [chain.departure, 1.0 - chain.departure] } else { [1.0 - chain.arrival, chain.arrival] }
}

/// The long-run chances that an on/off chain is `[off, on]`.
pub(super) fn long_run(chain: OnOff) -> [f64; 2] {
    [chain.off_share(), chain.on_share()]
}

/// How fast an on/off chain forgets: `1 − |λ|`, with `λ = 1 − arrival − departure`.
pub(super) fn gap(chain: OnOff) -> f64 {
    (chain.arrival + chain.departure).min((1.0 - chain.arrival) + (1.0 - chain.departure))
}

/// Whether the chain ends up off for good, or on for good.
pub(super) fn is_constant(chain: OnOff) -> bool {
    chain.arrival == 0.0 || chain.departure == 0.0
}

/// The outcomes `(false, p)` and `(true, q)` of `[p, q]`, without an impossible one.
pub(super) fn outcomes(chances: [f64; 2]) -> impl Iterator<Item = (bool, f64)> + Clone {
    [false, true].into_iter().zip(chances).filter(|&(_, chance)| chance > 0.0)
}

/// What a single radio does between two slots.
pub(super) struct Move {
    pub mode: Mode,
    pub hops: bool,
    pub queue: usize,
    pub dropped: usize,
}

/// The single radio's rule. `waiting` is the queue plus the slot's new frame.
pub(super) fn single_move(system: &System, mode: Mode, alarm: bool, waiting: usize) -> Move {
    let entry = if system.algorithm.pre_senses() { Mode::PreSensing } else { Mode::Stage(1) };
    let (mode, hops) = match mode {
        _ if waiting == 0 => (Mode::Idle, false),
        Mode::Idle => (entry, false),
        _ if !alarm => (Mode::Stage(1), false),
        Mode::Stage(stage) if stage < system.stages => (Mode::Stage(stage + 1), false),
        Mode::Stage(_) if system.algorithm.has_quiet_mode() => (Mode::Quiet, false),
        _ => (entry, true),
    };
    let left = waiting - usize::from(matches!(mode, Mode::Stage(_)));
    let queue = left.min(system.buffer);
    Move { mode, hops, queue, dropped: left - queue }
}

/// The mode that one of the parallel radios takes next, provided that it gets a frame.
/// Going quiet needs none.
pub(super) fn parallel_move(system: &System, mode: Mode, alarm: bool) -> Mode {
    match mode {
        _ if !alarm => Mode::Stage(1),
        Mode::Stage(stage) if stage < system.stages => Mode::Stage(stage + 1),
        _ => Mode::Quiet,
    }
}

/// The law of one slot's frames: `law[on][frames][on_after]`, over one traffic step per radio.
pub(super) fn arrivals<T>(system: &System, step: impl Fn(bool) -> [T; 2]) -> [Vec<[T; 2]>; 2]
where
    T: Copy + From<f64> + std::ops::Add<Output = T> + std::ops::Mul<Output = T>,
{
    let zero = T::from(0.0);
    let (from_off, from_on) = (step(false), step(true));
    [0, 1].map(|start| {
        let mut law = vec![[zero; 2]; system.radios() + 1];
        law[0][start] = T::from(1.0);
        for _ in 0..system.radios() {
            let mut carried = zero;
            for entry in &mut law {
                let [off, on] = *entry;
                *entry = [off * from_off[0] + on * from_on[0], carried];
                carried = off * from_off[1] + on * from_on[1];
            }
        }
        law
    })
}

impl Means {
    /// Counts one radio's slot.
    pub(super) fn count(&mut self, mode: Mode, busy: bool) {
        *match mode {
            Mode::Idle => &mut self.idle,
            Mode::Stage(_) if busy => &mut self.collided,
            Mode::Stage(_) => &mut self.delivered,
            Mode::Quiet | Mode::PreSensing => &mut self.listening,
        } += 1.0;
    }
}

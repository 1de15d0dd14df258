//! The chain's own parameters, and the long-run means that come out of it.
//!
//! These types, with the protocol's [`Table`], are all that the solvers and the simulator share.

use std::sync::Arc;

use crate::capture::Replay;
pub(crate) use crate::detector::ErrorRates;
use crate::detector::Fade;
use crate::protocol::{Paper, Row, Sends, Table};

/// A two-state chain: off to on with `arrival`, on to off with `departure`. Never both 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OnOff {
    pub arrival: f64,
    pub departure: f64,
}

impl OnOff {
    /// On after every step.
    pub(crate) const ALWAYS_ON: Self = Self { arrival: 1.0, departure: 0.0 };

    /// The long-run share of steps that are on.
    pub(crate) fn on_share(self) -> f64 {
        self.arrival / (self.arrival + self.departure)
    }

    /// The long-run share of steps that are off.
    pub(crate) fn off_share(self) -> f64 {
        self.departure / (self.arrival + self.departure)
    }

    /// The long-run probabilities of `[off, on]`.
    pub(crate) fn long_run(self) -> [f64; 2] {
        [self.off_share(), self.on_share()]
    }

    /// The probabilities of `[off, on]` after one step.
    pub(crate) fn step(self, on: bool) -> [f64; 2] {
        let Self { arrival, departure } = self;
        if on { [departure, 1.0 - departure] } else { [1.0 - arrival, arrival] }
    }

    /// How fast the chain forgets: `1 − |λ|`, with `λ = 1 − arrival − departure`.
    pub(crate) fn gap(self) -> f64 {
        (self.arrival + self.departure).min((1.0 - self.arrival) + (1.0 - self.departure))
    }

    /// Whether the chain ends up off for good, or on for good.
    pub(crate) fn is_constant(self) -> bool {
        self.arrival == 0.0 || self.departure == 0.0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Channel {
    /// The primary user at the start of each slot; on is busy. Never both 1, but in a replay.
    pub pu: OnOff,
    /// The probabilities that a slot which starts vacant stays so, and that a primary user comes in it.
    pub late: [f64; 2],
    /// The error rates of each of the table's tests.
    pub tests: Vec<ErrorRates>,
    /// The bit rate, as a share of the fastest channel's.
    pub rate: f64,
    /// If fading lasts. The misses of `tests` are then only means over the gain.
    pub fade: Option<Arc<Fade>>,
}

impl Channel {
    /// A channel that keeps its state through a slot.
    pub(crate) const NEVER_LATE: [f64; 2] = [1.0, 0.0];

    /// The long-run share of slots that are *occupied*: busy at any time.
    pub(crate) fn occupied_share(&self) -> f64 {
        self.pu.on_share() + self.pu.off_share() * self.late[1]
    }

    /// The share of the others.
    pub(crate) fn vacant_share(&self) -> f64 {
        self.pu.off_share() * self.late[0]
    }

    /// The probabilities of `[no alarm, alarm]`.
    pub(crate) fn alarm(&self, test: Option<usize>, busy: bool) -> [f64; 2] {
        match test.map(|test| self.tests[test]) {
            None => [1.0, 0.0],
            Some(test) if busy => [test.miss, 1.0 - test.miss],
            Some(test) => [1.0 - test.false_alarm, test.false_alarm],
        }
    }
}

/// How a slot is spent, as shares of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Timing {
    pub sensing: f64,
    /// What is left for a frame.
    pub sending: f64,
}

impl Timing {
    /// The share that is neither spent on the test nor meant for a frame.
    pub(crate) fn spare(self) -> f64 {
        if self.sending > 0.0 { 0.0 } else { (1.0 - self.sensing).max(0.0) }
    }
}

/// Everything that shapes the Markov chain of a valid job, and what it counts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct System {
    pub table: Arc<Table>,
    /// Whether each channel has a radio of its own. Those follow the table of `parallel`.
    pub parallel: bool,
    pub channels: usize,
    /// Each channel of a band, or one that stands for all.
    pub kinds: Vec<Channel>,
    pub buffer: usize,
    /// The secondary user's traffic; a step that ends on brings a frame.
    pub su: OnOff,
    /// The slots of retuning after a hop; 0 if the table has none.
    pub switch_slots: usize,
    /// Each of the table's tests, were it made within one slot.
    pub timings: Vec<Timing>,
    /// The capture that the channels follow, if they do. Their chains are then those fitted to it.
    pub replay: Option<Replay>,
}

impl System {
    pub(crate) fn radios(&self) -> usize {
        if self.parallel { self.channels } else { 1 }
    }

    pub(crate) fn is_band(&self) -> bool {
        self.kinds.len() > 1
    }

    /// The first channel's fade. The others have the same distribution, coherence time and sensors.
    pub(crate) fn fade(&self) -> Option<&Fade> {
        self.kinds[0].fade.as_deref()
    }

    /// The place in `kinds` of a channel.
    pub(crate) fn kind(&self, channel: usize) -> usize {
        if self.is_band() { channel } else { 0 }
    }

    pub(crate) fn channel(&self, channel: usize) -> &Channel {
        &self.kinds[self.kind(channel)]
    }

    /// The same system with only one of its channels.
    pub(crate) fn on_channel(&self, channel: usize) -> Self {
        Self {
            table: self.table.clone(),
            channels: 1,
            kinds: vec![self.channel(channel).clone()],
            timings: self.timings.clone(),
            replay: None,
            ..*self
        }
    }

    /// The things that a radio can be doing in a slot: each slot of each mode and of retuning, and
    /// idling.
    pub(crate) fn steps(&self) -> usize {
        self.table.slots() + self.switch_slots + 1
    }

    /// Whether the traffic turns on for good, so that the queue no longer affects the radios.
    pub(crate) fn saturates(&self) -> bool {
        self.su.departure == 0.0
    }

    /// Whether there is any slot that could leave a frame waiting.
    pub(crate) fn can_queue(&self) -> bool {
        self.switch_slots > 0 || self.table.modes.iter().any(|mode| mode.sends != Sends::Always)
    }

    /// The algorithm's shape, if the system is just as the paper has it.
    pub(crate) fn paper(&self) -> Option<Paper> {
        self.table
            .paper
            .filter(|_| !self.is_band() && self.switch_slots == 0 && !self.table.holds())
    }

    /// How each slot of a mode is spent.
    pub(crate) fn timing(&self, mode: &Row) -> Timing {
        let test = mode.test.map_or(Timing { sensing: 0.0, sending: 1.0 }, |t| self.timings[t]);
        Timing {
            sensing: test.sensing / mode.slots as f64,
            sending: if mode.sends == Sends::Never { 0.0 } else { test.sending },
        }
    }

    /// The share of a slot that the longest frame takes; 1 if there are none.
    pub(crate) fn longest_frame(&self) -> f64 {
        let longest = self.table.modes.iter().map(|mode| self.timing(mode).sending);
        Some(longest.fold(0.0, f64::max)).filter(|&share| share > 0.0).unwrap_or(1.0)
    }
}

macro_rules! means {
    ($($(#[$about:meta])* $field:ident,)*) => {
        /// Long-run means per slot, summed over the radios.
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        pub(crate) struct Means {
            $($(#[$about])* pub $field: f64,)*
        }

        impl Means {
            pub(crate) const COUNT: usize = [$(stringify!($field)),*].len();

            pub(crate) fn to_array(self) -> [f64; Self::COUNT] {
                [$(self.$field),*]
            }

            pub(crate) fn from_array([$($field),*]: [f64; Self::COUNT]) -> Self {
                Self { $($field),* }
            }
        }
    };
}

means! {
    /// Frames in the buffer.
    queue,
    /// Frames sent on a vacant channel.
    delivered,
    /// Frames sent on a busy channel.
    collided,
    /// Frames that an alarm held back.
    held,
    /// Frames dropped for lack of buffer.
    dropped,
    hops,
    /// Bits delivered, in units of the longest frame on the fastest channel.
    payload,
    /// The time spent on frames that are delivered, in slots.
    delivering,
    /// The time spent on frames that collide.
    colliding,
    /// The time spent on tests.
    sensing,
    /// The rest of the time.
    resting,
}

impl Means {
    pub(crate) fn sent(&self) -> f64 {
        self.delivered + self.collided
    }

    /// The time that these means account for: in the long run, one slot for each radio.
    pub(crate) fn radios(&self) -> f64 {
        self.delivering + self.colliding + self.sensing + self.resting
    }

    /// `self + factor × other`.
    #[inline]
    pub(crate) fn plus(self, factor: f64, other: &Self) -> Self {
        let (these, others) = (self.to_array(), other.to_array());
        Self::from_array(std::array::from_fn(|index| these[index] + factor * others[index]))
    }
}

/// A channel's part of the [`Means`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Share<T = f64> {
    /// The slots in which a single radio is on it, or retunes to it. It means nothing for parallel ones.
    pub time: T,
    pub payload: T,
    pub collided: T,
}

impl Share {
    pub(crate) fn of(means: &Means) -> Self {
        Self { time: means.radios(), payload: means.payload, collided: means.collided }
    }

    /// Those of so many channels, of which the first has all.
    pub(crate) fn all_on_the_first(means: &Means, channels: usize) -> Vec<Self> {
        let mut shares = vec![Self::default(); channels];
        shares[0] = Self::of(means);
        shares
    }
}

impl<T> Share<T> {
    pub(crate) const COUNT: usize = 3;

    pub(crate) fn from_array([time, payload, collided]: [T; 3]) -> Self {
        Self { time, payload, collided }
    }

    pub(crate) fn parts(&self) -> [&T; 3] {
        [&self.time, &self.payload, &self.collided]
    }

    pub(crate) fn map<U>(&self, change: impl FnMut(&T) -> U) -> Share<U> {
        Share::from_array(self.parts().map(change))
    }
}

/// What a solver or the simulator finds. Every metric follows from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LongRun {
    pub means: Means,
    /// Each channel's; empty where all channels have the same collisions.
    pub shares: Vec<Share>,
}

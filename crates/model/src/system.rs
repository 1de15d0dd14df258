//! The chain's own parameters, and the long-run means that come out of it.
//!
//! These types are all that the solvers and the simulator share.

/// How the secondary user senses and moves between channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Algorithm {
    P0Q0,
    P0Q1,
    P1Q0,
    P1Q1,
    /// One radio on each channel.
    Parallel,
}

impl Algorithm {
    /// In the order of the `algorithm` parameter's choices.
    pub(crate) const ALL: [Self; 5] =
        [Self::P0Q0, Self::P0Q1, Self::P1Q0, Self::P1Q1, Self::Parallel];

    /// Whether the radio spends a slot sensing a channel before it sends there.
    pub(crate) fn pre_senses(self) -> bool {
        matches!(self, Self::P1Q0 | Self::P1Q1)
    }

    /// Whether an alarm in the last stage leads to a quiet slot.
    pub(crate) fn has_quiet_mode(self) -> bool {
        matches!(self, Self::P0Q1 | Self::P1Q1 | Self::Parallel)
    }
}

/// A two-state chain: off to on with `arrival`, on to off with `departure`. Never both 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OnOff {
    pub arrival: f64,
    pub departure: f64,
}

impl OnOff {
    /// The long-run share of steps that are on.
    pub(crate) fn on_share(self) -> f64 {
        self.arrival / (self.arrival + self.departure)
    }

    /// The long-run share of steps that are off.
    pub(crate) fn off_share(self) -> f64 {
        self.departure / (self.arrival + self.departure)
    }
}

/// The error probabilities of one test of a channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ErrorRates {
    pub false_alarm: f64,
    pub miss: f64,
}

/// Everything that shapes the Markov chain of a valid job.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct System {
    pub algorithm: Algorithm,
    pub stages: usize,
    pub channels: usize,
    pub buffer: usize,
    /// Each channel's primary user; on is busy. Never both 1.
    pub pu: OnOff,
    /// The secondary user's traffic; a step that ends on brings a frame.
    pub su: OnOff,
    /// The test in a stage.
    pub stage: ErrorRates,
    /// The whole-slot test of the quiet and pre-sensing modes.
    pub long: ErrorRates,
}

impl System {
    pub(crate) fn radios(&self) -> usize {
        match self.algorithm {
            Algorithm::Parallel => self.channels,
            _ => 1,
        }
    }
}

/// Long-run means per slot, summed over the radios. Every metric follows from them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Means {
    /// Frames sent on a vacant channel.
    pub delivered: f64,
    /// Frames sent on a busy channel.
    pub collided: f64,
    /// Frames dropped for lack of buffer.
    pub dropped: f64,
    /// Frames in the buffer.
    pub queue: f64,
    pub hops: f64,
    /// Radios that are quiet or pre-sensing.
    pub listening: f64,
    /// Radios that are idle.
    pub idle: f64,
}

impl Means {
    /// Frames sent, which is also the number of radios in a stage.
    pub(crate) fn sent(&self) -> f64 {
        self.delivered + self.collided
    }

    pub(crate) fn to_array(self) -> [f64; 7] {
        let Self { delivered, collided, dropped, queue, hops, listening, idle } = self;
        [delivered, collided, dropped, queue, hops, listening, idle]
    }

    pub(crate) fn from_array(means: [f64; 7]) -> Self {
        let [delivered, collided, dropped, queue, hops, listening, idle] = means;
        Self { delivered, collided, dropped, queue, hops, listening, idle }
    }
}

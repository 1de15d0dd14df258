//! The one declaration of each metric, with the formula that gives it.

use crate::detection::Times;
use crate::scenario::Scenario;
use crate::system::{Channel, LongRun, Means, Share, System};
use crate::value::{Quantity, Value};

/// How well the solvers know a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// To [`Self::RELATIVE`] of itself, however small it is.
    OwnSize,
    /// To that, plus [`Self::OF_FULL_SCALE`] of a frame, a hop or a slot, since it may be the
    /// small difference of large terms.
    FullScale,
}

impl Accuracy {
    /// The one promise: the greatest relative error of an exact row. Most are far better.
    pub const PROMISED: f64 = crate::exact::PROMISED;
    /// The share of a value within which two exact rows count as equal: what the solvers aim at.
    pub const RELATIVE: f64 = 1e-8;
    /// The share of a column's full scale that rounding may leave of a true zero.
    pub const OF_FULL_SCALE: f64 = 1e-12;
}

/// Where a metric's value comes from.
enum Origin {
    /// A formula in the parameters.
    ClosedForm,
    /// The chain's long-run distribution, or else a simulation.
    Chain,
    /// The same, as a known multiple of a metric whose simulated value is stored too.
    Like(Metric),
}

macro_rules! metrics {
    ($($variant:ident: $name:literal, $quantity:ident, $origin:expr, $accuracy:ident,
        $about:literal;)*) => {
        /// An output of the model.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $about] $variant,)*
        }

        impl Metric {
            /// Every metric, in the order of the result table's columns.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];

            /// The column in a result.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What the metric measures.
            pub fn quantity(self) -> Quantity {
                match self { $(Self::$variant => Quantity::$quantity,)* }
            }

            /// A one-line description.
            pub fn about(self) -> &'static str {
                match self { $(Self::$variant => $about,)* }
            }

            /// How well the solvers know it.
            pub fn accuracy(self) -> Accuracy {
                match self { $(Self::$variant => Accuracy::$accuracy,)* }
            }

            fn origin(self) -> Origin {
                use {Metric::*, Origin::*};
                match self { $(Self::$variant => $origin,)* }
            }
        }
    };
}

metrics! {
    Throughput: "throughput", Rate, Like(Throughput), OwnSize, "Bits delivered per second (R)";
    Collisions: "collisions", Number, Like(Collisions), OwnSize,
        "Frames sent on a busy channel per slot (G)";
    ThroughputBound: "throughput_bound", Rate, ClosedForm, OwnSize,
        "Throughput of a radio that wastes no vacancy";
    Utilization: "utilization", Probability, Like(Throughput), OwnSize,
        "Share of the radios' time spent delivering";
    CollisionsPerRadio: "collisions_per_radio", Probability, Like(Collisions), OwnSize,
        "Collisions per slot and radio";
    FrameLoss: "frame_loss", Probability, Chain, FullScale,
        "Share of generated frames that collide or are dropped";
    DroppedFrames: "dropped_frames", Number, Chain, FullScale,
        "Frames dropped per slot for lack of buffer";
    MeanQueue: "mean_queue", Number, Chain, FullScale, "Frames in the buffer";
    MeanDelay: "mean_delay", Time, Chain, FullScale, "Wait of a frame before it is sent";
    SwitchRate: "switch_rate", Probability, Chain, FullScale, "Hops per slot";
    PuInterference: "pu_interference", Probability, Like(Collisions), OwnSize,
        "Share of busy channel slots that are hit";
    DetectionTime: "detection_time", Time, ClosedForm, OwnSize,
        "Mean time to give up a channel whose PU is there";
    DetectionTimeP99: "detection_time_p99", Time, ClosedForm, OwnSize,
        "99th percentile of the detection time";
    Power: "power", Power, Chain, OwnSize, "Mean power, summed over the radios";
    EnergyPerBit: "energy_per_bit", EnergyPerBit, Chain, OwnSize, "Energy per delivered bit";
    PuInterferenceMax: "pu_interference_max", Probability, Chain, OwnSize,
        "Share of busy slots that are hit on the worst channel";
    DetectionTimeP90: "detection_time_p90", Time, ClosedForm, OwnSize,
        "90th percentile of the detection time";
    Threshold: "threshold", Number, ClosedForm, OwnSize,
        "Each sensor's threshold on the mean square of its samples, over the noise power";
    SilenceTime: "silence_time", Time, ClosedForm, OwnSize,
        "Mean time to the last frame on a channel whose PU is there";
    SilenceTimeP99: "silence_time_p99", Time, ClosedForm, OwnSize,
        "99th percentile of the silence time";
}

/// A value, or none, for each metric.
pub(crate) type Metrics = [Option<f64>; Metric::ALL.len()];

impl Metric {
    /// The metric with exactly this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|metric| metric.name() == name)
    }

    /// Whether it comes from a formula, and so is exact in a simulated row too.
    pub fn is_closed_form(self) -> bool {
        matches!(self.origin(), Origin::ClosedForm)
    }

    /// The metric with a stored estimate that this one is a known multiple of.
    pub(crate) fn multiple_of(self) -> Option<Self> {
        if let Origin::Like(metric) = self.origin() { Some(metric) } else { None }
    }

    fn evaluate(self, scenario: &Scenario, found: &LongRun, shared: &Shared) -> Option<f64> {
        let (system, means) = (&scenario.system, &found.means);
        let Shared { throughput, interference, times: Times { detection, silence } } = *shared;
        let radios = system.radios() as f64;
        let seconds = |slots: f64| scenario.slot_time * slots;
        // Whole slots, so that `detection_time_p99 <= 9ms` holds for 9 slots of 1 ms.
        let whole = |slots: f64| Value::Slots(slots).in_seconds(scenario.slot_time).as_f64();
        let value = match self {
            Self::Throughput => throughput,
            Self::Collisions => means.collided,
            Self::ThroughputBound => scenario.channel_rate * vacancy(system),
            Self::Utilization => means.delivering / radios,
            Self::CollisionsPerRadio => means.collided / radios,
            Self::FrameLoss => (means.collided + means.dropped) / (means.sent() + means.dropped),
            Self::DroppedFrames => means.dropped,
            Self::MeanQueue => means.queue,
            Self::MeanDelay => seconds((means.queue + means.held) / means.sent()),
            Self::SwitchRate => means.hops,
            Self::PuInterference => interference,
            Self::PuInterferenceMax if found.shares.is_empty() => interference,
            Self::PuInterferenceMax => worst_channel(system, &found.shares)?.1,
            Self::DetectionTime => seconds(detection.mean),
            Self::DetectionTimeP90 => whole(detection.percentiles[0])?,
            Self::DetectionTimeP99 => whole(detection.percentiles[1])?,
            Self::SilenceTime => seconds(silence.mean),
            Self::SilenceTimeP99 => whole(silence.percentiles[1])?,
            Self::Threshold => scenario.threshold?,
            Self::Power => power(scenario, means)?,
            Self::EnergyPerBit => power(scenario, means)? / throughput,
        };
        // Rounding must not lift a share above 1.
        let most = if self.quantity() == Quantity::Probability { 1.0 } else { f64::INFINITY };
        value.is_finite().then_some(value.min(most))
    }
}

/// What several metrics have in common.
struct Shared {
    throughput: f64,
    interference: f64,
    times: Times,
}

/// The sum of a value over the channels.
fn over_channels(system: &System, value: impl Fn(&Channel) -> f64) -> f64 {
    (system.channels / system.kinds.len()) as f64 * system.kinds.iter().map(value).sum::<f64>()
}

/// The mean rate of the fastest vacant channel, or of all vacant ones for parallel radios, as a
/// share of the fastest channel's.
fn vacancy(system: &System) -> f64 {
    if system.parallel {
        return over_channels(system, |channel| channel.rate * channel.vacant_share());
    }
    if let Some(replay) = &system.replay {
        return replay.mean_fastest(system.kinds.iter().map(|channel| channel.rate).collect());
    }
    if !system.is_band() {
        // 1 − ρ^N, which must not cancel when ρ is near 1.
        return -libm::expm1(over_channels(system, |channel| libm::log1p(-channel.vacant_share())));
    }
    let mut channels: Vec<_> = system.kinds.iter().collect();
    channels.sort_by(|a, b| a.rate.total_cmp(&b.rate));
    let or_slower =
        |slower: f64, c: &Channel| c.vacant_share() * c.rate + c.occupied_share() * slower;
    channels.into_iter().fold(0.0, or_slower)
}

/// The mean number of channels that are occupied.
fn busy_channels(system: &System) -> f64 {
    over_channels(system, |channel| channel.occupied_share())
}

/// The channel that has the greatest share of its busy slots hit, and that share.
pub(crate) fn worst_channel(system: &System, shares: &[Share]) -> Option<(usize, f64)> {
    let share = |(channel, Share { collided, .. }): (usize, &Share)| {
        let busy = system.channel(channel).occupied_share();
        (busy > 0.0).then(|| (channel, collided.max(0.0) / busy))
    };
    shares.iter().enumerate().filter_map(share).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The standard errors of `pu_interference` and `pu_interference_max`, from that of all collisions
/// and those of the channels' `shares`.
pub(crate) fn interference_errors(
    system: &System,
    shares: &[Share],
    of_all: Option<f64>,
    of_each: &[Share<Option<f64>>],
) -> [Option<f64>; 2] {
    let of_mean = of_all.map(|error| error / busy_channels(system));
    let of_worst = || {
        let (worst, _) = worst_channel(system, shares)?;
        Some(of_each[worst].collided? / system.channel(worst).occupied_share())
    };
    let errors = [of_mean, if shares.is_empty() { of_mean } else { of_worst() }];
    errors.map(|error| error.filter(|error| error.is_finite()))
}

fn power(scenario: &Scenario, means: &Means) -> Option<f64> {
    let (watts, sending) = (scenario.powers?, means.delivering + means.colliding);
    Some(sending * watts.transmit + means.sensing * watts.sense + means.resting * watts.idle)
}

/// Every metric of a solved or simulated job.
pub(crate) fn evaluate_all(scenario: &Scenario, found: &LongRun) -> Metrics {
    let (system, means) = (&scenario.system, &found.means);
    let shared = Shared {
        throughput: scenario.frame_rate() * means.payload,
        interference: means.collided / busy_channels(system),
        times: crate::detection::times(system),
    };
    std::array::from_fn(|index| Metric::ALL[index].evaluate(scenario, found, &shared))
}

//! What the detector is asked, and what it answers.

use super::fading::Fading;
use super::fusion::Fusion;
use super::sensor::Signal;

/// The error probabilities of one test of a channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ErrorRates {
    pub false_alarm: f64,
    pub miss: f64,
}

/// What sets the threshold: an error rate of the stage, or its own value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Miss(f64),
    FalseAlarm(f64),
    Threshold(f64),
}

/// All that the detector's error rates depend on. Both times are above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    /// The time of the test that sets the threshold.
    pub sensing_time: f64,
    /// The time of a second test with the same threshold: the long one, or a mode's own.
    pub slot_time: f64,
    pub bandwidth: f64,
    pub snr_db: f64,
    pub complex_samples: bool,
    pub signal: Signal,
    pub fading: Fading,
    pub noise_uncertainty_db: f64,
    pub fusion: Fusion,
    pub target: Target,
}

/// The joint decision's error rates in both tests, and the threshold that gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rates {
    pub stage: ErrorRates,
    pub long: ErrorRates,
    /// `ln L`, which may be infinite.
    pub ln_threshold: f64,
    /// `1 − stage.miss`, where the miss is derived and so near 1 that it does not tell.
    pub faint_detection: Option<f64>,
}

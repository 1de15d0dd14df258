//! The energy detector.

use crate::system::ErrorRates;

/// The law of the channel's power gain, whose mean is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fading {
    Awgn,
    Rayleigh,
    Nakagami(f64),
    Rician(f64),
}

/// The error rate of a stage that the threshold is set to meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Miss(f64),
    FalseAlarm(f64),
}

/// All that the detector's error rates depend on. `0 < sensing_time < slot_time`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub sensing_time: f64,
    pub slot_time: f64,
    pub bandwidth: f64,
    pub snr_db: f64,
    pub complex_samples: bool,
    pub fading: Fading,
    pub noise_uncertainty_db: f64,
    pub target: Target,
}

/// Computes error rates, and remembers them for jobs with the same settings.
#[derive(Debug, Default)]
pub(crate) struct Detector {}

impl Detector {
    /// The error rates of a stage and of a whole slot, or why they cannot be computed.
    pub(crate) fn rates(&self, _: &Settings) -> Result<(ErrorRates, ErrorRates), String> {
        Err("give all four error probabilities".to_owned())
    }
}

//! The energy detector: from a channel and a target error rate to the four error rates.
//!
//! With `n` samples, a per-sample SNR `γ`, a fading gain `g`, noise uncertainty `u` and a
//! per-sample threshold `L`, one sensor has
//!
//! ```text
//! false alarm = P[ χ²(n) > L·n / u ]
//! miss        = E_g P[ χ²(n, noncentrality n·γ·g·u) ≤ L·n·u ]    for a constant signal
//! miss        = E_g P[ χ²(n) ≤ L·n·u / (1 + γ·g·u) ]             for a Gaussian one
//! ```
//!
//! These are tails of one family of distributions, [`energy`], or averages of such tails over
//! [`panels`] of gains. [`inversion`] computes a tail by a contour integral through the point that
//! [`saddle`] finds, [`fusion`] joins the sensors, and [`threshold`] finds the `L` that meets the
//! target. A threshold is carried as a *level*: the logarithm of its ratio to the distribution's
//! mean. That keeps its digits both where it lies within 1e-15 of the mean and where it is below 1e-308.
//!
//! Shadowing, a Gaussian signal in fading, and time-correlated fading need the panels, which take
//! milliseconds where the closed form takes microseconds. The tests compare the two far into both
//! tails, and both with simulated samples.

mod cache;
mod energy;
mod fade;
mod fading;
mod fusion;
mod inversion;
mod memo;
pub(crate) mod panels;
mod root;
mod saddle;
mod sensor;
mod settings;
mod tail;
#[cfg(test)]
mod tests;
mod threshold;

use std::f64::consts::LN_10;

use self::cache::Cache;
use self::energy::Energy;
pub(crate) use self::fade::Fade;
pub(crate) use self::fading::Fading;
pub(crate) use self::fusion::Fusion;
pub(crate) use self::sensor::{Sensor, Signal};
pub(crate) use self::settings::{ErrorRates, Rates, Settings, Target};
use self::tail::Side;
use self::threshold::{Law, Level};

/// With fewer samples than this, the arithmetic would leave the range of `f64`.
const FEWEST_SAMPLES: f64 = 1e-100;
/// Below this, `1 − miss` has lost digits that the detector can give.
const FAINT: f64 = 1e-6;

pub(crate) const OUT_OF_REACH: &str = "the detector cannot compute these error rates to seven \
    digits; bring bandwidth × sensing_time, snr_db and the target probability nearer to real use, \
    or give p_false_alarm, p_miss, p_false_alarm_long and p_miss_long";

/// Computes error rates, and remembers them for jobs with the same settings.
#[derive(Debug, Default)]
pub(crate) struct Detector {
    cache: Cache,
}

impl Detector {
    /// The error rates, or why they cannot be computed.
    pub(crate) fn rates(&self, settings: &Settings) -> Result<Rates, &'static str> {
        self.cache.get_or_compute(settings, compute).ok_or(OUT_OF_REACH)
    }
}

/// About how long [`Detector::rates`] takes on settings that it has not seen.
pub(crate) fn seconds(settings: &Settings) -> f64 {
    if let (Law::Averaged(..), _) = settings.busy(settings.sensing_time) {
        return if let Target::Miss(_) = settings.target { 2e-3 } else { 1e-3 };
    }
    // A skewed distribution needs a longer contour, and more steps to its threshold.
    let few_samples = settings.samples(settings.sensing_time) < 50.0;
    if few_samples || settings.fading != Fading::Awgn { 20e-6 } else { 9e-6 }
}

impl Settings {
    /// The degrees of freedom of a test that lasts for `time`.
    fn samples(&self, time: f64) -> f64 {
        time * self.bandwidth * if self.complex_samples { 2.0 } else { 1.0 }
    }

    fn ln_uncertainty(&self) -> f64 {
        self.noise_uncertainty_db / 10.0 * LN_10
    }

    /// One sensor's test of a busy channel for so long, with the threshold `exp(ln_threshold)`.
    pub(crate) fn sensor(&self, time: f64, ln_threshold: f64) -> Sensor {
        Sensor {
            samples: self.samples(time),
            snr: libm::exp10((self.snr_db + self.noise_uncertainty_db) / 10.0),
            signal: self.signal,
            level: ln_threshold + self.ln_uncertainty(),
        }
    }

    /// The distribution of that test's energy, and by how much its levels lie below `ln(L·u)`.
    fn busy(&self, time: f64) -> (Law, f64) {
        let sensor = self.sensor(time, 0.0);
        let closed = match self.signal {
            _ if self.fading.spread() == 0.0 => Some(sensor.energy(0.0).0),
            Signal::Constant => Energy::of_faded_signal(sensor.samples, sensor.snr, self.fading),
            Signal::Gaussian => None,
        };
        match closed {
            Some(energy) => (Law::Closed(energy), libm::log1p(sensor.snr)),
            None => (Law::Averaged(sensor, self.fading), 0.0),
        }
    }
}

/// `None` if a rate cannot be had to full accuracy.
fn compute(settings: &Settings) -> Option<Rates> {
    let certain = |false_alarm: f64, ln_threshold| {
        let rates = ErrorRates { false_alarm, miss: 1.0 - false_alarm };
        Some(Rates { stage: rates, long: rates, ln_threshold, faint_detection: None })
    };
    let Settings { sensing_time, slot_time, fusion, target, .. } = *settings;
    match target {
        Target::Miss(0.0) | Target::FalseAlarm(1.0) | Target::Threshold(0.0) => {
            return certain(1.0, f64::NEG_INFINITY);
        }
        Target::Miss(1.0) | Target::FalseAlarm(0.0) => return certain(0.0, f64::INFINITY),
        _ if settings.samples(sensing_time.min(slot_time)) < FEWEST_SAMPLES => return None,
        _ => {}
    }
    let vacant = |time| Law::Closed(Energy::of_noise(settings.samples(time)));
    let chance = |law: &Law, level: Level, side| level.chance(fusion.joint(level.tail(law)?), side);
    let meeting = |law: &Law, side, chance| Level::meeting(law, fusion.single(side, chance)?);

    // One `L` has the level ln(L/u) on a vacant channel, and ln(L·u) − signal_gain on a busy one.
    let ((busy, signal_gain), margin) =
        (settings.busy(sensing_time), 2.0 * settings.ln_uncertainty());
    let mut faint_detection = None;
    let mut missing = |false_alarm, vacant_level: Level| {
        let busy_level = vacant_level.plus(margin).plus(-signal_gain);
        let tail = fusion.joint(busy_level.tail(&busy)?);
        let miss = busy_level.chance(tail, Side::Below)?;
        if 1.0 - miss < FAINT {
            faint_detection = busy_level.chance(tail, Side::Above);
        }
        Some((ErrorRates { false_alarm, miss }, vacant_level, busy_level))
    };
    let (stage, vacant_level, busy_level) = match target {
        Target::Miss(miss) => {
            let busy_level = meeting(&busy, Side::Below, miss)?;
            let vacant_level = busy_level.plus(signal_gain).plus(-margin);
            let false_alarm = chance(&vacant(sensing_time), vacant_level, Side::Above)?;
            (ErrorRates { false_alarm, miss }, vacant_level, busy_level)
        }
        Target::FalseAlarm(false_alarm) => {
            missing(false_alarm, meeting(&vacant(sensing_time), Side::Above, false_alarm)?)?
        }
        Target::Threshold(threshold) => {
            let vacant_level = Level::of(threshold).plus(-settings.ln_uncertainty());
            missing(chance(&vacant(sensing_time), vacant_level, Side::Above)?, vacant_level)?
        }
    };
    let long = ErrorRates {
        false_alarm: chance(&vacant(slot_time), vacant_level, Side::Above)?,
        miss: chance(&settings.busy(slot_time).0, busy_level, Side::Below)?,
    };
    let ln_threshold = vacant_level.value() + settings.ln_uncertainty();
    Some(Rates { stage, long, ln_threshold, faint_detection })
}

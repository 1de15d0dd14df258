//! How far two values may lie apart: by rounding if they are exact, by chance if simulated.
//!
//! The default absolute tolerance is 1e-12 of a column's [`Scale`]. A metric that keeps its digits
//! when it is tiny loses that allowance once both values exceed it, and a ratio gains the
//! [rounding of its count](inherited_noise). A row's own error is added once to the relative
//! tolerance, and twice in a ratio.
//!
//! The standard errors that chance may explain grow with the number of values: 5.9 for 100 values,
//! and 8.4 for two million.

use sensweep_model::{Accuracy, Column, Metric, Quantity};

use super::pairing::Both;
use crate::read::{Role, TableColumn};

/// Well under one part in a million, and well over what solvers lose to rounding.
pub const DEFAULT_RELATIVE: f64 = 1e-7;
/// The detector gives every smaller probability as any value under this.
const DETECTOR_FLOOR: f64 = 1e-100;
/// Bounds the probability that a new random stream fails a whole check.
const FALSE_ALARM_CHANCE: f64 = 1e-4;
/// A standard error comes from 64 replications.
const DEGREES_OF_FREEDOM: f64 = 63.0;

/// The difference that is allowed: a share of the value, and an amount on top of that.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: Option<f64>,
}

/// What sets the full scale of a job's columns.
#[derive(Clone, Copy)]
pub struct Scale {
    pub channel_rate: f64,
    pub slot_time: f64,
    /// How far the rounding that `dropped_frames` shows moves `frame_loss`.
    pub loss_noise: f64,
    /// How far the rounding that `mean_queue` shows moves `mean_delay`, in slots.
    pub delay_noise: f64,
}

/// How far the rounding seen in a count moves its ratio to these frames per slot. Where frames are
/// rare that is far more than the ratio's own rounding. The factor 2 is a margin.
pub fn inherited_noise(counts: Both<f64>, frames: f64) -> f64 {
    let noise = 2.0 * (counts[0] - counts[1]).abs().clamp(0.0, Accuracy::OF_FULL_SCALE) / frames;
    if noise.is_finite() { noise } else { 0.0 }
}

impl Scale {
    /// What rounding may leave of a true zero.
    pub fn noise(self, quantity: Option<Quantity>) -> f64 {
        Accuracy::OF_FULL_SCALE
            * match quantity {
                Some(Quantity::Rate) => self.channel_rate,
                Some(Quantity::Time) => self.slot_time,
                Some(Quantity::EnergyPerBit) => self.channel_rate.recip(),
                _ => 1.0,
            }
    }
}

impl Tolerance {
    /// The difference that is put down to rounding.
    pub fn allowed(self, column: &TableColumn, scale: Scale, values: Both<f64>) -> f64 {
        let [least, most] = [f64::min, f64::max].map(|pick| pick(values[0].abs(), values[1].abs()));
        let noise = scale.noise(column.quantity);
        let accuracy = column.built_in.and_then(Column::accuracy);
        let floor = match column.built_in {
            Some(Column::Metric(Metric::FrameLoss)) => noise + scale.loss_noise,
            Some(Column::Metric(Metric::MeanDelay)) => noise + scale.delay_noise * scale.slot_time,
            _ if accuracy == Some(Accuracy::OwnSize) && least > noise => 0.0,
            // A parameter comes from a formula or the detector, so a tiny one still has its digits.
            _ if column.role == Role::Parameter && least > 0.0 => DETECTOR_FLOOR,
            _ => noise,
        };
        self.relative * most + self.absolute.unwrap_or(floor)
    }
}

/// One side of a comparison in which at least one value is simulated.
#[derive(Clone, Copy)]
pub enum Certainty {
    Exact,
    Estimate { standard_error: f64, slots: f64, is_settled: bool },
}

/// The standard error of a difference; `None` if it has none that can be trusted.
pub fn standard_error(sides: Both<Certainty>) -> Option<f64> {
    use Certainty::{Estimate, Exact};
    let error = match sides {
        [Exact, Exact] => return None,
        // A run that saw few events by chance also underrates its error, with nothing to offset it.
        [Exact, Estimate { standard_error, is_settled, .. }]
        | [Estimate { standard_error, is_settled, .. }, Exact] => {
            is_settled.then_some(2.0 * standard_error)?
        }
        [
            Estimate { standard_error: a, slots: a_slots, is_settled: a_settled },
            Estimate { standard_error: b, slots: b_slots, is_settled: b_settled },
        ] => {
            let ratio = (a_slots / b_slots).sqrt();
            if ratio == 1.0 || ratio.is_nan() || a.is_nan() || b.is_nan() {
                // Runs of one length have one distribution, and so one bias if they are too short.
                a.hypot(b)
            } else {
                // Each run also tells the other's error, which mends a short one's poor guess.
                (a_settled && b_settled).then(|| a.max(b / ratio).hypot(b.max(a * ratio)))?
            }
        }
    };
    error.is_finite().then_some(error)
}

/// Fills in a standard error that one of two runs of a job lacks, from the other's and their lengths.
pub fn implied_errors(errors: Both<f64>, slots: Both<f64>) -> Both<f64> {
    [0, 1].map(|side| match errors[side].is_nan() {
        true => errors[1 - side] * (slots[1 - side] / slots[side]).sqrt(),
        false => errors[side],
    })
}

/// How many standard errors a difference may reach, in a check of this many simulated values.
pub fn standard_errors_allowed(comparisons: usize) -> f64 {
    // Normal tails hold less than exp(−z²/2), and Wallace's formula turns z into Student's t.
    let z_squared = 2.0 * (comparisons.max(1) as f64 / FALSE_ALARM_CHANCE).ln();
    (DEGREES_OF_FREEDOM * (z_squared / DEGREES_OF_FREEDOM).exp_m1()).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(standard_error: f64, slots: f64, is_settled: bool) -> Certainty {
        Certainty::Estimate { standard_error, slots, is_settled }
    }

    #[test]
    fn the_threshold_is_just_above_students_quantile() {
        // scipy.stats.t.isf(1e-4 / comparisons / 2, 63)
        for (comparisons, quantile) in [(1, 4.155), (100, 5.42), (2_000_000, 7.916)] {
            let allowed = standard_errors_allowed(comparisons);
            assert!(quantile < allowed && allowed < 1.15 * quantile, "{comparisons}: {allowed}");
        }
    }

    #[test]
    fn a_short_run_cannot_claim_less_error_than_a_long_one_implies() {
        let error = standard_error([estimate(0.1, 1e4, true), estimate(1.0, 1e6, true)]);
        assert_eq!(error, Some(10_f64.hypot(1.0)));
    }

    #[test]
    fn unsettled_runs_are_compared_only_with_runs_of_their_length() {
        let unsettled = estimate(3.0, 1e4, false);
        assert_eq!(standard_error([unsettled, estimate(4.0, 1e4, true)]), Some(5.0));
        assert_eq!(standard_error([unsettled, estimate(4.0, 1e6, true)]), None);
        assert_eq!(standard_error([unsettled, Certainty::Exact]), None);
    }

    #[test]
    fn a_missing_error_is_not_made_up() {
        assert_eq!(standard_error([estimate(f64::NAN, 1e4, true), estimate(1.0, 1e6, true)]), None);
    }
}

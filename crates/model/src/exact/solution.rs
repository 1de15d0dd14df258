//! What a route gives: the means with the evidence for them, or a reason to decline.

use std::fmt;

use crate::system::{LongRun, Means, Share};

/// The fields of [`Means`], as a vector.
pub type Counts = [f64; COUNTS];
pub const COUNTS: usize = Means::COUNT;

/// The one promise: the greatest relative error of an exact row. The detector has as many digits.
pub const PROMISED: f64 = 1e-7;
/// The error that is aimed at by default.
pub const FINEST: f64 = 1e-8;
/// An imbalance so small that no other route is worth trying.
pub const CONCLUSIVE: f64 = 2e-10;

#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub means: Means,
    /// As in [`LongRun`].
    pub shares: Vec<Share>,
    /// What is left over in the equations that were solved, relative to the solution, or how far
    /// the means move if they are solved again. It is evidence of a small error, but no bound.
    pub imbalance: f64,
    /// An estimate from above of the means' relative error, from a route that makes one.
    pub error: Option<f64>,
    /// Why that route stopped short of its aim, if it did.
    pub shortfall: Option<Decline>,
    /// The steps of GMRES or the rounds of a train; 0 for a direct route.
    pub steps: usize,
    /// The route's name, once the answer is accepted.
    pub route: &'static str,
}

impl Solution {
    pub fn new(LongRun { means, shares }: LongRun, imbalance: f64, steps: usize) -> Self {
        Self { means, shares, imbalance, steps, ..Self::default() }
    }

    /// From each channel's share of the means, or from one entry that stands for all.
    pub fn of(by_channel: Vec<Means>, imbalance: f64, steps: usize) -> Self {
        let means = by_channel.iter().fold(Means::default(), |sum, part| sum.plus(1.0, part));
        let distinct = by_channel.iter().filter(|_| by_channel.len() > 1);
        let shares = distinct.map(Share::of).collect();
        Self::new(LongRun { means, shares }, imbalance, steps)
    }

    /// What a row shows as its `residual`.
    pub fn residual(&self) -> f64 {
        self.error.unwrap_or(self.imbalance)
    }

    pub fn long_run(self) -> LongRun {
        LongRun { means: self.means, shares: self.shares }
    }
}

/// Why a route gives no answer to a job that it took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decline {
    /// The chain's closed classes are not of the kind that the route solves for.
    OtherClasses,
    TooLarge,
    SeveralClasses,
    /// Some state is left too rarely for a double.
    Underflow,
    NoConvergence,
    OutOfWork,
    /// It converged, but a slow part of the chain may hide an error.
    Stiff,
}

impl fmt::Display for Decline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OtherClasses => "does not apply",
            Self::TooLarge => "would have too many states to list",
            Self::SeveralClasses => "found that the long run depends on how the radio starts",
            Self::Underflow => "met a state that is never or hardly ever left",
            Self::NoConvergence => "did not converge",
            Self::OutOfWork => "would need more than its fixed amount of work",
            Self::Stiff => "cannot bound its error, since parts of the chain mix too slowly",
        })
    }
}

/// The greatest relative difference between two estimates of the means; NaN if either has one.
///
/// What a metric divides by counts however small it is. For the rest, a difference that is a
/// negligible share of the frames counts as small.
pub fn difference(a: &Means, b: &Means) -> f64 {
    difference_at(FINEST, a, b)
}

/// The same, for judging errors of up to this `size`. What is negligible stays at 1e-12 of the
/// frames, so with a greater size even smaller means count in full.
pub fn difference_at(size: f64, a: &Means, b: &Means) -> f64 {
    let (sent, less) = (a.sent().abs(), (FINEST / size).min(1.0));
    let (strict, delay) = (1e-18 * sent, 1e-3 * less * sent);
    let loose = 1e-4 * less * (a.sent() + a.dropped);
    let floors = Means {
        queue: delay,
        delivered: strict,
        collided: strict,
        held: delay,
        dropped: loose,
        hops: loose,
        payload: strict,
        delivering: strict,
        colliding: loose,
        sensing: loose,
        resting: 1e-4 * less,
    };
    let pairs = a.to_array().into_iter().zip(b.to_array());
    let relative = |((a, b), floor): ((f64, f64), f64)| {
        ((a - b) / (a.abs() + floor + f64::MIN_POSITIVE)).abs()
    };
    pairs.zip(floors.to_array()).map(relative).max_by(f64::total_cmp).unwrap_or(0.0)
}

//! The saddle point `s₀` of `exp(K(s) − s·x)`, and the energy's distribution as seen from there.
//!
//! Weighting the distribution by `exp(s₀·T)` and scaling it by `1 − s₀` gives a distribution of the
//! same family, the *tilted* distribution, whose mean lies at the threshold. In
//! `w = (s − s₀) / (1 − s₀)`, the exponent is then its value at `s₀`, plus the tilted
//! distribution's centred cumulant, plus `drift·w`. None of these is a difference of large numbers.
//!
//! The search runs over the *tilt*, `−ln(1 − s₀·(1 + c))`, which gives both `s₀` and its distance
//! to the singularity to full precision. The notation is that of [`super::energy`].

use faer::c64;

use super::energy::Energy;
use super::root::{self, Probe};
use crate::complex::log_excess;

/// How far from the threshold the tilted mean may stay, in standard deviations. The integral is the
/// same through any point, so this affects only how well it is conditioned.
const TOLERANCE: f64 = 0.05;

pub(super) struct Saddle {
    /// `s₀`.
    pub point: f64,
    /// `1 − s₀`.
    rest: f64,
    /// `1 − s₀·(1 + c)`.
    gap: f64,
    pub tilted: Energy,
    /// `ln(K′(s₀) / x)`, which is 0 at the true saddle point.
    mismatch: f64,
}

impl Saddle {
    /// The point for the threshold `x = mean·exp(level)`.
    pub(super) fn find(energy: &Energy, level: f64) -> Option<Self> {
        // A weak singularity draws the saddle point very close. Staying `1/x` away from it raises
        // the integrand by a factor of at most e, and keeps it smooth.
        let most = level + libm::log(energy.mean() * energy.singularity());
        let farthest = Self::at(energy, level, most);
        if farthest.mismatch <= 0.0 {
            return Some(farthest);
        }
        let least = (level - libm::log1p(energy.scatter)).min(0.0) - 1.0;
        let slope = |law: &Energy| law.variance() * law.singularity() / law.mean();
        root::find((least, most), level / slope(energy), |tilt| {
            let saddle = Self::at(energy, level, tilt);
            let (value, law) = (saddle.mismatch, saddle.tilted);
            let spread = (law.variance().sqrt() / law.mean()).min(1.0);
            let rounding = 8.0 * f64::EPSILON * level.abs();
            Some(if value.abs() <= TOLERANCE * spread + rounding {
                Probe::Found(saddle)
            } else {
                Probe::Missed { value, next: tilt - value / slope(&law) }
            })
        })
    }

    fn at(energy: &Energy, level: f64, tilt: f64) -> Self {
        let Energy { noise: a, paths: m, scatter: c, steady: nu } = *energy;
        let gap = libm::exp(-tilt);
        let point = -libm::expm1(-tilt) * energy.singularity();
        let rest = (c + gap) * energy.singularity();
        let tilted = Energy { scatter: c / gap, steady: nu * (rest / gap) / gap, ..*energy };
        // K′(s₀) is the tilted mean over `rest`. Near the mean, its excess is summed term by term.
        let ratio = tilted.mean() / rest / energy.mean();
        let ln_ratio = if ratio < 0.5 {
            libm::log(ratio)
        } else {
            let unsteady = (a + m * tilted.scatter * (1.0 + c + gap)) / rest;
            let steady = nu * (1.0 + c) / gap * (1.0 + 1.0 / gap);
            libm::log1p(point * (unsteady + steady) / energy.mean())
        };
        Self { point, rest, gap, tilted, mismatch: ln_ratio - level }
    }

    /// The threshold on the tilted distribution's scale: `x·(1 − s₀)`.
    pub(super) fn threshold(&self) -> f64 {
        self.tilted.mean() * libm::exp(-self.mismatch)
    }

    /// The tilted mean less [`Self::threshold`].
    pub(super) fn drift(&self) -> f64 {
        -self.tilted.mean() * libm::expm1(-self.mismatch)
    }

    /// The `w` at which `s = 0`.
    pub(super) fn origin(&self) -> f64 {
        -self.point / self.rest
    }

    /// `K(s₀) − s₀·x`: the logarithm of Chernoff's bound on the tail.
    pub(super) fn ln_height(&self) -> f64 {
        // The exponent is 0 at the origin, so its height is the fall from here to there.
        let (law, w, z) = (&self.tilted, self.origin(), -self.point);
        let excess = |w: f64, rest: f64| log_excess(c64::new(w, 0.0), c64::new(rest, 0.0)).re;
        let (cz, unscattered) = (law.scatter * z, self.rest / self.gap);
        let centred = law.noise * excess(w, 1.0 / self.rest)
            + law.signal() * w * z
            + law.paths * excess(cz, unscattered)
            + law.steady * cz / unscattered * z;
        -centred - self.drift() * w
    }

    /// `K(s₀)` of the distribution that was tilted.
    pub(super) fn cumulant(&self, energy: &Energy) -> f64 {
        let ln = |w: f64, rest| if w < 0.5 { libm::log1p(-w) } else { libm::log(rest) };
        let cz = -energy.scatter * self.origin();
        energy.steady * self.point / self.gap
            - energy.noise * ln(self.point, self.rest)
            - energy.paths * ln(cz, self.gap / self.rest)
    }
}

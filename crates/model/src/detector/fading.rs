//! The distributions of the channel's power gain `g`.
//!
//! A gain is carried as its *depth* `t = ln g / spread`, where the spread is about the standard
//! deviation of `ln g`. The density of `t` then has its peak near 0 and a width near 1, for any shape:
//!
//! ```text
//! Nakagami    g^m · exp(−m·g)
//! Rician      g · exp(−(s − ν)²) · exp(−2·s·ν) · I₀(2·s·ν),    s² = (1 + K)·g,  ν² = K
//! lognormal   exp(−t²/2)
//! ```

use std::f64::consts::{LN_10, TAU};

use faer::c64;

use crate::complex::log_excess;

/// From here on, the least term of the asymptotic series of `I₀` is below rounding.
const ASYMPTOTIC_FROM: f64 = 20.0;

/// The distribution of the gain. Its mean is 1, or for lognormal shadowing its median.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fading {
    Awgn,
    Rayleigh,
    Nakagami(f64),
    Rician(f64),
    /// With the standard deviation in dB.
    Lognormal(f64),
}

impl Fading {
    /// `ln g` at a depth of 1.
    pub(crate) fn spread(self) -> f64 {
        match self {
            Self::Awgn => 0.0,
            Self::Rayleigh => 1.0,
            Self::Nakagami(m) => m.sqrt().recip(),
            Self::Rician(k) => (1.0 + k / 2.0).sqrt().recip(),
            Self::Lognormal(decibels) => decibels / 10.0 * LN_10,
        }
    }

    /// The logarithm of the depth's density, less a constant that puts its peak near 0.
    pub(super) fn ln_density(self, depth: f64) -> f64 {
        let ln_gain = depth * self.spread();
        let (gain, excess) = (libm::exp(ln_gain), libm::expm1(ln_gain));
        match self {
            Self::Awgn | Self::Lognormal(_) => -0.5 * depth * depth,
            Self::Rayleigh => ln_gain - excess,
            // A large `m` would magnify the rounding of this difference.
            Self::Nakagami(m) if excess.abs() < 0.25 => {
                -m * log_excess(c64::new(-excess, 0.0), c64::new(gain, 0.0)).re
            }
            Self::Nakagami(m) => m * (ln_gain - excess),
            Self::Rician(0.0) => Self::Rayleigh.ln_density(depth),
            Self::Rician(k) => {
                let (s, nu) = (((1.0 + k) * gain).sqrt(), k.sqrt());
                let gap = if gain < 0.5 { s - nu } else { (k * excess + gain) / (s + nu) };
                ln_gain - gap * gap + libm::log(scaled_bessel(2.0 * s * nu) / self.spread())
            }
        }
    }
}

/// `exp(−z)·I₀(z)`.
fn scaled_bessel(z: f64) -> f64 {
    let series = |ratio: &dyn Fn(f64) -> f64| {
        let terms = (1..).scan(1.0, |term, k| {
            *term *= ratio(f64::from(k));
            Some(*term)
        });
        1.0 + terms.take_while(|&term| term > f64::EPSILON / 8.0).sum::<f64>()
    };
    if z < ASYMPTOTIC_FROM {
        libm::exp(-z) * series(&|k| z * z / (4.0 * k * k))
    } else {
        series(&|k| (k - 0.5) * (k - 0.5) / (2.0 * k * z)) / (TAU * z).sqrt()
    }
}

//! Draws a channel's power gain.

use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::detector::Fading;

#[derive(Clone, Copy)]
pub enum GainLaw {
    Exponential,
    Gamma(Gamma<f64>),
    /// The amplitude of the steady path, and the deviation of each part of the scattered one.
    Rician(f64, f64),
    /// The deviation of `ln g`.
    Lognormal(f64),
}

impl GainLaw {
    pub fn new(fading: Fading) -> Self {
        match fading {
            Fading::Rayleigh => Self::Exponential,
            Fading::Nakagami(m) => Self::Gamma(Gamma::new(m, m.recip()).expect("m is 0.5 or more")),
            Fading::Rician(k) => Self::Rician((k / (1.0 + k)).sqrt(), (0.5 / (1.0 + k)).sqrt()),
            Fading::Awgn | Fading::Lognormal(_) => Self::Lognormal(fading.spread()),
        }
    }

    #[inline(always)]
    pub fn gain(&self, generator: &mut Xoshiro256PlusPlus) -> f64 {
        match *self {
            Self::Exponential => Exp1.sample(generator),
            Self::Gamma(gamma) => gamma.sample(generator),
            Self::Rician(steady, scatter) => {
                let (along, across) =
                    (steady + scatter * normal(generator), scatter * normal(generator));
                along * along + across * across
            }
            Self::Lognormal(deviation) => libm::exp(deviation * normal(generator)),
        }
    }
}

#[inline(always)]
pub fn normal(generator: &mut Xoshiro256PlusPlus) -> f64 {
    StandardNormal.sample(generator)
}

//! A channel that the radio leaves alone.
//!
//! With the busy share `ρ` and `σ² = ρ(1 − ρ)`, its *components* are `1` and `(busy − ρ)/σ`. It
//! keeps the first, and the second *decays* by `λ = 1 − arrival − departure` in each slot. A
//! channel that is always busy or always vacant has the first component only.

use crate::system::OnOff;

/// A factor `±exp(−rate)`: a channel's `λ`, or a product of several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decay {
    pub rate: f64,
    pub negative: bool,
}

impl Decay {
    pub const NONE: Self = Self { rate: 0.0, negative: false };
    /// With this rate, one slot leaves less than a double's rounding.
    pub const AT_ONCE: f64 = 40.0;

    pub fn of(pu: OnOff) -> Self {
        Self { rate: -libm::log1p(-pu.gap().min(1.0)), negative: pu.arrival + pu.departure > 1.0 }
    }

    /// `[λ^k, 1 − λ^k]`, both to full relative accuracy.
    pub fn power(self, k: usize) -> [f64; 2] {
        if k == 0 {
            return [1.0, 0.0];
        }
        let log = k as f64 * -self.rate;
        if self.negative && k % 2 == 1 {
            [-libm::exp(log), 1.0 + libm::exp(log)]
        } else {
            [libm::exp(log), -libm::expm1(log)]
        }
    }

    /// `λ` to the power of a whole number of slots, however large.
    pub fn after(self, slots: f64) -> f64 {
        let size = self.size_after(slots);
        if self.negative && slots % 2.0 == 1.0 { -size } else { size }
    }

    /// The size of that power, for any time. What could only lead to subnormal products is 0.
    pub fn size_after(self, slots: f64) -> f64 {
        let exponent = self.rate.min(Self::AT_ONCE) * slots;
        if exponent > 2.0 * Self::AT_ONCE { 0.0 } else { libm::exp(-exponent) }
    }
}

/// A linear map of one channel's two probabilities or components, at `[before][after]`.
pub type Map = [[f64; 2]; 2];

/// The change between a channel's probabilities `(vacant, busy)` and its components.
#[derive(Clone, Copy)]
pub struct Eigenbasis {
    pub dist: [f64; 2],
    sigma: f64,
}

impl Eigenbasis {
    pub fn of(pu: OnOff) -> Self {
        let dist = pu.long_run();
        Self { dist, sigma: (dist[0] * dist[1]).sqrt() }
    }

    /// How many there are.
    #[inline(always)]
    pub fn count(self) -> usize {
        1 + usize::from(self.sigma > 0.0)
    }

    #[inline(always)]
    pub fn to_probs(self) -> Map {
        [self.dist, [-self.sigma, self.sigma]]
    }

    #[inline(always)]
    pub fn to_eigenbasis(self) -> Map {
        let second = |share: f64| if self.sigma > 0.0 { share / self.sigma } else { 0.0 };
        [[1.0, -second(self.dist[1])], [1.0, second(self.dist[0])]]
    }

    /// The probabilities that go with the first and second components of each entry.
    pub fn probs(self, components: &[f64]) -> Vec<f64> {
        let (first, second) = components.split_at(components.len() / 2);
        let side = |share: f64, sigma: f64| {
            first.iter().zip(second).map(move |(first, second)| share * first + sigma * second)
        };
        side(self.dist[0], -self.sigma).chain(side(self.dist[1], self.sigma)).collect()
    }

    /// `probs` with an error of this norm in the components, put wholly on the vacant or the busy
    /// channel.
    pub fn shifted(self, probs: &[f64], busy: usize, error: f64) -> Vec<f64> {
        let entries = probs.len() / 2;
        let shift = error * (self.dist[busy] / entries as f64).sqrt();
        let mut shifted = probs.to_vec();
        shifted[busy * entries..][..entries].iter_mut().for_each(|mass| *mass += shift);
        shifted
    }
}

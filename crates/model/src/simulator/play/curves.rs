//! A sensor's miss probability at any gain: on each panel, the polynomial through the detector's
//! values at its nodes.
//!
//! A test seldom needs that value. The probability falls as the gain rises, so its values at the two
//! ends of a short *interval* of gains bound it, and decide all random numbers but the few between
//! them (the squeeze method). The leading bits of a gain's `f64` number its interval.

use crate::detector::Fade;
use crate::detector::panels::{ORDER, rule};
use crate::simulator::bits::random::Chance;

/// At least half of the intervals lie between these depths. The first and the last have no outer end.
const INTERVALS: usize = 512;
const DEPTHS: [f64; 2] = [-7.0, 3.5];

/// Coefficients, from the constant up.
type Polynomial = [f64; ORDER];

/// That of one test.
pub struct Curve {
    /// `ln g` at the ends of each panel, and its polynomial. Empty if no mode makes the test.
    panels: Vec<([f64; 2], Polynomial)>,
    /// The intervals are `2^shift` consecutive `f64`s each, from the one with the bits `least`.
    least: u64,
    shift: u32,
    /// The probability at each end of an interval.
    bounds: [Chance; INTERVALS + 1],
}

impl Curve {
    /// For each of the table's tests.
    pub fn all(fade: &Fade) -> Vec<Self> {
        (0..fade.curves.len()).map(|test| Self::new(fade, test)).collect()
    }

    fn new(fade: &Fade, test: usize) -> Self {
        let ln_gains = |depths: [f64; 2]| depths.map(|depth| depth * fade.fading.spread());
        let nodes = fade.curves[test].iter().flat_map(|curve| curve.chances.as_chunks::<ORDER>().0);
        let panels = fade.panels.iter().zip(nodes);
        let panels = panels.map(|(&ends, nodes)| (ln_gains(ends), through(nodes.map(|it| it[0]))));
        let [least, most] = ln_gains(DEPTHS).map(|ln_gain| libm::exp(ln_gain).to_bits());
        let shift = ((most - least) / INTERVALS as u64).next_power_of_two().ilog2();
        let bounds = std::array::from_fn(|end| Chance::new(f64::from(end == 0)));
        let mut curve = Self { panels: panels.collect(), least, shift, bounds };
        for end in (1..INTERVALS).filter(|_| fade.curves[test].is_some()) {
            curve.bounds[end] = curve.miss(f64::from_bits(least + ((end as u64) << shift)));
        }
        curve
    }

    /// Whether the test misses at this gain, given 64 random bits.
    #[inline(always)]
    pub fn misses(&self, gain: f64, random: u64) -> bool {
        let interval = gain.to_bits().saturating_sub(self.least) >> self.shift;
        let interval = interval.min(INTERVALS as u64 - 1) as usize;
        let [perhaps, surely] = [0, 1].map(|end| self.bounds[interval + end].happens(random));
        if perhaps == surely { surely } else { self.miss(gain).happens(random) }
    }

    /// A gain outside all panels, which has a probability below 1e-13, counts as the end of one.
    #[cold]
    fn miss(&self, gain: f64) -> Chance {
        let ln_gain = libm::log(gain);
        let panel = self.panels.partition_point(|([_, high], _)| *high < ln_gain);
        let ([low, high], polynomial) = &self.panels[panel.min(self.panels.len() - 1)];
        let x = (2.0 * ln_gain - low - high) / (high - low).max(f64::MIN_POSITIVE);
        let (x, pairs) = (x.clamp(-1.0, 1.0), polynomial.as_chunks::<2>().0.iter().rev());
        Chance::new(pairs.fold(0.0, |higher, [even, odd]| higher * (x * x) + (even + odd * x)))
    }
}

/// The polynomial with these values at the rule's nodes, by Newton's divided differences.
fn through(mut values: Polynomial) -> Polynomial {
    let mut nodes = rule();
    let nodes: Polynomial = std::array::from_fn(|_| nodes.next().map_or(0.0, |node| node.0));
    for order in 1..ORDER {
        for i in (order..ORDER).rev() {
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);
        }
    }
    for order in (0..ORDER - 1).rev() {
        for i in order..ORDER - 1 {
            values[i] -= nodes[order] * values[i + 1];
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::rand_core::Rng;

    use super::*;
    use crate::simulator::bits::gain::GainLaw;
    use crate::simulator::bits::random::Key;
    use crate::testing::Dice;

    #[test]
    fn the_bounds_decide_as_the_polynomials_do() {
        let (mut dice, mut generator) = (Dice::new(1), Key { seed: 1, job: 0, group: 0 }.scalar());
        for _ in 0..30 {
            let system = dice.built_in([2, 2, 0], Dice::uniform);
            let system = dice.faded(system, 1, [1.0, 100.0]);
            let fade = system.fade().unwrap();
            let (curve, law) = (Curve::new(fade, 0), GainLaw::new(fade.fading));
            for _ in 0..20_000 {
                let (gain, random) = (law.gain(&mut generator), generator.next_u64());
                assert_eq!(curve.misses(gain, random), curve.miss(gain).happens(random));
            }
        }
    }
}

//! The channels that a single radio is not on.
//!
//! They are not stepped. A channel keeps the slot and state in which it was last seen, and one draw
//! brings it up to date when the radio returns. With `λ = 1 − arrival − departure`, the probability that
//! it has changed after `k` slots is `arrival` (from vacant) or `departure` (from busy) times
//! `1 + λ + … + λ^(k−1)`. A busy channel has stayed so throughout with the probability
//! `(1 − departure)^k`, and then it is still [unbroken](super::gains). The same draw decides that.

use std::hint::select_unpredictable;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use crate::markov::vector::vectorised;
use crate::simulator::bits::random::Chance;
use crate::simulator::bits::word::{LANES, Word, all_if, each_lane};
use crate::system::{Channel, OnOff};

/// Absences below this many slots are looked up, not computed. A band's channels share them out, down
/// to the least.
const TABLE_SLOTS: usize = 4096;
const LEAST_TABLE_SLOTS: usize = 256;

/// A channel has forgotten its state, to an `f64`, when `λ^k` is below this.
const FORGOTTEN: f64 = f64::EPSILON / 2.0;

pub struct Unwatched {
    kinds: Vec<Forgetting>,
    /// The channel that each lane's radio is on.
    pub positions: [usize; LANES],
    /// For each channel and lane, four times the slot of the last sighting, plus 2 if it was unbroken,
    /// plus 1 if it was busy.
    sightings: Vec<[u64; LANES]>,
    generator: Xoshiro256PlusPlus,
}

/// How one kind of channel forgets a sighting.
struct Forgetting {
    pu: OnOff,
    /// The [`busy_chances`], by the slots since a sighting.
    busy_after: Vec<[Chance; 3]>,
    /// The absence from which on the probabilities no longer change; the table's last row, if it has one.
    horizon: u64,
}

/// Draws a channel from its long-run distribution in every lane.
pub fn draw_channel(pu: OnOff, generator: &mut Xoshiro256PlusPlus) -> Word {
    let busy = Chance::new(pu.on_share());
    (0..LANES).fold(0, |word, lane| word | Word::from(busy.happens(generator.next_u64())) << lane)
}

/// The probabilities of being busy, from vacant and from busy, given `1 + λ + … + λ^(k−1)`, and that
/// of `staying` busy.
fn busy_chances(pu: OnOff, series: f64, staying: f64) -> [Chance; 3] {
    let [arrived, left] = [pu.arrival, pu.departure].map(|rate| Chance::new(rate * series));
    [arrived, left.complement(), Chance::new(staying)]
}

impl Forgetting {
    /// Staying busy matters only where fading is `lasting`.
    fn new(pu: OnOff, lasting: bool, most_rows: usize) -> Self {
        let lambda = 1.0 - pu.arrival - pu.departure;
        let (mut busy_after, mut horizon) = (Vec::new(), u64::MAX);
        let (mut series, mut power, mut staying) = (0.0, 1.0_f64, f64::from(lasting));
        let remembered = |power: f64| if power.abs() < FORGOTTEN { 0.0 } else { power };
        while busy_after.len() < most_rows && horizon == u64::MAX {
            if power == 0.0 && staying == 0.0 {
                horizon = busy_after.len() as u64;
            }
            busy_after.push(busy_chances(pu, series, staying));
            series += power;
            [power, staying] = [power * lambda, staying * (1.0 - pu.departure)].map(remembered);
        }
        Self { pu, busy_after, horizon }
    }
}

impl Unwatched {
    /// Starts from the channels' busy lanes in slot 0.
    pub fn new(
        kinds: &[Channel],
        busy: &[Word],
        positions: [usize; LANES],
        generator: Xoshiro256PlusPlus,
    ) -> Self {
        let sightings =
            busy.iter().map(|busy| std::array::from_fn(|lane| busy >> lane & 1)).collect();
        let rows = (TABLE_SLOTS / kinds.len()).max(LEAST_TABLE_SLOTS);
        let kinds = kinds
            .iter()
            .map(|channel| Forgetting::new(channel.pu, channel.fade.is_some(), rows))
            .collect();
        Self { kinds, positions, sightings, generator }
    }

    /// Moves the radios of `lanes` on from a channel that was `busy` in the slot before `now`.
    /// Returns the lanes among them whose new channel is busy in slot `now`. Where fading is `LASTING`,
    /// `unbroken` follows them.
    #[inline(always)]
    pub fn hop<const BAND: bool, const LASTING: bool>(
        &mut self,
        lanes: Word,
        busy: Word,
        now: u64,
        unbroken: &mut Word,
    ) -> Word {
        // The wider instructions come with quicker shifts.
        vectorised(
            #[inline(always)]
            move || self.hop_each::<BAND, LASTING>(lanes, busy, now, unbroken),
        )
    }

    #[inline(always)]
    fn hop_each<const BAND: bool, const LASTING: bool>(
        &mut self,
        lanes: Word,
        busy: Word,
        now: u64,
        unbroken: &mut Word,
    ) -> Word {
        let (sightings, mut generator) = (&mut self.sightings[..], self.generator.clone());
        let first = (&self.kinds[0].busy_after[..], self.kinds[0].horizon);
        let (mut found_busy, mut found_unbroken) = (0, 0);
        for lane in each_lane(lanes) {
            let (own, left) = (1 << lane, self.positions[lane]);
            let entered = if left + 1 == sightings.len() { 0 } else { left + 1 };
            self.positions[lane] = entered;
            let seen = 2 * u64::from(LASTING && *unbroken & own != 0) + u64::from(busy & own != 0);
            sightings[left][lane] = 4 * (now - 1) + seen;

            let kind = || &self.kinds[if BAND { entered } else { 0 }];
            let (table, horizon) =
                if BAND { (&kind().busy_after[..], kind().horizon) } else { first };
            let sighting = sightings[entered][lane];
            let (absence, random) = (now - sighting / 4, generator.next_u64());
            let absence = select_unpredictable(absence < horizon, absence, horizon);
            let chances = match usize::try_from(absence).ok().and_then(|k| table.get(k)) {
                Some(chances) => chances,
                None => &after_long_absence(kind().pu, absence),
            };
            found_busy |= own & all_if(chances[(sighting & 1) as usize].happens(random));
            found_unbroken |= (sighting >> 1 & Word::from(chances[2].happens(random))) << lane;
        }
        self.generator = generator;
        if LASTING {
            *unbroken = *unbroken & !lanes | found_unbroken;
        }
        found_busy
    }
}

#[cold]
fn after_long_absence(pu: OnOff, slots: u64) -> [Chance; 3] {
    let total = pu.arrival + pu.departure;
    // |λ|^k − 1, which must not cancel when |λ| is near 1.
    let decay = libm::expm1(slots as f64 * libm::log1p(-total.min(2.0 - total)));
    let negative = total > 1.0 && slots % 2 == 1;
    let staying = libm::exp(slots as f64 * libm::log1p(-pu.departure));
    busy_chances(pu, if negative { 2.0 + decay } else { -decay } / total, staying)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_draw_has_the_chances_of_stepping_slot_by_slot() {
        for (arrival, departure) in
            [(0.01, 0.02), (1e-12, 1e-9), (1.0, 0.9999), (0.0, 0.3), (0.5, 0.5)]
        {
            let pu = OnOff { arrival, departure };
            let table = Forgetting::new(pu, true, TABLE_SLOTS).busy_after;
            let mut busy = [0.0, 1.0, 1.0];
            for slots in 1..=2 * TABLE_SLOTS {
                let step = |busy: f64| busy * (1.0 - departure) + (1.0 - busy) * arrival;
                busy = [step(busy[0]), step(busy[1]), busy[2] * (1.0 - departure)];
                let computed = after_long_absence(pu, slots as u64);
                for chances in [&computed].into_iter().chain(table.get(slots)) {
                    for (chance, busy) in chances.iter().zip(busy) {
                        let error = (chance.probability() - busy).abs();
                        assert!(
                            error <= 1e-6 * busy.min(1.0 - busy) + 1e-12 * busy + 1e-15,
                            "{pu:?} {slots}"
                        );
                    }
                }
            }
        }
    }
}

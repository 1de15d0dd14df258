//! The route `hops_stiff`: the chain seen only at the hops that follow a regeneration.
//!
//! A channel's step can be read as: keep the state with probability `λ`, or else *regenerate*,
//! which is to be drawn anew from the stationary distribution. Split the matrix of one hop, over
//! all channels and entries, into the visits `U` in which no channel is regenerated and the rest,
//! `R`. The distribution `x` of the hops that follow a regeneration, and the distribution `v` of
//! all hops, then meet
//!
//! ```text
//! v = x (I − U)⁻¹        x = v R
//! ```
//!
//! Slow channels let the radio go round them a billion times before one is regenerated. `U` only
//! rotates the channels, so [`Cycles`] inverts `I − U` by elimination, and what is left mixes in
//! about `N` steps however slow the channels are. [`refinement`] solves it. The unknowns are
//! probabilities, not components, so each can be had to a relative accuracy; only `R` passes
//! through the eigenbasis. With fast channels `U` is left out, and `R` is the whole hop.

mod cycles;
mod slow_entries;

use rayon::prelude::*;

use super::hop::Hop;
use crate::exact::refinement;
use crate::exact::refinement::Balance;
use crate::exact::solution::{Decline, Solution};
use crate::exact::structure::local::LocalChain;
use crate::exact::structure::stiffness::{entries_mix_well, rounding_by_alternation};
use crate::exact::visits::eigenbasis::Decay;
use crate::exact::visits::visit::{Rewards, Visit};
use crate::markov::vector::{SHARED_FROM, column_sums, for_chunks, scale, update, vectorised};
use crate::system::{LongRun, OnOff, System};
use cycles::Cycles;
use slow_entries::SlowEntries;

/// Takes any radio that goes round channels which are alike.
pub fn solve(system: &System, chain: &LocalChain) -> Result<Solution, Decline> {
    /// With faster channels than this, few visits go without a regeneration.
    const SLOW_CHANNELS: f64 = 0.5;
    let (channels, entries, pu) = (system.channels, chain.entries(), chain.pu);
    let slow_channels = pu.arrival + pu.departure < SLOW_CHANNELS;
    let frozen = slow_channels.then(|| Visit::frozen(chain, channels)).transpose()?;
    let whole = Visit::whole(chain)?;
    let rewards = Rewards::new(&whole)?;
    let matrices = for_each_order(channels, entries, &|k| {
        let visit = Visit::discounted(chain, Decay::of(pu).power(k))?;
        Ok(match &frozen {
            Some(frozen) => visit.matrix_beyond(channels, k, frozen),
            None => visit.matrix(),
        })
    })?;
    let cycles = |visit| Cycles::new(visit, channels, entries).ok_or(Decline::Underflow);
    let cycles = frozen.as_ref().map(cycles).transpose()?;
    let mut equations = Regeneration {
        channels,
        entries,
        channel_dist: pu.long_run(),
        su: system.su,
        cycles,
        hop: Hop::new(matrices, entries),
        rewards,
        slow: match entries_mix_well(system) {
            true => SlowEntries::default(),
            false => SlowEntries::new(&whole.matrix(), entries),
        },
        visits: vec![0.0; entries << channels],
        dist: vec![0.0; entries << channels],
    };
    let least = rounding_by_alternation(pu);
    let solution = refinement::solve(&mut equations, entries_mix_well(system) && least == 0.0)?;
    Ok(Solution { imbalance: solution.imbalance.max(least), ..solution })
}

struct Regeneration {
    channels: usize,
    entries: usize,
    channel_dist: [f64; 2],
    su: OnOff,
    cycles: Option<Cycles>,
    hop: Hop,
    rewards: Rewards,
    slow: SlowEntries,
    visits: Vec<f64>,
    /// The current distribution, along which a change's total is held at 0.
    dist: Vec<f64>,
}

impl Regeneration {
    /// Sets `self.visits` to `v`, the distribution of all hops, from `x`. Returns
    /// the distribution of how visits start, which is that summed over the other channels.
    fn spread(&mut self, dist: &[f64]) -> Vec<f64> {
        match &mut self.cycles {
            Some(cycles) => cycles.apply(dist, &mut self.visits),
            None => self.visits.copy_from_slice(dist),
        }
        column_sums(&self.visits, 2 * self.entries)
    }

    /// Sets `next` to `dist` one regeneration later, and returns what [`Self::spread`] does.
    fn step(&mut self, dist: &[f64], next: &mut [f64]) -> Vec<f64> {
        let ([vacant, busy], others) = (self.channel_dist, self.channels - 1);
        let starts = self.spread(dist);
        let to_eigenbasis = |x: f64, y: f64| (x + y, vacant * y - busy * x);
        transform(&mut self.visits, others, &to_eigenbasis);
        self.hop.apply(&self.visits, next);
        let to_probs = |x: f64, y: f64| (vacant * x - y, busy * x + y);
        for half in next.chunks_mut(dist.len() / 2) {
            transform(half, others, &to_probs);
        }
        starts
    }

    /// Sets `net` to the net inflow under `vector`, preconditioned, with its total made `total`.
    fn net_inflow(&mut self, vector: &[f64], total: f64, net: &mut [f64]) {
        let starts = self.step(vector, net);
        update(net, vector, |after, before| after - before);
        self.slow.correct(&self.dist, &starts, net);
        let excess = column_sums(net, 1)[0] - total;
        update(net, &self.dist, |flow, mass| flow - excess * mass);
    }

    /// The long-run probability of a pattern, by how many of its channels are busy.
    fn pattern_probs(&self) -> Vec<f64> {
        let [vacant, busy] = self.channel_dist;
        let prob =
            |count| (0..self.channels).map(|i| if i < count { busy } else { vacant }).product();
        (0..=self.channels).map(prob).collect()
    }
}

impl Balance for Regeneration {
    fn start(&self, skewed: bool) -> Vec<f64> {
        let probs = self.pattern_probs();
        let mass = |index: usize| {
            let (pattern, entry) = (index / self.entries, index % self.entries);
            // Any weights do that differ between neighbouring entries and between patterns.
            let skew = 1 + 4 * (entry % 2) + entry + (pattern ^ pattern >> 1).count_ones() as usize;
            probs[pattern.count_ones() as usize] * if skewed { skew as f64 } else { 1.0 }
        };
        (0..self.dist.len()).map(mass).collect()
    }

    fn prepare(&mut self, dist: &mut [f64], floor: f64, scales: &mut [f64]) {
        // A step or two give each rare state about what flows into it. Keeping an eighth of the old
        // distribution stops a period of the chain from moving all the mass to and fro.
        for _ in 0..2 {
            self.step(dist, scales);
            update(dist, scales, |before, after| (0.125 * before + 0.875 * after).max(0.0));
        }
        scale(dist, column_sums(dist, 1)[0].recip());
        self.dist.copy_from_slice(dist);
        // Rounding in the components spreads over the patterns of one entry, so a scale is that of
        // the entry times that of the pattern, not the unknown's own.
        let mut by_entry = column_sums(dist, self.entries);
        let starts = self.spread(dist);
        self.slow.adapt(&by_entry, &starts);
        by_entry.iter_mut().for_each(|mass| *mass += floor / self.entries as f64);
        let probs = self.pattern_probs();
        let rows = scales.chunks_mut(self.entries).zip(dist.chunks(self.entries));
        for (pattern, (scales, row)) in rows.enumerate() {
            let least = probs[pattern.count_ones() as usize] + floor / dist.len() as f64;
            let mass = row.iter().sum::<f64>().max(least);
            scales
                .iter_mut()
                .zip(&by_entry)
                .for_each(|(scale, entry)| *scale = (mass * entry).sqrt());
        }
    }

    fn residual(&mut self, dist: &[f64], residual: &mut [f64]) {
        self.net_inflow(dist, 0.0, residual);
    }

    fn apply(&mut self, change: &[f64], image: &mut [f64]) {
        self.net_inflow(change, -column_sums(change, 1)[0], image);
        scale(image, -1.0);
    }

    fn long_run(&mut self, dist: &[f64]) -> LongRun {
        let starts = self.spread(dist);
        LongRun { means: self.rewards.means(self.su, &starts), shares: Vec::new() }
    }
}

/// Calls `build` for each order of `channels` channels, on several threads if the work is large.
fn for_each_order(
    channels: usize,
    entries: usize,
    build: &(dyn Fn(usize) -> Result<Vec<f64>, Decline> + Sync),
) -> Result<Vec<Vec<f64>>, Decline> {
    if entries * entries >= SHARED_FROM / 8 {
        (0..channels).into_par_iter().map(build).collect()
    } else {
        (0..channels).map(build).collect()
    }
}

/// Applies `pair` to the two states of each channel that the top `bits` bits of an index stand for.
fn transform(values: &mut [f64], bits: usize, pair: &(impl Fn(f64, f64) -> (f64, f64) + Sync)) {
    /// A block of this many numbers stays in the cache through all its passes.
    const BLOCK: usize = 1 << 12;
    let passes = if values.len() <= BLOCK { bits } else { bits.min(1) };
    vectorised(
        #[inline(always)]
        || {
            for pass in 0..passes {
                // Short runs make vector code only if the compiler knows their length.
                match values.len() >> (pass + 1) {
                    1 => pair_up(values, 1, pair),
                    2 => pair_up(values, 2, pair),
                    4 => pair_up(values, 4, pair),
                    8 => pair_up(values, 8, pair),
                    half => pair_up(values, half, pair),
                }
            }
        },
    );
    if passes < bits {
        let (half, shared) = (values.len() / 2, values.len() >= SHARED_FROM);
        for_chunks(values, half, shared, |_, half| transform(half, bits - 1, pair));
    }
}

/// Applies `pair` to the numbers that lie `half` apart.
#[inline(always)]
fn pair_up(values: &mut [f64], half: usize, pair: &impl Fn(f64, f64) -> (f64, f64)) {
    for block in values.chunks_exact_mut(2 * half) {
        let (low, high) = block.split_at_mut(half);
        low.iter_mut().zip(high).for_each(|(x, y)| (*x, *y) = pair(*x, *y));
    }
}

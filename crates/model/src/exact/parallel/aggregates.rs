//! The preconditioner for parallel radios: an exact solve for the variables that move slowly.
//!
//! Configurations are grouped by what changes rarely: the channels, if they are slow, and being
//! quiet, where that is hard to leave. Within each group the queue and the traffic form a small
//! banded chain, with moves averaged over the current law, that is left when the group changes.
//! Its inverse turns an imbalance of slow flows into the mass that has to move.

use super::RARE;
use super::shape::{Local, Shape};
use super::slot::Number;
use crate::exact::algebra::gth::Factors;
use crate::exact::algebra::sparse::Rows;
use crate::exact::algebra::vector::add_scaled;
use crate::exact::protocol::{self, Mode};

pub struct Aggregates<'a> {
    shape: &'a Shape<'a>,
    /// Whether a channel's state tells groups apart, and whether being quiet on a vacant or a busy
    /// channel does.
    slow_channels: bool,
    slow_quiet: [bool; 2],
    /// The group of each configuration.
    groups: Vec<u32>,
    /// The chance of leaving added to each chain, which bounds how far rounding is amplified.
    leak: f64,
    /// The current mass at each group and level.
    masses: Vec<f64>,
    chains: Vec<Factors>,
}

impl<'a> Aggregates<'a> {
    pub fn new(shape: &'a Shape, leak: f64) -> Self {
        let system = shape.system;
        let resumes = [false, true].map(|busy| Mode::Quiet.alarm(system, busy)[0]);
        let slow_channels = system.pu.arrival + system.pu.departure < RARE;
        let [vacant, busy] = protocol::long_run(system.pu);
        let mean_resumes = vacant * resumes[0] + busy * resumes[1];
        let slow_quiet =
            resumes.map(|chance| RARE > if slow_channels { chance } else { mean_resumes });
        let mut aggregates = Self {
            shape,
            slow_channels,
            slow_quiet,
            groups: Vec::with_capacity(shape.configurations),
            leak,
            masses: Vec::new(),
            chains: Vec::new(),
        };
        let mut numbers = vec![None; 1 << (2 * system.channels)];
        let mut count = 0;
        shape.each_configuration(|_, radios| {
            let key = radios.iter().fold(0, |key, &radio| 4 * key + aggregates.class(radio));
            let number = *numbers[key].get_or_insert(count);
            count = count.max(number + 1);
            aggregates.groups.push(number);
        });
        aggregates.masses = vec![0.0; count as usize * shape.levels];
        aggregates
    }

    fn class(&self, radio: Local) -> usize {
        let stuck = radio.mode == Mode::Quiet && self.slow_quiet[usize::from(radio.busy)];
        2 * usize::from(stuck) + usize::from(self.slow_channels && radio.busy)
    }

    /// The chance that a radio changes its class in a slot that it plays in `mode`.
    fn leaves(&self, radio: Local, mode: Mode) -> f64 {
        let system = self.shape.system;
        let mut chance = 0.0;
        for (alarm, alarm_chance) in protocol::outcomes(mode.alarm(system, radio.busy)) {
            for (busy, channel_chance) in protocol::outcomes(protocol::step(system.pu, radio.busy))
            {
                let next = Local { busy, mode: protocol::parallel_move(system, mode, alarm) };
                if self.class(next) != self.class(radio) {
                    chance += alarm_chance * channel_chance;
                }
            }
        }
        chance
    }

    /// Builds the small chains for `law`, which has some mass at every level that matters.
    pub fn adapt(&mut self, law: &[f64]) {
        let (shape, levels) = (self.shape, self.shape.levels);
        let free_counts = shape.system.channels + 1;
        let fed: Vec<_> = (0..shape.system.channels).map(|ahead| shape.fed(ahead)).collect();
        let mut by_free = vec![0.0; self.masses.len() * free_counts];
        let mut leaving = vec![0.0; self.masses.len()];
        let local_leaves: Vec<_> = (shape.locals.iter())
            .map(|&radio| (self.leaves(radio, Mode::Idle), self.leaves(radio, radio.mode)))
            .collect();
        let mut rates = vec![0.0; levels];
        shape.each_configuration(|configuration, radios| {
            let group = self.groups[configuration] as usize;
            let mut free = 0;
            rates.fill(0.0);
            for &radio in radios {
                let (idle, active) = local_leaves[shape.local_index(radio)];
                let quiet = radio.mode == Mode::Quiet;
                for (rate, &fed) in rates.iter_mut().zip(&fed[free]) {
                    let leaves = if quiet { active } else { fed * active + (1.0 - fed) * idle };
                    *rate += (1.0 - *rate) * leaves;
                }
                free += usize::from(!quiet);
            }
            let masses = &law[configuration * levels..][..levels];
            add_scaled(&mut by_free[(group * free_counts + free) * levels..], 1.0, masses);
            for ((sum, mass), rate) in leaving[group * levels..].iter_mut().zip(masses).zip(&rates)
            {
                *sum += mass * rate;
            }
        });
        self.chains.clear();
        let groups = by_free.chunks(free_counts * levels).zip(leaving.chunks(levels));
        for ((by_free, leaving), masses) in groups.zip(self.masses.chunks_mut(levels)) {
            masses.fill(0.0);
            by_free.chunks(levels).for_each(|part| add_scaled(masses, 1.0, part));
            self.chains.push(level_chain(shape, by_free, leaving, masses, self.leak));
        }
    }

    /// Adds to `change` the mass that the slow part of `imbalance` calls for, spread as `law` is.
    pub fn correct<T: Number>(&self, law: &[f64], imbalance: &[T], change: &mut [f64]) {
        let levels = self.shape.levels;
        let place = |group: &u32| *group as usize * levels;
        let mut totals = vec![T::from(0.0); self.masses.len()];
        for (group, flows) in self.groups.iter().zip(imbalance.chunks(levels)) {
            totals[place(group)..]
                .iter_mut()
                .zip(flows)
                .for_each(|(sum, &flow)| *sum = *sum + flow);
        }
        let totals: Vec<f64> = totals.into_iter().map(T::into).collect();
        let mut factors = totals.clone();
        self.chains
            .iter()
            .zip(factors.chunks_mut(levels))
            .for_each(|(chain, row)| chain.visits(row));
        for ((factor, total), &mass) in factors.iter_mut().zip(totals).zip(&self.masses) {
            *factor = if mass > 0.0 { (*factor - total) / mass } else { 0.0 };
        }
        let rows = change.chunks_mut(levels).zip(law.chunks(levels));
        for (group, (change, law)) in self.groups.iter().zip(rows) {
            for ((change, mass), factor) in change.iter_mut().zip(law).zip(&factors[place(group)..])
            {
                *change += mass * factor;
            }
        }
    }
}

/// The chain of one group's levels, from its mass by the number of free radios and the level.
fn level_chain(
    shape: &Shape,
    by_free: &[f64],
    leaving: &[f64],
    masses: &[f64],
    leak: f64,
) -> Factors {
    let leaves = |level: usize| match masses[level] {
        mass if mass > 0.0 => (leaving[level] / mass + leak).min(1.0),
        _ => 1.0,
    };
    let mut moves = Rows::with_capacity(masses.len(), 0);
    for (level, mass) in masses.iter().enumerate() {
        for (free, part) in by_free.chunks(masses.len()).enumerate() {
            if part[level] > 0.0 {
                let share = (1.0 - leaves(level)) * (part[level] / mass);
                for (waiting, on, chance) in shape.waiting(level) {
                    let queue = waiting.saturating_sub(free).min(shape.system.buffer);
                    moves.push(2 * queue + on, share * chance);
                }
            }
        }
        moves.end_row();
    }
    Factors::new(&moves, |&chance| chance, leaves)
}

//! The preconditioner for parallel radios: an exact solve for the variables that move slowly.
//!
//! Configurations are grouped by what changes rarely: the channels, if they are slow, and being
//! quiet, where that is hard to leave. Within each group the queue and the traffic form a small
//! banded chain, with transitions averaged over the current distribution, that is left when the
//! group changes. Its inverse turns an imbalance of slow flows into the mass that has to move.

use super::shape::{Local, Shape};
use super::slot::Number;
use crate::exact::structure::rules::outcomes;
use crate::exact::structure::stiffness::RARE;
use crate::markov::gth::Factors;
use crate::markov::sparse::Rows;
use crate::markov::vector::add_scaled;
use crate::protocol::{LONG, Row};
use crate::system::Channel;

/// What tells groups apart at one radio.
#[derive(Clone, Copy)]
struct Slow {
    channel: bool,
    /// Being quiet, on a vacant and on a busy channel.
    quiet: [bool; 2],
}

impl Slow {
    fn of(channel: &Channel) -> Self {
        let resumes = [false, true].map(|busy| channel.alarm(Some(LONG), busy)[0]);
        let slow = channel.pu.arrival + channel.pu.departure < RARE;
        let [vacant, busy] = channel.pu.long_run();
        let mean_resumes = vacant * resumes[0] + busy * resumes[1];
        let quiet = resumes.map(|prob| RARE > if slow { prob } else { mean_resumes });
        Self { channel: slow, quiet }
    }

    fn class(self, radio: Local) -> usize {
        let stuck = radio.quiet && self.quiet[usize::from(radio.busy)];
        2 * usize::from(stuck) + usize::from(self.channel && radio.busy)
    }
}

pub struct Aggregates<'a> {
    shape: &'a Shape<'a>,
    /// For each radio.
    slow: Vec<Slow>,
    /// The group of each configuration.
    groups: Vec<u32>,
    /// The probability of leaving added to each chain, which bounds how far rounding is amplified.
    leak: f64,
    /// The current mass at each group and level.
    masses: Vec<f64>,
    chains: Vec<Factors>,
}

impl<'a> Aggregates<'a> {
    pub fn new(shape: &'a Shape, leak: f64) -> Self {
        let system = shape.system;
        let mut aggregates = Self {
            shape,
            slow: (0..system.channels).map(|radio| Slow::of(system.channel(radio))).collect(),
            groups: Vec::with_capacity(shape.configurations),
            leak,
            masses: Vec::new(),
            chains: Vec::new(),
        };
        let mut numbers = vec![None; 1 << (2 * system.channels)];
        let mut count = 0;
        shape.each_configuration(|_, radios| {
            let classes =
                radios.iter().zip(&aggregates.slow).map(|(&radio, slow)| slow.class(radio));
            let key = classes.fold(0, |key, class| 4 * key + class);
            let number = *numbers[key].get_or_insert(count);
            count = count.max(number + 1);
            aggregates.groups.push(number);
        });
        aggregates.masses = vec![0.0; count as usize * shape.levels];
        aggregates
    }

    /// The probability that the radio at `index` changes its class in a slot that it plays, or
    /// idles.
    fn leaves(&self, index: usize, radio: Local, played: Option<&Row>) -> f64 {
        let (channel, slow) = (self.shape.system.channel(index), self.slow[index]);
        let (test, mut prob) = (played.and_then(|mode| mode.test), 0.0);
        for (alarm, alarm_prob) in outcomes(channel.alarm(test, radio.busy)) {
            for (busy, channel_prob) in outcomes(channel.pu.step(radio.busy)) {
                if slow.class(self.shape.after(played, alarm, busy)) != slow.class(radio) {
                    prob += alarm_prob * channel_prob;
                }
            }
        }
        prob
    }

    /// Builds the local chains for `dist`, which has some mass at every level that matters.
    pub fn adapt(&mut self, dist: &[f64]) {
        let (shape, levels) = (self.shape, self.shape.levels);
        let (demands, fed) = (shape.demands(), shape.expected(|left| left.min(1)));
        let mut by_demand = vec![0.0; self.masses.len() * demands];
        let mut leaving = vec![0.0; self.masses.len()];
        let of_radio = |index| -> Vec<_> {
            let both = |&r| [None, Some(shape.mode(r))].map(|played| self.leaves(index, r, played));
            shape.locals.iter().map(both).collect()
        };
        let local_leaves: Vec<_> = (0..shape.system.kinds.len()).map(of_radio).collect();
        let mut rates = vec![0.0; levels];
        shape.each_configuration(|configuration, radios| {
            let group = self.groups[configuration] as usize;
            let mut demand = shape.demand(0, shape.held[configuration].into());
            rates.fill(0.0);
            for (index, &radio) in radios.iter().enumerate() {
                let [idle, active] =
                    local_leaves[shape.system.kind(index)][shape.local_index(radio)];
                for (rate, &fed) in rates.iter_mut().zip(&fed[demand]) {
                    let leaves =
                        if radio.quiet { active } else { fed * active + (1.0 - fed) * idle };
                    *rate += (1.0 - *rate) * leaves;
                }
                demand += usize::from(!radio.quiet);
            }
            let masses = &dist[configuration * levels..][..levels];
            add_scaled(&mut by_demand[(group * demands + demand) * levels..], 1.0, masses);
            for ((sum, mass), rate) in leaving[group * levels..].iter_mut().zip(masses).zip(&rates)
            {
                *sum += mass * rate;
            }
        });
        self.chains.clear();
        let groups = by_demand.chunks(demands * levels).zip(leaving.chunks(levels));
        for ((by_demand, leaving), masses) in groups.zip(self.masses.chunks_mut(levels)) {
            masses.fill(0.0);
            by_demand.chunks(levels).for_each(|part| add_scaled(masses, 1.0, part));
            self.chains.push(level_chain(shape, by_demand, leaving, masses, self.leak));
        }
    }

    /// Adds to `change` the mass that the slow part of `imbalance` calls for, spread as `dist` is.
    pub fn correct<T: Number>(&self, dist: &[f64], imbalance: &[T], change: &mut [f64]) {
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
        let rows = change.chunks_mut(levels).zip(dist.chunks(levels));
        for (group, (change, dist)) in self.groups.iter().zip(rows) {
            for ((change, mass), factor) in
                change.iter_mut().zip(dist).zip(&factors[place(group)..])
            {
                *change += mass * factor;
            }
        }
    }
}

/// The chain of one group's levels, from its mass by the radios' demand and the level.
fn level_chain(
    shape: &Shape,
    by_demand: &[f64],
    leaving: &[f64],
    masses: &[f64],
    leak: f64,
) -> Factors {
    let leaves = |level: usize| match masses[level] {
        mass if mass > 0.0 => (leaving[level] / mass + leak).min(1.0),
        _ => 1.0,
    };
    let mut transitions = Rows::with_capacity(masses.len(), 0);
    for (level, mass) in masses.iter().enumerate() {
        for (demand, part) in by_demand.chunks(masses.len()).enumerate() {
            if part[level] > 0.0 {
                let share = (1.0 - leaves(level)) * (part[level] / mass);
                for (waiting, on, prob) in shape.waiting(level) {
                    let queue = shape.left(waiting, demand).min(shape.system.buffer);
                    transitions.push(2 * queue + on, share * prob);
                }
            }
        }
        transitions.end_row();
    }
    Factors::new(&transitions, |&prob| prob, leaves)
}

//! How the states of parallel radios are numbered, and what each one counts in its slot.

use crate::exact::COUNTS;
use crate::exact::algebra::vector::{Sum, add_scaled};
use crate::exact::protocol::{self, Mode};
use crate::system::{Means, System};

/// One radio with its channel.
#[derive(Clone, Copy)]
pub struct Local {
    pub busy: bool,
    /// Quiet, or the stage that the radio takes if it gets a frame.
    pub mode: Mode,
}

pub struct Shape<'a> {
    pub system: &'a System,
    pub locals: Vec<Local>,
    pub configurations: usize,
    /// The pairs of queue and traffic, which lie together in a vector.
    pub levels: usize,
    /// `[on][frames][on after]`.
    pub arrivals: [Vec<[f64; 2]>; 2],
}

impl<'a> Shape<'a> {
    pub fn new(system: &'a System) -> Self {
        let modes = || (1..=system.stages).map(Mode::Stage).chain([Mode::Quiet]);
        let on_channel = |busy| modes().map(move |mode| Local { busy, mode });
        let locals: Vec<_> = [false, true].into_iter().flat_map(on_channel).collect();
        Self {
            system,
            configurations: locals.len().pow(system.channels as u32),
            locals,
            levels: 2 * (system.buffer + 1),
            arrivals: protocol::arrivals(system, |on| protocol::step(system.su, on)),
        }
    }

    pub fn len(&self) -> usize {
        self.configurations * self.levels
    }

    /// The place of a radio's state in `locals`.
    pub fn local_index(&self, radio: Local) -> usize {
        let stages = self.system.stages;
        let mode = if let Mode::Stage(stage) = radio.mode { stage - 1 } else { stages };
        usize::from(radio.busy) * (stages + 1) + mode
    }

    /// Calls `visit` with the radios of each configuration, in order.
    pub fn each_configuration(&self, mut visit: impl FnMut(usize, &[Local])) {
        let mut digits = vec![0; self.system.channels];
        let mut radios = vec![self.locals[0]; digits.len()];
        for configuration in 0..self.configurations {
            visit(configuration, &radios);
            for (digit, radio) in digits.iter_mut().zip(&mut radios).rev() {
                *digit = if *digit + 1 < self.locals.len() { *digit + 1 } else { 0 };
                *radio = self.locals[*digit];
                if *digit > 0 {
                    break;
                }
            }
        }
    }

    /// The ways that a slot's frames can come at `level`: `(waiting frames, on after, chance)`.
    pub fn waiting(&self, level: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        (self.arrivals[level % 2].iter().enumerate())
            .flat_map(move |(frames, law)| [0, 1].map(|on| (level / 2 + frames, on, law[on])))
            .filter(|&(.., chance)| chance > 0.0)
    }

    /// For each level, the chance that the free radio with `ahead` free radios before it is fed.
    pub fn fed(&self, ahead: usize) -> Vec<f64> {
        let fed = |level| self.waiting(level).filter(|way| way.0 > ahead).map(|way| way.2).sum();
        (0..self.levels).map(fed).collect()
    }

    /// The long-run chance of the channels of these radios.
    pub fn channel_chance(&self, radios: &[Local]) -> f64 {
        let law = protocol::long_run(self.system.pu);
        radios.iter().map(|radio| law[usize::from(radio.busy)]).product()
    }

    /// The law after the first slot, in which every radio is idle.
    pub fn at_rest(&self) -> Vec<f64> {
        let mut law = vec![0.0; self.len()];
        self.each_configuration(|configuration, radios| {
            if radios.iter().all(|radio| radio.mode == Mode::Stage(1)) {
                law[configuration * self.levels] = self.channel_chance(radios);
            }
        });
        law
    }

    pub fn means(&self, law: &[f64]) -> Means {
        // A slot's counts depend only on the level and on the channels of the free radios, in
        // order. Those are keyed by their bits below a leading 1.
        let mut masses = vec![Sum::default(); self.levels << (self.system.channels + 1)];
        self.each_configuration(|configuration, radios| {
            let free = radios.iter().rev().filter(|radio| radio.mode != Mode::Quiet);
            let key = free.fold(1, |key, radio| 2 * key + usize::from(radio.busy));
            let sums = masses[key * self.levels..][..self.levels].iter_mut();
            sums.zip(&law[configuration * self.levels..]).for_each(|(sum, &mass)| sum.add(mass));
        });
        let mut means = [0.0; COUNTS];
        let masses = masses.into_iter().map(Sum::total);
        let total = Sum::of(masses.clone());
        for (index, mass) in masses.enumerate().filter(|&(_, mass)| mass != 0.0) {
            let counts = self.counts(index / self.levels, index % self.levels);
            add_scaled(&mut means, mass / total, &counts.to_array());
        }
        Means::from_array(means)
    }

    fn counts(&self, key: usize, level: usize) -> Means {
        let free = key.ilog2() as usize;
        let mut counts =
            Means { listening: (self.system.channels - free) as f64, ..Means::default() };
        for (waiting, _, chance) in self.waiting(level) {
            let sent = waiting.min(free);
            let collided = (key % (1 << sent)).count_ones() as usize;
            let queue = (waiting - sent).min(self.system.buffer);
            counts.delivered += chance * (sent - collided) as f64;
            counts.collided += chance * collided as f64;
            counts.idle += chance * (free - sent) as f64;
            counts.queue += chance * queue as f64;
            counts.dropped += chance * (waiting - sent - queue) as f64;
        }
        counts
    }
}

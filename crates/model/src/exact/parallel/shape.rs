//! How the states of parallel radios are numbered, and what each one counts in its slot.

use crate::exact::structure::rules;
use crate::exact::structure::rules::Rules;
use crate::markov::vector::Sum;
use crate::protocol::{Row, Sends};
use crate::system::{LongRun, Means, Share, System};

/// One radio with its channel.
#[derive(Clone, Copy, PartialEq)]
pub struct Local {
    pub busy: bool,
    /// The mode of the table that the radio takes next. Any but quiet needs a frame.
    pub mode: usize,
    pub quiet: bool,
    /// Whether an alarm has just held the radio's frame back.
    pub holds: bool,
}

pub struct Shape<'a> {
    pub system: &'a System,
    /// Those on a vacant channel, and then the same on a busy one.
    pub locals: Vec<Local>,
    pub configurations: usize,
    /// The pairs of queue and traffic, which lie together in a vector.
    pub levels: usize,
    /// The most frames that can be held at once.
    pub most_held: usize,
    /// The frames held in each configuration.
    pub held: Vec<u8>,
    /// `[on][frames][on after]`.
    arrivals: [Vec<[f64; 2]>; 2],
}

impl<'a> Shape<'a> {
    pub fn new(system: &'a System) -> Self {
        let mut shape = Self {
            system,
            locals: Vec::new(),
            configurations: 0,
            levels: 2 * (system.buffer + 1),
            most_held: if system.table.holds() { system.channels } else { 0 },
            held: Vec::new(),
            arrivals: rules::arrivals(system, |on| system.su.step(on)),
        };
        for busy in [false, true] {
            for (mode, alarm) in system.table.modes.iter().flat_map(|m| [(m, false), (m, true)]) {
                let local = shape.after(Some(mode), alarm, busy);
                if !shape.locals.contains(&local) {
                    shape.locals.push(local);
                }
            }
        }
        shape.configurations = shape.locals.len().pow(system.channels as u32);
        let mut held = Vec::with_capacity(shape.configurations);
        shape.each_configuration(|_, radios| {
            held.push(radios.iter().map(|r| u8::from(r.holds)).sum())
        });
        Self { held, ..shape }
    }

    pub fn len(&self) -> usize {
        self.configurations * self.levels
    }

    /// The mode that a radio plays unless it is idle.
    pub fn mode(&self, radio: Local) -> &Row {
        &self.system.table.modes[radio.mode]
    }

    /// A radio after a slot in a mode, or an idle one.
    pub fn after(&self, played: Option<&Row>, alarm: bool, busy: bool) -> Local {
        let mode = played.and_then(|mode| mode.next[usize::from(alarm)].mode()).unwrap_or(0);
        let holds = alarm && played.is_some_and(|mode| mode.sends == Sends::IfClear);
        Local { busy, mode, quiet: self.system.table.modes[mode].sends == Sends::Never, holds }
    }

    /// The place of a radio's state in `locals`, which lists the modes in order. Only quiet can
    /// come twice, with a held frame and then without.
    pub fn local_index(&self, radio: Local) -> usize {
        let second = self.most_held > 0 && radio.quiet && !radio.holds;
        usize::from(radio.busy) * (self.locals.len() / 2) + radio.mode + usize::from(second)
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

    /// The ways that a slot's frames can come at `level`:
    /// `(queued and new frames, on after, prob)`.
    pub fn waiting(&self, level: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        (self.arrivals[level % 2].iter().enumerate())
            .flat_map(move |(frames, dist)| [0, 1].map(|on| (level / 2 + frames, on, dist[on])))
            .filter(|&(.., prob)| prob > 0.0)
    }

    /// The *demand* of some free radios: their number, less the frames that are held. It is shifted
    /// up by `most_held`, so that it serves as an index.
    pub fn demand(&self, free: usize, held: usize) -> usize {
        free + self.most_held - held
    }

    /// The number of values that a demand can take.
    pub fn demands(&self) -> usize {
        self.system.channels + self.most_held + 1
    }

    /// The frames left of those `waiting` once a demand is met, before the buffer cuts them.
    pub fn left(&self, waiting: usize, demand: usize) -> usize {
        (waiting + self.most_held).saturating_sub(demand)
    }

    /// For each demand and level, the mean of `value` of the frames that it leaves.
    pub fn expected(&self, value: impl Fn(usize) -> usize) -> Vec<Vec<f64>> {
        let mean = |demand, level| -> f64 {
            self.waiting(level).map(|way| way.2 * value(self.left(way.0, demand)) as f64).sum()
        };
        let by_level = |demand| (0..self.levels).map(|level| mean(demand, level)).collect();
        (0..self.demands()).map(by_level).collect()
    }

    /// The long-run probability of the channels of these radios.
    pub fn channel_prob(&self, radios: &[Local]) -> f64 {
        let dist = |channel| self.system.channel(channel).pu.long_run();
        radios
            .iter()
            .enumerate()
            .map(|(index, radio)| dist(index)[usize::from(radio.busy)])
            .product()
    }

    /// The distribution after the first slot, in which every radio is idle.
    pub fn at_rest(&self) -> Vec<f64> {
        let mut dist = vec![0.0; self.len()];
        self.each_configuration(|configuration, radios| {
            if radios.iter().all(|radio| radio.mode == 0) {
                dist[configuration * self.levels] = self.channel_prob(radios);
            }
        });
        dist
    }

    /// The distribution summed over all that a slot's counts do not depend on, which is the stage.
    /// A key has the frames held, and then a digit for each radio from the last to the first: 0 if
    /// it is free on a vacant channel, 1 on a busy one, and 2 if it is quiet.
    fn by_key(&self, dist: &[f64]) -> Vec<(usize, Vec<f64>)> {
        let mut sums = vec![Vec::new(); (self.most_held + 1) << (2 * self.system.channels)];
        self.each_configuration(|configuration, radios| {
            let digit = |radio: &Local| if radio.quiet { 2 } else { usize::from(radio.busy) };
            let held = usize::from(self.held[configuration]);
            let sums =
                &mut sums[radios.iter().rev().fold(held, |key, radio| 4 * key + digit(radio))];
            sums.resize(self.levels, Sum::default());
            sums.iter_mut()
                .zip(&dist[configuration * self.levels..])
                .for_each(|(sum, &m)| sum.add(m));
        });
        let totals = |sums: Vec<Sum>| sums.into_iter().map(Sum::total).collect();
        let met = sums.into_iter().enumerate().filter(|(_, sums)| !sums.is_empty());
        met.map(|(key, sums)| (key, totals(sums))).collect()
    }

    pub fn long_run(&self, dist: &[f64]) -> LongRun {
        let System { channels, buffer, .. } = *self.system;
        let [fed, unfed] =
            [true, false].map(|fed| self.expected(|left| usize::from((left > 0) == fed)));
        let queue = self.expected(|left| left.min(buffer));
        let dropped = self.expected(|left| left.saturating_sub(buffer));
        // Each radio's time in a stage on a vacant and on a busy channel, quiet, and idle.
        let mut times = vec![[0.0; 4]; channels];
        let (mut means, mut total) = (Means::default(), Sum::default());
        for (key, masses) in self.by_key(dist) {
            let mean = |values: &[f64]| masses.iter().zip(values).map(|(m, v)| m * v).sum::<f64>();
            let (mass, mut demand) = (masses.iter().sum(), self.demand(0, key >> (2 * channels)));
            for (radio, times) in times.iter_mut().enumerate() {
                match key >> (2 * radio) & 3 {
                    2 => times[2] += mass,
                    busy => {
                        times[busy] += mean(&fed[demand]);
                        times[3] += mean(&unfed[demand]);
                        demand += 1;
                    }
                }
            }
            means.queue += mean(&queue[demand]);
            means.dropped += mean(&dropped[demand]);
            total.add(mass);
        }
        let (rules, share) = (Rules::of(self.system), total.total().recip());
        let (stage, quiet) = (rules.firsts[0], rules.firsts[rules.firsts.len() - 1]);
        let doings = [(stage, false), (stage, true), (quiet, false), (rules.idle, false)];
        let mut long_run = LongRun { means: Means::default().plus(share, &means), shares: vec![] };
        for (radio, times) in times.into_iter().enumerate() {
            let counts =
                doings.map(|(step, busy)| rules.counts(step, self.system.channel(radio), busy));
            let add = |sum: Means, (time, counts)| sum.plus(share * time, counts);
            let own = times.into_iter().zip(&counts).fold(Means::default(), add);
            long_run.means = long_run.means.plus(1.0, &own);
            long_run.shares.push(Share::of(&own));
        }
        long_run
    }
}

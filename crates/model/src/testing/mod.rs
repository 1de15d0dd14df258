//! What the crate's tests share: the reference tables, and seeded random systems.

mod fades;
mod reference;

use std::sync::Arc;

pub(crate) use fades::refined;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
pub(crate) use reference::{Point, Row, rows};

use crate::protocol::Table;
use crate::system::{Channel, ErrorRates, OnOff, System, Timing};
use crate::{Mode, Protocol, Sends, Test, Value};

/// The built-in algorithms.
pub(crate) const ALGORITHMS: [&str; 5] = ["P0Q0", "P0Q1", "P1Q0", "P1Q1", "parallel"];

/// The probability of some event, drawn in one of several ways.
pub(crate) type Chance = fn(&mut Dice) -> f64;

/// A system as the paper has it, in a form that is easy to vary.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Classic {
    pub algorithm: &'static str,
    pub stages: usize,
    pub channels: usize,
    pub buffer: usize,
    pub pu: OnOff,
    pub su: OnOff,
    pub stage: ErrorRates,
    pub long: ErrorRates,
}

fn timing(sensing: f64) -> Timing {
    Timing { sensing, sending: 1.0 - sensing }
}

impl Classic {
    /// The system, whose stages sense for a quarter of the slot.
    pub(crate) fn system(self) -> System {
        System {
            table: Table::built_in(self.algorithm, self.stages, Sends::Always),
            parallel: self.algorithm == "parallel",
            channels: self.channels,
            kinds: vec![Channel {
                pu: self.pu,
                late: Channel::NEVER_LATE,
                tests: vec![self.stage, self.long],
                rate: 1.0,
                fade: None,
            }],
            buffer: self.buffer,
            su: self.su,
            switch_slots: 0,
            timings: vec![timing(0.25), timing(1.0)],
            replay: None,
        }
    }
}

/// A seeded source of test inputs.
pub(crate) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform between 0 and 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    /// Uniform in the logarithm.
    pub(crate) fn log_uniform(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.uniform())
    }

    /// A whole number from `least` to `most`, both included.
    pub(crate) fn whole(&mut self, least: usize, most: usize) -> usize {
        least + (self.0.next_u64() % (most - least + 1) as u64) as usize
    }

    pub(crate) fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.whole(0, options.len() - 1)]
    }

    fn on_off(&mut self, chance: Chance, most_total: f64) -> OnOff {
        let chains =
            std::iter::repeat_with(|| OnOff { arrival: chance(self), departure: chance(self) });
        let valid =
            |c: &OnOff| c.arrival + c.departure > 0.0 && c.arrival + c.departure < most_total;
        { chains }.find(valid).unwrap()
    }

    fn errors(&mut self, chance: Chance) -> ErrorRates {
        ErrorRates { false_alarm: chance(self), miss: chance(self) }
    }

    /// A valid system of at most the given `[stages, channels, buffer]`, with every probability
    /// drawn by `chance`. A third of them have saturated traffic.
    pub(crate) fn classic(&mut self, most: [usize; 3], chance: Chance) -> Classic {
        loop {
            let mut system = Classic {
                algorithm: self.pick(&ALGORITHMS),
                stages: self.whole(1, most[0]),
                channels: self.whole(1, most[1]),
                buffer: self.whole(0, most[2]),
                pu: OnOff { arrival: chance(self), departure: chance(self) },
                su: OnOff { arrival: chance(self), departure: chance(self) },
                stage: self.errors(chance),
                long: self.errors(chance),
            };
            if self.whole(0, 2) == 0 {
                system.su = OnOff::ALWAYS_ON;
            }
            let total = |chain: OnOff| chain.arrival + chain.departure;
            if total(system.su) > 0.0 && total(system.pu) > 0.0 && total(system.pu) < 2.0 {
                return system;
            }
        }
    }

    /// As [`Self::classic`], with stages that may listen before talking, and perhaps retuning.
    pub(crate) fn built_in(&mut self, most: [usize; 3], chance: Chance) -> System {
        let classic = self.classic(most, chance);
        let sends = self.pick(&[Sends::Always, Sends::IfClear, Sends::IfClear]);
        let table = Table::built_in(classic.algorithm, classic.stages, sends);
        let switch_slots = if table.hops() { self.whole(0, 3) } else { 0 };
        System { table, switch_slots, ..classic.system() }
    }

    /// As [`Self::classic`], for a single radio with a random protocol of at most `most[0]` modes.
    pub(crate) fn any_protocol(&mut self, most: [usize; 3], chance: Chance) -> System {
        let table = Arc::new(Table::of(&self.protocol(most[0])));
        let mut system = Classic { algorithm: "P0Q0", ..self.classic(most, chance) }.system();
        for test in &table.own_tests {
            system.timings.push(timing(test.seconds));
            system.kinds[0].tests.push(self.errors(chance));
        }
        let switch_slots = if table.hops() { self.pick(&[0, 0, 1, 3]) } else { 0 };
        System { table, switch_slots, ..system }
    }

    /// A protocol for slots of one second.
    pub(crate) fn protocol(&mut self, most_modes: usize) -> Protocol {
        let count = self.whole(1, most_modes);
        loop {
            let modes = (0..count).map(|index| self.mode(index, count)).collect();
            if let Ok(protocol) = Protocol::new("random", "m0", modes) {
                return protocol;
            }
        }
    }

    fn mode(&mut self, index: usize, count: usize) -> Mode {
        let mut mode = Mode::new(format!("m{index}"));
        let [clear, alarm] = [(); 2].map(|()| match self.whole(0, count) {
            target if target < count => Some(format!("m{target}")),
            _ => Some(Protocol::HOP.to_owned()),
        });
        (mode.sends, mode.slots) = (self.pick(Sends::ALL), self.pick(&[1, 1, 2, 7]));
        if mode.sends != Sends::IfClear && self.whole(0, 3) == 0 {
            return Mode { next: clear, ..mode };
        }
        match self.whole(0, 2) {
            0 => mode.sensing_time = Some(Value::Real(self.pick(&[0.125, 0.5]))),
            1 if mode.sends == Sends::Never => mode.test = Some(Test::Long),
            _ => mode.test = Some(Test::Stage),
        }
        let slots = if mode.sends == Sends::Never { mode.slots } else { 1 };
        Mode { clear, alarm, slots, ..mode }
    }

    /// The system on a band, whose every channel has its own rate and its own probabilities.
    pub(crate) fn on_band(&mut self, system: System, chance: Chance) -> System {
        let channel = |index: usize| Channel {
            pu: self.on_off(chance, 2.0),
            late: Channel::NEVER_LATE,
            tests: system.timings.iter().map(|_| self.errors(chance)).collect(),
            rate: if index == 0 { 1.0 } else { self.pick(&[1.0, 0.5, 0.2]) },
            fade: None,
        };
        System { kinds: (0..system.channels).map(channel).collect(), ..system }
    }
}

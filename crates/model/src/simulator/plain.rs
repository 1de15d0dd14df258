//! The protocol as an ordinary loop: one replication, and every channel stepped in every slot.
//!
//! The tests hold the fast simulator against it, and the benchmark times the two side by side.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use super::random::{Chance, Key};
use crate::system::{Algorithm, ErrorRates, Means, OnOff, System};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Idle,
    Stage(usize),
    /// Quiet or pre-sensing, which differ only in how they are reached.
    Listening,
}

/// The chance of a yes, when something is off and when it is on.
#[derive(Clone, Copy)]
struct Odds([Chance; 2]);

impl Odds {
    fn of_being_on(chain: OnOff) -> Self {
        Self([Chance::new(chain.arrival), Chance::new(chain.departure).complement()])
    }

    fn of_alarm(test: ErrorRates) -> Self {
        Self([Chance::new(test.false_alarm), Chance::new(test.miss).complement()])
    }

    fn draw(self, on: bool, generator: &mut Xoshiro256PlusPlus) -> bool {
        self.0[usize::from(on)].happens(generator.next_u64())
    }
}

/// Sums over the slots.
#[derive(Default)]
struct Totals {
    delivered: u64,
    collided: u64,
    dropped: u64,
    queue: u64,
    hops: u64,
    listening: u64,
    idle: u64,
}

struct Run {
    generator: Xoshiro256PlusPlus,
    pu: Odds,
    /// `None` for saturated traffic, which needs no draws.
    su: Option<Odds>,
    stage: Odds,
    long: Odds,
    traffic: bool,
    totals: Totals,
}

/// The means over `slots` slots from the model's start.
pub(super) fn simulate(system: &System, key: Key, slots: u64) -> Means {
    let mut generator = key.scalar();
    let share = Chance::new(system.pu.on_share());
    let mut busy: Vec<_> =
        (0..system.channels).map(|_| share.happens(generator.next_u64())).collect();
    let saturated = system.su == OnOff { arrival: 1.0, departure: 0.0 };
    let run = Run {
        generator,
        pu: Odds::of_being_on(system.pu),
        su: (!saturated).then(|| Odds::of_being_on(system.su)),
        stage: Odds::of_alarm(system.stage),
        long: Odds::of_alarm(system.long),
        traffic: false,
        totals: Totals::default(),
    };
    let Totals { delivered, collided, dropped, queue, hops, listening, idle } =
        match system.algorithm {
            Algorithm::Parallel => run.parallel_radios(system, &mut busy, slots),
            _ => run.single_radio(system, &mut busy, slots),
        };
    let totals = [delivered, collided, dropped, queue, hops, listening, idle];
    Means::from_array(totals.map(|total| total as f64 / slots as f64))
}

impl Run {
    fn single_radio(mut self, system: &System, busy: &mut [bool], slots: u64) -> Totals {
        let entry = if system.algorithm.pre_senses() { Mode::Listening } else { Mode::Stage(1) };
        let (mut mode, mut channel, mut queue) = (Mode::Idle, 0, 0);
        for _ in 0..slots {
            let alarm = self.sense(mode, busy[channel]);
            for busy in &mut *busy {
                *busy = self.pu.draw(*busy, &mut self.generator);
            }
            let waiting = queue + self.new_frame();
            mode = match mode {
                _ if waiting == 0 => Mode::Idle,
                Mode::Idle => entry,
                _ if !alarm => Mode::Stage(1),
                Mode::Stage(stage) if stage < system.stages => Mode::Stage(stage + 1),
                Mode::Stage(_) if system.algorithm.has_quiet_mode() => Mode::Listening,
                _ => {
                    self.totals.hops += 1;
                    channel = if channel + 1 == busy.len() { 0 } else { channel + 1 };
                    entry
                }
            };
            queue = self.keep(waiting - usize::from(matches!(mode, Mode::Stage(_))), system.buffer);
        }
        self.totals
    }

    fn parallel_radios(mut self, system: &System, busy: &mut [bool], slots: u64) -> Totals {
        let (mut modes, mut queue) = (vec![Mode::Idle; busy.len()], 0);
        for _ in 0..slots {
            let mut waiting = queue + (0..busy.len()).map(|_| self.new_frame()).sum::<usize>();
            for (mode, busy) in modes.iter_mut().zip(&mut *busy) {
                let alarm = self.sense(*mode, *busy);
                *busy = self.pu.draw(*busy, &mut self.generator);
                *mode = match *mode {
                    Mode::Listening if alarm => Mode::Listening,
                    Mode::Stage(stage) if alarm && stage == system.stages => Mode::Listening,
                    _ if waiting == 0 => Mode::Idle,
                    Mode::Stage(stage) if alarm => Mode::Stage(stage + 1),
                    _ => Mode::Stage(1),
                };
                waiting -= usize::from(matches!(mode, Mode::Stage(_)));
            }
            queue = self.keep(waiting, system.buffer);
        }
        self.totals
    }

    /// Counts a radio's slot, and returns whether it raises an alarm.
    #[inline(always)]
    fn sense(&mut self, mode: Mode, busy: bool) -> bool {
        match mode {
            Mode::Idle => {
                self.totals.idle += 1;
                false
            }
            Mode::Stage(_) => {
                self.totals.collided += u64::from(busy);
                self.totals.delivered += u64::from(!busy);
                self.stage.draw(busy, &mut self.generator)
            }
            Mode::Listening => {
                self.totals.listening += 1;
                self.long.draw(busy, &mut self.generator)
            }
        }
    }

    #[inline(always)]
    fn new_frame(&mut self) -> usize {
        self.traffic = self.su.is_none_or(|su| su.draw(self.traffic, &mut self.generator));
        usize::from(self.traffic)
    }

    /// Queues the frames that fit, drops the rest, and returns the queue.
    #[inline(always)]
    fn keep(&mut self, frames: usize, buffer: usize) -> usize {
        let queue = frames.min(buffer);
        self.totals.queue += queue as u64;
        self.totals.dropped += (frames - queue) as u64;
        queue
    }
}

//! The built-in algorithms as an ordinary loop, from the paper's rules and not from their tables: one
//! replication, and every channel stepped in every slot.
//!
//! The tests hold the fast simulator against it, and the benchmark times the two side by side.

mod sensors;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use self::sensors::Sensors;
use super::bits::random::{Chance, Key};
use crate::protocol::{LONG, Paper, STAGE};
use crate::system::{ErrorRates, LongRun, Means, OnOff, System};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Idle,
    Stage(usize),
    /// Quiet or pre-sensing, which differ only in how they are reached.
    Listening,
    /// With so many slots of it after this one.
    Retuning(usize),
}

/// The probability of a yes, when something is off and when it is on.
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

/// A channel, and the frames sent on it.
struct Channel {
    busy: bool,
    pu: Odds,
    tests: [Odds; 2],
    /// If fading lasts.
    sensors: Option<Box<Sensors>>,
    delivered: u64,
    collided: u64,
}

impl Channel {
    #[inline(always)]
    fn step<const LASTING: bool>(&mut self, generator: &mut Xoshiro256PlusPlus) {
        let was_busy = self.busy;
        self.busy = self.pu.draw(was_busy, generator);
        if let Some(sensors) = self.sensors.as_mut().filter(|_| LASTING && self.busy) {
            sensors.step(was_busy, generator);
        }
    }

    #[inline(always)]
    fn alarm<const LASTING: bool>(&self, test: usize, generator: &mut Xoshiro256PlusPlus) -> bool {
        match self.sensors.as_ref().filter(|_| LASTING && self.busy) {
            Some(sensors) => sensors.alarm(test, generator),
            None => self.tests[test].draw(self.busy, generator),
        }
    }
}

/// Sums over the slots.
#[derive(Default)]
struct Sums {
    held: u64,
    dropped: u64,
    queue: u64,
    hops: u64,
    listening: u64,
    resting: u64,
}

struct Replication<const LASTING: bool> {
    generator: Xoshiro256PlusPlus,
    paper: Paper,
    listens_first: bool,
    /// `None` for saturated traffic, which needs no draws.
    su: Option<Odds>,
    traffic: bool,
    sums: Sums,
}

/// The means over `slots` slots from the model's start.
pub(super) fn simulate(system: &System, key: Key, slots: u64) -> LongRun {
    match system.fade() {
        Some(_) => run::<true>(system, key, slots),
        None => run::<false>(system, key, slots),
    }
}

fn run<const LASTING: bool>(system: &System, key: Key, slots: u64) -> LongRun {
    let mut generator = key.scalar();
    let kinds = (0..system.channels).map(|channel| system.channel(channel));
    let channels = kinds.clone().map(|kind| Channel {
        busy: Chance::new(kind.pu.on_share()).happens(generator.next_u64()),
        pu: Odds::of_being_on(kind.pu),
        tests: [STAGE, LONG].map(|test| Odds::of_alarm(kind.tests[test])),
        sensors: kind.fade.as_ref().map(|fade| Box::new(Sensors::new(fade, &mut generator))),
        delivered: 0,
        collided: 0,
    });
    let mut channels: Vec<_> = channels.collect();
    let replication = Replication::<LASTING> {
        generator,
        paper: system.table.paper.expect("the plain loop has only the built-in algorithms"),
        listens_first: system.table.holds(),
        su: (system.su != OnOff::ALWAYS_ON).then(|| Odds::of_being_on(system.su)),
        traffic: false,
        sums: Sums::default(),
    };
    let sums = match system.parallel {
        true => replication.parallel_radios(system, &mut channels, slots),
        false => replication.single_radio(system, &mut channels, slots),
    };

    let mean = |sum: u64| sum as f64 / slots as f64;
    let collisions: Vec<_> = channels.iter().map(|channel| mean(channel.collided)).collect();
    let delivered: f64 = channels.iter().map(|channel| mean(channel.delivered)).sum();
    let (collided, held, stage) = (collisions.iter().sum(), mean(sums.held), system.timings[STAGE]);
    let means = Means {
        queue: mean(sums.queue),
        delivered,
        collided,
        held,
        dropped: mean(sums.dropped),
        hops: mean(sums.hops),
        payload: channels.iter().zip(kinds).map(|(c, kind)| kind.rate * mean(c.delivered)).sum(),
        delivering: stage.sending * delivered,
        colliding: stage.sending * collided,
        sensing: stage.sensing * (delivered + collided + held) + mean(sums.listening),
        resting: stage.sending * held + mean(sums.resting),
    };
    LongRun { means, shares: Vec::new() }
}

impl<const LASTING: bool> Replication<LASTING> {
    fn single_radio(mut self, system: &System, channels: &mut [Channel], slots: u64) -> Sums {
        let Paper { stages, pre_senses, goes_quiet } = self.paper;
        let entry = if pre_senses { Mode::Listening } else { Mode::Stage(1) };
        let after_hop = system.switch_slots.checked_sub(1).map_or(entry, Mode::Retuning);
        let (mut mode, mut channel, mut queue) = (Mode::Idle, 0, 0);
        for _ in 0..slots {
            let (alarm, held) = self.sense(mode, &mut channels[channel]);
            for channel in &mut *channels {
                channel.step::<LASTING>(&mut self.generator);
            }
            let waiting = queue + held + self.new_frame();
            mode = match mode {
                Mode::Retuning(more) if more > 0 => Mode::Retuning(more - 1),
                _ if waiting == 0 => Mode::Idle,
                Mode::Idle | Mode::Retuning(_) => entry,
                _ if !alarm => Mode::Stage(1),
                Mode::Stage(stage) if stage < stages => Mode::Stage(stage + 1),
                Mode::Stage(_) if goes_quiet => Mode::Listening,
                _ => {
                    self.sums.hops += 1;
                    channel = if channel + 1 == channels.len() { 0 } else { channel + 1 };
                    after_hop
                }
            };
            queue = self.keep(waiting - usize::from(matches!(mode, Mode::Stage(_))), system.buffer);
        }
        self.sums
    }

    fn parallel_radios(mut self, system: &System, channels: &mut [Channel], slots: u64) -> Sums {
        let (mut modes, mut queue) = (vec![Mode::Idle; channels.len()], 0);
        for _ in 0..slots {
            let mut waiting = queue;
            for (mode, channel) in modes.iter_mut().zip(&mut *channels) {
                let (alarm, held) = self.sense(*mode, channel);
                channel.step::<LASTING>(&mut self.generator);
                waiting += held + self.new_frame();
                *mode = match *mode {
                    Mode::Stage(stage) if alarm && stage < self.paper.stages => {
                        Mode::Stage(stage + 1)
                    }
                    _ if alarm => Mode::Listening,
                    _ => Mode::Stage(1),
                };
            }
            for mode in modes.iter_mut().filter(|mode| **mode != Mode::Listening) {
                if waiting == 0 { *mode = Mode::Idle } else { waiting -= 1 }
            }
            queue = self.keep(waiting, system.buffer);
        }
        self.sums
    }

    /// Counts a radio's slot. Returns whether it raises an alarm, and the frames that it holds.
    #[inline(always)]
    fn sense(&mut self, mode: Mode, channel: &mut Channel) -> (bool, usize) {
        match mode {
            Mode::Idle | Mode::Retuning(_) => {
                self.sums.resting += 1;
                (false, 0)
            }
            Mode::Stage(_) => {
                let alarm = channel.alarm::<LASTING>(STAGE, &mut self.generator);
                let held = self.listens_first & alarm;
                self.sums.held += u64::from(held);
                channel.collided += u64::from(channel.busy & !held);
                channel.delivered += u64::from(!channel.busy & !held);
                (alarm, usize::from(held))
            }
            Mode::Listening => {
                self.sums.listening += 1;
                (channel.alarm::<LASTING>(LONG, &mut self.generator), 0)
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
        self.sums.queue += queue as u64;
        self.sums.dropped += (frames - queue) as u64;
        queue
    }
}

//! A single radio, played in 64 lanes at once.
//!
//! A rule of the protocol is a few logical operations for all lanes, without branches. The paper's
//! four algorithms, and any protocol of the same shape, have a loop that is compiled for that shape.

use pulp::Arch;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use super::cost;
use super::draws::Draws;
use super::gains::Gains;
use super::log::{Log, RunLog};
use super::recorded::Recorded;
use super::runs::{self, COMPILED, Run, Wiring};
use super::stepped::Stepped;
use super::unwatched::{Unwatched, draw_channel};
use crate::protocol::Sends;
use crate::simulator::bits::random::{Chance, Key};
use crate::simulator::bits::vector::InstructionSet;
use crate::simulator::bits::word::{LANES, Numbers, Word, all_if, select};
use crate::system::System;

/// The lanes in each state during the latest slot.
#[derive(Clone, Copy, Default)]
struct Slot {
    traffic: Word,
    queued: Word,
    held: Word,
    busy: Word,
    /// As in [`super::gains`].
    unbroken: Word,
    /// The lanes whose run goes on, and those of them that are retuning.
    going: Word,
    retuning: Word,
}

enum OtherChannels {
    None,
    Stepped(Box<Stepped>),
    Unwatched(Box<Unwatched>),
    /// The radio's own channel too.
    Recorded(Box<Recorded>),
}

impl OtherChannels {
    #[inline(always)]
    fn positions(&self) -> &[usize; LANES] {
        match self {
            Self::Unwatched(others) => &others.positions,
            Self::Recorded(all) => &all.positions,
            _ => &[0; LANES],
        }
    }
}

pub struct SingleRadio {
    now: u64,
    latest: Slot,
    /// The lanes that are bound for each run if a frame waits, and last those bound for a hop. Idle
    /// lanes are bound for the start. The second list is the next slot's, in the making.
    bound: [Vec<Word>; 2],
    /// How many slots of its run each lane has behind it.
    behind: Numbers,
    others: OtherChannels,
    gains: Option<Gains>,
    /// The loop of [`COMPILED`] that plays the system, if one does.
    compiled: Option<usize>,
}

/// The loop that reads its runs as it goes, and so plays any system.
const GENERAL: usize = COMPILED.len();

/// Draws each lane's first channel, by these weights. With none, it is the first.
fn draw_positions(weights: &[f64], generator: &mut Xoshiro256PlusPlus) -> [usize; LANES] {
    let total: f64 = weights.iter().sum();
    std::array::from_fn(|_| {
        let random = if weights.is_empty() { 0 } else { generator.next_u64() };
        let mut sum = 0.0;
        let reached = |weight: &f64| {
            sum += weight;
            Chance::new(sum / total).happens(random)
        };
        weights.iter().position(reached).unwrap_or(0)
    })
}

impl SingleRadio {
    /// On a band, lanes start on each channel in proportion to its entry of `spread`, if that has any.
    pub fn new(system: &System, runs: &[Run], key: Key, arch: Arch, spread: &[f64]) -> Self {
        let mut generator = key.scalar();
        let channels =
            (0..system.channels).map(|c| draw_channel(system.channel(c).pu, &mut generator));
        let mut channels: Vec<_> = channels.collect();
        let positions = draw_positions(spread, &mut generator);
        let busy = (0..LANES).fold(0, |busy, lane| busy | (channels[positions[lane]] & 1 << lane));
        let others = if let Some(all) = Recorded::new(system) {
            OtherChannels::Recorded(Box::new(all))
        } else if system.channels == 1 {
            OtherChannels::None
        } else if cost::steps_every_channel(system) {
            let others = Stepped::new(system.kinds[0].pu, channels.split_off(1), key, arch);
            OtherChannels::Stepped(Box::new(others))
        } else {
            let others = Unwatched::new(&system.kinds, &channels, positions, generator);
            OtherChannels::Unwatched(Box::new(others))
        };
        let mut bound = [(); 2].map(|()| vec![0; runs.len() + 1]);
        bound[0][0] = Word::MAX;
        let behind = Numbers::up_to(runs.iter().map(|run| run.length - 1).max().unwrap_or(0));
        let (latest, gains) = (Slot { busy, ..Slot::default() }, Gains::new(system, key));
        let compiled =
            runs::compiled(runs).filter(|_| !system.is_band() && system.replay.is_none());
        Self { now: 0, latest, bound, behind, others, gains, compiled }
    }

    /// The channel that each lane is on, at the start and wherever the channels form a band.
    pub fn positions(&self) -> [usize; LANES] {
        *self.others.positions()
    }

    /// The lanes that held a frame in the latest slot.
    pub fn held(&self) -> Word {
        self.latest.held
    }

    #[inline(always)]
    pub fn play<S: InstructionSet, const LASTING: bool>(
        &mut self,
        set: S,
        system: &System,
        slots: usize,
        queue: &mut Numbers,
        draws: &mut Draws,
        log: &mut Log,
    ) {
        match self.compiled.filter(|_| !LASTING) {
            Some(0) => self.play_runs::<S, false, 0>(set, system, slots, queue, draws, log),
            Some(1) => self.play_runs::<S, false, 1>(set, system, slots, queue, draws, log),
            Some(2) => self.play_runs::<S, false, 2>(set, system, slots, queue, draws, log),
            Some(3) => self.play_runs::<S, false, 3>(set, system, slots, queue, draws, log),
            _ => self.play_runs::<S, LASTING, GENERAL>(set, system, slots, queue, draws, log),
        }
    }

    /// Where `LOOP` tells the runs beforehand, the compiler unrolls them and keeps their lanes in
    /// registers.
    #[inline(always)]
    fn play_runs<S: InstructionSet, const LASTING: bool, const LOOP: usize>(
        &mut self,
        set: S,
        system: &System,
        slots: usize,
        queue: &mut Numbers,
        draws: &mut Draws,
        log: &mut Log,
    ) {
        let wirings = COMPILED.get(LOOP).copied().unwrap_or_default();
        let general = LOOP == GENERAL;
        let runs = if general { log.runs.len() } else { wirings.len() };
        let [holds, band, retunes] =
            [system.table.holds(), system.is_band(), system.switch_slots > 0]
                .map(|it| it && general);
        let ends = [0, runs - 1].map(|index| log.runs[index].run);
        let mut registers = [[0; 3]; 2];
        if !general {
            registers[0][..=runs].copy_from_slice(&self.bound[0]);
        }
        let after_hop = if retunes { runs - 1 } else { 0 };
        let mut last = Slot { queued: queue.above(0), ..self.latest };
        for slot in 0..slots {
            self.now += 1;
            let (bound, next) = match (&mut registers, &mut self.bound) {
                ([bound, next], _) if !general => (&mut bound[..], &mut next[..]),
                (_, [bound, next]) => (&mut bound[..=runs], &mut next[..=runs]),
            };
            let traffic = draws.step_traffic(slot, last.traffic);
            let awake = traffic | last.queued | last.held | last.retuning;
            let hops = std::mem::take(&mut bound[runs]) & awake;
            bound[after_hop] |= hops;
            self.behind.advance(last.going & awake);

            let mut unbroken = if LASTING { last.unbroken } else { 0 };
            let busy = match &mut self.others {
                OtherChannels::Recorded(all) if general => {
                    all.next_slot();
                    let busy;
                    [busy, log.late.0[slot]] = all.hop(hops, LASTING.then_some(&mut unbroken));
                    draws.move_lanes(hops, &all.positions);
                    draws.toss_lanes(set, slot);
                    busy
                }
                OtherChannels::None | OtherChannels::Recorded(_) => {
                    draws.step_channel(slot, last.busy)
                }
                OtherChannels::Stepped(others) => {
                    others.step(hops, draws.step_channel(slot, last.busy))
                }
                OtherChannels::Unwatched(others) if band => {
                    let found =
                        others.hop::<true, LASTING>(hops, last.busy, self.now, &mut unbroken);
                    draws.move_lanes(hops, &others.positions);
                    draws.toss_lanes(set, slot);
                    select(hops, found, draws.step_channel(slot, last.busy))
                }
                OtherChannels::Unwatched(others) => {
                    let found =
                        others.hop::<false, LASTING>(hops, last.busy, self.now, &mut unbroken);
                    select(hops, found, draws.step_channel(slot, last.busy))
                }
            };

            let mut now = Slot { traffic, busy, unbroken: unbroken & busy, ..Slot::default() };
            let (mut taking, mut gains) = (0, self.gains.as_mut().filter(|_| LASTING));
            next[0] = !awake;
            for_each_run(
                &mut log.runs[..runs],
                wirings,
                ends,
                #[inline(always)]
                |index, Run { test, sends, length, lasts, next: [clear, alarmed], .. }, log| {
                    let here = std::mem::take(&mut bound[index]) & awake;
                    let mut alarm = test.map_or(0, |test| draws.alarm(test, slot, busy));
                    if let Some((gains, test)) = gains.as_mut().zip(test) {
                        let deciding =
                            if lasts { here & self.behind.reaches(length - 1) } else { here };
                        let (lanes, positions) = (deciding & busy, self.others.positions());
                        alarm = alarm & !busy
                            | gains
                                .alarms(self.now, test, lanes, &mut now.unbroken, |l| positions[l]);
                    }
                    now.held |= log.note(slot, sends, [here, busy, alarm]);
                    taking |= here & all_if(sends != Sends::Never);
                    let mut going = 0;
                    if length > 1 {
                        going = here & (alarm | all_if(lasts)) & !self.behind.reaches(length - 1);
                        next[index] |= going;
                        now.going |= going;
                    }
                    now.retuning = going & all_if(retunes);
                    next[clear] |= here & !going & !alarm;
                    next[alarmed] |= here & !going & alarm;
                },
            );

            if system.buffer > 0 {
                // A new frame and a held one can both come, and the slot can take one.
                let (one, two) = (traffic | last.held, traffic & last.held);
                let mut add =
                    |up: Word, down| queue.step(up & !queue.above(system.buffer - 1), down);
                now.queued = add(select(taking, two, one), taking & !one);
                if holds {
                    now.queued = add(two & !taking, 0);
                }
                log.queue(slot, queue.digits());
            }
            log.generated.row.0[slot] = traffic;
            log.hops.row.0[slot] = hops;
            log.busy.row.0[slot] = busy;
            if general {
                self.bound.swap(0, 1);
            } else {
                registers = [registers[1], [0; 3]];
            }
            last = now;
        }
        if !general {
            self.bound[0].copy_from_slice(&registers[0][..=runs]);
        }
        self.latest = last;
    }
}

/// Plays each run. Those of a compiled loop are its `ends` with these `wirings`. Left to itself, the
/// compiler finds even two too long to unroll.
#[inline(always)]
fn for_each_run(
    logs: &mut [RunLog],
    wirings: &[Wiring],
    ends: [Run; 2],
    mut play: impl FnMut(usize, Run, &mut RunLog),
) {
    match *wirings {
        [only] => play(0, ends[0].wired(only), &mut logs[0]),
        [first, second] => {
            play(0, ends[0].wired(first), &mut logs[0]);
            play(1, ends[1].wired(second), &mut logs[1]);
        }
        _ => {
            for (index, log) in logs.iter_mut().enumerate() {
                play(index, log.run, log);
            }
        }
    }
}

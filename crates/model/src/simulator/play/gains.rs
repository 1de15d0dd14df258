//! Fading that lasts: a real gain for each sensor, channel and lane.
//!
//! Nothing is stepped. A gain is drawn when a test on a busy channel needs one, together with the slot
//! at which it will end. It holds until then, as long as its channel stays busy without a break. For a
//! channel that the radio has left for `k` slots, that has the probability `(1 − pu_departure)^k`.

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use super::curves::{Curves, Place};
use crate::detector::{Fade, Fusion};
use crate::simulator::bits::gain::GainLaw;
use crate::simulator::bits::random::{Chance, Key};
use crate::simulator::bits::word::{LANES, Numbers, Word, each_lane};
use crate::system::System;

/// For absences below this many slots, the probability of staying busy is looked up.
const TABLE_SLOTS: usize = 256;

#[derive(Clone, Copy)]
struct Gain {
    /// The first slot in which it no longer holds.
    end: u64,
    place: Place,
    /// The latest test to see it, and that test's probability of a miss.
    test: usize,
    miss: Chance,
}

struct Kind {
    curves: Curves,
    /// `ln(1 − pu_departure)`, and the probability of staying busy for each number of slots.
    ln_staying: f64,
    staying: Vec<Chance>,
}

pub struct Gains {
    now: u64,
    law: GainLaw,
    coherence: f64,
    fusion: Fusion,
    kinds: Vec<Kind>,
    /// By channel, sensor and lane.
    gains: Vec<Gain>,
    /// `ln g` of each lane's latest draw.
    drawn: [f64; LANES],
    /// The sensors that have raised an alarm in the present test.
    raised: Numbers,
    /// For each radio, the lanes whose channel has been busy ever since its gains were drawn.
    unbroken: Vec<Word>,
    /// For each channel, the lanes in which that was so when a single radio left it.
    left_unbroken: Vec<Word>,
    generator: Xoshiro256PlusPlus,
}

/// The memory of a group's gains.
pub fn bytes(system: &System) -> usize {
    let sensors = system.fade().map_or(0, |fade| fade.fusion.sensors as usize);
    system.channels * LANES * sensors * size_of::<Gain>()
}

fn staying(ln_staying: f64, slots: u64) -> Chance {
    Chance::new(libm::exp(ln_staying * slots as f64))
}

impl Gains {
    /// `None` unless fading lasts.
    pub fn new(system: &System, key: Key) -> Option<Self> {
        let &Fade { fading, fusion, coherence, .. } = system.fade()?;
        let kinds = system.kinds.iter().map(|channel| {
            let ln_staying = libm::log1p(-channel.pu.departure);
            let staying = (0..TABLE_SLOTS as u64).map(|slots| staying(ln_staying, slots)).collect();
            Some(Kind { curves: Curves::new(channel.fade.as_deref()?), ln_staying, staying })
        });
        let none = Gain { end: 0, place: Place::default(), test: 0, miss: Chance::new(0.0) };
        Some(Self {
            now: 0,
            law: GainLaw::new(fading),
            coherence,
            fusion,
            kinds: kinds.collect::<Option<_>>()?,
            gains: vec![none; system.channels * LANES * fusion.sensors as usize],
            drawn: [0.0; LANES],
            raised: Numbers::up_to(fusion.sensors as usize),
            unbroken: vec![0; system.radios()],
            left_unbroken: vec![0; system.channels],
            generator: key.for_gains(),
        })
    }

    #[inline(always)]
    pub fn next_slot(&mut self) {
        self.now += 1;
    }

    /// Follows one lane's single radio to a channel that it last saw `absence` slots ago. That is found
    /// busy if `random` is low enough, and has stayed so throughout if it is lower still.
    #[inline(always)]
    pub fn hop(&mut self, lane: usize, [left, entered]: [usize; 2], absence: u64, random: u64) {
        let kind = &self.kinds[entered.min(self.kinds.len() - 1)];
        let stayed = match kind.staying.get(absence as usize) {
            Some(chance) => chance.happens(random),
            None => {
                self.left_unbroken[entered] >> lane & 1 == 1
                    && staying(kind.ln_staying, absence).happens(random)
            }
        };
        self.follow(lane, [left, entered], stayed);
    }

    /// The same, where it is known whether the channel has `stayed` busy since the radio left it.
    #[inline(always)]
    pub fn follow(&mut self, lane: usize, [left, entered]: [usize; 2], stayed: bool) {
        let own = 1 << lane;
        self.left_unbroken[left] = self.left_unbroken[left] & !own | self.unbroken[0] & own;
        let held = self.left_unbroken[entered] & Word::from(stayed) << lane;
        self.unbroken[0] = self.unbroken[0] & !own | held;
    }

    /// Notes the lanes in which a radio's channel is busy. Every slot needs this, before its tests.
    #[inline(always)]
    pub fn watch(&mut self, radio: usize, busy: Word) {
        self.unbroken[radio] &= busy;
    }

    /// Makes a test in some lanes whose `channel` is busy, and returns those with an alarm.
    #[inline(always)]
    pub fn alarms(
        &mut self,
        radio: usize,
        test: usize,
        lanes: Word,
        channel: impl Fn(usize) -> usize,
    ) -> Word {
        if lanes == 0 {
            return 0;
        }
        let (sensors, now) = (self.fusion.sensors as usize, self.now);
        let broken = lanes & !self.unbroken[radio];
        self.unbroken[radio] |= lanes;
        let (kinds, gains, mut generator) =
            (&self.kinds[..], &mut self.gains[..], self.generator.clone());
        let curves = |lane| &kinds[channel(lane).min(kinds.len() - 1)].curves;
        self.raised.set(Word::MAX, 0);
        for sensor in 0..sensors {
            let index = |lane| (channel(lane) * sensors + sensor) * LANES + lane;
            // One pass sorts the lanes, so that none has a branch that chance decides. Short passes let
            // the CPU work on several lanes at once.
            let (mut ended, mut switched, mut missed) = (broken, 0, 0);
            for lane in each_lane(lanes & !broken) {
                let gain = &gains[index(lane)];
                ended |= Word::from(gain.end <= now) << lane;
                switched |= Word::from(gain.test != test) << lane;
                missed |= Word::from(gain.miss.happens(generator.next_u64())) << lane;
            }
            for lane in each_lane(ended) {
                let (gain, life): (_, f64) = (&mut gains[index(lane)], Exp1.sample(&mut generator));
                gain.end = now + 1 + (life * self.coherence) as i64 as u64;
                self.drawn[lane] = self.law.ln_gain(&mut generator);
            }
            for lane in each_lane(ended) {
                gains[index(lane)].place = curves(lane).place(self.drawn[lane]);
            }
            missed &= !(ended | switched);
            for lane in each_lane(ended | switched) {
                let gain = &mut gains[index(lane)];
                (gain.test, gain.miss) = (test, curves(lane).miss(test, gain.place));
                missed |= Word::from(gain.miss.happens(generator.next_u64())) << lane;
            }
            self.raised.step(lanes & !missed, 0);
        }
        self.generator = generator;
        self.raised.above(self.fusion.votes as usize - 1)
    }
}

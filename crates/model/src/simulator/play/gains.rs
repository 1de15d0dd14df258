//! Fading that lasts: a real gain for each sensor, channel and lane.
//!
//! Nothing is stepped. When a test on a busy channel needs a new gain, it takes one that was drawn
//! ahead, together with its lifetime. The gain holds for that long, as long as its channel is
//! *unbroken*: busy in every slot since a test last saw it.

use std::hint::select_unpredictable;

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::Rng;

use super::curves::Curve;
use crate::detector::{Fade, Fusion};
use crate::markov::vector::vectorised;
use crate::simulator::bits::gain::GainLaw;
use crate::simulator::bits::random::Key;
use crate::simulator::bits::word::{LANES, Numbers, Word, each_lane};
use crate::system::System;

/// The gains that are drawn ahead.
const AHEAD: usize = 4 * LANES;

#[derive(Clone, Copy, Default)]
struct Gain {
    value: f64,
    /// The first slot in which it no longer holds, counted from its first test if it has had none.
    end: u64,
}

pub struct Gains {
    law: GainLaw,
    coherence: f64,
    fusion: Fusion,
    /// By kind of channel and test.
    curves: Vec<Vec<Curve>>,
    /// By sensor, channel and lane.
    gains: Vec<Vec<[Gain; LANES]>>,
    /// The next gains, of which the first `used` are spent.
    ahead: [Gain; AHEAD],
    used: usize,
    /// The sensors that have raised an alarm in the present test.
    raised: Numbers,
    generator: Xoshiro256PlusPlus,
}

/// The memory of a group's gains.
pub fn bytes(system: &System) -> usize {
    let sensors = system.fade().map_or(0, |fade| fade.fusion.sensors as usize);
    system.channels * LANES * sensors * size_of::<Gain>()
}

impl Gains {
    /// `None` unless fading lasts.
    pub fn new(system: &System, key: Key) -> Option<Self> {
        let &Fade { fading, fusion, coherence, .. } = system.fade()?;
        let curves = system.kinds.iter().map(|channel| channel.fade.as_deref().map(Curve::all));
        Some(Self {
            law: GainLaw::new(fading),
            coherence,
            fusion,
            curves: curves.collect::<Option<_>>()?,
            gains: vec![vec![[Gain::default(); LANES]; system.channels]; fusion.sensors as usize],
            ahead: [Gain::default(); AHEAD],
            used: AHEAD,
            raised: Numbers::up_to(fusion.sensors as usize),
            generator: key.for_gains(),
        })
    }

    /// Makes a test in the slot `now`, in some lanes whose `channel` is busy, and returns those with an
    /// alarm. They are `unbroken` from then on.
    #[inline(always)]
    pub fn alarms(
        &mut self,
        now: u64,
        test: usize,
        lanes: Word,
        unbroken: &mut Word,
        channel: impl Fn(usize) -> usize,
    ) -> Word {
        if lanes == 0 {
            return 0;
        }
        let broken = !std::mem::replace(unbroken, *unbroken | lanes);
        let sensors = self.gains.len();
        let channel = &channel;
        let alarms = |gains: &mut Self, sensor| {
            // The wider instructions come with quicker shifts.
            vectorised(
                #[inline(always)]
                move || match gains.curves.len() {
                    1 => gains.alarms_of::<false>(sensor, now, test, lanes, broken, channel),
                    _ => gains.alarms_of::<true>(sensor, now, test, lanes, broken, channel),
                },
            )
        };
        if sensors == 1 {
            return alarms(self, 0);
        }
        self.raised.set(Word::MAX, 0);
        for sensor in 0..sensors {
            let raised = alarms(self, sensor);
            self.raised.step(raised, 0);
        }
        self.raised.above(self.fusion.votes as usize - 1)
    }

    /// The same for one sensor. On a `BAND`, each channel has its own curves. Chance decides no common
    /// branch here, so the CPU works on several lanes at once.
    #[inline(always)]
    fn alarms_of<const BAND: bool>(
        &mut self,
        sensor: usize,
        now: u64,
        test: usize,
        lanes: Word,
        broken: Word,
        channel: impl Fn(usize) -> usize,
    ) -> Word {
        if self.used + LANES > AHEAD {
            self.draw_ahead();
        }
        let (gains, first) = (&mut self.gains[sensor][..], &self.curves[0][test]);
        let (mut generator, mut used, mut alarms) = (self.generator.clone(), self.used, 0);
        for lane in each_lane(lanes) {
            let curve = if BAND { &self.curves[channel(lane)][test] } else { first };
            let (gain, next) = (&mut gains[channel(lane)][lane], self.ahead[used % AHEAD]);
            let ended = (broken >> lane & 1 == 1) | (gain.end <= now);
            *gain = select_unpredictable(ended, Gain { end: now + next.end, ..next }, *gain);
            used += usize::from(ended);
            alarms |= Word::from(!curve.misses(gain.value, generator.next_u64())) << lane;
        }
        (self.generator, self.used) = (generator, used);
        alarms
    }

    /// Replaces the spent gains.
    fn draw_ahead(&mut self) {
        let mut generator = self.generator.clone();
        for gain in &mut self.ahead[..std::mem::take(&mut self.used)] {
            let life: f64 = Exp1.sample(&mut generator);
            let end = 1 + (life * self.coherence) as i64 as u64;
            *gain = Gain { value: self.law.gain(&mut generator), end };
        }
        self.generator = generator;
    }
}

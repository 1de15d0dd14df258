//! How many slots the chain takes to forget, judged from its parameters.
//!
//! A run cannot show a slow change that never happened in it, so these times do not come from the
//! run. They err on the long side, and may be infinite. The paper's radios have formulas, and any
//! other a [`Sketch`]. The queue's own time is in [`super::backlog`].
//!
//! The relaxation time is one pass through the modes with its retuning, plus the longest of these:
//!
//! | What must be forgotten | Slots |
//! |---|---|
//! | a primary user's state | `1 / (1 − abs(1 − arrival − departure))`, or 0 if it never changes |
//! | a time-correlated gain | its mean life, which the coherence time or the user's departure ends |
//! | the radio's traffic | as for a primary user, over the number of radios; if it strictly alternates, the wait for the rarest event |
//! | pre-sensing, or a parallel radio's quiet mode | one over the sum of the rates of entering and leaving it |
//! | parallel radios whose modes run in step | the time for them to drift apart |
//!
//! A radio that keeps going round a band starts on a random channel, by the time that it will spend
//! there. Its relaxation time is then at most its longest visit, but a run must span 100 rounds.

use super::sketch::Sketch;
use crate::protocol::{LONG, Paper, STAGE};
use crate::system::{Channel, OnOff, System};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    /// The relaxation time of everything but the queue, in slots.
    pub relaxation: f64,
    /// Whether frames may be left waiting again and again, however rarely, and whether they must.
    pub may_queue: bool,
    pub must_queue: bool,
    /// For a radio that goes round a band, about how long it stays on each channel. Lanes start
    /// spread in that proportion, since lanes that start together would stay in step for many rounds.
    pub visits: Vec<f64>,
}

impl Memory {
    pub fn of(system: &System) -> Self {
        let mut memory = Self::outline(system);
        if system.parallel || system.paper().is_some() || system.su.arrival == 0.0 {
            return memory;
        }
        // With a buffer, the radio is somewhere between one that never lacks a frame and one that
        // keeps none.
        let saturated = (system.saturates() || system.buffer > 0).then_some(OnOff::ALWAYS_ON);
        let traffics = saturated.into_iter().chain((!system.saturates()).then_some(system.su));
        let sketches: Vec<_> = traffics.map(|su| Sketch::new(system, su)).collect();
        let rounds =
            sketches.iter().map(|sketch| system.is_band().then(|| sketch.visits(system))?);
        let mut rounds: Vec<_> = rounds.collect::<Option<_>>().unwrap_or_default();
        for (index, sketch) in sketches.iter().enumerate() {
            let longest_visit = rounds.get(index).map_or(f64::INFINITY, |round| round.1);
            let forgets = sketch.settling().min(longest_visit);
            memory.relaxation = memory.relaxation.max(forgets + cycle(system));
        }
        memory.visits = rounds.pop().map(|round| round.0).unwrap_or_default();
        if system.saturates() {
            memory.must_queue &= sketches[0].endings_wait().all(|waits| waits);
            memory.may_queue &= sketches[0].endings_wait().any(|waits| waits);
        }
        memory
    }

    /// As [`Self::of`] without a sketch, which is enough for an estimate of the cost.
    pub fn outline(system: &System) -> Self {
        let staged = system.table.paper.filter(|_| system.parallel || system.paper().is_some());
        let radio = |channel| staged.map(|paper| Staged { system, paper, channel });
        let on = |channel: &Channel| {
            let modes = staged.map(|paper| Staged { system, paper, channel });
            modes
                .map_or(0.0, |radio| radio.modes().max(radio.lockstep()))
                .max(of_channel(channel.pu))
        };
        let slowest = system.kinds.iter().map(on).fold(traffic(system), f64::max);
        let queues = system.buffer > 0
            && system.su.arrival > 0.0
            && system.can_queue()
            && system.kinds.iter().any(|channel| radio(channel).is_none_or(Staged::queues));
        let longest_fade = system.kinds.iter().map(of_fade).fold(0.0, f64::max);
        let relaxation = slowest.max(longest_fade) + cycle(system);
        Self { relaxation, may_queue: queues, must_queue: queues, visits: Vec::new() }
    }

    /// The mean slots of one round of a band; 0 if the radio makes none.
    pub fn round(&self) -> f64 {
        self.visits.iter().sum()
    }

    /// The typical number of frames whose fate one rare event can change, the queue aside.
    pub fn reach(&self, system: &System) -> f64 {
        // Only the SU's traffic touches all radios at once.
        self.relaxation.max(traffic(system) * system.radios() as f64).max(self.round())
    }
}

/// The mean slots from one burst to the next, on any radio, of the rarest traffic: a PU's or the
/// SU's. Traffic that ends up constant has no bursts to wait for.
pub fn burst_period(system: &System) -> f64 {
    let period = |chain: OnOff| 1.0 / chain.arrival + 1.0 / chain.departure;
    let radios = system.radios() as f64;
    let on_each_kind = if system.is_band() { 1.0 } else { radios };
    let periods = system.kinds.iter().map(|channel| period(channel.pu) / on_each_kind);
    periods
        .chain([period(system.su) / radios])
        .filter(|period| period.is_finite())
        .fold(0.0, f64::max)
}

/// Whether the traffic is on in exactly every other step.
pub fn alternates(system: &System) -> bool {
    system.su == OnOff { arrival: 1.0, departure: 1.0 }
}

/// The slots from entering a channel to giving it up, if the radio goes through every mode.
pub fn cycle(system: &System) -> f64 {
    let modes = system.table.paper.map_or(system.table.slots(), |paper| paper.stages + 2);
    (modes + system.switch_slots) as f64
}

/// `1 / (1 − |λ|)`, in steps.
pub fn steps_to_forget(chain: OnOff) -> f64 {
    1.0 / chain.gap()
}

fn of_channel(pu: OnOff) -> f64 {
    // A channel starts in its long-run distribution, so one that has a single state there never changes.
    if pu.is_constant() { 0.0 } else { steps_to_forget(pu) }
}

/// The mean slots that a gain lasts; 0 if each test draws its own.
fn of_fade(channel: &Channel) -> f64 {
    let Some(fade) = channel.fade.as_ref().filter(|_| channel.pu.arrival > 0.0) else { return 0.0 };
    let [leaves, stays] = channel.pu.step(true);
    1.0 / (leaves + stays * fade.after(1.0)[1])
}

fn traffic(system: &System) -> f64 {
    if system.su.arrival == 0.0 {
        0.0
    } else if alternates(system) {
        // A radio can fall into step with such traffic, until the rarest of events breaks it.
        let tests = system.kinds.iter().flat_map(|channel| &channel.tests);
        (system.kinds.iter().flat_map(|channel| [channel.pu.arrival, channel.pu.departure]))
            .chain(tests.flat_map(|test| [test.false_alarm, test.miss]))
            .flat_map(|chance| [chance, 1.0 - chance])
            .filter(|&chance| chance > 0.0)
            .fold(1.0, |longest, chance| f64::max(longest, 1.0 / chance))
    } else {
        steps_to_forget(system.su) / system.radios() as f64
    }
}

/// One of the paper's radios, on one kind of channel.
#[derive(Clone, Copy)]
struct Staged<'a> {
    system: &'a System,
    paper: Paper,
    channel: &'a Channel,
}

impl Staged<'_> {
    /// A low estimate of how often something happens that takes a mean `wait` on a vacant and on a
    /// busy channel. A slow channel must first come round to the right state.
    fn rate(self, wait: [f64; 2]) -> f64 {
        // If fading lasts, each try on a busy channel may have to wait for a new gain.
        let (pu, on_busy) = (self.channel.pu, wait[1] * of_fade(self.channel).max(1.0));
        pu.off_share() / (wait[0] + of_channel(pu)) + pu.on_share() / (on_busy + of_channel(pu))
    }

    /// The rate at which a radio with frames to send raises alarms in so many stages in a row.
    fn failing(self, stages: usize) -> f64 {
        let wait = |alarm: f64, change: f64| {
            let again = alarm * (1.0 - change);
            (1..stages).fold(1.0, |slots, _| 1.0 + slots / again) / alarm
        };
        let (pu, stage) = (self.channel.pu, self.channel.tests[STAGE]);
        self.rate([wait(stage.false_alarm, pu.arrival), wait(1.0 - stage.miss, pu.departure)])
    }

    /// Pre-sensing, and a parallel radio's quiet mode, go on for as long as there are alarms.
    fn modes(self) -> f64 {
        let (parallel, long) = (self.system.parallel, self.channel.tests[LONG]);
        // On a band, a radio that never goes quiet must not make the others look slow.
        let never_quiet = self.system.is_band() && self.failing(1) == 0.0;
        if never_quiet || !(parallel || self.paper.pre_senses) {
            return 0.0;
        }
        let resuming = self.rate([1.0 / (1.0 - long.false_alarm), 1.0 / long.miss]);
        // Idle slots restart the stages, so a parallel radio may go quiet far more rarely than that.
        let often_idle = parallel && !self.system.saturates();
        1.0 / (resuming + if often_idle { 0.0 } else { self.failing(self.paper.stages) })
    }

    /// Parallel radios that nearly always run through their stages and are quiet for one slot keep
    /// their phases against each other, and those decide how well they share the frames.
    fn lockstep(self) -> f64 {
        if self.system.radios() == 1 || self.system.saturates() {
            return 0.0;
        }
        let (stage, long, cycle) =
            (self.channel.tests[STAGE], self.channel.tests[LONG], cycle(self.system));
        let restarts = self.rate([1.0 / (1.0 - stage.false_alarm), 1.0 / stage.miss]);
        // A longer quiet spell shifts the phase by one slot, and such shifts add up as a random walk.
        let walk = cycle * (1.0 + cycle * cycle / 20.0);
        let slips = self.rate([walk / long.false_alarm, walk / (1.0 - long.miss)]);
        1.0 / (restarts + slips)
    }

    /// Whether frames are left waiting again and again, if the radio has any mode that waits.
    fn queues(self) -> bool {
        let alarms_to_wait = if self.system.table.holds() { 1 } else { self.paper.stages };
        self.failing(alarms_to_wait) > 0.0 || (self.paper.pre_senses && !self.system.saturates())
    }
}

//! What happened in a batch of slots, indexed as its draws are, and the totals of all batches.

use pulp::Arch;

use super::runs::Run;
use super::sample::{Sample, Totals};
use crate::protocol::Sends;
use crate::simulator::bits::counter::Counter;
use crate::simulator::bits::word::{LANES, Numbers, Row, Word};
use crate::system::System;

pub struct Log {
    pub generated: Counter,
    pub hops: Counter,
    /// Whether the radio's channel is busy.
    pub busy: Counter,
    /// Whether a primary user comes to it in mid-slot.
    pub late: Row,
    pub runs: Vec<RunLog>,
    /// One counter for each binary digit of the queue's length, indexed by slot.
    queue: Vec<Counter>,
}

pub struct RunLog {
    pub run: Run,
    /// The lanes in the run, those of them that send on a busy channel, and those that hold a frame.
    pub active: Counter,
    pub collided: Counter,
    pub held: Counter,
}

impl RunLog {
    /// Notes the lanes in the run, which `sends` so, and returns those that hold a frame.
    #[inline(always)]
    pub fn note(&mut self, index: usize, sends: Sends, [active, busy, alarm]: [Word; 3]) -> Word {
        let mut held = 0;
        self.active.row.0[index] = active;
        if sends == Sends::IfClear {
            held = active & alarm;
            self.held.row.0[index] = held;
        }
        if sends != Sends::Never {
            self.collided.row.0[index] = active & busy & !held;
        }
        held
    }

    /// The lanes that deliver a frame, if the run sends.
    pub fn delivered(&self, index: usize) -> Word {
        self.active.row.0[index] & !self.collided.row.0[index] & !self.held.row.0[index]
    }
}

impl Log {
    pub fn new(system: &System, runs: Vec<Run>) -> Self {
        let counter = Counter::default;
        let of_run = |run| RunLog { run, active: counter(), collided: counter(), held: counter() };
        Self {
            generated: counter(),
            hops: counter(),
            busy: counter(),
            late: Row::default(),
            runs: runs.into_iter().map(of_run).collect(),
            queue: vec![counter(); Numbers::up_to(system.buffer).digits().len()],
        }
    }

    #[inline(always)]
    pub fn queue(&mut self, slot: usize, digits: &[Word]) {
        for (counter, &digit) in self.queue.iter_mut().zip(digits) {
            counter.row.0[slot] = digit;
        }
    }

    /// Makes collisions of the frames of a batch that a primary user hits in mid-slot.
    #[inline(always)]
    pub fn collide_late(&mut self) {
        for log in self.runs.iter_mut().filter(|log| log.run.sends != Sends::Never) {
            for (index, late) in self.late.0.iter().enumerate() {
                log.collided.row.0[index] |= log.delivered(index) & late;
            }
        }
    }

    /// The runs that send.
    pub fn sending(&self) -> impl Iterator<Item = &RunLog> {
        self.runs.iter().filter(|log| log.run.sends != Sends::Never)
    }

    /// Adds a batch to the totals, leaving out what cannot happen or has no use.
    pub fn count(&mut self, system: &System, arch: Arch, slots: usize) {
        let add = |counter: &mut Counter, wanted: bool| {
            if wanted {
                counter.add_row(arch, slots * system.radios());
            }
        };
        add(&mut self.generated, true);
        add(&mut self.hops, !system.parallel);
        add(&mut self.busy, system.radios() == system.channels);
        for log in &mut self.runs {
            add(&mut log.active, true);
            add(&mut log.collided, log.run.sends != Sends::Never);
            add(&mut log.held, log.run.sends == Sends::IfClear);
        }
        self.queue.iter_mut().for_each(|counter| counter.add_row(arch, slots));
    }

    /// Returns the totals of so many slots, in which the waiting frames grew by `growth`, and starts
    /// again from zero. The payload is that of channels with one rate.
    pub fn take(&mut self, system: &System, slots: u64, growth: Sample) -> Totals {
        let read = Sample::taken;
        let mut totals = Totals {
            generated: read(&mut self.generated),
            hops: read(&mut self.hops),
            busy: read(&mut self.busy),
            queue: (self.queue.iter_mut().rev().map(read))
                .fold(Sample::default(), |higher, digit| digit.plus(2.0, &higher)),
            idle: Sample([slots as f64 * system.radios() as f64; LANES]),
            ..Totals::default()
        };
        for RunLog { run, active, collided, held } in &mut self.runs {
            let ([active, collided, held], timing) =
                ([active, collided, held].map(read), run.timing);
            totals.idle.add(-1.0, &active);
            totals.sensing.add(timing.sensing, &active);
            totals.resting.add(timing.spare(), &active);
            if run.sends == Sends::Never {
                totals.waits.add(1.0, &active);
                continue;
            }
            let delivered = active.plus(-1.0, &collided).plus(-1.0, &held);
            totals.delivered.add(1.0, &delivered);
            totals.delivering.add(timing.sending, &delivered);
            totals.payload.add(timing.sending / system.longest_frame(), &delivered);
            totals.collided.add(1.0, &collided);
            totals.colliding.add(timing.sending, &collided);
            totals.held.add(1.0, &held);
            totals.waits.add(1.0, &held);
            totals.resting.add(timing.sending, &held);
        }
        totals.resting.add(1.0, &totals.idle);
        let sent = totals.delivered.plus(1.0, &totals.collided);
        Totals { dropped: totals.generated.plus(-1.0, &sent).plus(-1.0, &growth), growth, ..totals }
    }
}

//! A group of 64 replications: runs them a batch at a time, and reads their counts.

use pulp::Arch;

use super::accounts::Accounts;
use super::draws::Draws;
use super::late::Late;
use super::log::Log;
use super::parallel::ParallelRadios;
use super::runs;
use super::sample::{Sample, Totals};
use super::single::SingleRadio;
use crate::simulator::bits::random::Key;
use crate::simulator::bits::vector::{InstructionSet, Kernel, run_on};
use crate::simulator::bits::word::{BATCH, LANES, Numbers, Word};
use crate::system::System;

enum Radios {
    Single(Box<SingleRadio>),
    Parallel(Box<ParallelRadios>),
}

pub struct Group<'a> {
    system: &'a System,
    arch: Arch,
    radios: Radios,
    queue: Numbers,
    draws: Box<Draws>,
    log: Box<Log>,
    late: Option<Box<Late>>,
    /// Whether to count each channel's share.
    by_channel: bool,
    /// The channel that each lane's single radio is on.
    positions: [usize; LANES],
}

impl<'a> Group<'a> {
    /// Channels in their long-run distribution, traffic off, radios idle and the queue empty.
    /// `spread` is as in [`SingleRadio::new`].
    pub fn new(system: &'a System, key: Key, arch: Arch, spread: &[f64]) -> Self {
        let (runs, mut draws) = (runs::of(system), Box::new(Draws::new(system, key)));
        let mut positions = [0; LANES];
        let (radios, most_waiting) = if system.parallel {
            let most_new = system.channels * (1 + usize::from(system.table.holds()));
            (Radios::Parallel(Box::new(ParallelRadios::new(system, key))), system.buffer + most_new)
        } else {
            let radio = SingleRadio::new(system, &runs, key, arch, spread);
            positions = radio.positions();
            draws.move_lanes(Word::MAX, &positions);
            (Radios::Single(Box::new(radio)), system.buffer)
        };
        let log = Box::new(Log::new(system, runs));
        let queue = Numbers::up_to(most_waiting);
        let late = Late::new(system, key, positions).map(Box::new);
        Self { system, arch, radios, queue, draws, log, late, by_channel: false, positions }
    }

    /// Sets whether each channel's share is counted.
    pub fn by_channel(self, by_channel: bool) -> Self {
        Self { by_channel, ..self }
    }

    pub fn fill_queue(&mut self) {
        self.queue.set(Word::MAX, self.system.buffer);
    }

    /// Plays slots without counting them.
    pub fn warm_up(&mut self, slots: u64) {
        self.play(slots, false, None);
        let hops = Sample::taken(&mut self.log.hops);
        self.move_on(&hops);
    }

    /// Plays slots, and returns what each lane saw in them.
    pub fn count(&mut self, slots: u64) -> Totals {
        let before = self.waiting_frames();
        let mut accounts = Accounts::new(self.system, self.by_channel, self.positions);
        self.play(slots, true, accounts.as_mut());
        let growth = self.waiting_frames().plus(-1.0, &before);
        let totals = self.log.take(self.system, slots, growth);
        self.move_on(&totals.hops);
        let Some(accounts) = accounts else { return totals };
        let (shares, payload) = accounts.close(self.system, self.arch);
        Totals { shares, payload: payload.unwrap_or(totals.payload), ..totals }
    }

    fn move_on(&mut self, hops: &Sample) {
        for (position, hops) in self.positions.iter_mut().zip(hops.0) {
            *position = (*position + hops as usize) % self.system.channels;
        }
    }

    /// The frames that are queued or held in each lane.
    fn waiting_frames(&self) -> Sample {
        let held = match &self.radios {
            Radios::Single(radio) => vec![radio.held()],
            Radios::Parallel(radios) => radios.held().collect(),
        };
        let in_lane =
            |lane| self.queue.in_lane(lane) + held.iter().map(|w| w >> lane & 1).sum::<u64>();
        Sample(std::array::from_fn(|lane| in_lane(lane) as f64))
    }

    fn play(&mut self, mut remaining: u64, counted: bool, mut accounts: Option<&mut Accounts>) {
        let radios = self.system.radios();
        while remaining > 0 {
            crate::interrupt::check();
            let slots = remaining.min((BATCH / radios) as u64) as usize;
            remaining -= slots as u64;
            self.draws.renew(self.arch, slots * radios);
            let accounts = accounts.as_deref_mut();
            match self.system.fade() {
                Some(_) => run_on(self.arch, Play::<true> { group: self, slots, accounts }),
                None => run_on(self.arch, Play::<false> { group: self, slots, accounts }),
            }
            if counted {
                self.log.count(self.system, self.arch, slots);
            } else {
                self.log.hops.add_row(self.arch, slots);
            }
        }
    }
}

/// Uses vectors only on a band, but gains from the bit instructions that come with them.
struct Play<'a, 'b, const LASTING: bool> {
    group: &'a mut Group<'b>,
    slots: usize,
    accounts: Option<&'a mut Accounts>,
}

impl<const LASTING: bool> Kernel for Play<'_, '_, LASTING> {
    #[inline(always)]
    fn run<S: InstructionSet>(self, set: S) {
        let Group { system, arch, radios, queue, draws, log, late, .. } = self.group;
        match radios {
            Radios::Single(radio) => {
                radio.play::<S, LASTING>(set, system, self.slots, queue, draws, log)
            }
            Radios::Parallel(radios) => {
                radios.play::<LASTING>(system, self.slots, queue, draws, log)
            }
        }
        if let Some(late) = late {
            late.toss(set, system, log, self.slots);
        }
        if late.is_some() || system.replay.is_some() {
            log.collide_late();
        }
        if let Some(accounts) = self.accounts {
            accounts.add(system, *arch, log, self.slots);
        }
    }
}

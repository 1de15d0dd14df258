//! The protocol of a single radio, played in 64 lanes at once.

use pulp::Arch;

use super::batch::{Draws, Log};
use super::cost;
use super::random::Key;
use super::stepped::Stepped;
use super::unwatched::{Unwatched, draw_channel};
use super::word::{Numbers, Word, all_if, select};
use crate::system::System;

/// The lanes in each state during the latest slot. A radio that neither sends nor listens is idle.
#[derive(Clone, Copy, Default)]
struct Slot {
    traffic: Word,
    queued: Word,
    busy: Word,
    sending: Word,
    listening: Word,
    alarm: Word,
}

enum OtherChannels {
    None,
    Stepped(Box<Stepped>),
    Unwatched(Box<Unwatched>),
}

pub(super) struct SingleRadio {
    now: u64,
    latest: Slot,
    /// The alarms in a row before the present stage.
    alarms: Numbers,
    others: OtherChannels,
}

impl SingleRadio {
    pub(super) fn new(system: &System, key: Key, arch: Arch) -> Self {
        let mut generator = key.scalar();
        let mut channels: Vec<_> =
            (0..system.channels).map(|_| draw_channel(system.pu, &mut generator)).collect();
        let latest = Slot { busy: channels[0], ..Slot::default() };
        let others = if system.channels == 1 {
            OtherChannels::None
        } else if cost::steps_every_channel(system) {
            OtherChannels::Stepped(Box::new(Stepped::new(
                system.pu,
                channels.split_off(1),
                key,
                arch,
            )))
        } else {
            OtherChannels::Unwatched(Box::new(Unwatched::new(system.pu, &channels, generator)))
        };
        Self { now: 0, latest, alarms: Numbers::up_to(system.stages - 1), others }
    }

    #[inline(always)]
    pub(super) fn play(
        &mut self,
        system: &System,
        slots: usize,
        queue: &mut Numbers,
        draws: &Draws,
        log: &mut Log,
    ) {
        let pre_senses = all_if(system.algorithm.pre_senses());
        let has_quiet_mode = all_if(system.algorithm.has_quiet_mode());
        let mut last = Slot { queued: queue.above(0), ..self.latest };
        for slot in 0..slots {
            self.now += 1;
            let traffic = draws.step_traffic(slot, last.traffic);
            let waiting = traffic | last.queued;

            let alarm = last.alarm & waiting;
            let out_of_stages = self.alarms.extend_runs(alarm & last.sending, system.stages);
            let quiet = out_of_stages & has_quiet_mode;
            let hops = (out_of_stages & !quiet) | (alarm & last.listening);
            let entering = hops | (waiting & !(last.sending | last.listening));
            let listening = quiet | (entering & pre_senses);
            let sending = waiting & !listening;

            let mut queued = 0;
            if system.buffer > 0 {
                let full = queue.above(system.buffer - 1);
                queued = queue.step(traffic & !sending & !full, sending & !traffic);
                log.queue(slot, queue.digits());
            }

            let own = draws.step_channel(slot, last.busy);
            let busy = match &mut self.others {
                OtherChannels::None => own,
                OtherChannels::Stepped(others) => others.step(hops, own),
                OtherChannels::Unwatched(others) => {
                    select(hops, others.hop(hops, last.busy, self.now), own)
                }
            };
            log.generated.row.0[slot] = traffic;
            log.hops.row.0[slot] = hops;
            log.radio(slot, busy, sending, listening);
            let alarm = draws.alarm(slot, busy, sending, listening);
            last = Slot { traffic, queued, busy, sending, listening, alarm };
        }
        self.latest = last;
    }
}

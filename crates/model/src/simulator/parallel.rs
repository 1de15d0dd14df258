//! The protocol of parallel radios, played in 64 lanes at once.

use super::batch::{Draws, Log};
use super::random::Key;
use super::unwatched::draw_channel;
use super::word::{Numbers, Word};
use crate::system::{OnOff, System};

/// The lanes in each state during the latest slot.
struct Radio {
    busy: Word,
    quiet: Word,
    alarm: Word,
    /// The alarms in a row before the present stage.
    alarms: Numbers,
}

pub(super) struct ParallelRadios {
    traffic: Word,
    radios: Vec<Radio>,
}

impl ParallelRadios {
    pub(super) fn new(system: &System, key: Key) -> Self {
        let mut generator = key.scalar();
        let radio = |_| Radio {
            busy: draw_channel(system.pu, &mut generator),
            quiet: 0,
            alarm: 0,
            alarms: Numbers::up_to(system.stages - 1),
        };
        Self { traffic: 0, radios: (0..system.channels).map(radio).collect() }
    }

    /// `queue` must have room for a slot's frames on top of a full buffer.
    #[inline(always)]
    pub(super) fn play(
        &mut self,
        system: &System,
        slots: usize,
        queue: &mut Numbers,
        draws: &Draws,
        log: &mut Log,
    ) {
        // Every radio then finds a frame and none is kept, so the frames need no counting out.
        let plenty = system.su == OnOff { arrival: 1.0, departure: 0.0 } && system.buffer == 0;
        for slot in 0..slots {
            let first = slot * system.channels;
            let mut waiting = Word::MAX;
            for index in first..first + system.channels {
                self.traffic = draws.step_traffic(index, self.traffic);
                log.generated.row.0[index] = self.traffic;
                if !plenty {
                    waiting = queue.step(self.traffic, 0);
                }
            }
            for (index, radio) in (first..).zip(&mut self.radios) {
                let stage_alarm = radio.alarm & !radio.quiet;
                let out_of_stages = radio.alarms.extend_runs(stage_alarm, system.stages);
                radio.quiet = out_of_stages | (radio.alarm & radio.quiet);
                let sending = waiting & !radio.quiet;
                if !plenty {
                    waiting = queue.step(0, sending);
                }
                radio.busy = draws.step_channel(index, radio.busy);
                radio.alarm = draws.alarm(index, radio.busy, sending, radio.quiet);
                log.radio(index, radio.busy, sending, radio.quiet);
            }
            if !plenty {
                queue.set(queue.above(system.buffer), system.buffer);
                log.queue(slot, queue.digits());
            }
        }
    }
}

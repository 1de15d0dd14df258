//! The protocol of parallel radios, played in 64 lanes at once.

use super::draws::Draws;
use super::gains::Gains;
use super::log::Log;
use super::recorded::Recorded;
use super::unwatched::draw_channel;
use crate::protocol::{LONG, STAGE};
use crate::simulator::bits::random::Key;
use crate::simulator::bits::word::{Numbers, Word};
use crate::system::{OnOff, System};

/// The lanes in each state during the latest slot.
struct Radio {
    busy: Word,
    /// As in [`super::gains`].
    unbroken: Word,
    quiet: Word,
    alarm: Word,
    held: Word,
    /// The alarms in a row before the present stage.
    alarms: Numbers,
}

pub struct ParallelRadios {
    now: u64,
    traffic: Word,
    radios: Vec<Radio>,
    gains: Option<Gains>,
    recorded: Option<Box<Recorded>>,
}

/// The alarms in a row that lead to the last stage. The table has the stages, and quiet.
fn last_stage(system: &System) -> usize {
    system.table.modes.len() - 2
}

impl ParallelRadios {
    pub fn new(system: &System, key: Key) -> Self {
        let mut generator = key.scalar();
        let radio = |channel| Radio {
            busy: draw_channel(system.channel(channel).pu, &mut generator),
            unbroken: 0,
            quiet: 0,
            alarm: 0,
            held: 0,
            alarms: Numbers::up_to(last_stage(system)),
        };
        Self {
            now: 0,
            traffic: 0,
            radios: (0..system.channels).map(radio).collect(),
            gains: Gains::new(system, key),
            recorded: Recorded::new(system).map(Box::new),
        }
    }

    /// For each radio, the lanes that held a frame in the latest slot.
    pub fn held(&self) -> impl Iterator<Item = Word> {
        self.radios.iter().map(|radio| radio.held)
    }

    /// `queue` must have room for a slot's new and held frames on top of a full buffer.
    #[inline(always)]
    pub fn play<const LASTING: bool>(
        &mut self,
        system: &System,
        slots: usize,
        queue: &mut Numbers,
        draws: &Draws,
        log: &mut Log,
    ) {
        // Every radio then finds a frame and none is kept, so the frames need no counting out.
        let plenty = system.su == OnOff::ALWAYS_ON && system.buffer == 0;
        let (last_stage, holds) = (last_stage(system), system.table.holds());
        for slot in 0..slots {
            let first = slot * system.channels;
            let (mut waiting, mut gains) = (Word::MAX, self.gains.as_mut().filter(|_| LASTING));
            self.now += 1;
            self.recorded.iter_mut().for_each(|all| all.next_slot());
            if holds && !plenty {
                self.radios.iter().for_each(|radio| _ = queue.step(radio.held, 0));
            }
            for index in first..first + system.channels {
                self.traffic = draws.step_traffic(index, self.traffic);
                log.generated.row.0[index] = self.traffic;
                if !plenty {
                    waiting = queue.step(self.traffic, 0);
                }
            }
            let [stages, quiet] = &mut log.runs[..] else { unreachable!("the table has two runs") };
            for (index, radio) in (first..).zip(&mut self.radios) {
                let stage_alarm = radio.alarm & !radio.quiet;
                let out_of_stages = stage_alarm & radio.alarms.reaches(last_stage);
                radio.alarms.advance(stage_alarm & !out_of_stages);
                radio.quiet = out_of_stages | (radio.alarm & radio.quiet);
                let sending = waiting & !radio.quiet;
                if !plenty {
                    waiting = queue.step(0, sending);
                }
                match &self.recorded {
                    Some(all) => [radio.busy, log.late.0[index]] = all.channel(index - first),
                    None => radio.busy = draws.step_channel(index, radio.busy),
                }
                radio.alarm = (sending & draws.alarm(STAGE, index, radio.busy))
                    | (radio.quiet & draws.alarm(LONG, index, radio.busy));
                if let Some(gains) = &mut gains {
                    let Radio { busy, quiet, unbroken, alarm, .. } = radio;
                    (*unbroken, *alarm) = (*unbroken & *busy, *alarm & !*busy);
                    for (test, lanes) in [(STAGE, sending & *busy), (LONG, *quiet & *busy)] {
                        *alarm |= gains.alarms(self.now, test, lanes, unbroken, |_| index - first);
                    }
                }
                radio.held =
                    stages.note(index, stages.run.sends, [sending, radio.busy, radio.alarm]);
                quiet.active.row.0[index] = radio.quiet;
                log.busy.row.0[index] = radio.busy;
            }
            if !plenty {
                queue.set(queue.above(system.buffer), system.buffer);
                log.queue(slot, queue.digits());
            }
        }
    }
}

//! Primary users that come in mid-slot.
//!
//! No test hears them, so they change nothing that a radio does. Their coins are tossed once a batch
//! has been played, and from streams of their own.

use super::log::Log;
use crate::simulator::bits::lane_coins::{LaneCoin, Uniforms};
use crate::simulator::bits::random::{Bank, Chance, Key, Streams};
use crate::simulator::bits::vector::InstructionSet;
use crate::simulator::bits::word::{LANES, each_lane};
use crate::system::System;

pub struct Late {
    streams: Streams,
    /// Each channel's.
    biases: Vec<Chance>,
    /// Each radio's.
    coins: Vec<LaneCoin>,
    /// The channel that each lane's single radio is on.
    positions: [usize; LANES],
}

impl Late {
    /// `None` if the channels keep their state through a slot, or a capture says when they do not.
    pub fn new(system: &System, key: Key, positions: [usize; LANES]) -> Option<Self> {
        if system.replay.is_some() || system.kinds.iter().all(|channel| channel.late[1] == 0.0) {
            return None;
        }
        let biases: Vec<_> =
            (0..system.channels).map(|at| Chance::new(system.channel(at).late[1])).collect();
        let mut coins = vec![LaneCoin::NEVER; system.radios()];
        for (radio, coin) in coins.iter_mut().enumerate() {
            (0..LANES).for_each(|lane| coin.set(lane, biases[radio + positions[lane]]));
        }
        Some(Self { streams: Streams::new(key, Bank::Late), biases, coins, positions })
    }

    /// Fills the log's `late` for a batch.
    #[inline(always)]
    pub fn toss<S: InstructionSet>(
        &mut self,
        set: S,
        system: &System,
        log: &mut Log,
        slots: usize,
    ) {
        let (radios, moves) = (self.coins.len(), system.is_band() && !system.parallel);
        for slot in 0..slots {
            for lane in each_lane(if moves { log.hops.row.0[slot] } else { 0 }) {
                self.positions[lane] = (self.positions[lane] + 1) % system.channels;
                self.coins[0].set(lane, self.biases[self.positions[lane]]);
            }
            for (late, coin) in log.late.0[slot * radios..].iter_mut().zip(&self.coins) {
                *late = coin.toss(set, &Uniforms::draw(set, &mut self.streams));
            }
        }
    }
}

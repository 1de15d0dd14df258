//! Remembers the rates of recent settings, in a fixed amount of memory.
//!
//! A sweep with few settings is served from each thread's own small table, with no lock. Behind
//! that stands a shared table in shards, whose locks are held only to copy an entry. An entry is
//! a pure function of its key, so losing it or computing it twice changes no digit.

use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::xxh3_64;

use super::fading::Fading;
use super::fusion::Fusion;
use super::settings::{Rates, Settings, Target};

const THREAD_SLOTS: usize = 256;
const SHARDS: usize = 128;
const SHARD_SLOTS: usize = 512;

thread_local! {
    static RECENT: RefCell<DirectMap<THREAD_SLOTS>> = RefCell::default();
}

#[derive(Debug)]
pub(super) struct Cache {
    shards: Vec<Mutex<DirectMap<SHARD_SLOTS>>>,
}

impl Default for Cache {
    fn default() -> Self {
        Self { shards: (0..SHARDS).map(|_| Mutex::default()).collect() }
    }
}

impl Cache {
    /// `compute` must be the same function in every call, since a thread's table serves all caches.
    pub(super) fn get_or_compute(
        &self,
        settings: &Settings,
        compute: impl FnOnce(&Settings) -> Option<Rates>,
    ) -> Option<Rates> {
        let key = SettingsBits::of(settings);
        if let Some(known) = RECENT.with_borrow(|recent| recent.get(&key)) {
            return known;
        }
        let shard = &self.shards[key.hash / SHARD_SLOTS % SHARDS];
        let lock = || shard.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(&key);
        let rates = known.unwrap_or_else(|| {
            let rates = compute(settings);
            lock().put(key, rates);
            rates
        });
        RECENT.with_borrow_mut(|recent| recent.put(key, rates));
        rates
    }
}

/// The bits of a [`Settings`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct SettingsBits {
    hash: usize,
    words: [[u8; 8]; 8],
}

impl SettingsBits {
    fn of(settings: &Settings) -> Self {
        let Settings {
            sensing_time,
            slot_time,
            bandwidth,
            snr_db,
            complex_samples,
            signal,
            fading,
            noise_uncertainty_db,
            fusion: Fusion { sensors, votes },
            target,
        } = *settings;
        let (fading, shape) = match fading {
            Fading::Awgn => (0, 0.0),
            Fading::Rayleigh => (1, 0.0),
            Fading::Nakagami(shape) => (2, shape),
            Fading::Rician(shape) => (3, shape),
            Fading::Lognormal(shape) => (4, shape),
        };
        let (target, chance) = match target {
            Target::Miss(chance) => (0, chance),
            Target::FalseAlarm(chance) => (1, chance),
            Target::Threshold(threshold) => (2, threshold),
        };
        let kinds = fading << 4 | (signal as u32) << 3 | target << 1 | u32::from(complex_samples);
        // Both counts are below 2^10.
        let kinds = f64::from(kinds << 20 | sensors << 10 | votes);
        let words = [
            sensing_time,
            slot_time,
            bandwidth,
            snr_db,
            noise_uncertainty_db,
            shape,
            chance,
            kinds,
        ]
        .map(f64::to_le_bytes);
        Self { hash: xxh3_64(words.as_flattened()) as usize, words }
    }
}

/// Each key has one slot, and a newcomer replaces what is there. Allocated on first use.
#[derive(Debug, Default)]
struct DirectMap<const SLOTS: usize>(Vec<Option<(SettingsBits, Option<Rates>)>>);

impl<const SLOTS: usize> DirectMap<SLOTS> {
    fn get(&self, key: &SettingsBits) -> Option<Option<Rates>> {
        let (stored, rates) = self.0.get(key.hash % SLOTS)?.as_ref()?;
        (stored == key).then_some(*rates)
    }

    fn put(&mut self, key: SettingsBits, rates: Option<Rates>) {
        self.0.resize(SLOTS, None);
        self.0[key.hash % SLOTS] = Some((key, rates));
    }
}

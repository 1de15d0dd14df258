//! Remembers sensors' probabilities at the gains where they were last wanted, in about 10 MB.
//!
//! Panels come from halving, so jobs that differ in their protocol, traffic or coherence time ask for
//! mostly the same gains. Such jobs may lie hundreds apart in a sweep, so all threads share one table,
//! in shards. An entry is a pure function of its key, so whether it was kept changes no digit.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use pulp::bytemuck::cast_slice;
use xxhash_rust::xxh3::xxh3_128;

use super::sensor::Sensor;
use super::tail::Side;

/// Enough for some hundreds of sensors. A full shard is emptied.
const SHARDS: usize = 64;
const SHARD_ENTRIES: usize = 1024;

/// By the hash of a sensor and its gains.
type Shard = BTreeMap<u128, Vec<[f64; 2]>>;

static KNOWN: [Mutex<Shard>; SHARDS] = [const { Mutex::new(Shard::new()) }; _];

/// The logarithms of a sensor's probabilities of `[no alarm, alarm]` at each `ln g`.
pub(super) fn ln_chances(sensor: Sensor, ln_gains: &[f64]) -> Option<Vec<[f64; 2]>> {
    let Sensor { samples, snr, signal, level } = sensor;
    let key =
        xxh3_128(cast_slice(&[&[samples, snr, f64::from(signal as u8), level], ln_gains].concat()));
    let shard = || KNOWN[key as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = shard().get(&key) {
        return Some(known.clone());
    }
    let at = |&ln_gain: &f64| {
        let tail = sensor.tail(ln_gain)?;
        Some([Side::Below, Side::Above].map(|side| tail.on(side).ln_chance))
    };
    let found: Vec<_> = ln_gains.iter().map(at).collect::<Option<_>>()?;
    let mut shard = shard();
    if shard.len() >= SHARD_ENTRIES {
        shard.clear();
    }
    shard.insert(key, found.clone());
    Some(found)
}

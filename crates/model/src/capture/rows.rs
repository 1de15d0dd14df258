//! A capture as it was recorded: in rows.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh3::Xxh3;

use super::slots::{self, MOST_CHANNELS, SlotCounts, Slots};
use crate::value::ValueError;

/// A row for each step of time, which says of each channel whether it is busy. Cloning one is cheap.
///
/// ```
/// use sensweep_model::{Band, Capture, Inputs, Metric, Solver};
///
/// // 64 ms of one channel, which is busy from 16 ms to 32 ms.
/// let capture = Capture::new(1e-3, 64, vec![("desk".to_owned(), vec![0xffff_0000])])?;
/// let mut inputs = Inputs::new();
/// inputs.set_band(Band::builder("office").capture(capture).build()?);
/// assert_eq!(Solver::new().solve(&inputs.job()).metric(Metric::ThroughputBound), Some(750e3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Capture(Arc<Body>);

struct Body {
    /// In nanoseconds.
    step: u64,
    rows: usize,
    channels: Vec<Channel>,
    /// What the jobs with one slot time share, by that time.
    slots: Mutex<Vec<(u64, Arc<Slots>)>>,
    counts: Mutex<HashMap<u64, Arc<[SlotCounts]>>>,
}

struct Channel {
    name: String,
    states: Vec<u64>,
    hash: u128,
    busy_periods: u64,
}

impl Capture {
    /// The most rows that a capture may have.
    pub const MAX_ROWS: usize = 100_000_000;

    /// What a row's [note](crate::Outcome::note) says if its worst case rests on little of the capture.
    pub const TOO_SHORT: &str = "the capture is short: the channel that sets pu_interference_max has \
                                 fewer than 30 busy periods, so another recording may give quite \
                                 other values; record for longer";

    /// A capture of so many `rows`, one `step` apart. The step is in seconds, and is rounded to
    /// nanoseconds. Each channel has a name, and its [states](Self::states).
    ///
    /// # Errors
    ///
    /// When the step is not from 1 ns to 1e9 s, there are no rows or too many, no channels or more
    /// than 256, or a channel lacks a word for each 64 rows.
    pub fn new(
        step: f64,
        rows: usize,
        channels: Vec<(String, Vec<u64>)>,
    ) -> Result<Self, ValueError> {
        let fault = if !(1e-9..=1e9).contains(&step) {
            "a capture's `step` must be from 1 ns to 1e9 s; write the time from one row to the next"
                .to_owned()
        } else if !(1..=Self::MAX_ROWS).contains(&rows) {
            format!("a capture has from 1 to {} rows, not {rows}; cut it", Self::MAX_ROWS)
        } else if !(1..=MOST_CHANNELS).contains(&channels.len()) {
            let count = channels.len();
            format!(
                "a capture has from 1 to {MOST_CHANNELS} channels, not {count}; choose `columns`"
            )
        } else if channels.iter().any(|(_, states)| states.len() != rows.div_ceil(64)) {
            "a capture's channels differ in length; give each a bit for each row".to_owned()
        } else {
            let channels =
                channels.into_iter().map(|(name, states)| Channel::new(name, states, rows));
            let (step, (slots, counts)) = (nanoseconds(step), Default::default());
            return Ok(Self(Arc::new(Body {
                step,
                rows,
                channels: channels.collect(),
                slots,
                counts,
            })));
        };
        Err(ValueError(fault))
    }

    /// The time from one row to the next, in seconds.
    pub fn step(&self) -> f64 {
        self.0.step as f64 / 1e9
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.rows
    }

    /// The names of the channels, in hopping order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.0.channels.iter().map(|channel| &*channel.name)
    }

    /// A channel's states: bit `r % 64` of word `r / 64` is set if it is busy in row `r`.
    ///
    /// # Panics
    ///
    /// When there is no such channel.
    pub fn states(&self, channel: usize) -> &[u64] {
        &self.0.channels[channel].states
    }

    /// The share of some rows in which a channel is busy.
    ///
    /// # Panics
    ///
    /// When there is no such channel, or no such row.
    pub fn busy_share(&self, channel: usize, rows: Range<usize>) -> f64 {
        let states = self.states(channel);
        let below = |row: usize| match row % 64 {
            0 => 0,
            bits => u64::from((states[row / 64] << (64 - bits)).count_ones()),
        };
        let words = states[rows.start / 64..rows.end / 64].iter();
        let whole: u64 = words.map(|word| u64::from(word.count_ones())).sum();
        (whole + below(rows.end) - below(rows.start)) as f64 / rows.len() as f64
    }

    pub(crate) fn busy_periods(&self, channel: usize) -> u64 {
        self.0.channels[channel].busy_periods
    }

    /// What a job's id covers of the first so many channels. It never changes.
    pub(crate) fn identity(&self, channels: usize) -> impl Iterator<Item = u8> {
        let hashes = self.0.channels.iter().take(channels).flat_map(|it| it.hash.to_le_bytes());
        [self.0.step, self.0.rows as u64].into_iter().flat_map(u64::to_le_bytes).chain(hashes)
    }

    pub(super) fn lengths(&self, slot: u64) -> [u128; 2] {
        slots::lengths(slot, self.0.step)
    }

    /// The capture in slots of so many nanoseconds. Only the latest few are kept, if they are large.
    pub(super) fn slots(&self, slot: u64) -> Arc<Slots> {
        const KEPT_BYTES: usize = 16 << 20;
        let mut kept = self.0.slots.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, slots)) = kept.iter().find(|(time, _)| *time == slot) {
            return slots.clone();
        }
        while kept.len() > 256 || kept.iter().map(|it| it.1.bytes()).sum::<usize>() > KEPT_BYTES {
            kept.remove(0);
        }
        let channels: Vec<_> = self.0.channels.iter().map(|channel| &*channel.states).collect();
        let slots = Arc::new(Slots::new(&channels, self.rows(), self.lengths(slot)));
        kept.push((slot, slots.clone()));
        slots
    }

    pub(super) fn counts(&self, slot: u64) -> Arc<[SlotCounts]> {
        const KEPT: usize = 4096;
        let mut kept = self.0.counts.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.len() == KEPT {
            kept.clear();
        }
        let count = || {
            let slots = self.slots(slot);
            (0..self.0.channels.len()).map(|channel| slots.counts(channel)).collect()
        };
        kept.entry(slot).or_insert_with(count).clone()
    }
}

impl Channel {
    fn new(name: String, mut states: Vec<u64>, rows: usize) -> Self {
        states[(rows - 1) / 64] &= u64::MAX >> (63 - (rows - 1) % 64);
        let (mut hasher, mut busy_periods, mut before) = (Xxh3::new(), 0, 0);
        for &word in &states {
            hasher.update(&word.to_le_bytes());
            busy_periods += u64::from((word & !(word << 1 | before >> 63)).count_ones());
            before = word;
        }
        Self { name, states, hash: hasher.digest128(), busy_periods }
    }
}

pub(super) fn nanoseconds(seconds: f64) -> u64 {
    (seconds * 1e9).round() as u64
}

impl PartialEq for Capture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.identity(MOST_CHANNELS).eq(other.identity(MOST_CHANNELS))
                && self.names().eq(other.names()))
    }
}

impl fmt::Debug for Capture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (step, rows, channels) = (self.step(), self.rows(), self.names().len());
        write!(f, "Capture of {channels} channels and {rows} rows of {step} s")
    }
}

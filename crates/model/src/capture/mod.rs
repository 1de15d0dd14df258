//! Captures: recordings of when each channel of a band was busy.
//!
//! [`rows`] holds one as it was recorded, and keeps what [`slots`] makes of it for each slot time, so
//! that a sweep's jobs share both. A job reaches them through its [`replay`].

mod replay;
mod rows;
mod slots;

pub(crate) use self::replay::Replay;
pub use self::rows::Capture;
pub(crate) use self::slots::{Content, GROUP, MOST_CHANNELS, PATTERNS, SlotCounts, Slots};

//! Plays the protocol in 64 lanes at once, and counts what happens.

mod accounts;
pub mod cost;
mod curves;
mod draws;
pub mod gains;
pub mod group;
mod late;
mod log;
mod parallel;
mod recorded;
mod runs;
pub mod sample;
mod single;
mod stepped;
mod unwatched;

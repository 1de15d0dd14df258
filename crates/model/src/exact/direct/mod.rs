//! Routes that list states and eliminate them. They need no convergence and never subtract, so they
//! are right on any input, but their cost grows fast with the channels.

pub mod block_fading;
pub mod enumeration;
mod mixture;
pub mod one_channel;
pub mod qbd;
mod states;

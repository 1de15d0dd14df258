//! The route `tensor_train`: the [equation at the hops](super::visits) for any number of channels,
//! alike or not. The [full vector](super::hops) has `2^N` numbers, and ends at about 24 channels.
//!
//! Order the channels by the time since the radio's last visit. A channel tells little about those
//! far from it in that order, so as a tensor with an index for each channel the distribution has
//! low rank. It is kept as a [tensor train](tensor) and sent through [rounds](round), each
//! truncated more finely than the last, with [Anderson acceleration](anderson), until the
//! [estimate] of the error is within the aim.
//!
//! All of it runs on one thread, and work is counted, not timed. So the digits, and where the route
//! stops, are the same in every run.

pub mod absorption;
mod anderson;
mod estimate;
mod iteration;
mod lengths;
mod low_rank;
mod round;
mod tensor;
mod transient;

pub use iteration::{Aim, COARSEST, solve, takes};
pub use low_rank::MOST_WORK;

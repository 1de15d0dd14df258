//! A single radio seen at its hops: the equation that [`hops`](super::hops) and
//! [`train`](super::train) solve.
//!
//! During a *visit* to a channel only the [local chain](super::structure::local) interacts. Each
//! other channel moves by itself, and in its [eigenbasis] a slot only multiplies its second
//! component by `λ = 1 − pu_arrival − pu_departure`. So in the eigenbasis of all the other
//! channels, a slot multiplies each component of the distribution by a *discount* `z`, a product of
//! `λ`s, and mixes none with another.
//!
//! With `A` the local transitions that stay and `H` those that hop, visits of all lengths `t` sum
//! to one small matrix between entries, the generating function of a semi-Markov kernel:
//!
//! ```text
//! M(z) = Σ_t z^t A^(t−1) H = (I − zA)⁻¹ zH
//! ```
//!
//! A *hop* applies `M(z)` to each component, with that component's `z`. A *round* is `N` hops. With
//! `R` its matrix, the distribution `v` on entering the first channel solves
//!
//! ```text
//! v = v R
//! ```
//!
//! and each mean is what the visits of one round count, over the slots that they last. On alike
//! channels `z = λ^k`, where `k` is the component's *order*, so `N` matrices serve all components.

pub mod eigenbasis;
pub mod kernel;
pub mod ring;
pub mod rough;
pub mod visit;

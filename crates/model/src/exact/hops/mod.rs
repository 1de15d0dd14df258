//! A single radio's [equation at the hops](super::visits), with an unknown for each pattern and
//! entry.
//!
//! The three formulations have different unknowns, and check each other in the tests. Each runs
//! GMRES in cycles, with the rule for stopping that its unknowns allow. `unequal` can take alike
//! channels too, but it gives no conclusive answer to about one stiff job in ten that `stiff` solves.
//!
//! | Formulation | Unknowns | Why the others do not serve |
//! |---|---|---|
//! | [`alike`] | `v`, in the eigenbasis | they take several times as long |
//! | [`stiff`] | probabilities, just after a channel regenerates | they subtract, and so lose rare states |
//! | [`unequal`] | `v`, in the eigenbasis, with the slots spent in each pattern | they need one `λ` for all channels |
//!
//! [`batched`] solves the small jobs of `alike` and `unequal`, many at a time.
//!
//! A vector of the first two has the index `pattern · entries + entry`. The lowest bit of the
//! pattern stands for the channel being entered, and a [hop] moves it to the top.

pub mod alike;
pub mod batched;
mod hop;
mod order;
mod products;
pub mod stiff;
pub mod unequal;

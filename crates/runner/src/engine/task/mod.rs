//! The rows that one table is to hold: which they are, what they will take, and how they came out.

mod doubts;
mod positions;
mod rows;
mod share;
mod summary;
mod survey;

pub use doubts::doubts;
pub use positions::{RowSet, Runs, WINDOW_ROWS};
pub use rows::{Estimate, Place, Task, solver};
pub use summary::Tally;
pub use survey::{OWN_BYTES, SMALL_BYTES, Survey, too_large};

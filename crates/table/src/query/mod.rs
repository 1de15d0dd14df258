//! Questions about a table: its best rows, whether it agrees with another, and what to show of it.

mod best;
mod channels;
mod check;
mod columns;
mod front;
mod overview;
mod winners;

pub use best::{Answer, DesignRows, Question, WorstCases};
pub use channels::Channels;
pub use check::{Check, Report};
pub use overview::headline;
pub use winners::winners;

//! Sweep files as lazy, indexable sequences of jobs.
//!
//! ```
//! use sensweep_grid::Sweep;
//! use sensweep_model::{Parameter, Value};
//!
//! let file = r#"
//!     [grid]
//!     stages = { from = 1, to = 4 }
//!     sensing_time = ["100us", "0.24T"]
//! "#;
//! let sweep = Sweep::parse(file.as_bytes(), "stages.toml", &["channels=3".to_owned()])?;
//! assert_eq!(sweep.len(), 8);
//! let last = sweep.row(7).unwrap().job;
//! assert_eq!(last.value(Parameter::SensingTime), Some(Value::Real(0.00024)));
//! # Ok::<(), sensweep_grid::Error>(())
//! ```
//!
//! The modules follow the data: `text` turns bytes into a tree, `value` reads its numbers, units
//! and ranges, `read` turns its sections into a layout, and `expand` numbers the layout's rows.

mod condition;
mod error;
mod expand;
mod limits;
mod names;
mod read;
mod sweep;
mod text;
mod value;

pub use condition::{Comparison, Condition};
pub use error::Error;
pub use names::{RESERVED_COLUMNS, column_quantity, find_column, nearest};
pub use read::plot::Plot;
pub use sweep::{Axis, Group, Row, Rows, Sweep, parse_job};

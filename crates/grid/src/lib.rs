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
//! The modules follow the data, and each imports only those before it:
//!
//! - `number` reads numbers and units;
//! - `text` turns a sweep file's bytes into a tree, and `cells` holds the tables that it names;
//! - `capture` reads a recording;
//! - `value` reads the values of one key or column;
//! - `expand` holds a sweep's lattice, and numbers its rows;
//! - `read` turns a file's sections into that lattice;
//! - `sheet` and `sweep` are what callers get, `partition` parts its rows into designs, and `reader` is the way in.

mod capture;
mod cells;
mod characters;
mod condition;
mod error;
mod expand;
mod limits;
mod names;
mod number;
mod partition;
mod read;
mod reader;
mod sheet;
mod spelling;
mod sweep;
mod text;
mod value;

pub use cells::{CellColumn, CellKind, CellTable, Tables};
pub use condition::{Comparison, Condition};
pub use error::Error;
pub use expand::diagram::Row;
pub use names::{RESERVED_COLUMNS, column_quantity, find_column};
pub use number::measure::{Width, axis_limits};
pub use read::plot::Plot;
pub use reader::{SweepReader, parse_job};
pub use sheet::ProtocolSheet;
pub use spelling::nearest;
pub use sweep::{Axis, Group, Rows, Sweep};
#[doc(hidden)]
pub use {partition::Partition, value::spelled};

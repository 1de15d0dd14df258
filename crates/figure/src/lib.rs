//! Figures of a result table, and its report.
//!
//! ```no_run
//! use sensweep_figure::{Figure, Request};
//!
//! let table = sensweep_table::Table::open("results/study.parquet".as_ref())?;
//! let mut request = Request::default();
//! request.x = Some("stages".to_owned());
//! std::fs::write("stages.svg", Figure::draw(&table, &request)?.svg())?;
//! # Ok::<(), anyhow::Error>(())
//! ```
//!
//! A request and a table give a `chart` of values (`data`). `layout` sets that on a `canvas` of
//! shapes, which is written as SVG, PNG or PDF.

mod canvas;
mod chart;
mod data;
mod figure;
mod held;
mod layout;
mod level;
mod number;
mod report;
mod request;

pub use figure::{Figure, requests};
pub use report::{report, report_with};
pub use request::Request;

//! The result table: its columns and metadata, and how it is written to Parquet.

mod builder;
mod columns;
mod metadata;
mod shard;

pub use builder::{Cell, RowBuilder};
pub use columns::{Column, Kind, Layout, Role, column, columns};
pub use metadata::{FORMAT_VERSION, Metadata};
pub use shard::Shard;

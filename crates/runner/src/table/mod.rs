//! The result table: its columns and metadata, and how it is written to Parquet.

mod builder;
mod checksum;
mod columns;
mod metadata;
mod shard;
mod stored;
mod writer;

pub use builder::{Cell, RowBuilder};
pub use checksum::holds as checksum_holds;
pub use columns::{Column, Kind, Layout, Role, column, columns};
pub use metadata::{FORMAT_VERSION, Metadata};
pub use shard::Shard;
pub use stored::{Found, Stored};
pub use writer::{CREATOR, Format, TableWriter};

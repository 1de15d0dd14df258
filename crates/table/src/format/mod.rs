//! What a result holds: its columns, its metadata and its checksum.

pub(crate) mod checksum;
mod layout;
mod metadata;
mod shard;

pub use layout::{Kind, Layout};
pub use metadata::Metadata;
pub(crate) use metadata::{CHANNEL_AXES, CREATOR, Footer, GIVES_THRESHOLD, PREFIX, pair};
pub use shard::Shard;

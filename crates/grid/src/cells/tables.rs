//! All the tables of one sweep.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use sensweep_model::Capture;

use super::{CellTable, codec};
use crate::error::{Error, Mistake};

/// A sweep's job table and its bands' tables and captures, in place of the files that it names.
///
/// Those of [`Sweep::tables`](crate::Sweep::tables) are *canonical*: they hold only the columns
/// in use, under their full names and in SI units, however the files were written.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    by_role: BTreeMap<TableRole, Arc<CellTable>>,
    /// By band.
    captures: BTreeMap<String, Capture>,
    digest: OnceLock<u128>,
}

/// The section of a sweep that a table belongs to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum TableRole {
    Jobs,
    Band(String),
}

impl Tables {
    /// No tables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the table of `[jobs]`.
    #[must_use]
    pub fn with_jobs(mut self, cells: CellTable) -> Self {
        self.insert(TableRole::Jobs, Arc::new(cells));
        self
    }

    /// Adds the table of `[bands.NAME]`.
    #[must_use]
    pub fn with_band(mut self, name: &str, cells: CellTable) -> Self {
        self.insert(TableRole::Band(name.to_owned()), Arc::new(cells));
        self
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.by_role.is_empty() && self.captures.is_empty()
    }

    /// The tables as bytes, which every later release will read.
    pub fn to_bytes(&self) -> Vec<u8> {
        codec::encode(&self.by_role, &self.captures)
    }

    /// Reads what [`Self::to_bytes`] gave for a sweep's tables.
    ///
    /// # Errors
    ///
    /// When the bytes are damaged, or in the form of a later release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let (by_role, captures) = codec::decode(bytes).ok_or_else(|| {
            let cause = "the stored tables are damaged, or were written by a later sensweep";
            Mistake::new(cause, "use an undamaged copy, or run the sweep file again")
        })?;
        Ok(Self { by_role, captures, digest: OnceLock::new() })
    }

    /// The XXH3-128 hash of [`Self::to_bytes`].
    pub fn digest(&self) -> u128 {
        *self.digest.get_or_init(|| xxhash_rust::xxh3::xxh3_128(&self.to_bytes()))
    }

    pub(crate) fn get(&self, role: &TableRole) -> Option<&CellTable> {
        self.by_role.get(role).map(|cells| &**cells)
    }

    pub(crate) fn capture(&self, band: &str) -> Option<&Capture> {
        self.captures.get(band)
    }

    pub(crate) fn insert_capture(&mut self, band: &str, capture: Capture) {
        self.captures.insert(band.to_owned(), capture);
        self.digest.take();
    }

    pub(crate) fn band_names(&self) -> impl Iterator<Item = String> {
        self.by_role.keys().filter_map(|role| match role {
            TableRole::Band(name) => Some(name.clone()),
            TableRole::Jobs => None,
        })
    }

    pub(crate) fn insert(&mut self, role: TableRole, cells: Arc<CellTable>) {
        self.by_role.insert(role, cells);
        self.digest.take();
    }
}

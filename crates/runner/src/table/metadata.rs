//! What a table says about itself, in the key-value pairs of its Parquet footer.

use std::str::FromStr;

use anyhow::{Context, Result, bail};
use parquet::file::metadata::{FileMetaData, KeyValue};
use sensweep_model::MonteCarlo;
use serde_json::json;

use super::{Layout, Shard};

/// The newest format that this release reads, and the one that it writes.
pub const FORMAT_VERSION: u32 = 1;

const PREFIX: &str = "sensweep.";

/// Where a table's rows come from. It holds nothing that differs between two runs of one sweep.
#[derive(Clone, Debug, PartialEq)]
pub struct Metadata {
    pub format_version: u32,
    /// The release that wrote the table.
    pub program_version: String,
    /// [`sensweep_model::RESULTS_REVISION`] of that release.
    pub results_revision: u32,
    /// The text of the sweep file.
    pub sweep: String,
    /// Each `KEY=VALUE` of `--set`, in order. `--no-monte-carlo` is `monte_carlo.slots=0`.
    pub overrides: Vec<String>,
    /// The case groups, which name the label columns.
    pub groups: Vec<String>,
    /// The settings in force, after the overrides.
    pub monte_carlo: MonteCarlo,
    pub max_size: u64,
    /// The jobs of the whole sweep, of which a shard or a checkpoint holds only some.
    pub jobs: u64,
    pub shard: Option<Shard>,
}

impl Metadata {
    /// Reads a footer. Gives `None` for a file that has no metadata of ours.
    ///
    /// Fails on a newer format, naming both versions, and on damaged metadata.
    pub fn read(footer: &FileMetaData) -> Result<Option<Self>> {
        if Self::value(footer, "format_version").is_none() {
            return Ok(None);
        }
        Self::check_version(footer)?;
        let list = |key| {
            let text: String = parsed(footer, key)?;
            serde_json::from_str(&text).with_context(|| damaged(key))
        };
        let mut monte_carlo = MonteCarlo::default();
        monte_carlo.slots = parsed(footer, "monte_carlo.slots")?;
        monte_carlo.seed = parsed(footer, "monte_carlo.seed")?;
        monte_carlo.fraction = parsed(footer, "monte_carlo.fraction")?;
        Ok(Some(Self {
            format_version: parsed(footer, "format_version")?,
            program_version: parsed(footer, "version")?,
            results_revision: parsed(footer, "results_revision")?,
            sweep: parsed(footer, "sweep")?,
            overrides: list("overrides")?,
            groups: list("groups")?,
            monte_carlo,
            max_size: parsed(footer, "solver.max_size")?,
            jobs: parsed(footer, "jobs")?,
            shard: Self::value(footer, "shard").map(|_| parsed(footer, "shard")).transpose()?,
        }))
    }

    /// Fails if the footer names a format that is newer than this release's.
    pub fn check_version(footer: &FileMetaData) -> Result<()> {
        let version = Self::value(footer, "format_version").and_then(|v| v.parse::<u64>().ok());
        if let Some(version) = version.filter(|&version| version > u64::from(FORMAT_VERSION)) {
            bail!(
                "it has format version {version}, written by sensweep {}, and sensweep {} reads \
                 up to version {FORMAT_VERSION}; upgrade sensweep",
                crate::text::printable(Self::value(footer, "version").unwrap_or("?")),
                env!("CARGO_PKG_VERSION"),
            );
        }
        Ok(())
    }

    /// The value of one of our keys, named without its prefix.
    pub fn value<'a>(footer: &'a FileMetaData, key: &str) -> Option<&'a str> {
        let pairs = footer.key_value_metadata()?;
        pairs.iter().find(|pair| pair.key.strip_prefix(PREFIX) == Some(key))?.value.as_deref()
    }

    /// One of our keys, named without its prefix, with a value.
    pub fn pair(key: &str, value: impl ToString) -> KeyValue {
        KeyValue::new(format!("{PREFIX}{key}"), value.to_string())
    }

    pub fn pairs(&self) -> Vec<KeyValue> {
        let units: serde_json::Map<_, _> = (self.layout().own_columns().iter())
            .filter(|column| !column.quantity.unit().is_empty())
            .map(|column| (column.name.to_owned(), column.quantity.unit().into()))
            .collect();
        let mut pairs = vec![
            Self::pair("format_version", self.format_version),
            Self::pair("version", &self.program_version),
            Self::pair("results_revision", self.results_revision),
            Self::pair("sweep", &self.sweep),
            Self::pair("overrides", json!(self.overrides)),
            Self::pair("groups", json!(self.groups)),
            Self::pair("units", json!(units)),
            Self::pair("monte_carlo.slots", self.monte_carlo.slots),
            Self::pair("monte_carlo.seed", self.monte_carlo.seed),
            Self::pair("monte_carlo.fraction", self.monte_carlo.fraction),
            Self::pair("solver.max_size", self.max_size),
            Self::pair("jobs", self.jobs),
        ];
        pairs.extend(self.shard.map(|shard| Self::pair("shard", shard)));
        pairs
    }

    /// The columns that this release gives to the sweep's table.
    pub fn layout(&self) -> Layout {
        Layout::new(&self.groups)
    }
}

fn parsed<T: FromStr>(footer: &FileMetaData, key: &str) -> Result<T> {
    Metadata::value(footer, key).and_then(|text| text.parse().ok()).with_context(|| damaged(key))
}

fn damaged(key: &str) -> String {
    format!("its metadata is damaged at `{PREFIX}{key}`")
}

//! What a table says about itself, in the key-value pairs of its Parquet footer.

use std::str::FromStr;

use anyhow::{Context, Result, bail};
use parquet::file::metadata::{FileMetaData, KeyValue};
use sensweep_grid::Sweep;
use sensweep_model::{MonteCarlo, Parameter, RESULTS_REVISION, Solver};
use serde_json::json;

use super::{Layout, Shard};
use crate::text::printable;

/// The newest format that this release reads, and the one that it writes.
const FORMAT_VERSION: u32 = 1;
/// How the footer's `created_by` starts in a file that we wrote.
pub const CREATOR: &str = "sensweep version";
/// The key, in a table of channels, of the columns that tell its rows apart.
pub const CHANNEL_AXES: &str = "channel_axes";
/// The key of a table whose sweep gives `threshold`.
pub const GIVES_THRESHOLD: &str = "gives_threshold";
pub const PREFIX: &str = "sensweep.";

/// Where a table's rows come from. It holds nothing that differs between two runs of one sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// The version of the stored format.
    pub format_version: u32,
    /// The release that wrote the table.
    pub program_version: String,
    /// [`RESULTS_REVISION`] of that release.
    pub results_revision: u32,
    /// The text of the sweep file.
    pub sweep: String,
    /// Each `KEY=VALUE` that overrides the file, in order.
    pub overrides: Vec<String>,
    /// A hash of the sweep's job table and its bands' files, if it has any.
    pub tables: Option<String>,
    /// The names of the label columns.
    pub labels: Vec<String>,
    /// The Monte Carlo settings in force, after the overrides.
    pub monte_carlo: MonteCarlo,
    /// The exact solver's size limit.
    pub max_size: u64,
    /// The relative error that the solver was allowed.
    pub tolerance: f64,
    /// The jobs of the whole sweep, of which a shard or a checkpoint holds only some.
    pub jobs: u64,
    /// The share of the sweep that the table is of.
    pub shard: Option<Shard>,
    /// Whether the sweep gives any job its threshold, which makes that column an input.
    gives_threshold: bool,
}

impl Metadata {
    /// The metadata that this release gives to a sweep's table, or to one shard's.
    pub fn of(sweep: &Sweep, shard: Option<Shard>) -> Self {
        let tables = sweep.tables();
        Self {
            format_version: FORMAT_VERSION,
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            results_revision: RESULTS_REVISION,
            sweep: sweep.text().to_owned(),
            overrides: sweep.overrides().to_vec(),
            tables: (!tables.is_empty()).then(|| format!("{:032x}", tables.digest())),
            labels: sweep.label_columns().map(|(name, _)| name.to_owned()).collect(),
            monte_carlo: sweep.monte_carlo(),
            max_size: sweep.max_size(),
            tolerance: sweep.tolerance(),
            jobs: sweep.len(),
            shard,
            gives_threshold: sweep.gives(Parameter::Threshold),
        }
    }

    pub(crate) fn pairs(&self, layout: &Layout) -> Vec<KeyValue> {
        let units: serde_json::Map<_, _> =
            layout.units().map(|(column, unit)| (column.to_owned(), unit.into())).collect();
        let mut pairs = vec![
            pair("format_version", self.format_version),
            pair("version", &self.program_version),
            pair("results_revision", self.results_revision),
            pair("sweep", &self.sweep),
            pair("overrides", json!(self.overrides)),
            pair("groups", json!(self.labels)),
            pair("units", json!(units)),
            pair("monte_carlo.slots", self.monte_carlo.slots),
            pair("monte_carlo.seed", self.monte_carlo.seed),
            pair("monte_carlo.fraction", self.monte_carlo.fraction),
            pair("monte_carlo.fixed_slots", self.monte_carlo.fixed_slots),
            pair("solver.max_size", self.max_size),
            pair("solver.tolerance", format!("{:e}", self.tolerance)),
            pair("jobs", self.jobs),
        ];
        let MonteCarlo { precision, max_slots, .. } = self.monte_carlo;
        pairs.extend(precision.map(|share| pair("monte_carlo.precision", share)));
        if precision.is_some() || max_slots != MonteCarlo::default().max_slots {
            pairs.push(pair("monte_carlo.max_slots", max_slots));
        }
        pairs.extend(self.tables.as_ref().map(|hash| pair("tables", hash)));
        pairs.extend(self.shard.map(|shard| pair("shard", shard)));
        pairs.extend(self.gives_threshold.then(|| pair(GIVES_THRESHOLD, true)));
        pairs
    }
}

/// One of our keys, named without its prefix, with a value.
pub fn pair(key: &str, value: impl ToString) -> KeyValue {
    KeyValue::new(format!("{PREFIX}{key}"), value.to_string())
}

/// Our keys in a file's footer, named without their prefix.
#[derive(Clone, Copy)]
pub struct Footer<'a>(pub &'a FileMetaData);

impl<'a> Footer<'a> {
    pub fn value(self, key: &str) -> Option<&'a str> {
        let pairs = self.0.key_value_metadata()?;
        pairs.iter().find(|pair| pair.key.strip_prefix(PREFIX) == Some(key))?.value.as_deref()
    }

    pub fn is_written_by_us(self) -> bool {
        self.0.created_by().is_some_and(|name| name.starts_with(CREATOR))
    }

    pub fn gives_threshold(self) -> bool {
        self.value(GIVES_THRESHOLD).is_some()
    }

    /// Fails if the format is newer than this release's, naming both versions.
    pub fn check_version(self) -> Result<()> {
        let version = self.value("format_version").and_then(|v| v.parse::<u64>().ok());
        if let Some(version) = version.filter(|&version| version > u64::from(FORMAT_VERSION)) {
            bail!(
                "it has format version {version}, written by sensweep {}, and sensweep {} reads \
                 up to version {FORMAT_VERSION}; upgrade sensweep",
                printable(self.value("version").unwrap_or("?")),
                env!("CARGO_PKG_VERSION"),
            );
        }
        Ok(())
    }

    /// Gives `None` for a file that has no metadata of ours. Fails on a newer format, and on
    /// damaged metadata.
    pub fn metadata(self) -> Result<Option<Metadata>> {
        if self.value("format_version").is_none() {
            return Ok(None);
        }
        self.check_version()?;
        let list = |key| {
            let text: String = self.parsed(key)?;
            serde_json::from_str(&text).with_context(|| damaged(key))
        };
        let mut monte_carlo = MonteCarlo::default();
        monte_carlo.slots = self.parsed("monte_carlo.slots")?;
        monte_carlo.seed = self.parsed("monte_carlo.seed")?;
        monte_carlo.fraction = self.parsed("monte_carlo.fraction")?;
        monte_carlo.precision = self.optional("monte_carlo.precision")?;
        monte_carlo.max_slots =
            self.optional("monte_carlo.max_slots")?.unwrap_or(monte_carlo.max_slots);
        // Releases without this key never let a run grow unless it had a precision.
        monte_carlo.fixed_slots = self.optional("monte_carlo.fixed_slots")?.unwrap_or(true);
        Ok(Some(Metadata {
            format_version: self.parsed("format_version")?,
            program_version: self.parsed("version")?,
            results_revision: self.parsed("results_revision")?,
            sweep: self.parsed("sweep")?,
            overrides: list("overrides")?,
            tables: self.value("tables").map(str::to_owned),
            labels: list("groups")?,
            monte_carlo,
            max_size: self.parsed("solver.max_size")?,
            tolerance: self.optional("solver.tolerance")?.unwrap_or(*Solver::TOLERANCES.start()),
            jobs: self.parsed("jobs")?,
            shard: self.optional("shard")?,
            gives_threshold: self.gives_threshold(),
        }))
    }

    fn optional<T: FromStr>(self, key: &str) -> Result<Option<T>> {
        self.value(key).map(|_| self.parsed(key)).transpose()
    }

    fn parsed<T: FromStr>(self, key: &str) -> Result<T> {
        self.value(key).and_then(|text| text.parse().ok()).with_context(|| damaged(key))
    }
}

fn damaged(key: &str) -> String {
    format!("its metadata is damaged at `{PREFIX}{key}`")
}

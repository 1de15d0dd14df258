//! A figure as it was asked for: by flags, by a `[[plot]]` entry, or by the automatic choice.

use sensweep_grid::{Plot, Sweep};

use super::data::{self, Level};
use crate::reader::Table;
use crate::text;

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// For the figure's file.
    pub name: Option<String>,
    pub title: Option<String>,
    pub x: Option<String>,
    pub ys: Vec<String>,
    pub series: Vec<String>,
    pub facets: Vec<String>,
    pub conditions: Vec<String>,
    /// Columns that the automatic choice holds at one value. The figure says so itself.
    pub held: Vec<(String, Level)>,
    pub log_x: bool,
    pub log_y: bool,
    /// Further columns that get a log axis.
    pub log: Vec<String>,
    pub maximize: Vec<String>,
    pub minimize: Vec<String>,
}

impl Request {
    pub fn has_objectives(&self) -> bool {
        !self.maximize.is_empty() || !self.minimize.is_empty()
    }

    /// This figure, narrowed and restyled by flags that name no axes.
    pub fn amended(mut self, flags: &Self) -> Self {
        self.title = flags.title.clone().or(self.title);
        self.series.retain(|column| !flags.facets.contains(column));
        self.facets.retain(|column| !flags.series.contains(column));
        self.series.extend_from_slice(&flags.series);
        self.facets.extend_from_slice(&flags.facets);
        self.conditions.extend_from_slice(&flags.conditions);
        self.log.extend_from_slice(&flags.log);
        self.log_x |= flags.log_x;
        self.log_y |= flags.log_y;
        self
    }
}

impl From<&Plot> for Request {
    fn from(entry: &Plot) -> Self {
        Self {
            name: entry.name.clone(),
            title: entry.title.clone(),
            x: Some(entry.x.clone()),
            ys: entry.y.clone(),
            series: entry.series.clone(),
            facets: entry.facet.clone(),
            conditions: entry.conditions.iter().map(ToString::to_string).collect(),
            log_x: entry.log_x,
            log_y: entry.log_y,
            log: entry.log.clone(),
            maximize: entry.maximize.clone(),
            minimize: entry.minimize.clone(),
            ..Self::default()
        }
    }
}

/// The sweep that a table was made from, if the table still holds one that can be read.
pub fn stored_sweep(table: &Table) -> Option<Sweep> {
    let metadata = table.metadata()?;
    let parsed = Sweep::parse(metadata.sweep.as_bytes(), "the stored sweep", &metadata.overrides);
    let warn = |error: &_| text::say(format!("warning: no [[plot]] entry is used: {error}"));
    parsed.inspect_err(warn).ok()
}

/// A table's own figures: its sweep's entries, or else the automatic choice.
pub fn standard(
    table: &Table,
    sweep: Option<&Sweep>,
    flags: &Request,
) -> anyhow::Result<Vec<Request>> {
    match sweep.map(Sweep::plots) {
        None | Some([]) => data::automatic(table, flags),
        Some(entries) => Ok(entries.iter().map(|e| Request::from(e).amended(flags)).collect()),
    }
}

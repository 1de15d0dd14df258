//! A figure as it was asked for: by flags, by a `[[plot]]` entry, or by the automatic choice.

use sensweep_grid::{Plot, Sweep, Width};
use sensweep_table::{Remark, Table};

use crate::held::Held;

/// What to draw. Columns are named as a user would type them.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// A name for the figure's file.
    pub name: Option<String>,
    /// A heading above the panels.
    pub title: Option<String>,
    /// The column along the horizontal axis.
    pub x: Option<String>,
    /// The columns to draw, a panel for each.
    pub ys: Vec<String>,
    /// The columns whose values get a curve each.
    pub series: Vec<String>,
    /// The columns whose values get a panel each.
    pub facets: Vec<String>,
    /// What a row must meet to be drawn.
    pub conditions: Vec<String>,
    /// Whether the horizontal axis is logarithmic.
    pub log_x: bool,
    /// Whether the vertical axes are.
    pub log_y: bool,
    /// Further columns that get a log axis.
    pub log: Vec<String>,
    /// The columns to maximize, where only the best rows are drawn.
    pub maximize: Vec<String>,
    /// The columns to minimize.
    pub minimize: Vec<String>,
    /// The axes over which each objective counts with its worst value.
    pub worst_over: Vec<String>,
    /// The column that colours a heat map, whose axes are `x` and the one of `ys`.
    pub color: Option<String>,
    /// The width of the whole figure.
    pub width: Option<Width>,
    /// The ends of the horizontal axis, such as `100us,300us`.
    pub xlim: Option<String>,
    /// Those of each vertical axis, or of all.
    pub ylim: Vec<String>,
    /// A name for the horizontal axis.
    pub xlabel: Option<String>,
    /// One for each vertical axis.
    pub ylabel: Vec<String>,
    /// Whether simulated values are left out: the checks of exact ones, and those that stand in.
    pub no_monte_carlo: bool,
    /// The rows that the automatic choice leaves out.
    pub(crate) held: Held,
}

impl Request {
    pub(crate) fn has_objectives(&self) -> bool {
        !self.maximize.is_empty() || !self.minimize.is_empty()
    }

    /// This figure, narrowed and restyled by flags that name no axes.
    pub(crate) fn amended(mut self, flags: &Self) -> Self {
        self.title = flags.title.clone().or(self.title);
        self.width = flags.width.or(self.width);
        self.xlim = flags.xlim.clone().or(self.xlim);
        self.xlabel = flags.xlabel.clone().or(self.xlabel);
        for (own, given) in [(&mut self.ylim, &flags.ylim), (&mut self.ylabel, &flags.ylabel)] {
            if !given.is_empty() {
                own.clone_from(given);
            }
        }
        self.series.retain(|column| !flags.facets.contains(column));
        self.facets.retain(|column| !flags.series.contains(column));
        self.series.extend_from_slice(&flags.series);
        self.facets.extend_from_slice(&flags.facets);
        if self.has_objectives() && !flags.worst_over.is_empty() {
            self.worst_over.clone_from(&flags.worst_over);
            self.series.retain(|column| !flags.worst_over.contains(column));
            self.facets.retain(|column| !flags.worst_over.contains(column));
        }
        self.conditions.extend_from_slice(&flags.conditions);
        self.log.extend_from_slice(&flags.log);
        self.log_x |= flags.log_x;
        self.log_y |= flags.log_y;
        self.no_monte_carlo |= flags.no_monte_carlo;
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
            worst_over: entry.worst_over.clone(),
            color: entry.color.clone(),
            width: entry.width,
            xlim: entry.xlim.clone(),
            ylim: entry.ylim.clone(),
            xlabel: entry.xlabel.clone(),
            ylabel: entry.ylabel.clone(),
            no_monte_carlo: !entry.monte_carlo,
            held: Held::default(),
        }
    }
}

/// The sweep that a table was made from, if the table still holds one that can be read.
pub fn stored_sweep(table: &Table, remarks: &mut Vec<Remark>) -> Option<Sweep> {
    table.metadata()?;
    let warn =
        |error: &_| remarks.push(Remark::Warning(format!("no [[plot]] entry is used: {error}")));
    table.sweep().inspect_err(warn).ok()
}

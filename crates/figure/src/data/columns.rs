//! The columns of a table that a request names.

use anyhow::{bail, ensure};
use sensweep_model::Metric;
use sensweep_table::{Closeness, Kind, Table, TableColumn};

use super::frame::is_input;
use super::words::{self, label};
use crate::chart::{Axis, mid_sentence};
use crate::request::Request;

/// What is drawn where no y is named.
const USUAL_YS: [Metric; 2] = [Metric::Throughput, Metric::Collisions];

pub struct Columns<'t> {
    pub x: &'t TableColumn,
    /// What is drawn: along the vertical axes, or else as the colours of a heat map.
    pub ys: Vec<&'t TableColumn>,
    /// The vertical axis of a heat map.
    pub upward: Option<&'t TableColumn>,
    pub series: Vec<&'t TableColumn>,
    pub facets: Vec<&'t TableColumn>,
    /// Each with the sign that makes it a cost.
    pub objectives: Vec<(&'t TableColumn, f64)>,
    /// Whether simulated values are drawn.
    pub monte_carlo: bool,
    /// The names of those that are drawn at a design's worst.
    pub at_worst: Vec<String>,
    log: Vec<&'t TableColumn>,
    /// That of x, of each y and of each objective.
    closeness: Vec<(&'t TableColumn, Closeness)>,
}

impl<'t> Columns<'t> {
    pub fn of(table: &'t Table, request: &Request) -> anyhow::Result<Self> {
        let (most, least) =
            (table.resolve_all(&request.maximize)?, table.resolve_all(&request.minimize)?);
        if let Some(both) = most.iter().find(|column| least.contains(column)) {
            bail!("`{}` is under both --maximize and --minimize; keep one", label(&both.name));
        }
        let goals = [&most[..], &least].concat();
        let mut ys = table.resolve_all(&request.ys)?;
        let upward =
            request.color.is_some().then(|| upward(table, request, goals.len())).transpose()?;
        if let Some(color) = &request.color {
            ys = vec![table.resolve(color.trim())?];
        }
        let x = match &request.x {
            Some(name) => Some(table.resolve(name.trim())?),
            None if goals.len() < 2 => None,
            None => goals.iter().copied().rfind(|goal| !ys.contains(goal)),
        };
        let Some(x) = x else {
            bail!(
                "name the horizontal axis with -x: one objective draws the best row at each x, \
                 and two draw their Pareto front"
            );
        };
        if ys.is_empty() {
            ys.extend(goals.iter().filter(|&&goal| goal != x));
        }
        if ys.is_empty() {
            ys.extend(USUAL_YS.iter().filter_map(|y| table.column(y.name())).filter(|&y| y != x));
        }
        ensure!(!ys.is_empty(), "name the vertical axis with -y");
        if let Some(text) = ys.iter().chain(&goals).find(|column| column.kind == Kind::Text) {
            bail!(
                "`{}` holds text, and {}, --maximize and --minimize need numbers; use it with \
                 -x, --series or --facet",
                label(&text.name),
                if upward.is_some() { "--color" } else { "-y" },
            );
        }
        let mut log = table.resolve_all(&request.log)?;
        log.extend(request.log_x.then_some(x));
        log.extend(upward.map_or(ys.clone(), |y| vec![y]).into_iter().filter(|_| request.log_y));
        for (axis, flag) in [(x, "--log-x")].into_iter().chain(upward.zip(Some("--log-y"))) {
            ensure!(
                axis.kind != Kind::Text || !log.contains(&axis),
                "`{}` holds text, so it has no log axis; leave out {flag}",
                label(&axis.name)
            );
        }
        let signed = |columns: Vec<_>, sign| columns.into_iter().map(move |column| (column, sign));
        let closeness = (ys.iter().chain(&goals).chain([&x]))
            .map(|&column| Ok((column, table.closeness(column)?)))
            .collect::<anyhow::Result<_>>()?;
        Ok(Self {
            closeness,
            x,
            ys,
            upward,
            series: table.resolve_all(&request.series)?,
            facets: table.resolve_all(&request.facets)?,
            objectives: signed(most, -1.0).chain(signed(least, 1.0)).collect(),
            monte_carlo: !request.no_monte_carlo,
            at_worst: Vec::new(),
            log,
        })
    }

    /// All that the figure draws or chooses by.
    pub fn named(&self) -> Vec<&'t TableColumn> {
        let objectives = self.objectives.iter().map(|&(column, _)| column);
        let drawn = [&[self.x][..], &self.ys, &self.series, &self.facets].concat();
        drawn.into_iter().chain(self.upward).chain(objectives).collect()
    }

    pub fn closeness(&self, column: &TableColumn) -> Closeness {
        let known = self.closeness.iter().find(|(known, _)| *known == column);
        known.map_or_else(Closeness::default, |&(_, closeness)| closeness)
    }

    pub fn is_log(&self, column: &TableColumn) -> bool {
        self.log.contains(&column)
    }

    pub fn axis(&self, column: &TableColumn) -> Axis {
        let name = match words::axis_name(column) {
            name if self.at_worst.contains(&column.name) && !is_input(column) => {
                format!("Worst-case {}", mid_sentence(&name))
            }
            name => name,
        };
        Axis {
            log: self.is_log(column),
            closeness: self.closeness(column),
            ..Axis::new(name, words::quantity(column))
        }
    }
}

/// The vertical axis of a heat map, if the rest of the request suits one.
fn upward<'t>(
    table: &'t Table,
    request: &Request,
    goals: usize,
) -> anyhow::Result<&'t TableColumn> {
    let (Some(x), [y]) = (&request.x, &request.ys[..]) else {
        bail!("a heat map needs two swept columns: name one with -x, and one with -y");
    };
    let (x, y) = (table.resolve(x.trim())?, table.resolve(y.trim())?);
    ensure!(x != y, "a heat map needs two columns, and `{}` is on both axes", label(&x.name));
    if let Some(result) = [x, y].into_iter().find(|axis| !is_input(axis)) {
        bail!(
            "the axes of a heat map are parameters or labels, and `{}` is neither; draw it with --color",
            label(&result.name)
        );
    }
    ensure!(request.series.is_empty(), "a heat map has no series; use --facet in their place");
    ensure!(goals <= 1, "a heat map marks the best cell by one objective; keep only that");
    Ok(y)
}

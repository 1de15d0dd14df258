//! The columns of a table that a request names.

use anyhow::{bail, ensure};

use super::words::{self, label};
use crate::figure::chart::Axis;
use crate::figure::request::Request;
use crate::reader::{Column, Kind, Table};

/// What is drawn where no y is named.
const USUAL_YS: [&str; 2] = ["throughput", "collisions"];

pub struct Columns<'t> {
    pub x: &'t Column,
    pub ys: Vec<&'t Column>,
    pub series: Vec<&'t Column>,
    pub facets: Vec<&'t Column>,
    /// Each with the sign that makes it a cost.
    pub objectives: Vec<(&'t Column, f64)>,
    log: Vec<&'t Column>,
}

/// The columns with these names, once each.
pub fn resolve<'t>(table: &'t Table, names: &[String]) -> anyhow::Result<Vec<&'t Column>> {
    let mut columns = Vec::new();
    for name in names {
        let column = table.resolve(name.trim())?;
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    Ok(columns)
}

impl<'t> Columns<'t> {
    pub fn of(table: &'t Table, request: &Request) -> anyhow::Result<Self> {
        let (most, least) =
            (resolve(table, &request.maximize)?, resolve(table, &request.minimize)?);
        if let Some(both) = most.iter().find(|column| least.contains(column)) {
            bail!("`{}` is under both --maximize and --minimize; keep one", label(&both.name));
        }
        let goals = [&most[..], &least].concat();
        let mut ys = resolve(table, &request.ys)?;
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
            ys.extend(USUAL_YS.iter().filter_map(|name| table.column(name)).filter(|&y| y != x));
        }
        ensure!(!ys.is_empty(), "name the vertical axis with -y");
        if let Some(text) = ys.iter().chain(&goals).find(|column| column.kind == Kind::Text) {
            bail!(
                "`{}` holds text, and -y, --maximize and --minimize need numbers; use it with \
                 -x, --series or --facet",
                label(&text.name)
            );
        }
        let mut log = resolve(table, &request.log)?;
        log.extend(request.log_x.then_some(x));
        log.extend(ys.iter().filter(|_| request.log_y));
        ensure!(
            x.kind != Kind::Text || !log.contains(&x),
            "`{}` holds text, so it has no log axis; leave out --log-x",
            label(&x.name)
        );
        let signed = |columns: Vec<_>, sign| columns.into_iter().map(move |column| (column, sign));
        Ok(Self {
            x,
            ys,
            series: resolve(table, &request.series)?,
            facets: resolve(table, &request.facets)?,
            objectives: signed(most, -1.0).chain(signed(least, 1.0)).collect(),
            log,
        })
    }

    pub fn is_log(&self, column: &Column) -> bool {
        self.log.contains(&column)
    }

    pub fn axis(&self, column: &Column) -> Axis {
        Axis {
            name: words::axis_name(column),
            quantity: words::quantity(column),
            log: self.is_log(column),
            categories: Vec::new(),
        }
    }
}

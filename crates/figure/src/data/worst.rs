//! A figure of designs, each at its worst: a mark is then the rows of one design.
//!
//! The row in which its first objective is worst stands for a design. Every other objective, and
//! each result that a condition bounds, is read from the row in which that is worst, with that row's
//! own error bar.

use anyhow::{Result, bail, ensure};
use sensweep_table::{Question, Table, WorstCases};

use super::columns::Columns;
use super::words::{self, label};
use crate::chart::mid_sentence;
use crate::request::Request;

/// The designs of each curve or heat map, if the request is for the worst case.
pub fn cases(table: &Table, request: &Request, columns: &Columns) -> Result<Option<WorstCases>> {
    if request.worst_over.is_empty() {
        return Ok(None);
    }
    ensure!(
        request.has_objectives(),
        "--worst-over needs --maximize or --minimize, to say what is worst"
    );
    let axes = table.resolve_all(&request.worst_over)?;
    let shown = [&[columns.x][..], &columns.series, &columns.facets].concat();
    if let Some(both) = shown.into_iter().chain(columns.upward).find(|it| axes.contains(it)) {
        bail!(
            "`{}` is under --worst-over, so the figure cannot show its values apart; keep one of the two",
            label(&both.name)
        );
    }
    let question = Question::new(table, &request.maximize, &request.minimize)?;
    let per = [&request.series[..], &request.facets].concat();
    question.among(&request.conditions)?.per(&per)?.worst_over(&request.worst_over)?.worst_cases()
}

/// The line under the figure, which also says of what case the other columns are.
pub fn footnote(table: &Table, request: &Request, columns: &Columns) -> Result<String> {
    let axes = table.resolve_all(&request.worst_over)?;
    let axes = words::listed(axes.iter().map(|axis| mid_sentence(&words::axis_name(axis))));
    let others = columns.ys.iter().filter(|y| !columns.at_worst.contains(&y.name));
    let others = words::listed(others.map(|y| mid_sentence(&words::axis_name(y))));
    let first = mid_sentence(&words::axis_name(columns.objectives[0].0));
    Ok(match others.is_empty() {
        true => format!("Worst case over {axes}"),
        false => format!("Worst case over {axes}; {others} where {first} is worst"),
    })
}

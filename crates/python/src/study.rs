//! Questions about a table. Each takes the command's own flags, which the package has spelled.

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use pyo3::prelude::*;
use sensweep::engine::Engine;
use sensweep::study::{self, Best, Channels, Plot, Report};
use sensweep_table::{Table, TableColumn, headline};

use crate::call::{Call, Failure, Limits, guarded};
use crate::rows::Rows;
use crate::side::Side;

/// Does work on a table, which it is given with its file if it has one.
fn on_table<T: Send + 'static>(
    table: Side,
    call: Call,
    work: impl FnOnce(&Engine, &Table, Option<&Path>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    guarded(|| {
        call.aside(move |engine| {
            let file = table.file();
            let name = file.as_deref().map_or("the table".into(), Path::to_string_lossy);
            let table = table.open(&name, engine)?;
            Ok(study::guarded(|| work(engine, &table, file.as_deref()))?)
        })
    })
}

fn names(columns: Vec<&TableColumn>) -> Vec<String> {
    columns.iter().map(|column| column.name.clone()).collect()
}

/// The rows that `show` would print, whether they are of a run that has not ended, and its remarks.
#[pyfunction]
pub fn read(
    table: Side,
    listener: Bound<PyAny>,
    conditions: Vec<String>,
    columns: Vec<String>,
    limit: Option<usize>,
) -> PyResult<(Rows, bool, Vec<String>)> {
    on_table(table, Call::new(&listener), move |_, table, _| {
        let filter = table.filter(&conditions)?;
        let columns = names(study::choose_columns(table, Vec::new(), &columns)?);
        let mut positions = table.positions(&filter)?;
        let remarks = table.remarks_on(&[], &filter)?;
        let mut remarks = Vec::from_iter(remarks.iter().map(|remark| remark.text().to_owned()));
        if positions.is_empty() && !filter.is_empty() {
            remarks.push("no row meets the conditions".to_owned());
        }
        if table.is_unfinished() {
            remarks.push("the run has not finished; these are the rows that it has saved".into());
        }
        positions.truncate(limit.unwrap_or(usize::MAX));
        let rows = Rows::of(table.copy(&positions)?, &columns, table.tables())?;
        Ok((rows, table.is_unfinished(), remarks))
    })
}

/// The winners, the columns that the command would print, its remarks, and its findings.
type Winners = (Rows, Vec<String>, Vec<String>, Vec<String>);

#[pyfunction]
pub fn best(
    table: Side,
    listener: Bound<PyAny>,
    flags: Vec<OsString>,
    columns: Vec<String>,
) -> PyResult<Winners> {
    let best: Best = study::parse(flags).map_err(Failure::Input)?;
    on_table(table, Call::new(&listener), move |engine, table, _| {
        let question = best.ask(table)?;
        let answer = question.answer()?;
        let mut kept = study::choose_columns(table, answer.worst_columns().collect(), &columns)?;
        let mut shown = match columns.is_empty() {
            true => question.headline()?.into_iter().chain(answer.worst_columns()).collect(),
            false => kept.clone(),
        };
        for columns in [&mut kept, &mut shown] {
            columns.extend(answer.method.filter(|method| !columns.contains(method)));
        }
        best.save(engine, &answer)?;
        let rows = Rows::of(vec![answer.rows()?], &names(kept), table.tables())?;
        let remarks = answer.remarks.iter().map(|remark| remark.text().to_owned()).collect();
        Ok((rows, names(shown), remarks, answer.infeasible))
    })
}

/// The channels, and the columns that the command would print.
#[pyfunction]
pub fn channels(
    table: Side,
    listener: Bound<PyAny>,
    flags: Vec<OsString>,
    columns: Vec<String>,
    limit: Option<usize>,
    limits: Limits,
) -> PyResult<(Rows, Vec<String>)> {
    let channels: Channels = study::parse(flags).map_err(Failure::Input)?;
    on_table(table, Call::within(&listener, &limits)?, move |engine, table, _| {
        let limit = limit.unwrap_or(usize::MAX);
        let each = channels.solve(engine, table, limit)?;
        let kept = names(study::choose_columns(&each, Vec::new(), &columns)?);
        let shown = if columns.is_empty() { names(headline(&each, &[])?) } else { kept.clone() };
        let positions = Vec::from_iter(0..limit.min(each.rows() as usize));
        Ok((Rows::of(each.copy(&positions)?, &kept, each.tables())?, shown))
    })
}

/// A figure that has been drawn.
#[pyclass(frozen, module = "sensweep._engine")]
pub struct Drawing(sensweep_figure::Figure);

#[pymethods]
impl Drawing {
    fn svg(&self, py: Python) -> PyResult<String> {
        guarded(|| Ok(py.detach(|| self.0.svg())))
    }

    fn save(own: Py<Self>, listener: Bound<PyAny>, path: PathBuf) -> PyResult<()> {
        guarded(|| {
            Call::new(&listener).aside(move |engine| {
                Ok(study::guarded(|| study::save_figure(engine, &own.get().0, &path))?)
            })
        })
    }
}

#[pyfunction]
pub fn plot(table: Side, listener: Bound<PyAny>, flags: Vec<OsString>) -> PyResult<Drawing> {
    let plot: Plot = study::parse(flags).map_err(Failure::Input)?;
    on_table(table, Call::new(&listener), move |engine, table, _| {
        plot.draw(engine, table, None, &|_| Ok(())).map(Drawing)
    })
}

/// Gives the path of the page.
#[pyfunction]
pub fn report(table: Side, listener: Bound<PyAny>, flags: Vec<OsString>) -> PyResult<OsString> {
    let report: Report = study::parse(flags).map_err(Failure::Input)?;
    on_table(table, Call::new(&listener), move |engine, table, file| {
        let page = RefCell::new(OsString::new());
        report.write(engine, table, file, &|path| {
            page.replace(path.into());
            Ok(())
        })?;
        Ok(page.into_inner())
    })
}

//! `sensweep._engine`: the compiled part of the Python package, whose source is in `python/`.
//!
//! The package turns arguments into the text of a sweep, or into flags, and shows progress. This
//! crate only carries those to the engine, and the rows back as Arrow.

mod call;
mod columns;
mod inputs;
mod rows;
mod side;
mod source;
mod study;

use std::ffi::OsString;
use std::panic;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sensweep::engine::{Engine, Run};
use sensweep::study::Plan;
use sensweep_grid::{CellTable, Sweep, SweepReader};
use sensweep_table::Check;

use crate::call::{Call, Failure, Limits, guarded};
use crate::rows::Rows;
use crate::side::Side;
use crate::source::Source;

#[pymodule]
#[pyo3(name = "_engine")]
fn engine(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // A panic becomes an exception, and is not printed too. This library has its own copy of the
    // hook, so other Rust code in the process keeps its own.
    panic::set_hook(Box::new(|_| {}));
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Rows>()?;
    module.add_class::<study::Drawing>()?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    module.add_function(wrap_pyfunction!(plan, module)?)?;
    module.add_function(wrap_pyfunction!(default_output, module)?)?;
    module.add_function(wrap_pyfunction!(study::read, module)?)?;
    module.add_function(wrap_pyfunction!(study::best, module)?)?;
    module.add_function(wrap_pyfunction!(study::channels, module)?)?;
    module.add_function(wrap_pyfunction!(study::plot, module)?)?;
    module.add_function(wrap_pyfunction!(study::report, module)?)?;
    module.add_function(wrap_pyfunction!(columns::stream_of, module)?)?;
    module.add_function(wrap_pyfunction!(check_row_count, module)?)?;
    module.add_function(wrap_pyfunction!(provoke_panic, module)?)
}

#[pyfunction]
fn solve<'py>(source: Source, listener: Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    guarded(|| {
        let call = Call::new(&listener);
        // A thread would cost more than most jobs do.
        let (quick, sweep) = call.here(move |engine| {
            let sweep = source.read(engine, SweepReader::parse_job)?;
            Ok((engine.solve_if_quick(&sweep)?, sweep))
        })?;
        let solved = match quick {
            Some(solved) => solved,
            None => call.aside(move |engine| Ok(engine.solve(&sweep)?))?,
        };
        rows::as_dict(listener.py(), solved.cells())
    })
}

/// The arguments of `run` that are no part of the sweep.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct RunOptions {
    output: Option<PathBuf>,
    overwrite: bool,
    reuse: Vec<PathBuf>,
    limits: Limits,
}

impl RunOptions {
    fn run(self, sweep: Sweep) -> Run {
        let run = Run::new(sweep).overwrite(self.overwrite);
        self.reuse.into_iter().fold(self.output.into_iter().fold(run, Run::output), Run::reuse)
    }
}

#[pyfunction]
fn run(
    source: Source,
    listener: Bound<PyAny>,
    options: RunOptions,
) -> PyResult<(Rows, String, bool)> {
    guarded(|| {
        let call = Call::within(&listener, &options.limits)?;
        let (stop, has_output) = (call.stop.clone(), options.output.is_some());
        call.aside(move |engine| {
            let sweep = source.read(engine, SweepReader::parse)?;
            let tables = sweep.tables().clone();
            let work = || engine.run(options.run(sweep));
            let finished = if has_output { stop.saving(work)? } else { work()? };
            let (summary, has_findings) = (finished.summary().to_owned(), finished.has_findings());
            let rows = finished.into_rows()?;
            Ok((Rows::new(rows.schema(), rows.batches().to_vec(), tables), summary, has_findings))
        })
    })
}

/// The jobs, those that are done, the seconds, the bytes and the text.
#[pyfunction]
fn plan(
    source: Source,
    listener: Bound<PyAny>,
    options: RunOptions,
) -> PyResult<(u64, u64, f64, u64, String)> {
    guarded(|| {
        Call::within(&listener, &options.limits)?.aside(move |engine| {
            let run = options.run(source.read(engine, SweepReader::parse)?);
            let plan = sensweep::study::guarded(|| Plan::of(engine, run, |_| Ok(())))?;
            Ok((plan.jobs, plan.done, plan.seconds, plan.memory, plan.page))
        })
    })
}

/// Where the command writes the table of a sweep file.
#[pyfunction]
fn default_output(sweep_file: PathBuf) -> OsString {
    sensweep::study::default_output(&sweep_file, None).into()
}

#[pyfunction]
fn check(
    stored: Side,
    new: Option<Side>,
    listener: Bound<PyAny>,
    rtol: Option<f64>,
    atol: Option<f64>,
) -> PyResult<(bool, String)> {
    guarded(|| {
        Call::new(&listener).aside(move |engine| {
            let stored = stored.open("the stored table", engine)?;
            let new = new.map(|side| side.open("the new table", engine)).transpose()?;
            let check = rtol.into_iter().fold(Check::new(), Check::relative);
            let check = atol.into_iter().fold(check, Check::absolute);
            let report = engine.check(&stored, new.as_ref(), check)?;
            Ok((report.passed(), report.to_string()))
        })
    })
}

/// Refuses a table that is too long, before its cells are converted.
#[pyfunction]
fn check_row_count(name: &str, rows: u64) -> PyResult<()> {
    Ok(CellTable::check_rows(name, rows).map_err(Failure::from)?)
}

/// No input is known to cause a panic, so the tests ask for one.
#[pyfunction]
fn provoke_panic(listener: Bound<PyAny>, aside: bool) -> PyResult<()> {
    let work = |_: &Engine| panic!("asked for");
    let call = Call::new(&listener);
    guarded(|| if aside { call.aside(work) } else { call.here(work) })
}

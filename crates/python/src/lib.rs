//! `sensweep._engine`: the compiled part of the Python package, whose source is in `python/`.
//!
//! The package turns arguments into the text of a sweep and shows progress. This crate only
//! carries that text to the engine, and the rows back as Arrow.

mod call;
mod columns;
mod rows;
mod source;

use std::panic;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sensweep::engine::{Engine, Run, parse_size, parse_threads};
use sensweep_grid::{CellTable, SweepReader};
use sensweep_table::{Check, Table};

use crate::call::{Call, Failure, InputError, guarded};
use crate::rows::{Rows, Stream};
use crate::source::Source;

#[pymodule]
#[pyo3(name = "_engine")]
fn engine(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // A panic becomes an exception, and is not printed too. This library has its own copy of the
    // hook, so other Rust code in the process keeps its own.
    panic::set_hook(Box::new(|_| {}));
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Rows>()?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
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

/// The arguments of `run` that are no part of the sweep. Limits come as text, as for the command.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct RunOptions {
    output: Option<PathBuf>,
    overwrite: bool,
    reuse: Vec<PathBuf>,
    threads: Option<String>,
    memory: Option<String>,
}

#[pyfunction]
fn run(
    source: Source,
    listener: Bound<PyAny>,
    options: RunOptions,
) -> PyResult<(Rows, String, bool)> {
    guarded(|| {
        let mut call = Call::new(&listener);
        let refused = |name, text, why| InputError::new_err(format!("{name}={text}: {why}"));
        if let Some(text) = &options.threads {
            let threads = parse_threads(text).map_err(|why| refused("threads", text, why))?;
            call.engine = call.engine.threads(threads);
        }
        if let Some(text) = &options.memory {
            let bytes = parse_size(text).map_err(|why| refused("memory", text, why))?;
            call.engine = call.engine.memory(bytes);
        }
        let RunOptions { output, overwrite, reuse, .. } = options;
        let (stop, has_output) = (call.stop.clone(), output.is_some());
        call.aside(move |engine| {
            let sweep = source.read(engine, SweepReader::parse)?;
            let tables = sweep.tables().clone();
            let run = output.into_iter().fold(Run::new(sweep).overwrite(overwrite), Run::output);
            let work = || engine.run(reuse.into_iter().fold(run, Run::reuse));
            let finished = if has_output { stop.saving(work)? } else { work()? };
            let (summary, has_findings) = (finished.summary().to_owned(), finished.has_findings());
            Ok((Rows::new(&finished.into_rows()?, tables), summary, has_findings))
        })
    })
}

/// A table to check.
#[derive(FromPyObject)]
enum Side {
    File(PathBuf),
    Own(Py<Rows>),
    Frame(Stream),
}

impl Side {
    fn open(self, name: &str, engine: &Engine) -> Result<Table, Failure> {
        match self {
            Self::File(path) => Ok(engine.open(&path)?),
            Self::Own(rows) => rows.get().to_table(name),
            Self::Frame(stream) => {
                let (schema, batches) = stream.read(name, |_| Ok(()))?;
                Ok(engine.table(name, schema, &batches)?)
            }
        }
    }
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

//! The sweep of a call, as the package's `Source` describes it.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use sensweep::engine::Engine;
use sensweep_grid::{CellTable, Sweep, SweepReader, Tables};

use crate::call::Failure;
use crate::rows::Stream;

/// The sweep file, the text to read in its place, the argument behind each line of that text, the
/// overrides with theirs, the tables, and the captures with their names and bands.
#[derive(FromPyObject)]
pub struct Source(
    Option<PathBuf>,
    Option<PyBackedBytes>,
    Option<Vec<String>>,
    Vec<(String, String)>,
    Vec<GivenTable>,
    Vec<(String, String, Stream)>,
);

impl Source {
    pub fn read<'a>(
        self,
        engine: &Engine,
        parse: impl FnOnce(SweepReader<'a>, &[u8]) -> Result<Sweep, sensweep_grid::Error>,
    ) -> Result<Sweep, Failure> {
        let Self(path, text, line_names, overrides, given, recordings) = self;
        let path = path.as_deref();
        let Some(text) = text else {
            return Ok(engine.read_sweep(path.unwrap_or(Path::new("")), &[])?);
        };
        let name = path.map_or("the arguments".into(), Path::to_string_lossy);
        let folder = path.and_then(Path::parent).unwrap_or(Path::new(""));
        let (override_names, overrides): (Vec<_>, Vec<_>) = overrides.into_iter().unzip();
        let tables = given.into_iter().try_fold(Tables::new(), |all, table| table.add_to(all))?;
        let mut reader = engine.sweep_reader(&name).folder(folder).tables(tables);
        for (name, band, stream) in recordings {
            reader = reader.recording(&band, &name.clone(), move |take| stream.parts(&name, take));
        }
        let reader = reader.overrides(&overrides).override_names(override_names);
        Ok(parse(line_names.into_iter().fold(reader, SweepReader::line_names), &text)?)
    }
}

/// What messages call a table, the band that it is unless it holds jobs, and its cells.
#[derive(FromPyObject)]
struct GivenTable(String, Option<String>, Stream);

impl GivenTable {
    fn add_to(self, tables: Tables) -> Result<Tables, Failure> {
        let Self(name, band, stream) = self;
        let (schema, batches) = stream.read(&name, |n| Ok(CellTable::check_rows(&name, n)?))?;
        let cells = sensweep_table::job_cells(&name, &schema, &batches)
            .map_err(|error| Failure::Input(error.to_string()))?;
        Ok(match band {
            Some(band) => tables.with_band(&band, cells),
            None => tables.with_jobs(cells),
        })
    }
}

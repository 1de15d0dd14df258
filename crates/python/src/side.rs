//! A table that a call is given.

use std::path::PathBuf;

use pyo3::prelude::*;
use sensweep::engine::Engine;
use sensweep_table::Table;

use crate::call::Failure;
use crate::rows::{Rows, Stream};

#[derive(FromPyObject)]
pub enum Side {
    File(PathBuf),
    /// Rows of ours, the file that they were read from or saved in, and whether its run was going.
    Own(Py<Rows>, Option<PathBuf>, bool),
    Frame(Stream),
}

impl Side {
    pub fn file(&self) -> Option<PathBuf> {
        match self {
            Self::File(path) => Some(path.clone()),
            Self::Own(_, file, _) => file.clone(),
            Self::Frame(_) => None,
        }
    }

    /// Messages call it `name`, unless it is a file.
    pub fn open(self, name: &str, engine: &Engine) -> Result<Table, Failure> {
        match self {
            Self::File(path) => Ok(engine.open(&path)?),
            Self::Own(rows, _, is_unfinished) => {
                Ok(rows.get().to_table(name)?.unfinished(is_unfinished))
            }
            Self::Frame(stream) => {
                let (schema, batches) = stream.read(name, |_| Ok(()))?;
                Ok(engine.table(name, schema, &batches)?)
            }
        }
    }
}

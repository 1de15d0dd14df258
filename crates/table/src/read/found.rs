//! Judges a file that rows are to be taken over from, which needs more trust than showing them.

use std::path::Path;

use anyhow::Result;
use parquet::arrow::ProjectionMask;

use super::Stored;
use super::footer::Unusable;
use crate::format::{CHANNEL_AXES, Metadata};

/// What a file turns out to be.
#[expect(clippy::large_enum_variant, reason = "one is made for each file, and the type is public")]
pub enum Found {
    /// A table with our metadata. Unless [`Stored::is_written_by_us`], another program has saved
    /// it, and may have changed the rows.
    Result(Box<Stored>, Metadata),
    /// Of a later format. The error names it.
    Newer(anyhow::Error),
    /// Anything else, with the reason as a predicate: "is damaged".
    Unusable(&'static str),
}

impl Found {
    /// Looks at the whole file. Fails only where the system cannot read it.
    pub fn at(path: &Path) -> Result<Self> {
        Self::judge(path)
            .or_else(|error| Ok(Self::Unusable(error.downcast::<Unusable>()?.predicate)))
    }

    fn judge(path: &Path) -> Result<Self> {
        let stored = Stored::open(path)?;
        if let Err(error) = stored.footer().check_version() {
            return Ok(Self::Newer(error));
        }
        let Ok(metadata) = stored.footer().metadata() else {
            return Ok(Self::Unusable("is damaged"));
        };
        let Some(metadata) = metadata else {
            return Ok(Self::Unusable(match stored.value(CHANNEL_AXES) {
                Some(_) => "holds channels, and not the jobs of a sweep",
                None => "is not a sensweep result",
            }));
        };
        if !stored.is_written_by_us() {
            let all = ProjectionMask::all();
            (0..stored.row_groups().len()).try_for_each(|at| stored.check_pages(at, &all))?;
        }
        Ok(Self::Result(Box::new(stored), metadata))
    }
}

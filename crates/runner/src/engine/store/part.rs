//! One checkpoint: a Parquet file with the table's columns.
//!
//! Its rows are in any order. The footer's `positions` says where each belongs, so a part needs no
//! column that the table lacks.
//!
//! Its row groups' positions are joined by `;`, and `order` is a hash of the job order that they refer
//! to. The other keys are the table's, but a part has only the hash of the sweep's tables.

use std::fs;
use std::io::ErrorKind;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use sensweep_table::{Found, Stored, text};

use super::sink::Unordered;
use crate::engine::task::Runs;
use crate::os;

/// A saved part.
#[derive(Clone)]
pub struct Part {
    pub path: PathBuf,
    /// The window of each row group.
    pub windows: Vec<u64>,
}

impl Part {
    /// The parts in a folder, by number.
    pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
        let reading = || format!("cannot read {}", text::path(folder));
        let entries = match fs::read_dir(folder) {
            Err(e) if matches!(e.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Ok(Vec::new());
            }
            entries => entries.with_context(reading)?,
        };
        let mut paths = (entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>())
            .with_context(reading)?;
        paths.retain(|path| Self::number(path).is_some());
        paths.sort_by_key(|path| Self::number(path));
        Ok(paths)
    }

    fn number(path: &Path) -> Option<u32> {
        path.file_name()?.to_str()?.strip_prefix("part-")?.strip_suffix(".parquet")?.parse().ok()
    }

    /// The name that follows those of the given parts.
    pub fn next_path(folder: &Path, last: Option<&PathBuf>) -> PathBuf {
        let number =
            last.and_then(|path| Self::number(path)).map_or(0, |last| last.wrapping_add(1));
        folder.join(format!("part-{number:06}.parquet"))
    }

    /// Fails unless the file is still as it was saved.
    pub fn verify(&self) -> Result<()> {
        match Found::at(&self.path)? {
            Found::Result(stored, _) if stored.is_written_by_us() => Ok(()),
            _ => bail!("{} is damaged", text::path(&self.path)),
        }
    }

    /// The part and the row group that have just these positions, in their order.
    pub fn find_whole(parts: &[Self], positions: Range<u64>) -> Result<Option<(Stored, usize)>> {
        let whole = Runs::from(positions);
        let place = |part: &Self| part.windows.iter().position(|&it| Some(it) == whole.window());
        let Some((part, group)) = parts.iter().find_map(|part| Some((part, place(part)?))) else {
            return Ok(None);
        };
        let stored = Stored::reopen(&part.path)?;
        Ok((Self::positions(&stored, group) == Some(whole)).then_some((stored, group)))
    }

    /// One window's rows, from every part that has some.
    pub fn gather(parts: &[Self], window: u64) -> Result<Unordered> {
        let mut rows = Unordered::default();
        for part in parts.iter().filter(|part| part.windows.contains(&window)) {
            let stored = Stored::reopen(&part.path)?;
            for group in (0..part.windows.len()).filter(|&group| part.windows[group] == window) {
                rows.positions.append(Self::known_positions(&stored, group)?);
                rows.batches.extend(stored.read_whole(group)?.collect::<Result<Vec<_>>>()?);
            }
        }
        Ok(rows)
    }

    /// The positions of a row group that the part is known to have.
    pub fn known_positions(stored: &Stored, group: usize) -> Result<Runs> {
        (Self::positions(stored, group).filter(|_| group < stored.row_groups().len()))
            .with_context(|| format!("{} was changed during the run", text::path(stored.path())))
    }

    pub fn remove(path: &Path) -> Result<()> {
        fs::remove_file(path).with_context(|| format!("cannot remove {}", text::path(path)))
    }

    /// Removes a folder of checkpoints whose rows are safe elsewhere. Other people's files stay.
    pub fn remove_all(folder: &Path) -> Result<()> {
        Self::list(folder)?.iter().try_for_each(|path| Self::remove(path))?;
        // What the Finder leaves in any folder that it shows is nobody's.
        let _ = fs::remove_file(folder.join(".DS_Store"));
        let _ = os::remove_folder(folder);
        Ok(())
    }

    /// Whether a file is a checkpoint, and not a finished table.
    pub fn is_one(stored: &Stored) -> bool {
        stored.value("positions").is_some()
    }

    /// The positions of one row group's rows.
    pub fn positions(stored: &Stored, group: usize) -> Option<Runs> {
        stored.value("positions")?.split(';').nth(group)?.parse().ok()
    }

    /// Whether a part's positions are those of the task with this digest.
    pub fn has_order(stored: &Stored, digest: &str) -> bool {
        stored.value("order") == Some(digest)
    }
}

//! Writes figures, pages and tables of winners, whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use sensweep_table::text;

use crate::engine::Engine;

/// Hears of each file that has been written.
pub type Written<'a> = &'a dyn Fn(&Path) -> Result<()>;

/// Writes a file, making its folder if need be.
pub fn write(engine: &Engine, path: &Path, bytes: &[u8], written: Written) -> Result<()> {
    replace(engine, path, |mut file| Ok(file.write_all(bytes)?))?;
    written(path)
}

/// Has a new file filled, and then puts it in the place of any other, unless the call was cancelled.
pub fn replace(engine: &Engine, path: &Path, fill: impl FnOnce(File) -> Result<()>) -> Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let write = || {
        fs::create_dir_all(folder)?;
        // A temporary file's own permissions would keep everyone else out.
        let file = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        fill(file.as_file().try_clone()?)?;
        engine.check_cancel()?;
        file.persist(path)?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("cannot write {}", text::path(path)))
}

/// A path's extension in lower case; empty if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The name that files made from a table start with.
pub fn stem(table: &Path) -> String {
    let name = table.file_name().unwrap_or("result".as_ref()).to_string_lossy();
    let name = name.strip_suffix(".parts").unwrap_or(&name);
    name.strip_suffix(".parquet").unwrap_or(name).to_owned()
}

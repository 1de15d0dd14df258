//! Writes figures, pages and tables of winners or channels, whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use sensweep_table::{Table, text};

use crate::engine::Engine;
use crate::os;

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

/// Fails if a `command` that reads one table and saves another to `output` would destroy something
/// other than what it saved before.
pub fn check_table(
    source: &Table,
    output: &Path,
    overwrite: bool,
    command: &str,
    is_its_own: fn(&Table) -> bool,
) -> Result<()> {
    let name = text::path(output);
    ensure!(
        extension(output) == "parquet",
        "-o writes Parquet, so {name} must end in .parquet; for CSV or JSON, use --format and `>`"
    );
    ensure!(
        !os::is_same_file(source.path(), output),
        "{name} is the table that is searched; choose another name with -o"
    );
    ensure!(
        overwrite || !output.exists() || Table::open(output).is_ok_and(|it| is_its_own(&it)),
        "{name} exists, and `{command}` did not write it; choose another name with -o, or replace it \
         with --overwrite"
    );
    Ok(())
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

//! Writes figures and pages, whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::Context;

use crate::text;

/// Those of any new file, which the user's umask then narrows.
const PERMISSIONS: u32 = 0o666;

/// Writes a file, making its folder if need be, and prints its path.
pub fn write(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    replace(path, bytes).with_context(|| format!("cannot write {}", text::path(path)))?;
    Ok(text::print(&format!("{}\n", text::path(path)))?)
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let permissions = fs::Permissions::from_mode(PERMISSIONS);
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.persist(path)?;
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

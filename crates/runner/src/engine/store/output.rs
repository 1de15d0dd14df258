//! The paths that belong to one output, and the lock that gives them to one run.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use sensweep_table::{Stored, text};

use super::part::Part;
use crate::engine::context::{Context, Spelling};
use crate::os::{self, FileLock, Stamp};

const LOCK: &str = "lock";
const EARLIER: &str = "earlier";
const OTHER_FORMATS: [&str; 5] = ["csv", "tsv", "json", "txt", "xlsx"];

#[derive(Clone)]
pub struct Output {
    pub table: PathBuf,
    pub parts: PathBuf,
    work: PathBuf,
    /// What messages call the setting that names the output.
    setting: &'static str,
}

impl Output {
    pub fn new(path: &Path, spelling: Spelling) -> Result<Self> {
        let (shown, setting) = (text::path(path), spelling.output());
        let names_folder = path.is_dir() || os::bytes(path.as_os_str()).ends_with(b"/");
        ensure!(!names_folder, "{shown} is a folder; give {setting} the name of a file");
        ensure!(
            path != Path::new("-"),
            "a table cannot go to standard output; give {setting} the name of a file, and print that \
             with `sensweep show`"
        );
        let special = path.metadata().is_ok_and(|file| !file.is_file());
        ensure!(!special, "{shown} is not a regular file; give {setting} the name of one");
        let table = behind_links(path);
        let name = table.file_name().with_context(|| format!("`{shown}` is no name for a file"))?;
        let beside = |before: &str, after: &str| {
            table.with_file_name(OsString::from_iter([before.as_ref(), name, after.as_ref()]))
        };
        Ok(Self { parts: beside("", ".parts"), work: beside(".", ".work"), table, setting })
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.table)
    }

    /// Whether the output is this file, under any name.
    pub fn is(&self, path: &Path) -> bool {
        os::is_same_file(path, &self.table)
    }

    /// Fails if the output is one of the files that its sweep is read from.
    pub fn spare(&self, inputs: &[PathBuf]) -> Result<()> {
        ensure!(
            !inputs.iter().any(|input| self.is(input)),
            "{} is the sweep file itself, or a file that it reads, and is never replaced; choose \
             another file with {}",
            text::path(&self.table),
            self.setting
        );
        Ok(())
    }

    /// Its checkpoints: those of the last run, and then those that a run has set aside.
    pub fn checkpoints(&self) -> Result<Vec<PathBuf>> {
        Ok([Part::list(&self.parts)?, Part::list(&self.earlier())?].concat())
    }

    /// The files that hold the rows of a table that is named for reuse: itself, or else the
    /// checkpoints of a run, named by their folder or by a table that is not there yet.
    pub fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
        let is_parts = path.is_dir() && path.extension().is_some_and(|end| end == "parts");
        let table = if is_parts { path.with_extension("") } else { path.to_owned() };
        match Self::new(&table, Spelling::default()) {
            Ok(run) if is_parts && !os::is_same_file(path, &run.parts) => Part::list(path),
            Ok(run) if is_parts || !path.exists() && run.parts.is_dir() => run.checkpoints(),
            _ => Ok(vec![path.to_owned()]),
        }
    }

    /// The rows in the checkpoints, by their footers alone.
    pub fn rows_in_parts(&self) -> u64 {
        let parts = Part::list(&self.parts).unwrap_or_default();
        parts.iter().filter_map(|path| Some(Stored::reopen(path).ok()?.rows())).sum()
    }

    pub fn earlier(&self) -> PathBuf {
        self.work.join(EARLIER)
    }

    fn warn_of_misleading_name(&self, context: &Context) {
        let ending = self.table.extension().unwrap_or_default();
        if OTHER_FORMATS.iter().any(|format| ending.eq_ignore_ascii_case(format)) {
            context.warn(format!(
                "{} will hold Parquet, whatever its name; `sensweep show --format` turns \
                 that into CSV or JSON",
                text::path(&self.table)
            ));
        }
    }

    /// Takes the output for this run, which also proves that its folder can be written.
    pub fn lock(&self, context: &Context) -> Result<Lock> {
        let writing = || format!("cannot write {}", text::path(&self.table));
        self.warn_of_misleading_name(context);
        let path = self.work.join(LOCK);
        let held = loop {
            fs::create_dir_all(&self.work).with_context(writing)?;
            let opened = File::options().append(true).create(true).open(&path);
            let held = match opened {
                Err(error) if error.kind() == ErrorKind::NotFound && !self.work.exists() => {
                    continue;
                }
                opened => FileLock::new(opened.with_context(writing)?),
            };
            match held.try_lock(&self.work) {
                Ok(None) => {}
                Ok(Some(why)) => context.warn(format!(
                    "this system has no record locks for open files ({why}), so the lock may not \
                     reach other nodes; start no second run on {} from another node",
                    text::path(&self.table)
                )),
                Err(TryLockError::WouldBlock) => bail!(
                    "another run{} is writing {}; wait for it, or choose another file with {}",
                    text::printable(&fs::read_to_string(&path).unwrap_or_default()),
                    text::path(&self.table),
                    self.setting
                ),
                Err(TryLockError::Error(error)) => context.warn(format!(
                    "this file system has no locks ({error}); start no second run on {}",
                    text::path(&self.table)
                )),
            }
            // A run that ended in between has removed the file, whose lock then guards nothing.
            if os::is_at(held.file(), &path).with_context(writing)? {
                break held;
            }
        };
        // The name only helps whoever is refused, so a full disk may lose it.
        let mut file = held.file();
        let _ = file.set_len(0).and_then(|()| write!(file, " ({})", os::this_process()));
        let lock = Lock { output: self.clone(), found: Stamp::of(&self.table), held: Some(held) };
        lock.remove_unfinished_files();
        Ok(lock)
    }

    /// Fails now if the table or its checkpoints could not be put in place later.
    pub fn check_writable(&self) -> Result<()> {
        let (table, parts) = (text::path(&self.table), text::path(&self.parts));
        ensure!(
            !self.table.metadata().is_ok_and(|file| file.permissions().readonly()),
            "cannot write {table}: it is read-only; make it writable, or choose another with {}",
            self.setting
        );
        if self.parts.symlink_metadata().is_ok() {
            ensure!(
                self.parts.is_dir(),
                "{parts} is in the way of the run's checkpoints; move it, or choose another output \
                 with {}",
                self.setting
            );
            tempfile::tempfile_in(&self.parts).with_context(|| format!("cannot write {parts}"))?;
        }
        (tempfile::tempfile_in(self.folder()).and_then(|mut probe| probe.write_all(b"PAR1")))
            .with_context(|| format!("cannot write {table}"))
    }

    /// The free space on the output's file system.
    pub fn free_bytes(&self) -> Option<u64> {
        let folder = self.folder().ancestors().find(|up| up.exists()).unwrap_or(Path::new("."));
        os::free_bytes(folder)
    }
}

/// The right to write an output. The system takes it back when the process dies.
pub struct Lock {
    pub output: Output,
    /// The table as it was when the lock was taken.
    found: Option<Stamp>,
    held: Option<FileLock>,
}

impl Lock {
    /// The folder for files that are still being written.
    pub fn work(&self) -> &Path {
        &self.output.work
    }

    /// Makes a finished file the table.
    pub fn replace_table(&self, file: &File, path: &Path) -> Result<()> {
        let table = &self.output.table;
        os::sync(file)?;
        let now = Stamp::of(table);
        ensure!(now.is_none() || now == self.found, "another program has written it meanwhile");
        if let Ok(old) = table.metadata() {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(rename_durably(path, table)?)
    }

    fn remove_unfinished_files(&self) {
        for entry in fs::read_dir(self.work()).into_iter().flatten().flatten() {
            if entry.file_name() != LOCK && entry.file_name() != EARLIER {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Whatever stays behind, the next run removes.
        self.remove_unfinished_files();
        let _ = fs::remove_file(self.work().join(LOCK));
        // The file goes while it is locked, and the folder once the file is closed.
        self.held = None;
        let _ = os::remove_folder(self.work());
    }
}

/// Renames a file so that a power cut cannot undo it. Makes the folder that it goes into.
pub fn rename_durably(from: &Path, to: &Path) -> io::Result<()> {
    let folder = folder_of(to);
    if !folder.exists() {
        fs::create_dir(folder)?;
        sync_folder(folder_of(folder));
    }
    fs::rename(from, to)?;
    sync_folder(folder);
    Ok(())
}

/// Not every file system can sync a folder, and those that cannot have nothing to sync.
fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| os::sync(&folder));
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that a symbolic link names, whether or not it exists yet.
fn behind_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

//! Where the tables that a sweep names come from: its folder, or its caller.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use crate::cells::{CellTable, TableRole, Tables, csv};
use crate::error::{Mistake, Reporter, Span, excerpt, printable};
use crate::limits;
use crate::names::NameTest;
use crate::text::Entry;
use crate::text::decode::{Lines, unreadable};

pub(crate) type ParquetHook<'a> = Box<dyn Fn(&Path, NameTest) -> Result<CellTable, String> + 'a>;

#[derive(Default)]
pub(crate) struct Files<'a> {
    pub folder: Option<PathBuf>,
    pub parquet: Option<ParquetHook<'a>>,
    /// Tables that stand in for files.
    pub given: Tables,
    /// The tables in use so far, in canonical form.
    pub used: Tables,
    pub opened: Vec<PathBuf>,
}

impl Files<'_> {
    /// The table of the section at `span`. Its header has `known` names, and only the `wanted`
    /// columns are sure to be read.
    pub fn table(
        &mut self,
        role: &TableRole,
        (span, file): (Span, Option<&Entry>),
        (known, wanted): (NameTest, NameTest),
        report: &mut Reporter,
    ) -> Option<CellTable> {
        if let Some(given) = self.given.get(role) {
            return Some(given.clone());
        }
        let Some(file) = file else {
            if !report.doubts("file") {
                report.add(span, "this section names no file", "add file = \"designs.csv\"");
            }
            return None;
        };
        let name = report.take(file.item.scalar("file"))?;
        report.take(self.open(name, known, wanted).map_err(|mistake| mistake.at(file.item.span)))
    }

    fn open(
        &mut self,
        name: &str,
        known: NameTest,
        wanted: NameTest,
    ) -> Result<CellTable, Mistake> {
        let Some(folder) = &self.folder else {
            let cause = format!("the table in `{}` was not given with the sweep", excerpt(name));
            return Err(Mistake::new(cause, "run the sweep from its own file"));
        };
        let path = folder.join(name);
        let shown = printable(&path.to_string_lossy());
        let failed = |error| unreadable(&shown, &error);
        let (mut file, mut bytes) = (File::open(&path).map_err(failed)?, Vec::new());
        self.opened.push(path.clone());
        let about = file.metadata().map_err(failed)?;
        if !about.is_dir() {
            (&mut file).take(SIGNATURE_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        }
        if about.is_dir() || bytes.starts_with(b"PAR1") {
            let read = self.parquet.as_ref().map(|read| read(&path, wanted));
            let read = read.unwrap_or_else(|| Err(format!("{shown} is no CSV file")));
            return read.map_err(|cause| Mistake::new(cause, "mend the table, or save it as CSV"));
        }
        if let Some((_, kind, fix)) = FOREIGN.iter().find(|(start, ..)| bytes.starts_with(start)) {
            return Err(Mistake::new(format!("{shown} is {kind}"), *fix));
        }
        // A pipe cannot be read twice.
        if !about.is_file() {
            (&mut file).take(limits::CSV_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        }
        if about.len().max(bytes.len() as u64) > limits::CSV_BYTES {
            let most = limits::CSV_BYTES >> 20;
            let cause = format!("{shown} is larger than a CSV file may be ({most} MiB)");
            return Err(Mistake::new(cause, "leave columns out, or save it as Parquet"));
        }
        let lines = match about.is_file() {
            true => Lines::new(file, &shown),
            false => Lines::new(Cursor::new(bytes), &shown),
        };
        csv::read(lines?, known, wanted)
    }
}

const SIGNATURE_BYTES: u64 = 32;

/// How the files start that people take for a table, with what they are and what to do.
const FOREIGN: [(&[u8], &str, &str); 5] = [
    (b"PK\x03\x04", "a workbook or a ZIP archive", "save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (b"\x1f\x8b", "compressed with gzip", "unpack it with gunzip"),
    (b"ARROW1", "an Arrow or Feather file", "save it as Parquet or CSV"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the table with `git lfs pull`"),
];

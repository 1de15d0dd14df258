//! Where the tables that a sweep names come from: its folder, or its caller.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use crate::cells::{CellTable, TableRole, Tables, csv};
use crate::error::{Mistake, Reporter, Span, excerpt, printable};
use crate::limits;
use crate::names::NameTest;
use crate::text::Entry;
use crate::text::decode::{Lines, Source, unreadable};

pub(crate) type ParquetHook<'a> = Box<dyn Fn(&Path, NameTest) -> Result<CellTable, String> + 'a>;

/// Takes the next rows of a long table, and says whether more are wanted.
pub(crate) type TakePart<'a> = &'a mut dyn FnMut(CellTable) -> bool;
pub(crate) type PartsHook<'a> = Box<dyn Fn(&Path, TakePart) -> Result<(), String> + 'a>;
pub(crate) type Parts<'a> = Box<dyn FnOnce(TakePart) -> Result<(), String> + 'a>;

#[derive(Default)]
pub(crate) struct Files<'a> {
    pub folder: Option<PathBuf>,
    pub parquet: Option<ParquetHook<'a>>,
    pub parquet_parts: Option<PartsHook<'a>>,
    /// The rows that stand in for a band's capture file, and what messages call them.
    pub recordings: HashMap<String, (String, Parts<'a>)>,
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
        report.take(
            self.read_table(name, known, wanted).map_err(|mistake| mistake.at(file.item.span)),
        )
    }

    fn read_table(
        &mut self,
        name: &str,
        known: NameTest,
        wanted: NameTest,
    ) -> Result<CellTable, Mistake> {
        let too_large = |shown: &str| {
            let most = limits::CSV_BYTES >> 20;
            let cause = format!("{shown} is larger than a CSV file may be ({most} MiB)");
            Mistake::new(cause, "leave columns out, or save it as Parquet")
        };
        match self.open(name, (limits::CSV_BYTES, &too_large))? {
            (shown, Content::Text(source)) => csv::read(Lines::new(source, &shown)?, known, wanted),
            (shown, Content::Parquet(path)) => {
                let read = self.parquet.as_ref().map(|read| read(&path, wanted));
                let read = read.unwrap_or_else(|| Err(format!("{shown} is no CSV file")));
                read.map_err(|cause| Mistake::new(cause, "mend the table, or save it as CSV"))
            }
        }
    }

    /// What messages call a file, and what it holds. Text of more than the `most` bytes is `too_large`.
    pub fn open(
        &mut self,
        name: &str,
        (most, too_large): (u64, &dyn Fn(&str) -> Mistake),
    ) -> Result<(String, Content), Mistake> {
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
            return Ok((shown, Content::Parquet(path)));
        }
        if let Some((_, kind, fix)) = FOREIGN.iter().find(|(start, ..)| bytes.starts_with(start)) {
            return Err(Mistake::new(format!("{shown} is {kind}"), *fix));
        }
        // A pipe cannot be read twice, so it is held in memory.
        let most = if about.is_file() { most } else { most.min(limits::CSV_BYTES) };
        if !about.is_file() {
            (&mut file).take(most).read_to_end(&mut bytes).map_err(failed)?;
        }
        if about.len().max(bytes.len() as u64) > most {
            return Err(too_large(&shown));
        }
        let source: Box<dyn Source> =
            if about.is_file() { Box::new(file) } else { Box::new(Cursor::new(bytes)) };
        Ok((shown, Content::Text(source)))
    }
}

pub(crate) enum Content {
    Text(Box<dyn Source>),
    /// A file, or a folder of them.
    Parquet(PathBuf),
}

const SIGNATURE_BYTES: u64 = 32;

/// How the files start that people take for a table, with what they are and what to do.
const FOREIGN: [(&[u8], &str, &str); 6] = [
    (b"\x93NUMPY", "a NumPy file", "save it as CSV, or load it in Python and pass the array"),
    (b"PK\x03\x04", "a workbook or a ZIP archive", "save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (b"\x1f\x8b", "compressed with gzip", "unpack it with gunzip"),
    (b"ARROW1", "an Arrow or Feather file", "save it as Parquet or CSV"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the table with `git lfs pull`"),
];

//! The way in: from a sweep's text, its overrides and its tables to a [`Sweep`].

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cells::{CellTable, Tables};
use crate::error::{Error, Mistake, Reporter, Span, excerpt};
use crate::expand::clause::Matcher;
use crate::expand::diagram::Diagram;
use crate::expand::{Budget, duplicates, kinds};
use crate::read::SweepFile;
use crate::read::exclusion;
use crate::read::files::Files;
use crate::read::overrides::Scope;
use crate::sheet::ProtocolSheet;
use crate::sweep::{Axis, Group, Sweep};
use crate::{limits, text};

/// Reads a sweep that may name files. [`Sweep::reader`] makes one.
///
/// ```no_run
/// let bytes = std::fs::read("studies/sites.toml")?;
/// let sweep = sensweep_grid::Sweep::reader("sites.toml").folder("studies").parse(&bytes)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct SweepReader<'a> {
    name: String,
    overrides: Vec<String>,
    override_names: Option<Vec<String>>,
    line_names: Option<Vec<String>>,
    files: Files<'a>,
}

/// Reads `KEY=VALUE` pairs as a sweep of exactly one row. The keys are those of `--set`.
///
/// ```
/// let sweep = sensweep_grid::parse_job(&["S=4".to_owned(), "Ts=100us".to_owned()])?;
/// assert_eq!(sweep.len(), 1);
/// # Ok::<(), sensweep_grid::Error>(())
/// ```
///
/// # Errors
///
/// As [`Sweep::parse`], and when a parameter comes twice or has several values.
pub fn parse_job(pairs: &[String]) -> Result<Sweep, Error> {
    Sweep::reader("the job").overrides(pairs).parse_job(b"")
}

impl Sweep {
    /// The size of the largest file that [`Self::parse`] accepts.
    pub const MAX_FILE_BYTES: usize = limits::FILE_BYTES;

    /// Reads a sweep file in UTF-8, UTF-16 or a Windows code page. Messages call it `name`. Each
    /// override is the `KEY=VALUE` of a `--set`. A sweep that names other files needs
    /// [`Self::reader`].
    ///
    /// # Errors
    ///
    /// When anything in the file or the overrides is wrong, a limit is passed, or no job is left.
    /// The error holds every problem that was found.
    pub fn parse(bytes: &[u8], name: &str, overrides: &[String]) -> Result<Self, Error> {
        Self::reader(name).overrides(overrides).parse(bytes)
    }

    /// A reader for the sweep that messages are to call `name`.
    pub fn reader<'a>(name: &str) -> SweepReader<'a> {
        let name = name.to_owned();
        SweepReader {
            name,
            overrides: Vec::new(),
            override_names: None,
            line_names: None,
            files: Files::default(),
        }
    }
}

impl<'a> SweepReader<'a> {
    /// Lays the `KEY=VALUE` of each `--set` over the file.
    pub fn overrides(mut self, overrides: &[String]) -> Self {
        self.overrides = overrides.to_vec();
        self
    }

    /// What messages call each of the overrides, in place of `--set KEY=VALUE`.
    pub fn override_names(mut self, names: Vec<String>) -> Self {
        self.override_names = Some(names);
        self
    }

    /// The folder from which each `file` is looked for. Without one, no file is ever opened.
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.files.folder = Some(folder.into());
        self
    }

    /// How to read a table that is a Parquet file, or a folder of them. `read` gets its path, and a test of whether a
    /// column is wanted. It may give the others as [`CellColumn::unread`](crate::CellColumn::unread).
    pub fn parquet(
        mut self,
        read: impl Fn(&Path, &dyn Fn(&str) -> bool) -> Result<CellTable, String> + 'a,
    ) -> Self {
        self.files.parquet = Some(Box::new(read));
        self
    }

    /// How to read a capture that is a Parquet file, or a folder of them. `read` gets its path, and a
    /// function that takes its rows, a part at a time, for as long as that returns true.
    pub fn parquet_parts(
        mut self,
        read: impl Fn(&Path, &mut dyn FnMut(CellTable) -> bool) -> Result<(), String> + 'a,
    ) -> Self {
        self.files.parquet_parts = Some(Box::new(read));
        self
    }

    /// The rows of a band's `capture`, in place of its file. Messages call them `name`, and `parts`
    /// hands them over as for [`Self::parquet_parts`].
    pub fn recording(
        mut self,
        band: &str,
        name: &str,
        parts: impl FnOnce(&mut dyn FnMut(CellTable) -> bool) -> Result<(), String> + 'a,
    ) -> Self {
        self.files.recordings.insert(band.to_owned(), (name.to_owned(), Box::new(parts)));
        self
    }

    /// Tables to use in place of files. A job table needs no `[jobs]` section, and a band's needs
    /// no `file`.
    pub fn tables(mut self, tables: Tables) -> Self {
        self.files.given = tables;
        self
    }

    /// For a text that a program wrote: what each line was made from, such as an argument. Messages
    /// then give that name, and never show the text.
    pub fn line_names(mut self, names: Vec<String>) -> Self {
        self.line_names = Some(names);
        self
    }

    /// Reads the sweep file's bytes.
    ///
    /// # Errors
    ///
    /// As [`Sweep::parse`], and when a table cannot be read or is wrong.
    pub fn parse(self, bytes: &[u8]) -> Result<Sweep, Error> {
        self.read(bytes, Scope::Sweep)
    }

    /// Reads the overrides as one job, like [`parse_job`]. The text defines its bands and protocols.
    ///
    /// # Errors
    ///
    /// As [`parse_job`].
    pub fn parse_job(self, bytes: &[u8]) -> Result<Sweep, Error> {
        self.read(bytes, Scope::Job)
    }

    fn read(self, bytes: &[u8], scope: Scope) -> Result<Sweep, Error> {
        let (text, code_page) = text::decode::sweep_text(bytes, &self.name)?;
        let Self { name, overrides, override_names, line_names, mut files } = self;
        let mut override_names = override_names.into_iter().flatten();
        let flag = if scope == Scope::Sweep { "--set " } else { "" };
        let as_typed = |pair| excerpt(&format!("{flag}{pair}"));
        let typed =
            overrides.iter().map(|pair| override_names.next().unwrap_or_else(|| as_typed(pair)));
        let typed = typed.collect();
        let tidied = text::tidy(&text);
        let mut report = Reporter::new(&name, &tidied, typed, line_names);
        if let Some(code_page) = code_page
            && let Some(bytes) = text::first_accented(&tidied)
        {
            let warning = text::decode::guess_warning(code_page, &tidied[bytes.clone()]);
            report.warn(Span::in_file(bytes), &warning);
        }
        let entries = text::parse(&tidied, &mut report);
        let is_bare = entries.is_empty() && overrides.is_empty() && files.given.is_empty();
        if is_bare && scope == Scope::Sweep && !report.has_line_names() {
            report.warn(Span::SWEEP, "the file sets nothing, so it is one job with every default");
        }
        let file = SweepFile::read(&entries, (&overrides, scope), &mut files, &mut report);
        let diagram = expand(&file, &mut report);
        let Some(diagram) = report.take(diagram.map_err(|m| m.at(Span::SWEEP))).flatten() else {
            return Err(report.into_error());
        };
        let (lattice, fields) = (&file.lattice, file.lattice.fields());
        kinds::check(lattice, &diagram, &mut report);
        if report.errors() > 0 {
            return Err(report.into_error());
        }
        duplicates::warn(lattice, &diagram, &mut report);
        duplicates::warn_of_ignored(lattice, &diagram, &mut report);
        if lattice.vocabulary.defines_any() {
            file.definitions.warn(
                lattice,
                duplicates::sample(&diagram).map(|row| row.job),
                &mut report,
            );
        }
        let protocols = lattice.vocabulary.protocols.iter();
        let varied = lattice.settings().filter(|setting| setting.len() > 1);
        Ok(Sweep {
            warnings: report.warnings,
            text,
            overrides,
            description: file.description,
            groups: lattice.groups().map(Group::of).collect(),
            table_labels: lattice.table().map_or(Vec::new(), |table| table.labels.clone()),
            protocols: protocols.map(|protocol| ProtocolSheet::new(protocol, &fields)).collect(),
            bands: lattice.vocabulary.bands.clone(),
            fields,
            tables: files.used,
            files: files.opened,
            axes: lattice.dimensions.iter().map(Axis::of).collect(),
            given: lattice.settings().filter_map(|setting| setting.input.parameter()).collect(),
            varied: varied.filter_map(|setting| setting.input.parameter()).collect(),
            options: file.options,
            plots: file.plots,
            excluded: lattice.size() - diagram.len(),
            diagram,
            lattice: Arc::new(file.lattice),
        })
    }
}

impl fmt::Debug for SweepReader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SweepReader").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The rows of a sweep; `None` if the report holds problems.
fn expand(file: &SweepFile, report: &mut Reporter) -> Result<Option<Diagram>, Mistake> {
    let lattice = &file.lattice;
    let (matcher, mut budget) = (Matcher::new(lattice), Budget::for_sweep(&file.written));
    let clauses =
        exclusion::clauses(&file.exclusions, &file.written, &matcher, &mut budget, report)?;
    if lattice.size() > limits::JOBS
        && let Some(longest) = lattice.dimensions.iter().max_by_key(|dimension| dimension.size())
    {
        let cause = format!("the sweep has more than {} jobs", limits::JOBS);
        let fix = format!("use fewer values; `{}` is the longest axis", longest.name());
        report.add(longest.span(), cause, fix);
    }
    if report.errors() == 0 && lattice.vocabulary.defines_any() {
        file.definitions.check_use((&matcher, &file.written), &mut budget, report)?;
    }
    if report.errors() > 0 {
        return Ok(None);
    }
    let diagram = Diagram::new(&matcher, &clauses, &mut budget)?;
    if diagram.len() == 0 {
        let fix = "narrow or remove an [[exclude]], or sweep values that it does not match";
        return Err(Mistake::new("the exclusions drop every job", fix));
    }
    Ok(Some(diagram))
}

//! From the tree of a file to what its sections mean. Reading goes on after an error, so that all
//! of a file's errors are found at once.

mod bands;
mod capture;
mod columns;
mod doubts;
pub(crate) mod exclusion;
pub(crate) mod files;
mod grid;
mod jobs;
mod key;
pub(crate) mod options;
pub(crate) mod overrides;
pub(crate) mod plot;
mod protocols;
mod sections;

use std::sync::Arc;

use self::exclusion::Exclusion;
use self::files::Files;
use self::jobs::JobsSection;
use self::options::SolverOptions;
use self::overrides::Scope;
use self::plot::Plot;
use self::sections::{SECTIONS, TOP_LEVEL, keys_in, prose, table, tables};
use crate::cells::TableRole;
use crate::error::{Reporter, Span};
use crate::expand::definitions::Definitions;
use crate::expand::lattice::Lattice;
use crate::text::Entry;
use crate::value::Vocabulary;

/// What a sweep file says, with its overrides.
pub(crate) struct SweepFile {
    pub description: Option<String>,
    pub definitions: Definitions,
    pub lattice: Lattice,
    /// The lattice of the file alone.
    pub written: Lattice,
    pub exclusions: Vec<Exclusion>,
    pub options: SolverOptions,
    pub plots: Vec<Plot>,
}

impl SweepFile {
    pub fn read(
        entries: &[Entry],
        (arguments, scope): (&[String], Scope),
        files: &mut Files,
        report: &mut Reporter,
    ) -> Self {
        let [description, protocols, bands, grid, cases, jobs, exclude, monte_carlo, solver, plot] =
            keys_in(TOP_LEVEL, entries, SECTIONS, report);
        let (grid, cases) = (table(grid, report), table(cases, report));
        let is_given = files.given.get(&TableRole::Jobs).is_some();
        let jobs = (jobs.map(|section| (section.span, table(jobs, report))))
            .or(is_given.then_some((Span::SWEEP, &[])))
            .map(|(span, entries)| JobsSection::read(span, entries, cases, report));

        let (protocols, protocol_spans) =
            protocols::read(table(protocols, report), report).into_iter().unzip();
        let (bands, band_spans) =
            bands::read(table(bands, report), files, report).into_iter().unzip();
        let groups = cases.iter().map(|group| &*group.key);
        let labels = groups.chain(jobs.iter().flat_map(JobsSection::labels)).map(str::to_owned);
        let vocabulary = Arc::new(Vocabulary::new(protocols, bands, labels.collect()));

        let jobs = jobs.and_then(|section| section.table(&vocabulary, files, report));
        let written = grid::read(grid, cases, jobs, &vocabulary, report);
        let exclusions = exclusion::read(&tables(exclude, report), &written, report);
        let mut options =
            SolverOptions::read(table(monte_carlo, report), table(solver, report), report);
        let lattice = overrides::apply(arguments, scope, &written, &mut options, report);
        Self {
            description: description.and_then(|entry| prose(entry, report)),
            definitions: Definitions { protocols: protocol_spans, bands: band_spans },
            plots: plot::read(&tables(plot, report), &written, &lattice.fields(), report),
            lattice,
            written,
            exclusions,
            options,
        }
    }
}

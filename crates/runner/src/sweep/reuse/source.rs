//! A table that rows may come from, and the rule for when a row still holds.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use sensweep_model::{JobId, MonteCarlo};

use crate::sweep::store::WAYS_OUT;
use crate::sweep::task::Task;
use crate::table::{self, Found, Metadata, Stored};
use crate::text;

#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub rows: u64,
    pub settings: Settings,
    /// Whether the run will remove the file, so that a row not taken over is lost.
    pub replaced: bool,
    /// Why none of its rows can be used, if that is so.
    pub outdated: Option<&'static str>,
    /// Whether its failed jobs deserve another try, as they do in another release.
    pub retry_failed: bool,
}

/// What a row depends on, beside its job and the release.
#[derive(Clone, Copy, PartialEq)]
pub struct Settings {
    monte_carlo: MonteCarlo,
    max_size: u64,
}

/// How one job is solved. Equal recipes give equal rows.
#[derive(PartialEq)]
pub struct Recipe {
    exact: bool,
    /// The seed and slots.
    pub simulation: Option<(u64, u64)>,
}

impl Settings {
    pub fn of(metadata: &Metadata) -> Self {
        Self { monte_carlo: metadata.monte_carlo, max_size: metadata.max_size }
    }

    /// Names what differs from other settings.
    pub fn change_from(&self, other: &Self) -> Option<&'static str> {
        let (ours, theirs) = (self.monte_carlo, other.monte_carlo);
        let changes = [
            (ours.slots != theirs.slots, "`slots`"),
            (ours.seed != theirs.seed, "`seed`"),
            (ours.fraction != theirs.fraction, "`fraction`"),
            (self.max_size != other.max_size, "`max_size`"),
        ];
        changes.into_iter().find_map(|(changed, name)| changed.then_some(name))
    }

    /// The recipe for a job of this size, which is 0 if it is invalid.
    pub fn recipe(&self, id: JobId, size: u64) -> Recipe {
        let exact = size <= self.max_size;
        let MonteCarlo { seed, slots, .. } = self.monte_carlo;
        let simulated = size > 0 && if exact { self.monte_carlo.validates(id) } else { slots > 0 };
        Recipe { exact, simulation: simulated.then_some((seed, slots)) }
    }
}

impl Source {
    /// A table that is only read.
    pub fn new(task: &Task, stored: &Stored, metadata: &Metadata) -> Self {
        let has = |column: &&table::Column| {
            let field = stored.schema().field_with_name(column.name);
            field.is_ok_and(|field| *field.data_type() == column.kind().data_type())
                && !metadata.groups.iter().any(|group| group == column.name)
        };
        let outdated = if metadata.results_revision != task.metadata.results_revision {
            Some("a release has corrected the results since")
        } else if !task.layout.own_columns().iter().all(has) {
            Some("this release has more columns to fill")
        } else {
            None
        };
        if outdated.is_none() && !stored.is_written_by_us() {
            text::say(format_args!(
                "warning: another program has saved {}; any value changed in it is taken as it stands",
                text::path(&stored.path)
            ));
        }
        Self {
            path: stored.path.clone(),
            rows: stored.rows(),
            settings: Settings::of(metadata),
            replaced: false,
            outdated,
            retry_failed: metadata.program_version != task.metadata.program_version,
        }
    }

    /// Why a task cannot take over all of its rows, if there is a reason.
    pub fn staleness(&self, task: &Task) -> Option<String> {
        let change = || Settings::of(&task.metadata).change_from(&self.settings);
        (self.outdated.map(str::to_owned))
            .or_else(|| change().map(|name| format!("{name} has changed")))
    }

    /// A table that `--reuse` names.
    pub fn named(task: &Task, path: &Path) -> Result<Self> {
        match Found::at(path)? {
            Found::Intact(stored, metadata) | Found::Resaved(stored, metadata) => {
                Ok(Self::new(task, &stored, &metadata))
            }
            Found::Newer(why) => bail!("cannot reuse {}: {why}", text::path(path)),
            Found::Unusable(why) => bail!("cannot reuse {}: it {why}", text::path(path)),
        }
    }

    /// A table that the run will replace. Fails if it has something that the run cannot give.
    pub fn replaced(task: &Task, stored: &Stored, metadata: &Metadata) -> Result<Self> {
        let path = text::path(&stored.path);
        ensure!(
            metadata.results_revision <= task.metadata.results_revision,
            "{path} holds results that sensweep {} has corrected; upgrade sensweep, or {WAYS_OUT}",
            text::printable(&metadata.program_version)
        );
        let mut names = stored.schema().fields().iter().map(|field| field.name());
        if let Some(name) =
            names.find(|name| table::column(name).is_none() && !metadata.groups.contains(name))
        {
            bail!(
                "this run would drop the column `{}` from {path}; {WAYS_OUT}",
                text::printable(name)
            );
        }
        Ok(Self { replaced: true, ..Self::new(task, stored, metadata) })
    }
}

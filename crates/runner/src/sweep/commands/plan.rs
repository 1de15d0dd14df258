//! `sensweep plan`: says what `run` would do with the same arguments, and changes nothing.

use std::fmt::Write;

use anyhow::Result;

use super::Request;
use crate::exit::Exit;
use crate::sweep::completion::Existing;
use crate::sweep::machine::Machine;
use crate::sweep::reuse::{Matches, Source};
use crate::sweep::store::{Holdings, Output, RowSet};
use crate::sweep::survey::Survey;
use crate::sweep::task::Task;
use crate::text::{self, counted, grouped};

/// Matching more rows than this with another sweep's would keep the answer waiting.
const MOST_MATCHED: u64 = 4_000_000;

#[derive(clap::Args)]
pub struct Plan {
    #[command(flatten)]
    request: Request,
}

/// What an output has of a task.
#[derive(Default)]
struct Standing {
    finished: bool,
    done: RowSet,
    /// Rows of another sweep that were too many to match.
    unmatched: u64,
}

impl Plan {
    pub fn execute(self) -> Result<Exit> {
        let Self { request } = self;
        let sweep = request.sweep.load()?;
        let output = request.output()?;
        let machine = request.limits.start_threads()?;
        let task = Task::new(sweep, request.shard)?;
        let mut obstacles = Vec::from_iter(task.check_rows().err());
        let standing = Standing::of(&task, &output, &request.existing).unwrap_or_else(|error| {
            obstacles.push(error);
            Standing::default()
        });
        let survey = match standing.finished {
            true => Survey::default(),
            false => Survey::of(&task, &standing.done, machine)?,
        };
        obstacles.extend(survey.check_memory(&task, machine).err());

        let mut page = axes(&task);
        for (heading, line) in figures(&task, &standing, &survey, &output, machine) {
            writeln!(page, "{heading:<13}{line}")?;
        }
        text::print(&page)?;
        for obstacle in obstacles {
            text::say(format_args!("warning: `run` would refuse: {obstacle:#}"));
        }
        survey.check_validity(&task)?;
        Ok(Exit::Done)
    }
}

impl Standing {
    fn of(task: &Task, output: &Output, existing: &Existing) -> Result<Self> {
        let mut holdings = Holdings::examine(task, output, existing.overwrite)?;
        if holdings.finished.is_some() {
            return Ok(Self { finished: true, ..Self::default() });
        }
        for path in &existing.reuse {
            holdings.others.push(Source::named(task, path)?);
        }
        let others = holdings.others.iter().fold(0, |sum: u64, s| sum.saturating_add(s.rows));
        if others.max(task.rows()) > MOST_MATCHED {
            return Ok(Self { finished: false, done: holdings.done, unmatched: others });
        }
        let matches = Matches::find(task, &holdings.others, &holdings.done, &std::env::temp_dir())?;
        matches.refuse_losses(&holdings.others, &output.table)?;
        Ok(Self { done: matches.into_covered(), ..Self::default() })
    }
}

fn axes(task: &Task) -> String {
    let mut page = String::new();
    for line in task.sweep.description().into_iter().flat_map(str::lines) {
        page += &format!("{}\n", text::printable(line));
    }
    let axes = task.sweep.axes();
    let names = axes.iter().map(|axis| axis.name().chars().count()).max().unwrap_or(0);
    let counts = axes.iter().map(|axis| grouped(axis.len()).len()).max().unwrap_or(0);
    if !axes.is_empty() {
        page += "Axes:\n";
    }
    for axis in axes {
        let (name, values) = (text::printable(axis.name()), text::printable(axis.preview()));
        page += &format!("  {name:names$}  {:>counts$}  {values}\n", grouped(axis.len()));
    }
    page
}

fn figures(
    task: &Task,
    standing: &Standing,
    survey: &Survey,
    output: &Output,
    machine: Machine,
) -> Vec<(&'static str, String)> {
    let mut jobs = grouped(task.sweep.len());
    if task.sweep.excluded() > 0 {
        jobs += &format!(", after {} excluded", grouped(task.sweep.excluded()));
    }
    if let Some(shard) = task.metadata.shard {
        jobs += &format!("; shard {shard} takes {}", grouped(task.rows()));
    }
    let mut done =
        format!("{} in {}", grouped(task.rows() - survey.jobs), text::path(&output.table));
    if standing.unmatched > 0 {
        done += &format!(", and what `run` can reuse of {}", counted(standing.unmatched, "row"));
    }
    let mut lines = vec![("Jobs:", jobs), ("Done:", done), ("To solve:", kinds(survey))];
    if standing.finished {
        return lines;
    }
    let settings = task.sweep.monte_carlo();
    let monte_carlo = match settings.slots {
        0 => "off".to_owned(),
        slots => {
            let share = (settings.fraction * 1e8).round() / 1e6;
            format!("{} on {share}% of the jobs, seed {}", counted(slots, "slot"), settings.seed)
        }
    };
    let time = text::duration(survey.wall_seconds(machine));
    let (peak, allowed) =
        (text::size(survey.peak_bytes(task, machine)), text::size(machine.memory));
    let table = task.table_bytes();
    let most = table + task.checkpoint_bytes(task.rows());
    let free = output.free_bytes().map(|free| format!("; {} is free", text::size(free)));
    let (table, most, free) = (text::size(table), text::size(most), free.unwrap_or_default());
    lines.extend([
        ("Monte Carlo:", monte_carlo),
        ("Time:", format!("about {time} on {}", counted(machine.threads as u64, "thread"))),
        ("Memory:", format!("about {peak}, of {allowed} allowed")),
        ("Disk:", format!("about {table}, and {most} at the end of the run{free}")),
    ]);
    lines
}

fn kinds(survey: &Survey) -> String {
    let failing = survey.jobs.saturating_sub(survey.exact + survey.simulated + survey.invalid);
    // Scaling a sample up rounds each count.
    let failing = if survey.sampled && failing <= 2 { 0 } else { failing };
    let kinds = [
        (survey.exact, "exact"),
        (survey.simulated, "by simulation, past the size limit"),
        (survey.invalid, "invalid"),
        (failing, "will fail, past the size limit with Monte Carlo off"),
    ];
    let kinds: Vec<_> = (kinds.into_iter().filter(|kind| kind.0 > 0))
        .map(|(count, kind)| format!("{} {kind}", grouped(count)))
        .collect();
    let basis = if survey.sampled { "by a sample, " } else { "" };
    match survey.jobs {
        0 => "nothing".to_owned(),
        jobs => format!("{} ({basis}{})", grouped(jobs), kinds.join("; ")),
    }
}

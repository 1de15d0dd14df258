//! `plan`: says what `run` would do with the same arguments, and changes nothing.

use std::fmt::Write;

use anyhow::Result;
use sensweep_grid::Sweep;
use sensweep_model::Solver;
use sensweep_table::text::{self, counted, grouped};

use crate::bands;
use crate::engine::machine::Machine;
use crate::engine::standing::Standing;
use crate::engine::store::Output;
use crate::engine::task::{Survey, Task};
use crate::engine::{Engine, Event, Run};

/// What a run would take.
pub struct Plan {
    /// The rows of its table.
    pub jobs: u64,
    /// Those that are there already.
    pub done: u64,
    /// The time on the clock for the others.
    pub seconds: f64,
    /// The memory at its peak, in bytes.
    pub memory: u64,
    /// All of it, for people to read.
    pub page: String,
}

impl Plan {
    /// Plans a run. The page is shown before any warning or error about the run.
    pub fn of(engine: &Engine, run: Run, show: impl FnOnce(&str) -> Result<()>) -> Result<Self> {
        engine.warn_of(&run.sweep)();
        let context = engine.start()?;
        let output = run.output.map(|path| Output::new(&path, context.spelling)).transpose()?;
        let (output, machine) = (output.as_ref(), context.machine);
        let mut task = Task::new(run.sweep, run.shard, &context)?;
        let mut obstacles = Vec::from_iter(task.check_rows().err());
        let standing = Standing::of(&mut task, output, &run.existing, &context);
        let standing = standing.unwrap_or_else(|error| {
            obstacles.push(error);
            Standing::default()
        });
        let survey = match standing.finished {
            true => Survey::default(),
            false => Survey::of(&task, &standing.done, &context)?,
        };
        obstacles.extend(survey.check_memory(&task, &context).err());

        let mut page = axes(&task) + &definitions(&task.sweep);
        for (heading, line) in figures(&task, &standing, &survey, output, machine) {
            writeln!(page, "{heading:<13}{line}")?;
        }
        show(&page)?;
        for obstacle in obstacles {
            engine.tell(Event::Warning(format!("`run` would refuse: {obstacle:#}")));
        }
        survey.check_validity(&task, &context)?;
        let (seconds, memory) = (survey.wall_seconds(machine), survey.peak_bytes(&task, machine));
        Ok(Self { jobs: task.rows(), done: task.rows() - survey.jobs, seconds, memory, page })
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

/// The sweep's protocols and bands, as they were understood.
fn definitions(sweep: &Sweep) -> String {
    let protocols = sweep.protocols().iter().map(ToString::to_string);
    protocols.chain(sweep.bands().iter().map(bands::describe)).map(|lines| lines + "\n").collect()
}

fn figures(
    task: &Task,
    standing: &Standing,
    survey: &Survey,
    output: Option<&Output>,
    machine: Machine,
) -> Vec<(&'static str, String)> {
    let mut jobs = grouped(task.sweep.len());
    if task.sweep.excluded() > 0 {
        jobs += &format!(", after {} excluded", grouped(task.sweep.excluded()));
    }
    if let Some(shard) = task.metadata.shard {
        jobs += &format!("; shard {shard} takes {}", grouped(task.rows()));
    }
    let mut done = grouped(task.rows() - survey.jobs);
    done.extend(output.map(|output| format!(" in {}", text::path(&output.table))));
    if standing.unmatched > 0 {
        done += &format!(", and what `run` can reuse of {}", counted(standing.unmatched, "row"));
    }
    let mut lines = vec![("Jobs:", jobs), ("Done:", done), ("To solve:", kinds(survey))];
    if standing.finished {
        return lines;
    }
    let settings = task.sweep.monte_carlo();
    let mut monte_carlo = match settings.slots {
        0 => "off".to_owned(),
        _ => {
            let (share, seed) = (text::percent(settings.fraction), settings.seed);
            format!("{} on {share} of the jobs, seed {seed}", text::run_length(settings))
        }
    };
    if survey.simulated > 0 && settings.stand_in_cap() > settings.cap() {
        let cap = grouped(settings.stand_in_cap());
        monte_carlo += &format!("; up to {cap} slots for a job that is only simulated");
    }
    if task.metadata.tolerance > *Solver::TOLERANCES.start() {
        let tolerance = task.metadata.tolerance;
        lines.push(("Tolerance:", format!("{tolerance:e}, so slow jobs may come out approximate")));
    }
    let time = text::duration(survey.wall_seconds(machine));
    let (peak, allowed) =
        (text::size(survey.peak_bytes(task, machine)), text::size(machine.memory));
    lines.extend([
        ("Monte Carlo:", monte_carlo),
        ("Time:", format!("about {time} on {}", counted(machine.threads as u64, "thread"))),
        ("Memory:", format!("about {peak}, of {allowed} allowed")),
    ]);
    if let Some(output) = output {
        let table = task.file_bytes(task.rows());
        // The checkpoints stay until the table is whole.
        let most = 2 * table;
        let free = output.free_bytes().map(|free| format!("; {} is free", text::size(free)));
        let (table, most, free) = (text::size(table), text::size(most), free.unwrap_or_default());
        lines.push(("Disk:", format!("about {table}, and {most} at the end of the run{free}")));
    }
    lines
}

fn kinds(survey: &Survey) -> String {
    let failing = survey.jobs.saturating_sub(survey.exact + survey.simulated + survey.invalid);
    // Scaling a sample up rounds each count.
    let failing = if survey.sampled && failing <= 2 { 0 } else { failing };
    let kinds = [
        (survey.exact, "exact"),
        (survey.simulated, "by simulation, past the size limit or with no exact method"),
        (survey.invalid, "invalid"),
        (failing, "will fail, since they need Monte Carlo and it is off"),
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

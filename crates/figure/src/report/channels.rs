//! The section that gives a sweep's winner on each band channel by channel.

use anyhow::Result;
use sensweep_model::{Band, ChannelOutcome, Column, Job, Method, Metric, Parameter, Quantity};
use sensweep_table::{Channels, Question, Table};

use super::page::Heading::Number;
use super::page::Page;
use crate::data::{Overview, label};
use crate::number;
use crate::request::Request;

const MOST_WINNERS: usize = 8;
/// A report solves no winner again that would take longer.
const MOST_SECONDS: f64 = 3.0;
const MOST_UNFOLDED: usize = 16;

const METRICS: [(&str, Metric); 4] = [
    ("Throughput", Metric::Throughput),
    ("PU interference", Metric::PuInterference),
    ("Detection, 99%", Metric::DetectionTimeP99),
    ("Silence, 99%", Metric::SilenceTimeP99),
];

/// The winners are those of the first figure that has an objective, and else of the throughput. Where
/// that question has no answer, the figure says why and the section is left out.
pub fn section(page: &mut Page, table: &Table, requests: &[Request], overview: &Overview) {
    let Ok((rows, goal)) = winners(table, requests) else { return };
    let Some(Ok(chosen)) = (!rows.is_empty()).then(|| Channels::at(table, &rows)) else { return };
    page.section("channels", "The winner, channel by channel", |page| {
        page.paragraph(&goal);
        let solver = chosen.solver();
        for (&row, job) in rows.iter().zip(chosen.jobs()) {
            let band = job.band().map_or(String::new(), |band| label(band.name()));
            let heading = format!("On the band {band}: {}", overview.describe(row));
            let heading = heading.trim_end_matches([':', ' ']);
            if solver.cost(&job).seconds > MOST_SECONDS {
                page.paragraph(&format!(
                    "{heading}. It is slow to solve; ask `sensweep channels`."
                ));
                continue;
            }
            let channels = solver.channels(&job);
            if channels.len() > MOST_UNFOLDED {
                page.folded(heading, |page| list(page, &job, &channels));
            } else {
                page.paragraph(heading);
                list(page, &job, &channels);
            }
        }
    });
}

/// The positions of the winners that have a band, and a sentence on what they are best in.
fn winners(table: &Table, requests: &[Request]) -> Result<(Vec<usize>, String)> {
    let Some(band) = table.built_in(Column::Parameter(Parameter::Band)) else {
        return Ok(Default::default());
    };
    let usual =
        Request { maximize: vec![Metric::Throughput.name().to_owned()], ..Request::default() };
    let has_objective = |it: &&Request| !(it.maximize.is_empty() && it.minimize.is_empty());
    let Request { maximize, minimize, conditions, worst_over, .. } =
        requests.iter().find(has_objective).unwrap_or(&usual);
    // Of a Pareto front, that is the end at which its first objective is best.
    let (question, mut goal) = match &maximize[..] {
        [first, ..] => (Question::new(table, &maximize[..1], &[])?, format!("highest {first}")),
        [] => (Question::new(table, &[], &minimize[..1])?, format!("lowest {}", minimize[0])),
    };
    let is_a_case = table.resolve_all(worst_over)?.contains(&band);
    let per = Vec::from_iter((!is_a_case).then(|| band.name.clone()));
    let rows = question.among(conditions)?.per(&per)?.worst_over(worst_over)?.answer()?.winners;
    let names = table.take(&[band], &rows)?;
    let has_band = |&at: &usize| names.column(0).text(at).is_some_and(|name| name != Band::NONE);
    let rows = (0..rows.len()).filter(has_band).map(|at| rows[at]).take(MOST_WINNERS).collect();
    for (words, items) in [("where", conditions), ("at its worst over", worst_over)] {
        if !items.is_empty() {
            goal += &format!(", {words} {}", items.join(" and "));
        }
    }
    Ok((rows, format!("The winner has the {goal}. `sensweep channels` gives this for any row.")))
}

fn list(page: &mut Page, job: &Job, channels: &[ChannelOutcome]) {
    let names = job.band().and_then(Band::capture).map(|capture| Vec::from_iter(capture.names()));
    let written = |value: Option<f64>, quantity| match (value, quantity) {
        (None, _) => "none".to_owned(),
        (Some(share), Quantity::Probability) => {
            number::with_unit(100.0 * share, Quantity::Number, 3) + "%"
        }
        (Some(value), _) => number::with_unit(value, quantity, 3),
    };
    let row = |(index, channel): (usize, &ChannelOutcome)| {
        let name = names.as_ref().map_or((index + 1).to_string(), |names| label(names[index]));
        let metrics = METRICS.map(|(_, it)| written(channel.outcome.metric(it), it.quantity()));
        [&[name, written(channel.time_share, Quantity::Probability)], &metrics[..]].concat()
    };
    let headings = ["Channel", "Time share"].into_iter().chain(METRICS.map(|it| it.0));
    page.table(headings.map(Number), channels.iter().enumerate().map(row));
    if channels.iter().any(|it| it.outcome.method() == Some(Method::Simulation)) {
        page.paragraph("All but its times are Monte Carlo estimates.");
    }
}

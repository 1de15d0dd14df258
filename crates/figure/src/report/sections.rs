//! What each section of the report says.

use sensweep_grid::ProtocolSheet;
use sensweep_model::{Band, Metric, Parameter, Quantity, Status, Verdict};
use sensweep_table::text::{counted, grouped, run_length};
use sensweep_table::{Answer, Table};

use super::census::{Census, Counts, Outlier};
use super::page::Heading::{Number, Text};
use super::page::Page;
use super::{capture, diagram};
use crate::data::{INTERVAL, InputValues, Overview, label};
use crate::{layout, number};

/// The characters of a sweep file, or of one setting or message, that the page shows.
const LONGEST_SWEEP: usize = 50_000;
const LONGEST_LINE: usize = 1_000;
/// The share of the verdicts that must be conclusive for the page to open with good news.
const MOSTLY: f64 = 0.9;
/// The bands that the page lists, and the channels of one that show without a click.
const MOST_BANDS: usize = 20;
const MOST_UNFOLDED: usize = 16;

fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{} … (the table holds the rest)", &text[..end]),
        None => text.to_owned(),
    }
}

/// A share that reads as 0% or 100% only when it is.
fn percent(count: u64, total: u64) -> String {
    match 100.0 * count as f64 / total.max(1) as f64 {
        share if count > 0 && share < 0.1 => "< 0.1%".to_owned(),
        share if count < total && share > 99.9 => "> 99.9%".to_owned(),
        share => format!("{share:.1}%"),
    }
}

fn count_table(page: &mut Page, heading: &str, counts: &Counts) {
    let others = (counts.others > 0).then(|| ("others".to_owned(), counts.others));
    let rows = (counts.known.iter().chain(&others))
        .map(|(name, count)| [label(name), grouped(*count), percent(*count, counts.total())]);
    page.table([Text(heading), Number("Jobs"), Number("Share")], rows);
}

/// The description, and the findings in one line.
pub fn opening(page: &mut Page, table: &Table, description: Option<&str>, census: &Census) {
    description.inspect(|text| page.paragraph(&shortened(text, LONGEST_LINE)));
    let listed = |counts: &Counts| {
        let occurring = counts.known.iter().filter(|(_, count)| *count > 0);
        let terms = occurring.map(|(name, count)| format!("{} {}", grouped(*count), label(name)));
        terms.collect::<Vec<_>>().join(", ")
    };
    let mut line = counted(table.rows(), "job");
    if table.rows() > 0 {
        line += &format!(": {}", listed(&census.statuses));
    }
    if census.verdicts.total() > 0 {
        line += &format!(". Monte Carlo verdicts: {}", listed(&census.verdicts));
    }
    let findings =
        census.statuses.get(Status::Failed.name()) + census.verdicts.get(Verdict::Disagrees.name());
    let (ok, checked) = (census.statuses.get(Status::Ok.name()), census.checked());
    if checked < census.verdicts.total() {
        line += &format!(
            ". Simulation checked only {} of {}",
            grouped(checked),
            counted(ok, "solved job")
        );
    }
    if census.doubtful() > 0 {
        line += &format!(". The estimates of {} may be far off", counted(census.doubtful(), "job"));
    }
    let is_good = findings == 0 && ok > 0;
    let is_vouched_for =
        census.doubtful() == 0 && checked as f64 >= MOSTLY * census.verdicts.total() as f64;
    match is_good && !is_vouched_for {
        true => page.notice(&(line + ".")),
        false => page.verdict(is_good, &(line + ".")),
    }
    if table.is_unfinished() {
        page.notice("The run has not finished. This page covers the rows that it has saved.");
    }
    if let Some(metadata) = table.metadata().filter(|metadata| metadata.jobs > table.rows()) {
        page.notice(&format!("This is part of a sweep of {}.", counted(metadata.jobs, "job")));
    }
}

pub fn sweep(page: &mut Page, table: &Table, overview: &Overview) {
    let (axes, others): (Vec<_>, Vec<_>) = overview.inputs().partition(|input| input.is_axis);
    let inputs = |page: &mut Page, heading, inputs: Vec<_>| {
        let rows = inputs.into_iter().map(|input: InputValues| {
            [label(input.name), grouped(input.count as u64), input.values]
        });
        page.table([Text(heading), Number("Count"), Text("Values")], rows);
    };
    inputs(page, "Axis", axes);
    page.folded("Fixed and derived parameters", |page| inputs(page, "Parameter", others));
    let Some(metadata) = table.metadata() else {
        return page.notice(match Answer::is_in(table) {
            true => "These are the winners of a search, and not the whole sweep.",
            false => "The table has lost its sweep file, as it does when saved again.",
        });
    };
    page.listing(&shortened(&metadata.sweep, LONGEST_SWEEP));
    if !metadata.overrides.is_empty() {
        page.paragraph("The run changed these settings:");
        page.listing(&shortened(&metadata.overrides.join("\n"), LONGEST_SWEEP));
    }
}

/// The state diagram of each protocol that the sweep defines.
pub fn protocols(page: &mut Page, sheets: &[ProtocolSheet]) {
    for sheet in sheets {
        let canvas = diagram::draw(sheet);
        let footnote = sheet.footnote().map(|footnote| format!("\n{footnote}"));
        page.figure(&canvas, &(canvas.description.clone() + &footnote.unwrap_or_default()));
    }
}

/// The channels of each band, whether the sweep file, another file or a data frame gave them.
pub fn bands(page: &mut Page, bands: &[Band]) {
    for band in bands.iter().take(MOST_BANDS) {
        let column = |&parameter: &Parameter| {
            let values = number::distinguished(band.values(parameter)?, parameter.quantity());
            Some((parameter.name(), values))
        };
        let columns: Vec<_> = Band::PARAMETERS.iter().filter_map(column).collect();
        let table = |page: &mut Page| {
            let names = ["Channel"].into_iter().chain(columns.iter().map(|&(name, _)| name));
            let row = |channel: usize| {
                let values = columns.iter().map(|(_, values)| values[channel].clone());
                Vec::from_iter([(channel + 1).to_string()].into_iter().chain(values))
            };
            page.table(names.map(Number), (0..band.channels()).map(row));
        };
        let channels = counted(band.channels() as u64, "channel");
        let heading = format!("Band {}, of {channels}", label(band.name()));
        if let Some(recorded) = band.capture() {
            let canvas = capture::draw(band.name(), recorded);
            let [step, length] = [1, recorded.rows()].map(|rows| rows as f64 * recorded.step());
            let [step, length] =
                [step, length].map(|it| number::distinguished(&[it], Quantity::Time).concat());
            let rows = counted(recorded.rows() as u64, "row");
            page.figure(
                &canvas,
                &format!("{} It has {rows}, {step} apart, and lasts {length}.", canvas.description),
            );
        }
        if columns.is_empty() {
            continue;
        } else if band.channels() > MOST_UNFOLDED {
            page.folded(&heading, table);
        } else {
            page.paragraph(&heading);
            table(page);
        }
    }
    if let more @ 1.. = bands.len().saturating_sub(MOST_BANDS) {
        page.paragraph(&format!("The table holds {} besides.", counted(more as u64, "band")));
    }
}

pub fn statuses(page: &mut Page, census: &Census) {
    count_table(page, "Status", &census.statuses);
    let rows = census.messages.iter().flat_map(|(status, counts)| {
        let others = (counts.others > 0).then(|| ("other messages".to_owned(), counts.others));
        (counts.known.iter().cloned().chain(others)).map(|(message, count)| {
            [status.name().to_owned(), grouped(count), shortened(&message, LONGEST_LINE)]
        })
    });
    page.table([Text("Status"), Number("Jobs"), Text("Message")], rows);
    if let (count @ 1.., error) = census.approximate {
        page.paragraph(&format!(
            "The metrics of {} are approximate, with relative errors up to {error:.1e}; the column \
             `residual` has each one's.",
            counted(count, "job")
        ));
    }
    if census.estimated > 0 {
        page.paragraph(&format!(
            "The metrics of {} are Monte Carlo estimates; the column `note` says why.",
            counted(census.estimated, "job")
        ));
    }
    if census.routes.total() > 0 {
        page.folded("Solvers", |page| count_table(page, "Route", &census.routes));
    }
}

pub fn validation(page: &mut Page, census: &Census, overview: &Overview) {
    if census.verdicts.total() == 0 {
        return page.paragraph("No exact value in this table was checked by simulation.");
    }
    page.paragraph(&format!(
        "Simulation checked {} of {}. A verdict is inconclusive where the run was too short to \
         judge by. Such jobs count as not checked, and are left out of the figures' Monte Carlo \
         values and of the distances below.",
        grouped(census.checked()),
        counted(census.statuses.total(), "job"),
    ));
    count_table(page, "Verdict", &census.verdicts);
    let within = format!("Within {INTERVAL} standard errors (95% expected)");
    let rows = census.distances.iter().filter(|d| d.compared > 0).map(|d| {
        [d.metric.to_owned(), grouped(d.compared), percent(d.within_interval, d.compared)]
    });
    page.table([Text("Metric"), Number("Jobs"), Number(&within)], rows);
    if let Some(chart) = census.agreement() {
        page.figure(
            &layout::draw(&chart),
            "Distances between exact and simulated values. Where only chance parts them, their \
             curves follow the normal distribution.",
        );
    }
    let outliers = |page: &mut Page| {
        let headings = [
            Text("Job"),
            Text("Verdict"),
            Text("Metric"),
            Number("Exact"),
            Number("Simulated"),
            Number("Standard errors"),
        ];
        page.table(headings, census.outliers.iter().map(|outlier| outlier_row(outlier, overview)));
    };
    match census.outliers.first() {
        Some(farthest) if farthest.disagrees => outliers(page),
        Some(_) => page.folded("The largest distances", outliers),
        None => {}
    }
}

fn outlier_row(outlier: &Outlier, overview: &Overview) -> [String; 6] {
    let quantity = Metric::from_name(outlier.metric).map_or(Quantity::Number, Metric::quantity);
    let mut values = number::distinguished(&[outlier.exact, outlier.simulated], quantity);
    let verdict = if outlier.disagrees { Verdict::Disagrees } else { Verdict::Agrees };
    [
        format!("{}\n{}", overview.describe(outlier.row), outlier.job_id),
        verdict.name().to_owned(),
        outlier.metric.to_owned(),
        values.remove(0),
        values.remove(0),
        outlier.distance.map_or("none".to_owned(), |distance| format!("{distance:.1}")),
    ]
}

pub fn provenance(page: &mut Page, table: &Table) {
    let file = table.path().file_name().unwrap_or_default().to_string_lossy();
    let mut facts = vec![("Table", label(&file)), ("Rows", grouped(table.rows()))];
    if let Some(metadata) = table.metadata() {
        let monte_carlo = match metadata.monte_carlo {
            settings if settings.slots == 0 => "off".to_owned(),
            settings => format!(
                "{} a job, seed {}, fraction {}",
                run_length(settings),
                settings.seed,
                settings.fraction
            ),
        };
        facts.extend([
            ("Solved by", format!("sensweep {}", label(&metadata.program_version))),
            ("Format version", metadata.format_version.to_string()),
            ("Results revision", metadata.results_revision.to_string()),
            ("Monte Carlo", monte_carlo),
            ("Exact solver's size limit", grouped(metadata.max_size)),
            ("Solver's tolerance", format!("{:e}", metadata.tolerance)),
        ]);
        facts.extend(metadata.shard.map(|shard| ("Shard", shard.to_string())));
    }
    facts.push(("Page written by", format!("sensweep {}", env!("CARGO_PKG_VERSION"))));
    let rows = facts.into_iter().map(|(name, value)| [name.to_owned(), value]);
    page.table([Text("Item"), Text("Value")], rows);
}

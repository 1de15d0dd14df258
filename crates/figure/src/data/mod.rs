//! From a table and a request to a [`Chart`]. Every mark is one row, or one design at its worst: nothing is averaged.

mod choice;
mod columns;
mod curve;
mod finish;
mod frame;
mod heat;
mod overview;
mod reading;
mod remarks;
mod varying;
mod words;
mod worst;

use anyhow::ensure;
use sensweep_grid::Width;
use sensweep_model::{Parameter, Quantity};
use sensweep_table::{Kind, Table, TableColumn, WorstCases};

pub use self::choice::standard;
use self::columns::Columns;
use self::curve::{Abscissa, Tracer};
use self::frame::{Frame, KeyColumn, RowId, Selection, Standing, groups};
pub use self::overview::{InputValues, Overview};
pub use self::reading::{INTERVAL, names as validated_names};
pub use self::words::label;
use super::chart::{Chart, Legend, Panel};
use super::layout::MOST_SERIES;
use super::request::Request;

const MOST_PANELS: usize = 48;
const MOST_CATEGORIES: usize = 60;

/// A chart, and what its reader should know of rows that it leaves out or does not join.
pub struct Plotted {
    pub chart: Chart,
    pub notes: Vec<String>,
}

pub fn figure(table: &Table, request: &Request) -> anyhow::Result<Plotted> {
    let mut columns = Columns::of(table, request)?;
    let cases = worst::cases(table, request, &columns)?;
    columns.at_worst.extend(cases.iter().flat_map(|cases| cases.watched.clone()));
    let frame = read(table, request, &columns, cases.as_ref())?;
    let shown = frame.rows_that_are(Standing::Shown);
    let not_ok = frame.rows_that_are(Standing::NotOk).len();
    ensure!(!shown.is_empty(), remarks::nothing_to_draw(request, frame.rows().len(), not_ok));
    let key = |column: &TableColumn| frame.key(&column.name);
    let Plotted { mut chart, mut notes } = match columns.upward.and_then(key).zip(key(columns.x)) {
        Some((y, x)) => heat::chart(&frame, &columns, y, x)?,
        None => curves(&frame, &columns, &shown)?,
    };
    chart.footnotes.splice(..0, request.held.footnote.clone());
    let mut remarks = table.remarks_on(&columns.named(), &table.filter(&request.conditions)?)?;
    if let Some(cases) = cases {
        chart.footnotes.insert(0, worst::footnote(table, request, &columns)?);
        remarks.extend(cases.remarks);
    }
    notes.extend(remarks.iter().map(|remark| remark.text().to_owned()));
    chart.title = request.title.as_deref().map(label);
    chart.width = request.width.map(Width::points);
    let ys = columns.upward.map_or(columns.ys.clone(), |y| vec![y]);
    finish::apply(&mut chart, request, columns.x, &ys)?;
    Ok(Plotted { chart, notes })
}

/// A chart with a curve for each series in each panel.
fn curves(frame: &Frame, columns: &Columns, shown: &[RowId]) -> anyhow::Result<Plotted> {
    let mut x = columns.axis(columns.x);
    let abscissa = abscissa(frame, columns.x, shown, &mut x.categories)?;
    let (series_keys, facet_keys) =
        (frame.keys_of(&columns.series), frame.keys_of(&columns.facets));
    let series = firsts(shown, &series_keys, MOST_SERIES, "series", "--facet")?;
    let most_facets = (MOST_PANELS / columns.ys.len()).max(1);
    let facets = firsts(shown, &facet_keys, most_facets, "facets", "--series")?;

    let mut tracer = Tracer::new(frame, columns, &abscissa);
    let mut panels: Vec<_> = (words::phrases(&facet_keys, &facets).iter())
        .flat_map(|title| {
            (0..columns.ys.len()).map(|y| Panel { title: title.clone(), y, ..Panel::default() })
        })
        .collect();
    let curve_keys = [&facet_keys[..], &series_keys].concat();
    let mut hidden_curves = Vec::new();
    for rows in groups(frame.rows().collect(), &curve_keys) {
        let find = |firsts: &[RowId], keys: &[&KeyColumn]| {
            firsts.iter().position(|&first| keys.iter().all(|k| k.code(first) == k.code(rows[0])))
        };
        let has = |standing| rows.iter().any(|&row| frame.standing(row) == standing);
        if has(Standing::Hidden) && !has(Standing::Shown) {
            hidden_curves.push(rows[0]);
        }
        let Some((facet, series)) = find(&facets, &facet_keys).zip(find(&series, &series_keys))
        else {
            continue;
        };
        let trace = tracer.trace(rows);
        for panel in panels.iter_mut().skip(facet * columns.ys.len()).take(columns.ys.len()) {
            panel.curves.push(tracer.curve(&trace, panel.y, series));
        }
    }
    remarks::refuse_crowds(&mut tracer, frame, !columns.series.is_empty())?;
    remarks::refuse_blank_axes(&tracer, &panels, columns)?;

    let no_x = shown.iter().filter(|&&row| abscissa.at(row).is_none()).count();
    let ys = columns.ys.iter().map(|y| columns.axis(y)).collect();
    let chart = Chart {
        footnotes: remarks::footnotes(&tracer),
        facets_across: facets_across(&facet_keys, &facets),
        ..Chart::new(x, ys, legend(&series_keys, &series), panels)
    };
    let not_ok = frame.rows_that_are(Standing::NotOk).len();
    let mut notes = remarks::notes(&tracer, columns, not_ok, no_x);
    notes.extend(remarks::hidden_note(&curve_keys, &hidden_curves));
    Ok(Plotted { chart, notes })
}

fn read(
    table: &Table,
    request: &Request,
    columns: &Columns,
    cases: Option<&WorstCases>,
) -> anyhow::Result<Frame> {
    let mut keys = [&columns.series[..], &columns.facets].concat();
    keys.extend(reading::JUDGEMENTS.into_iter().filter_map(|column| table.built_in(column)));
    let mut numbers = columns.ys.clone();
    numbers.extend(columns.objectives.iter().map(|(column, _)| column));
    let behind = columns.ys.iter().flat_map(|y| reading::sources(y));
    numbers.extend(behind.filter_map(|column| table.built_in(column)));
    let along: Vec<_> = [columns.x].into_iter().chain(columns.upward).collect();
    for &axis in &along {
        if axis.kind == Kind::Text { &mut keys } else { &mut numbers }.push(axis);
    }
    let (conditions, held) = (&request.conditions[..], Some(&request.held));
    let selection = Selection { conditions, held, along, cases };
    Frame::read(table, &selection, &keys, &numbers)
}

fn abscissa<'a>(
    frame: &'a Frame,
    x: &TableColumn,
    shown: &[RowId],
    categories: &mut Vec<String>,
) -> anyhow::Result<Abscissa<'a>> {
    let Some(key) = frame.key(&x.name).filter(|_| x.kind == Kind::Text) else {
        return Ok(Abscissa::Number(frame.drawn(&x.name)));
    };
    let firsts = firsts(shown, &[key], MOST_CATEGORIES, "values along an axis", "--facet")?;
    *categories = words::values(key, &firsts);
    let mut places = vec![None; key.levels.len()];
    for (place, &row) in firsts.iter().enumerate() {
        places[key.code(row) as usize] = Some(place as f64);
    }
    Ok(Abscissa::Category(key, places))
}

/// One row for each combination of the keys' values, in the order in which they are shown.
fn firsts(
    rows: &[RowId],
    keys: &[&KeyColumn],
    most: usize,
    things: &str,
    other_flag: &str,
) -> anyhow::Result<Vec<RowId>> {
    let groups = groups(rows.to_vec(), keys);
    ensure!(
        groups.len() <= most,
        "{} would make {} {things}, and this figure holds {most}; keep fewer with --where{}",
        words::listed(keys.iter().map(|key| format!("`{}`", key.column.name))),
        groups.len(),
        if keys.len() > 1 { format!(", or move a column to {other_flag}") } else { String::new() },
    );
    Ok(groups.iter().map(|group| group[0]).collect())
}

fn legend(keys: &[&KeyColumn], firsts: &[RowId]) -> Legend {
    match keys {
        [] => Legend::default(),
        [key] if words::speaks_for_itself(&key.column) => {
            let series = words::values(key, firsts);
            let choices = Parameter::Algorithm.choices();
            let look = |name: &String| choices.iter().position(|choice| choice == name);
            // Protocols of the user's own take the looks that no algorithm here has.
            let taken: Vec<_> = series.iter().filter_map(look).collect();
            let mut free = (0..).filter(|look| !taken.contains(look));
            let looks =
                series.iter().filter_map(|name| look(name).or_else(|| free.next())).collect();
            Legend { series, looks, ..Legend::default() }
        }
        [key] => Legend {
            heading: words::axis_name(&key.column),
            series: words::values(key, firsts),
            ordered: words::quantity(&key.column) != Quantity::Name,
            looks: Vec::new(),
        },
        _ => Legend { series: words::phrases(keys, firsts), ..Legend::default() },
    }
}

/// The values of the last facet column, where the facets are a whole grid.
fn facets_across(keys: &[&KeyColumn], facets: &[RowId]) -> Option<usize> {
    let counts: Vec<_> = keys.iter().map(|key| key.firsts(facets).len()).collect();
    let combinations = counts.iter().try_fold(1usize, |product, &count| product.checked_mul(count));
    counts.last().copied().filter(|_| counts.len() > 1 && combinations == Some(facets.len()))
}

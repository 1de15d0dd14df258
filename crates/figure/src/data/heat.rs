//! A heat map: a cell for each pair of values of two inputs, coloured by a third column.

use anyhow::{Result, ensure};
use sensweep_table::text::{counted, grouped};

use super::columns::Columns;
use super::curve::{Abscissa, Tracer};
use super::frame::{Frame, KeyColumn, RowId, Standing, groups};
use super::reading::Gauge;
use super::{MOST_PANELS, Plotted, abscissa, firsts, remarks, words};
use crate::chart::{Axis, Chart, Legend, Panel, Patch, Shading, mid_sentence};
use crate::level::Level;

/// More cells than this are too small to see, and make a file too large to open.
const MOST_CELLS: usize = 100_000;

/// `y` runs up the panels. The one column of [`Columns::ys`] gives the colours.
pub fn chart(frame: &Frame, columns: &Columns, y: &KeyColumn, x: &KeyColumn) -> Result<Plotted> {
    let mut rows: Vec<_> = frame.rows().collect();
    let mut axes = [x, y].map(|key| columns.axis(&key.column));
    let places = [
        abscissa(frame, &x.column, &rows, &mut axes[0].categories)?,
        abscissa(frame, &y.column, &rows, &mut axes[1].categories)?,
    ];
    let (mut shade, facet_keys) = (columns.axis(columns.ys[0]), frame.keys_of(&columns.facets));
    let mut tracer = Tracer::new(frame, columns, &places[0]);
    let gauge = Gauge::new(frame, columns.ys[0], columns.closeness(columns.ys[0]));

    let no_place = rows
        .extract_if(.., |&mut row| [x, y].iter().any(|key| *key.level(row) == Level::Null))
        .count();
    let is_off_axis = |row: &mut RowId| {
        places.iter().zip(&axes).any(|(place, axis)| axis.log && place.at(*row) <= Some(0.0))
    };
    tracer.obstacles.not_positive += rows.extract_if(.., is_off_axis).count();

    let facets = firsts(&rows, &facet_keys, MOST_PANELS, "facets", "--where")?;
    let (mut panels, mut estimates) = (Vec::new(), 0);
    for (title, rows) in
        words::phrases(&facet_keys, &facets).into_iter().zip(groups(rows, &facet_keys))
    {
        let edges = [0, 1].map(|side| Edges::of(&rows, &places[side], &axes[side]));
        let (mut panel, mut coloured) = (Panel { title, ..Panel::default() }, Vec::new());
        let centre = |row| places.each_ref().map(|place| place.at(row).unwrap_or(0.0));
        for cell in groups(rows, &[x, y]) {
            let that_are = |standing| -> Vec<_> {
                cell.iter().copied().filter(|&row| frame.standing(row) == standing).collect()
            };
            let (shown, centre) = (that_are(Standing::Shown), centre(cell[0]));
            let [x, y] = [0, 1].map(|side| edges[side].around(centre[side]));
            if shown.is_empty() {
                let is_hidden = !that_are(Standing::Hidden).is_empty();
                panel.patches.extend(is_hidden.then_some(Patch { x, y, value: None }));
                continue;
            }
            let row = tracer.representative(&shown);
            match row.zip(row.and_then(|row| gauge.at(row))) {
                None => tracer.obstacles.null += 1,
                Some((_, it)) if it.is_estimate() && !columns.monte_carlo => {
                    tracer.obstacles.estimates += 1;
                }
                Some((_, it)) if shade.log && it.value() <= 0.0 => {
                    tracer.obstacles.not_positive += 1
                }
                Some((row, reading)) => {
                    estimates += u64::from(reading.is_estimate());
                    tracer.obstacles.doubtful +=
                        usize::from(reading.is_estimate() && gauge.is_in_doubt(row));
                    tracer.obstacles.errors.extend(gauge.approximation(row));
                    panel.patches.push(Patch { x, y, value: Some(reading.value()) });
                    coloured.push(row);
                }
            }
        }
        let best = (!columns.objectives.is_empty()).then(|| tracer.winners(&coloured).pop());
        panel.best = best.flatten().map(|row| centre(row).into());
        panels.push(panel);
    }
    remarks::refuse_crowds(&mut tracer, frame, true)?;

    let patches = || panels.iter().flat_map(|panel| &panel.patches);
    ensure!(
        patches().count() <= MOST_CELLS,
        "a heat map holds {} cells, and this one has {}; sweep fewer values, or keep fewer facets \
         with --where",
        grouped(MOST_CELLS as u64),
        grouped(patches().count() as u64)
    );
    let values = || patches().filter_map(|patch| patch.value);
    ensure!(values().next().is_some() || tracer.obstacles.estimates == 0, remarks::ONLY_ESTIMATES);
    ensure!(
        values().next().is_some(),
        "no cell has a value of `{}` that can be drawn; colour by another column, or on a linear scale",
        words::label(&columns.ys[0].name)
    );
    axes[0].end_at(patches().flat_map(|patch| patch.x));
    axes[1].end_at(patches().flat_map(|patch| patch.y));
    shade.end_at(values());

    let best = columns.objectives.first().map(|&(column, sign)| {
        let most = if sign < 0.0 { "Highest" } else { "Lowest" };
        format!("{most} {}", mid_sentence(&words::axis_name(column)))
    });
    let [x, y] = axes;
    let estimates =
        (estimates > 0).then(|| format!("Monte Carlo estimates: {}", counted(estimates, "cell")));
    let chart = Chart {
        footnotes: estimates.into_iter().chain(remarks::footnotes(&tracer)).collect(),
        shading: Some(Shading { axis: shade, best }),
        facets_across: super::facets_across(&facet_keys, &facets),
        ..Chart::new(x, vec![y], Legend::default(), panels)
    };
    let not_ok = frame.rows_that_are(Standing::NotOk).len();
    Ok(Plotted { chart, notes: remarks::notes(&tracer, columns, not_ok, no_place) })
}

/// The values of one axis in a panel, whose cells meet halfway between them.
struct Edges {
    /// In rising order, and as their logarithms on a log axis.
    centres: Vec<f64>,
    log: bool,
    is_text: bool,
}

impl Edges {
    fn of(rows: &[RowId], place: &Abscissa, axis: &Axis) -> Self {
        let values = rows.iter().filter_map(|&row| place.at(row));
        let mut centres: Vec<_> = values.map(|at| if axis.log { at.ln() } else { at }).collect();
        centres.sort_by(f64::total_cmp);
        centres.dedup();
        Self { centres, log: axis.log, is_text: !axis.categories.is_empty() }
    }

    fn around(&self, value: f64) -> [f64; 2] {
        let centre = if self.log { value.ln() } else { value };
        let index = self.centres.partition_point(|&other| other < centre);
        let gap =
            |other: Option<&f64>| other.filter(|_| !self.is_text).map(|it| (it - centre).abs());
        let (below, above) = (gap(self.centres[..index].last()), gap(self.centres.get(index + 1)));
        let alone =
            if self.log || self.is_text || centre == 0.0 { 1.0 } else { centre.abs() / 5.0 };
        let [below, above] =
            [below.or(above), above.or(below)].map(|gap| gap.unwrap_or(alone) / 2.0);
        let edges = [centre - below, centre + above];
        match self.log {
            true => edges.map(f64::exp),
            // No cell makes an axis of positive values reach below zero.
            false if self.centres[0] > 0.0 => edges.map(|edge| edge.max(0.0)),
            false => edges,
        }
    }
}

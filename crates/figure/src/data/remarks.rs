//! Why a figure cannot be drawn, and what one that can leaves out.

use anyhow::{bail, ensure};
use sensweep_table::text::counted;

use super::columns::Columns;
use super::curve::{Obstacles, Tracer};
use super::frame::{Frame, KeyColumn, RowId};
use super::varying;
use super::words::{self, label};
use crate::chart::Panel;
use crate::request::Request;

pub const ONLY_ESTIMATES: &str =
    "all the values to draw are Monte Carlo estimates; leave out --no-monte-carlo";

pub fn nothing_to_draw(request: &Request, rows: usize, not_ok: usize) -> String {
    if rows > 0 && not_ok == rows {
        "no row to draw is ok; `sensweep show` gives the reasons, in the column `message`"
            .to_owned()
    } else if rows > 0 && !request.worst_over.is_empty() {
        "no design is feasible in every case; `best` names the nearest, or loosen --where"
            .to_owned()
    } else if request.conditions.is_empty() {
        "the table has no rows".to_owned()
    } else {
        let conditions = request.conditions.iter().map(|condition| format!("`{condition}`"));
        format!("no row that is ok meets {}; loosen --where", words::listed(conditions))
    }
}

pub fn refuse_crowds(tracer: &mut Tracer, frame: &Frame, has_series: bool) -> anyhow::Result<()> {
    let crowds = std::mem::take(&mut tracer.obstacles.crowds);
    let Some(most) = crowds.iter().map(<[RowId]>::len).max() else { return Ok(()) };
    let rows = crowds.rows().to_vec();
    let causes = crowds.causes(frame);
    ensure!(
        !causes.is_empty(),
        "up to {most} rows with different values lie on one point, and no parameter or label in \
         the table tells them apart; name a column that does with --series, --facet or --where"
    );
    bail!(
        "up to {most} rows lie on one point, because {} still {}{}",
        words::listed(causes.iter().map(|key| format!("`{}`", key.column.name))),
        if causes.len() == 1 { "varies" } else { "vary" },
        varying::advice(&causes, &rows, has_series),
    )
}

pub fn refuse_blank_axes(
    tracer: &Tracer,
    panels: &[Panel],
    columns: &Columns,
) -> anyhow::Result<()> {
    let is_blank =
        |y: usize| panels.iter().all(|panel| panel.y != y || panel.points().next().is_none());
    let Some(blank) = (0..columns.ys.len()).find(|&y| is_blank(y)) else { return Ok(()) };
    let (x, y) = (label(&columns.x.name), label(&columns.ys[blank].name));
    ensure!(tracer.obstacles.estimates == 0, ONLY_ESTIMATES);
    ensure!(
        tracer.obstacles.not_positive == 0,
        "a log axis shows only values above 0, which leaves no point of `{y}` against `{x}`; \
         use a linear axis"
    );
    bail!(
        "no row to draw has values of both `{x}` and `{y}`; choose other columns, or see with \
         `sensweep show` which is null{}",
        why_null(columns)
    )
}

/// Names a drawn column that a band can leave null.
fn why_null(columns: &Columns) -> String {
    let mut drawn = [columns.x].into_iter().chain(columns.upward).chain(columns.ys.iter().copied());
    let column = drawn.find(|column| column.may_differ_by_channel());
    column.map_or(String::new(), |it| {
        format!(" (as `{}` is where a band's channels differ)", it.name)
    })
}

/// What the figure itself must say of values that are not what their marks suggest.
pub fn footnotes(tracer: &Tracer) -> Vec<String> {
    let Obstacles { doubtful, errors, .. } = &tracer.obstacles;
    let values = |count: usize| counted(count as u64, "value");
    let approximate = errors.iter().copied().reduce(f64::max).map(|error| {
        format!("Approximate, with relative errors up to {error:.1e}: {}", values(errors.len()))
    });
    let short =
        (*doubtful > 0).then(|| format!("Simulated too briefly to trust: {}", values(*doubtful)));
    approximate.into_iter().chain(short).collect()
}

pub fn notes(tracer: &Tracer, columns: &Columns, not_ok: usize, no_x: usize) -> Vec<String> {
    let obstacles = &tracer.obstacles;
    let null = format!("with a null value{}", why_null(columns));
    let left_out = [
        (not_ok, "row", "whose status is not ok"),
        (obstacles.null + no_x, "point", &null),
        (obstacles.not_positive, "point", "at 0 or below, which a log axis cannot show"),
        (obstacles.estimates, "point", "that only a simulation gives"),
        (obstacles.inconclusive, "Monte Carlo value", "whose verdict is inconclusive"),
    ];
    let mut notes: Vec<_> = (left_out.into_iter().filter(|(count, ..)| *count > 0))
        .map(|(count, noun, why)| format!("left out {} {why}", counted(count as u64, noun)))
        .collect();
    if obstacles.doubtful > 0 {
        notes.push(format!(
            "{} may be far off, as the simulation was too short; such a value has no error bar, and \
             the column `message` or `note` says what to change",
            counted(obstacles.doubtful as u64, "estimate")
        ));
    }
    // Points are what a figure of one result against another is expected to show.
    if let Some((causes, rows)) = obstacles.scattered.as_ref().filter(|_| !tracer.x_is_result()) {
        notes.push(format!(
            "points are not joined where a line would mix systems that differ in {}{}",
            words::listed(causes.iter().map(|key| format!("`{}`", key.column.name))),
            varying::advice(causes, rows, !columns.series.is_empty()),
        ));
    }
    notes
}

/// Names the curves that the conditions hide whole, given a row of each.
pub fn hidden_note(keys: &[&KeyColumn], rows: &[RowId]) -> Option<String> {
    let mut names = words::phrases(keys, &rows[..rows.len().min(varying::FEW)]);
    names.extend((rows.len() > names.len()).then(|| format!("{} more", rows.len() - names.len())));
    (!names.is_empty()).then(|| format!("no row meets the conditions for {}", names.join("; ")))
}

//! Turns the rows of one series in one facet into a curve for each y.

use sensweep_table::Role;

use super::columns::Columns;
use super::frame::{Frame, KeyColumn, Numbers, RowId, Source, Standing};
use super::reading::{Gauge, Reading};
use super::varying::{self, Course, Crowds};
use crate::chart::{Curve, McPoint};

/// Where each row lies along x.
pub enum Abscissa<'a> {
    Number(Numbers<'a>),
    /// A text column, and the place of each of its codes.
    Category(&'a KeyColumn, Vec<Option<f64>>),
}

impl Abscissa<'_> {
    pub fn at(&self, row: RowId) -> Option<f64> {
        match self {
            Self::Number(numbers) => numbers.at(row),
            Self::Category(key, places) => places[key.code(row) as usize],
        }
    }
}

/// What stood in the way of drawing rows as lines, over all curves.
#[derive(Default)]
pub struct Obstacles<'a> {
    /// Rows with different values on one point.
    pub crowds: Crowds,
    /// The inputs that change along a curve, and the rows of the first such curve.
    pub scattered: Option<(Vec<&'a KeyColumn>, Vec<RowId>)>,
    /// The values that a log axis cannot show.
    pub not_positive: usize,
    pub null: usize,
    /// Checks of exact values that are left out, as their verdict is inconclusive.
    pub inconclusive: usize,
    /// Estimates that are drawn although their simulation was too short.
    pub doubtful: usize,
    /// Points that are left out as they are only estimates, where none are wanted.
    pub estimates: usize,
    /// The relative error of each approximate value that is drawn.
    pub errors: Vec<f64>,
}

/// The rows of a curve that are drawn, by rising x.
#[derive(Default)]
pub struct Trace {
    rows: Vec<RowId>,
    /// For each row, whether a line may come to it from the row before.
    joins: Vec<bool>,
    dominated: Vec<RowId>,
}

pub struct Tracer<'a> {
    frame: &'a Frame,
    columns: &'a Columns<'a>,
    x: &'a Abscissa<'a>,
    x_gauge: Gauge<'a>,
    ys: Vec<Gauge<'a>>,
    deciding: Vec<(&'a KeyColumn, Source<'a>)>,
    pub obstacles: Obstacles<'a>,
}

impl<'a> Tracer<'a> {
    pub fn new(frame: &'a Frame, columns: &'a Columns<'a>, x: &'a Abscissa<'a>) -> Self {
        let ys = columns.ys.iter().map(|y| Gauge::new(frame, y, columns.closeness(y))).collect();
        let x_gauge = Gauge::new(frame, columns.x, columns.closeness(columns.x));
        Self {
            frame,
            columns,
            x,
            x_gauge,
            ys,
            deciding: frame.deciding(),
            obstacles: Obstacles::default(),
        }
    }

    fn x(&self, row: RowId) -> f64 {
        self.x.at(row).unwrap_or(f64::NAN)
    }

    /// Whether x is a result, so that rows need not line up along it.
    pub fn x_is_result(&self) -> bool {
        matches!(self.x, Abscissa::Number(_)) && self.columns.x.role != Role::Parameter
    }

    pub fn trace(&mut self, mut rows: Vec<RowId>) -> Trace {
        rows.retain(|&row| self.frame.standing(row) != Standing::OtherCase);
        let (mut shown, mut absent): (Vec<_>, Vec<_>) = (rows.into_iter()).partition(|&row| {
            self.frame.standing(row) == Standing::Shown && self.x.at(row).is_some()
        });
        if self.columns.objectives.len() > 1 {
            return self.front(&shown);
        }
        shown.sort_by(|&a, &b| self.x(a).total_cmp(&self.x(b)));
        let (mut rows, mut undecided) = (Vec::new(), Vec::new());
        let (x_closeness, mut rest) = (self.columns.closeness(self.columns.x), &shown[..]);
        while let Some(&first) = rest.first() {
            let here = rest.iter().take_while(|&&row| x_closeness.same(self.x(first), self.x(row)));
            let point;
            (point, rest) = rest.split_at(here.count().max(1));
            let is_cloud = self.x_is_result() && self.columns.objectives.is_empty();
            if is_cloud && !self.read_alike(point) {
                rows.extend(point);
            } else if let Some(row) = self.representative(point) {
                rows.push(row);
            } else {
                undecided.push(first);
            }
        }
        self.obstacles.null += undecided.len();
        absent.extend(undecided);
        let joins = match self.x {
            Abscissa::Number(_) => self.joins(&rows, &absent),
            Abscissa::Category(..) => Vec::new(),
        };
        Trace { rows, joins, dominated: Vec::new() }
    }

    fn read_alike(&self, rows: &[RowId]) -> bool {
        rows[1..].iter().all(|&row| self.ys.iter().all(|y| y.reads_alike(row, rows[0])))
    }

    /// The row to draw for some that share a place: the best, or any if they read alike.
    pub fn representative(&mut self, rows: &[RowId]) -> Option<RowId> {
        if !self.columns.objectives.is_empty() {
            return self.winners(rows).pop();
        }
        if !self.read_alike(rows) {
            self.obstacles.crowds.push(rows);
        }
        Some(rows[0])
    }

    /// The rows that no other beats in every objective. As in `best`, a tie goes to the smallest
    /// parameters, and then labels.
    pub fn winners(&self, rows: &[RowId]) -> Vec<RowId> {
        let (objectives, closeness): (Vec<_>, Vec<_>) = (self.columns.objectives.iter())
            .map(|(it, sign)| ((self.frame.drawn(&it.name), sign), self.columns.closeness(it)))
            .unzip();
        let cost = |row, at: usize| Some(objectives[at].1 * objectives[at].0.at(row)?);
        let levels = |row| self.deciding.iter().map(move |(key, source)| key.level(source.of(row)));
        sensweep_table::winners(rows, &closeness, cost, |a, b| levels(a).lt(levels(b)))
    }

    fn front(&self, shown: &[RowId]) -> Trace {
        let mut rows = self.winners(shown);
        rows.sort_unstable();
        let dominated =
            shown.iter().copied().filter(|row| rows.binary_search(row).is_err()).collect();
        rows.sort_by(|&a, &b| self.x(a).total_cmp(&self.x(b)));
        Trace { rows, joins: Vec::new(), dominated }
    }

    /// A line joins neighbours on one course, unless a row that is not drawn lies between them.
    fn joins(&mut self, rows: &[RowId], absent: &[RowId]) -> Vec<bool> {
        let course = match self.columns.objectives[..] {
            [] => varying::course(self.frame, self.columns.x, rows),
            _ => Course::Line(None),
        };
        let driver = match course {
            Course::Line(driver) => driver,
            Course::Scattered(causes) => {
                self.obstacles.scattered.get_or_insert_with(|| (causes, rows.to_vec()));
                return Vec::new();
            }
        };
        let place =
            |row: RowId| driver.map_or_else(|| self.x.at(row), |key| key.level(row).number());
        let mut holes: Vec<_> = absent.iter().filter_map(|&row| place(row)).collect();
        holes.sort_by(f64::total_cmp);
        let joined = |pair: &[RowId]| {
            let (from, to) = (place(pair[0]), place(pair[1]));
            from.zip(to).is_some_and(|(from, to)| {
                let next = holes.partition_point(|&hole| hole <= from.min(to));
                from != to && holes.get(next).is_none_or(|&hole| hole >= from.max(to))
            })
        };
        [false].into_iter().chain(rows.windows(2).map(joined)).collect()
    }

    fn x_is_estimate(&self, row: RowId) -> bool {
        self.x_gauge.at(row).is_some_and(Reading::is_estimate)
    }

    /// A row's place and reading, if the axes can show them.
    fn point(&mut self, y: usize, row: RowId) -> Option<(f64, Reading)> {
        let Some(reading) = self.ys[y].at(row) else {
            self.obstacles.null += 1;
            return None;
        };
        if !self.columns.monte_carlo && (reading.is_estimate() || self.x_is_estimate(row)) {
            self.obstacles.estimates += 1;
            return None;
        }
        let fits = |column, value: f64| value > 0.0 || !self.columns.is_log(column);
        if !fits(self.columns.x, self.x(row)) || !fits(self.columns.ys[y], reading.value()) {
            self.obstacles.not_positive += 1;
            return None;
        }
        Some((self.x(row), reading))
    }

    pub fn curve(&mut self, trace: &Trace, y: usize, series: usize) -> Curve {
        let mut curve = Curve { series, ..Curve::default() };
        // The point of the row before, if it was drawn, and whether that is exact.
        let mut last = None;
        for (index, &row) in trace.rows.iter().enumerate() {
            let before = last.take().filter(|_| trace.joins.get(index) == Some(&true));
            let Some((x, reading)) = self.point(y, row) else { continue };
            let (x_is_estimate, is_in_doubt) =
                (self.x_is_estimate(row), self.ys[y].is_in_doubt(row));
            let is_exact = !reading.is_estimate() && !x_is_estimate;
            self.obstacles.doubtful += usize::from(is_in_doubt && !is_exact);
            self.obstacles.errors.extend(self.ys[y].approximation(row));
            let here = (x, reading.value());
            last = Some((here, is_exact));
            match before {
                Some((from, true)) if is_exact => draw_on(&mut curve.runs, from, here),
                _ => {
                    curve.runs.extend(is_exact.then(|| vec![here]));
                    before.inspect(|&(from, _)| draw_on(&mut curve.estimated_runs, from, here));
                }
            }
            match reading {
                Reading::Estimate((y, margin)) => curve.estimates.push(McPoint { x, y, margin }),
                Reading::Exact(y, _) if x_is_estimate => {
                    curve.estimates.push(McPoint { x, y, margin: None });
                }
                // Against a result, a simulated y would stand at an x that is not its own.
                Reading::Exact(_, Some((mean, margin)))
                    if self.columns.monte_carlo && !self.x_is_result() =>
                {
                    if is_in_doubt {
                        self.obstacles.inconclusive += 1;
                    } else if mean > 0.0 || !self.columns.is_log(self.columns.ys[y]) {
                        curve.checks.push(McPoint { x, y: mean, margin });
                    } else {
                        self.obstacles.not_positive += 1;
                    }
                }
                Reading::Exact(..) => {}
            }
        }
        curve.steps = self.staircase(&curve, y);
        let dominated = trace.dominated.iter().filter_map(|&row| self.point(y, row));
        curve.dominated = dominated.map(|(x, reading)| (x, reading.value())).collect();
        curve
    }

    /// The edge of what a front attains, where the two axes are its two objectives. Steps, since
    /// no design lies between two of its points.
    fn staircase(&self, curve: &Curve, y: usize) -> Vec<(f64, f64)> {
        let sign = |axis| self.columns.objectives.iter().find(|(column, _)| *column == axis);
        let (2, Some(&(_, x_sign)), Some(_)) =
            (self.columns.objectives.len(), sign(self.columns.x), sign(self.columns.ys[y]))
        else {
            return Vec::new();
        };
        let estimates = curve.estimates.iter().map(|estimate| (estimate.x, estimate.y));
        let mut points: Vec<_> = curve.runs.iter().flatten().copied().chain(estimates).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let step = |pair: &[(f64, f64)]| {
            let (from, to) = (pair[0], pair[1]);
            [if x_sign > 0.0 { (to.0, from.1) } else { (from.0, to.1) }, to]
        };
        points.first().copied().into_iter().chain(points.windows(2).flat_map(step)).collect()
    }
}

/// Joins two points: by the last run if that ends at the first of them, or else by a new one.
fn draw_on(runs: &mut Vec<Vec<(f64, f64)>>, from: (f64, f64), to: (f64, f64)) {
    match runs.last_mut().filter(|run| run.last() == Some(&from)) {
        Some(run) => run.push(to),
        None => runs.push(vec![from, to]),
    }
}

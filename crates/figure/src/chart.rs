//! What a figure shows, in the units of the table. [`layout`](super::layout) decides where.

use sensweep_model::Quantity;
use sensweep_table::Closeness;

use crate::number::Unit;

/// A grid of panels that share their x column and their series.
#[derive(Debug)]
pub struct Chart {
    pub title: Option<String>,
    /// Lines under the panels: the values that the figure holds fixed, and those that are not exact.
    pub footnotes: Vec<String>,
    pub x: Axis,
    pub ys: Vec<Axis>,
    pub legend: Legend,
    /// In reading order: each facet's panels lie together, one for each of `ys`.
    pub panels: Vec<Panel>,
    /// The facets that belong in one row, where their columns suggest a number.
    pub facets_across: Option<usize>,
    /// What the colours stand for, in a heat map.
    pub shading: Option<Shading>,
    /// In points, if it is not left to the layout.
    pub width: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Axis {
    /// Without the unit, which depends on the size of the values.
    pub name: String,
    pub quantity: Quantity,
    pub log: bool,
    /// For a text column, its values, which stand at 0, 1, 2 and so on.
    pub categories: Vec<String>,
    /// Values this close are drawn as one.
    pub closeness: Closeness,
    /// Its low and its high end, where they are not left to the data.
    pub limits: [Option<f64>; 2],
    /// The unit of its ticks, where that is not left to the size of the values.
    pub unit: Option<Unit>,
}

#[derive(Debug)]
pub struct Shading {
    pub axis: Axis,
    /// What the best cell is best in.
    pub best: Option<String>,
}

#[derive(Debug, Default)]
pub struct Legend {
    /// What the series' names are values of; empty where they speak for themselves.
    pub heading: String,
    /// Empty where there is only one series, with no name.
    pub series: Vec<String>,
    /// Whether the series are the rising values of one number.
    pub ordered: bool,
    /// The style of each series, for those that look the same in every figure.
    pub looks: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Panel {
    pub title: String,
    /// An index into [`Chart::ys`].
    pub y: usize,
    pub curves: Vec<Curve>,
    /// The cells of a heat map, and the centre of the best.
    pub patches: Vec<Patch>,
    pub best: Option<(f64, f64)>,
}

/// A cell of a heat map, by its edges.
#[derive(Debug)]
pub struct Patch {
    pub x: [f64; 2],
    pub y: [f64; 2],
    /// `None` if it fails the conditions.
    pub value: Option<f64>,
}

/// One series in one panel.
#[derive(Debug, Default)]
pub struct Curve {
    /// An index into [`Legend::series`].
    pub series: usize,
    /// Exact values by rising x. Each run is joined by a line, so a run of one is a point.
    pub runs: Vec<Vec<(f64, f64)>>,
    /// Simulated values of rows that have an exact value too, by rising x.
    pub checks: Vec<McPoint>,
    /// Simulated values of rows that have no exact one, by rising x.
    pub estimates: Vec<McPoint>,
    /// The lines that join those to each other and to exact values, by rising x.
    pub estimated_runs: Vec<Vec<(f64, f64)>>,
    /// The staircase along a Pareto front.
    pub steps: Vec<(f64, f64)>,
    /// The rows of this series that are not on its front.
    pub dominated: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct McPoint {
    pub x: f64,
    pub y: f64,
    /// Half the width of its 95% interval, if it has one.
    pub margin: Option<f64>,
}

impl Curve {
    /// Whether a line joins any of its exact values.
    pub fn is_joined(&self) -> bool {
        self.runs.iter().any(|run| run.len() > 1)
    }

    /// Whether a line passes through one of its `estimates`.
    pub fn joins(&self, estimate: &McPoint) -> bool {
        let begun = self.estimated_runs.partition_point(|run| run[0].0 <= estimate.x);
        self.estimated_runs[..begun].last().is_some_and(|run| estimate.x <= run[run.len() - 1].0)
    }

    pub fn simulated(&self) -> impl Iterator<Item = &McPoint> {
        self.checks.iter().chain(&self.estimates)
    }

    /// Every exact and simulated value.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let simulated = self.simulated().map(|estimate| (estimate.x, estimate.y));
        self.runs.iter().flatten().copied().chain(simulated).chain(self.dominated.iter().copied())
    }
}

impl Panel {
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let corners = self.patches.iter().flat_map(|it| [(it.x[0], it.y[0]), (it.x[1], it.y[1])]);
        self.curves.iter().flat_map(Curve::points).chain(corners)
    }
}

impl Axis {
    /// A linear axis of numbers, whose ends and unit are left to its values.
    pub fn new(name: String, quantity: Quantity) -> Self {
        let (log, categories, closeness, limits, unit) = Default::default();
        Self { name, quantity, log, categories, closeness, limits, unit }
    }

    /// Whether a value lies within the limits.
    pub fn shows(&self, value: f64) -> bool {
        let [low, high] = self.limits;
        low.is_none_or(|low| low <= value) && high.is_none_or(|high| value <= high)
    }

    /// Makes it end just at the least and the greatest of these values, unless they are as one.
    pub fn end_at(&mut self, values: impl Iterator<Item = f64> + Clone) {
        let [low, high] = [f64::min, f64::max].map(|pick| values.clone().reduce(pick));
        if low.zip(high).is_some_and(|(low, high)| !self.closeness.same(low, high)) {
            self.limits = [low, high];
        }
    }
}

impl Chart {
    pub fn new(x: Axis, ys: Vec<Axis>, legend: Legend, panels: Vec<Panel>) -> Self {
        let (title, footnotes, facets_across, shading, width) = Default::default();
        Self { title, footnotes, x, ys, legend, panels, facets_across, shading, width }
    }

    /// The points of a panel that lie within the limits of both its axes.
    pub fn points_in_view(&self, panel: &Panel) -> impl Iterator<Item = (f64, f64)> {
        panel.points().filter(|&(x, y)| self.x.shows(x) && self.ys[panel.y].shows(y))
    }

    pub fn curves(&self) -> impl Iterator<Item = &Curve> {
        self.panels.iter().flat_map(|panel| &panel.curves)
    }

    /// The title, or else the axes in words.
    pub fn description(&self) -> String {
        self.title.clone().unwrap_or_else(|| {
            if let Some(Shading { axis, .. }) = &self.shading {
                let [x, y] = [&self.x, &self.ys[0]].map(|axis| mid_sentence(&axis.name));
                return format!("{} by {x} and {y}", axis.name);
            }
            let mut text = self.ys[0].name.clone();
            for (index, y) in self.ys.iter().enumerate().skip(1) {
                text += if index + 1 == self.ys.len() { " and " } else { ", " };
                text += &mid_sentence(&y.name);
            }
            format!("{text} against {}", mid_sentence(&self.x.name))
        })
    }
}

/// An axis's name inside a phrase: `sensing time`, but `SNR`.
pub fn mid_sentence(name: &str) -> String {
    let is_acronym = name.chars().nth(1).is_some_and(char::is_uppercase);
    if is_acronym { name.to_owned() } else { name.to_lowercase() }
}

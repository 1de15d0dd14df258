//! `[[plot]]`. Its columns and conditions are checked now, not after a night's work.

use std::collections::HashSet;

use sensweep_model::{Parameter, Quantity};

use super::key::LabelColumn;
use super::sections::{keys_in, prose};
use crate::condition::Condition;
use crate::error::{Mistake, Problem, Reporter, excerpt};
use crate::expand::lattice::Lattice;
use crate::limits;
use crate::names::{built_in_columns, locate_column};
use crate::number::measure::{self, Width};
use crate::spelling::choose;
use crate::text::{Entry, Form, Item};
use crate::value::Field;

/// A figure that a sweep asks for. Columns have their names in the result table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plot {
    /// The column on the horizontal axis.
    pub x: String,
    /// The columns on the vertical axis, a panel for each; at least one.
    pub y: Vec<String>,
    /// The columns whose values get a line each.
    pub series: Vec<String>,
    /// The columns whose values get a panel each.
    pub facet: Vec<String>,
    /// What a row must meet to be drawn: the entry's `where`.
    pub conditions: Vec<Condition>,
    /// The columns to maximize, where only the best rows are drawn.
    pub maximize: Vec<String>,
    /// The columns to minimize, where only the best rows are drawn.
    pub minimize: Vec<String>,
    /// The axes over which each objective counts with its worst value.
    pub worst_over: Vec<String>,
    /// The columns that get a logarithmic axis.
    pub log: Vec<String>,
    /// Whether the horizontal axis is logarithmic.
    pub log_x: bool,
    /// Whether the vertical axes are logarithmic.
    pub log_y: bool,
    /// The heading, on one line.
    pub title: Option<String>,
    /// A name for the figure's file, unique in the sweep: ASCII letters, digits, `-` and `_`.
    pub name: Option<String>,
    /// The column that colours a heat map, whose axes are `x` and the one `y`.
    pub color: Option<String>,
    /// The width of the whole figure.
    pub width: Option<Width>,
    /// The ends of the horizontal axis, as [`axis_limits`](crate::axis_limits) reads them.
    pub xlim: Option<String>,
    /// Those of each vertical axis, or of all.
    pub ylim: Vec<String>,
    /// A name for the horizontal axis.
    pub xlabel: Option<String>,
    /// One for each vertical axis.
    pub ylabel: Vec<String>,
    /// Whether simulated values are drawn.
    pub monte_carlo: bool,
}

const KEYS: [&str; 20] = [
    "x",
    "y",
    "series",
    "facet",
    "where",
    "maximize",
    "minimize",
    "log",
    "log_x",
    "log_y",
    "title",
    "name",
    "color",
    "width",
    "xlim",
    "ylim",
    "xlabel",
    "ylabel",
    "monte_carlo",
    "worst_over",
];

pub(super) fn read(
    tables: &[(&Item, &[Entry])],
    lattice: &Lattice,
    fields: &[Field],
    report: &mut Reporter,
) -> Vec<Plot> {
    if tables.is_empty() {
        return Vec::new();
    }
    if let Some((extra, _)) = tables.get(limits::PLOTS) {
        let cause = format!("a sweep may have at most {} plots", limits::PLOTS);
        report.add(extra.span, cause, "remove some; `facet` draws many panels from one");
    }
    let labels = LabelColumn::all(lattice).map(|column| {
        (column.name(), if column.holds_numbers() { Quantity::Number } else { Quantity::Name })
    });
    let built_in = built_in_columns().map(|column| column as (&str, _));
    let own = built_in.chain(fields.iter().map(|field| (field.name(), field.which.quantity())));
    let own = own.filter(|(name, _)| lattice.vocabulary.displacing(name).is_none());
    let columns = labels.chain(own).collect();
    let mut reader = Reader { lattice, columns, names: HashSet::new(), report };
    let tables = tables.iter().take(limits::PLOTS);
    tables.filter_map(|(table, entries)| reader.plot(table, entries)).collect()
}

struct Reader<'a, 'r> {
    lattice: &'a Lattice,
    columns: Vec<(&'a str, Quantity)>,
    names: HashSet<String>,
    report: &'a mut Reporter<'r>,
}

impl Reader<'_, '_> {
    fn plot(&mut self, table: &Item, entries: &[Entry]) -> Option<Plot> {
        #[rustfmt::skip]
        let [
            x, y, series, facet, conditions, maximize, minimize, log, log_x, log_y, title, name,
            color, width, xlim, ylim, xlabel, ylabel, monte_carlo, worst_over,
        ] = keys_in("[[plot]]", entries, KEYS, self.report);
        let is_missing =
            |axis: Option<&Entry>| axis.is_none_or(|axis| axis.item.items().is_empty());
        if (is_missing(x) || is_missing(y)) && !self.report.doubts("plot") {
            let fix = "name a column for each, such as x = \"stages\" and y = \"throughput\"";
            self.report.add(table.span, "a plot needs `x` and `y`", fix);
        }
        if let Some(entry) = worst_over.filter(|_| maximize.or(minimize).is_none()) {
            let fix = "add `maximize` or `minimize`, to say what is worst";
            self.report.add(entry.span, "`worst_over` needs an objective", fix);
        }
        let singles = [x, color, width, xlabel, y.filter(|_| color.is_some())];
        for entry in singles.into_iter().flatten().filter(|entry| entry.item.items().len() > 1) {
            let cause = format!("`{}` takes one value here", entry.key);
            self.report.add(entry.span, cause, "write a [[plot]] for each");
        }
        let x = self.each(x, Self::column);
        let y = self.each(y, if color.is_some() { Self::column } else { Self::number_column });
        let mut switch = |entry: Option<&Entry>| self.report.take(flag(entry?));
        let (log_x, log_y) = (switch(log_x) == Some(true), switch(log_y) == Some(true));
        let monte_carlo = switch(monte_carlo) != Some(false);
        Some(Plot {
            series: self.each(series, Self::column),
            facet: self.each(facet, Self::column),
            conditions: self.each(conditions, Self::condition),
            maximize: self.each(maximize, Self::number_column),
            minimize: self.each(minimize, Self::number_column),
            worst_over: self.each(worst_over, Self::column),
            log: self.each(log, Self::number_column),
            log_x,
            log_y,
            title: title.and_then(|entry| prose(entry, self.report)),
            name: name.and_then(|entry| self.name(entry)),
            color: self.each(color, Self::number_column).pop(),
            width: self.each(width, |_, text| Width::read(text)).pop(),
            xlim: self.limits(xlim, &x).pop(),
            ylim: self.limits(ylim, &y),
            xlabel: self.each(xlabel, |_, text| Ok(text.to_owned())).pop(),
            ylabel: self.each(ylabel, |_, text| Ok(text.to_owned())),
            monte_carlo,
            x: x.into_iter().next()?,
            y,
        })
    }

    /// Reads a pair of limits for all these columns, or a list with a pair for each.
    fn limits(&mut self, entry: Option<&Entry>, columns: &[String]) -> Vec<String> {
        let Some(entry) = entry else { return Vec::new() };
        let is_list = |item: &Item| matches!(item.shape, Form::List(_));
        let pairs = match entry.item.items().iter().any(is_list) {
            true => entry.item.items(),
            false => std::slice::from_ref(&entry.item),
        };
        if pairs.len() > 1 && pairs.len() != columns.len() && !columns.is_empty() {
            let cause = format!("`{}` has {} pairs of limits", entry.key, pairs.len());
            self.report.add(entry.span, cause, "give one pair, or one for each column");
        }
        let text = |pair: &Item| {
            let ends = pair.items().iter().map(|end| end.scalar(&entry.key));
            Some(self.report.take(ends.collect::<Result<Vec<_>, _>>())?.join(","))
        };
        let texts: Vec<_> = pairs.iter().filter_map(text).collect();
        for (column, text) in columns.iter().zip(texts.iter().cycle()) {
            let ends = self.locate(column).and_then(|it| measure::limits(text, it.0, it.1));
            self.report.take(ends.map_err(|mistake| mistake.at(entry.item.span)));
        }
        texts
    }

    /// Reads one text, or each of a list.
    fn each<T>(
        &mut self,
        entry: Option<&Entry>,
        read: fn(&Self, &str) -> Result<T, Mistake>,
    ) -> Vec<T> {
        let Some(entry) = entry else { return Vec::new() };
        if entry.item.items().len() > limits::PLOTS {
            let cause = format!("`{}` may list at most {} items", entry.key, limits::PLOTS);
            self.report.add(entry.span, cause, "remove some");
            return Vec::new();
        }
        let mut values = Vec::new();
        for item in entry.item.items() {
            let Some(text) = self.report.take(item.scalar(&entry.key)) else { continue };
            let first_word = text.split([' ', '<', '>', '=', '!']).next().unwrap_or(text);
            let last_word = text.rsplit([' ', '=']).next().unwrap_or(text);
            let is_unread_name = first_word != last_word && self.report.doubts(last_word);
            let mode = first_word.split_once('.').map(|(mode, _)| mode);
            let is_unread_mode = mode.is_some_and(|mode| self.report.doubts(mode));
            match read(self, text) {
                Ok(value) => values.push(value),
                Err(_) if self.report.doubts(first_word) && self.is_unread_group(first_word) => {}
                Err(_) if is_unread_name || is_unread_mode => {}
                Err(mistake) => self.report.push(mistake.at(item.span)),
            }
        }
        values
    }

    /// Whether a name that could not be read may be a case group's.
    fn is_unread_group(&self, name: &str) -> bool {
        self.locate(name).is_err() || self.lattice.groups().any(|group| group.name == name)
    }

    fn locate(&self, name: &str) -> Result<(&str, Quantity), Mistake> {
        let names: Vec<_> = self.columns.iter().map(|&(name, _)| name).collect();
        Ok(self.columns[locate_column(name, &names)?])
    }

    fn column(&self, name: &str) -> Result<String, Mistake> {
        Ok(self.locate(name)?.0.to_owned())
    }

    fn number_column(&self, name: &str) -> Result<String, Mistake> {
        match self.locate(name)? {
            (column, Quantity::Name) => Err(Mistake::new(
                format!("`{column}` holds text, and numbers are needed here"),
                "use it as `series` or `facet`",
            )),
            (column, _) => Ok(column.to_owned()),
        }
    }

    fn condition(&self, text: &str) -> Result<Condition, Mistake> {
        let condition = Condition::read(text, &self.columns)?;
        let (name, vocabulary) = (condition.column(), &self.lattice.vocabulary);
        let labels = LabelColumn::all(self.lattice).find(|column| column.name() == name);
        let words: Vec<_> = match (labels, Parameter::from_name(name)) {
            _ if condition.text().is_none() => return Ok(condition),
            (Some(column), _) => column.labels(),
            (None, Some(parameter)) => vocabulary.choices(parameter).map(str::to_owned).collect(),
            (None, None) => return Ok(condition),
        };
        condition.with_label(&words.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn name(&mut self, entry: &Entry) -> Option<String> {
        const LONGEST: usize = 64;
        let name = self.report.take(entry.item.scalar("name"))?;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
        if !(1..=LONGEST).contains(&name.len()) || !name.chars().all(is_plain) {
            let cause = format!("`{}` cannot be part of a file's name", excerpt(name));
            let fix =
                format!("use up to {LONGEST} letters, digits, - and _; `title` takes any text");
            self.report.add(entry.item.span, cause, fix);
        } else if !self.names.insert(name.to_lowercase()) {
            let cause = format!("two plots are named `{name}`");
            self.report.add(entry.item.span, cause, "rename one: each name makes a file");
        }
        Some(name.to_owned())
    }
}

fn flag(entry: &Entry) -> Result<bool, Problem> {
    let answer = choose("value", entry.item.scalar(&entry.key)?, ["false", "true"].into_iter());
    answer.map(|index| index == 1).map_err(|mistake| mistake.at(entry.item.span))
}

//! One column of a recording: its states, were it a channel, and its steps, were it a time.

use std::cmp::Ordering;
use std::ops::Range;

use sensweep_model::Quantity;

use super::cell::{self, Moment, Reading};
use crate::condition::Comparison;
use crate::error::{Mistake, excerpt};
use crate::number::decimal::round_to_digits;
use crate::number::unit::with_unit;

/// Which levels are busy.
#[derive(Clone, Copy)]
pub(crate) struct Busy {
    level: f64,
    /// Whether one below that level is, one at it, and one above it.
    when: [bool; 3],
}

impl Busy {
    /// `None` if the text is no level.
    pub fn new(comparison: Comparison, level: &str) -> Option<Self> {
        let Reading::Number(level) = cell::read(level) else { return None };
        let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        Some(Self { level, when: orders.map(|order| comparison.holds(order)) })
    }

    #[inline(always)]
    fn holds(&self, level: f64) -> bool {
        self.when[usize::from(level >= self.level) + usize::from(level > self.level)]
    }
}

pub(super) struct Track {
    name: String,
    number: usize,
    pub is_index: bool,
    busy: Busy,
    /// Whether its cells must be 0 and 1.
    is_binary: bool,
    /// The full words of its states, if it may be a channel; the next word; and its latest state.
    states: Option<Vec<u64>>,
    word: u64,
    state: bool,
    rows: usize,
    /// The rows before its first known cell, and that cell's state.
    first_known: Option<(usize, bool)>,
    /// The number of missing cells, and the row of the first.
    missing: (usize, usize),
    is_empty: bool,
    /// The first cell that no channel can have, with its row and whether it is a number.
    fault: Option<(usize, String, bool)>,
    /// The first cell whose comma may part thousands, and whether another's surely marks decimals.
    comma: (Option<(usize, String)>, bool),
    /// While its numbers never fall, or if it has clock times.
    steps: Option<Box<Steps>>,
    latest_moment: Option<Moment>,
}

/// The differences between a column's neighbouring values.
#[derive(Default)]
struct Steps {
    latest: Option<f64>,
    rises: usize,
    /// Of the first [`Self::SAMPLE`], how many are 0, and the others.
    zeros: usize,
    sample: Vec<f64>,
    /// The least and the greatest, each with its row.
    extremes: Option<[(f64, usize); 2]>,
}

impl Steps {
    const SAMPLE: usize = 1 << 16;

    fn add(&mut self, row: usize, step: f64) {
        self.rises += usize::from(step > 0.0);
        if self.zeros + self.sample.len() < Self::SAMPLE {
            if step == 0.0 { self.zeros += 1 } else { self.sample.push(step) }
        }
        let [least, most] = self.extremes.get_or_insert([(step, row); 2]);
        if step < least.0 {
            *least = (step, row);
        } else if step > most.0 {
            *most = (step, row);
        }
    }

    fn median(&self) -> Option<f64> {
        let mut all = [vec![0.0; self.zeros], self.sample.clone()].concat();
        let middle = all.len().checked_sub(1)? / 2;
        Some(*all.select_nth_unstable_by(middle, f64::total_cmp).1)
    }
}

impl Track {
    pub fn new(name: &str, number: usize, busy: Option<Busy>, may_be_channel: bool) -> Self {
        Self {
            name: name.to_owned(),
            number,
            is_index: false,
            busy: busy.unwrap_or(Busy { level: 1.0, when: [false, true, false] }),
            is_binary: busy.is_none(),
            states: may_be_channel.then(Vec::new),
            word: 0,
            state: false,
            rows: 0,
            first_known: None,
            missing: (0, 0),
            is_empty: true,
            fault: None,
            comma: (None, false),
            steps: Some(Box::default()),
            latest_moment: None,
        }
    }

    /// For a column that is a channel whatever its numbers do.
    pub fn is_no_time(&mut self) {
        self.steps = None;
    }

    #[inline(always)]
    pub fn add_number(&mut self, row: usize, level: f64) {
        self.state = self.busy.holds(level);
        let is_wrong = self.is_binary & (level != 0.0) & (level != 1.0) & self.fault.is_none();
        if is_wrong | self.steps.is_some() | self.first_known.is_none() {
            self.inspect(row, level, is_wrong);
        }
        self.repeat_state();
    }

    /// What few numbers need, once a column has been seen to fall.
    fn inspect(&mut self, row: usize, level: f64, is_wrong: bool) {
        self.first_known.get_or_insert((self.rows, self.state));
        if is_wrong {
            self.fault = Some((row, format!("`{level}`"), true));
        }
        if self.latest_moment.is_none()
            && let Some(steps) = &mut self.steps
        {
            match steps.latest.replace(level) {
                Some(latest) if level < latest => self.steps = None,
                Some(latest) => steps.add(row, if level == latest { 0.0 } else { level - latest }),
                None => {}
            }
        }
    }

    #[inline(always)]
    fn repeat_state(&mut self) {
        self.word |= u64::from(self.state) << (self.rows % 64);
        self.rows += 1;
        if self.rows.is_multiple_of(64) {
            let word = std::mem::take(&mut self.word);
            self.states.iter_mut().for_each(|states| states.push(word));
        }
    }

    pub fn add_text(&mut self, row: usize, text: &str) {
        let reading = cell::read(text);
        self.is_empty &= reading == Reading::Empty;
        match reading {
            Reading::Number(level) => {
                self.note_comma(row, text);
                return self.add_number(row, level);
            }
            Reading::Empty | Reading::Missing => {
                self.missing =
                    (self.missing.0 + 1, if self.missing.0 == 0 { row } else { self.missing.1 });
            }
            // One clock time among levels is a fault, and makes no time of them.
            Reading::Time(moment) if self.first_known.is_none() => {
                let step = self.latest_moment.replace(moment).and_then(|it| moment.since(it));
                self.steps.iter_mut().zip(step).for_each(|(steps, step)| steps.add(row, step));
                self.refuse(row, "a time");
            }
            _ if self.fault.is_some() => {}
            _ => self.refuse(row, &format!("`{}`", excerpt(text.trim()))),
        }
        self.repeat_state();
    }

    /// A level in decibels is never so low that its comma parts thousands.
    fn note_comma(&mut self, row: usize, text: &str) {
        let Some((whole, rest)) = text.trim().split_once(',') else { return };
        if rest.len() != 3 || whole.len() > 3 || !whole.starts_with(|c| ('1'..='9').contains(&c)) {
            self.comma.1 = true;
        } else if self.comma.0.is_none() {
            self.comma.0 = Some((row, excerpt(text.trim())));
        }
    }

    pub fn refuse(&mut self, row: usize, what: &str) {
        self.fault.get_or_insert_with(|| (row, what.to_owned(), false));
    }

    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    pub fn has_fallen(&self) -> bool {
        self.steps.is_none() && !self.is_index
    }

    fn is_time(&self) -> bool {
        /// Fewer rows of levels may well rise by chance.
        const LEAST_ROWS: usize = 10;
        let rises = self.steps.as_ref().map_or(0, |steps| steps.rises);
        self.latest_moment.is_some() || (self.rows >= LEAST_ROWS && rises >= 2)
    }

    /// Whether it is a channel by default: no time, no row numbers, and no empty edge of a sheet.
    pub fn is_channel(&self) -> bool {
        let is_nameless = self.name.is_empty() || self.name.starts_with("Unnamed: ");
        let is_edge = is_nameless && self.is_empty && self.first_known.is_none();
        !(self.is_time() || self.is_index || is_edge)
    }

    /// Its name, or else its number.
    pub fn label(&self) -> String {
        if self.name.is_empty() { format!("column {}", self.number) } else { excerpt(&self.name) }
    }

    fn place(&self, file: &str, row: usize) -> String {
        match &*self.name {
            "" => format!("{file}, row {row}, column {}", self.number),
            name => format!("{file}, row {row}, column `{}`", excerpt(name)),
        }
    }

    /// Fails unless it can be a channel.
    pub fn check(&self, file: &str) -> Result<(), Mistake> {
        let (cause, fix) = match &self.fault {
            Some((row, what, true)) => (
                format!("{}: {what} is neither 0 nor 1", self.place(file, *row)),
                "say which levels are busy, as in busy = \"> -85\"; list the channels in `columns`; \
                 or give header = true if this row has their names",
            ),
            Some((row, what, false)) => (
                format!("{}: {what} is no level", self.place(file, *row)),
                "write a number, true or false, or nothing; remove a note or a second header; or \
                 list the channels in `columns`",
            ),
            None if self.first_known.is_none() => (
                format!("{}: the channel has no known cell", self.place(file, self.missing.1)),
                "list the other channels in `columns`",
            ),
            None => return Ok(()),
        };
        Err(Mistake::new(cause, fix))
    }

    /// The states of some rows, as a capture keeps them.
    pub fn states(&self, rows: Range<usize>) -> Vec<u64> {
        let full = self.states.as_deref().unwrap_or_default();
        let (unknown, first) = self.first_known.unwrap_or_default();
        let word = |at: usize| {
            let before = (1_u128 << unknown.saturating_sub(64 * at).min(64)) - 1;
            u128::from(full.get(at).copied().unwrap_or(self.word)) | (before * u128::from(first))
        };
        let from = |row: usize| ((word(row / 64) | word(row / 64 + 1) << 64) >> (row % 64)) as u64;
        rows.step_by(64).map(from).collect()
    }

    /// A warning if it is a time whose steps differ, or are not the capture's.
    pub fn uneven_times(&self, file: &str, step: f64) -> Option<String> {
        let steps = self.steps.as_ref().filter(|_| self.is_time())?;
        let (median, [least, most]) = (steps.median()?, steps.extremes?);
        let quantity = if self.latest_moment.is_some() { Quantity::Time } else { Quantity::Number };
        let usual = with_unit(round_to_digits(median, 6), quantity);
        if let Some((odd, row)) = [most, least]
            .into_iter()
            .find(|it| (it.0 - median).abs() >= 0.5 * median && it.0 != median)
        {
            let odd = with_unit(round_to_digits(odd, 6), quantity);
            return Some(format!(
                "{}: the time steps by {odd}, and usually by {usual}; the rows are taken to be evenly \
                 spaced, so fill any gap or keep clear of it with `from` and `to`",
                self.place(file, row)
            ));
        }
        let apart =
            median * self.latest_moment.map_or_else(|| self.unit_in_name(), |_| Some(1.0))?;
        (apart > 0.0 && (apart / step - 1.0).abs() > 0.05).then(|| {
            let [usual, wanted] = [apart, step].map(|it| with_unit(round_to_digits(it, 6), Quantity::Time));
            format!("the times of {file} are {usual} apart, but its rows are played {wanted} apart; check `step`")
        })
    }

    /// The seconds that a name such as `time_ms` or `t (s)` counts in.
    fn unit_in_name(&self) -> Option<f64> {
        let (_, unit) =
            self.name.trim_end_matches([')', ']']).rsplit_once(['_', '(', '[', '/', ' '])?;
        cell::TIME_UNITS.into_iter().find(|&(known, _)| known == unit).map(|(_, seconds)| seconds)
    }

    pub fn doubtful_comma(&self, file: &str) -> Option<String> {
        let (row, text) = self.comma.0.as_ref().filter(|_| !self.comma.1)?;
        let place = self.place(file, *row);
        Some(format!(
            "{place}: the comma of `{text}` is read as decimal; remove it if it parts thousands"
        ))
    }
}

/// A warning that counts the missing cells of some channels, if they have any.
pub(super) fn missing_cells<'a>(
    file: &str,
    tracks: impl Iterator<Item = &'a Track> + Clone,
) -> Option<String> {
    let count: usize = tracks.clone().map(|track| track.missing.0).sum();
    let first = tracks.filter(|track| track.missing.0 > 0).min_by_key(|track| track.missing.1)?;
    let (place, cells) =
        (first.place(file, first.missing.1), if count == 1 { "cell" } else { "cells" });
    Some(format!("{place}: the first of {count} missing {cells}; each keeps the state before it"))
}

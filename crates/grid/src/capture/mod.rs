//! From a recording to a [`Capture`]. The file is read once, as a stream, and only a bit is kept of
//! each cell.
//!
//! [`text`] reads a table of text and [`spectrum`] the files of `rtl_power` and its like. Both, and
//! data frames too, fill a [`Track`] for each column. This file then picks the channels among them.

mod cell;
pub(crate) mod layout;
pub(crate) mod spectrum;
pub(crate) mod text;
mod track;

use sensweep_model::{Capture, Parameter, Quantity};

pub(crate) use self::track::Busy;
use self::track::Track;
use crate::cells::{Cell, CellTable};
use crate::error::{Mistake, excerpt, listing};
use crate::limits;
use crate::number::unit::with_unit;
use crate::spelling::{find_name, nearest, unknown};

/// The keys of a `capture`, but for its file.
#[derive(Default)]
pub(crate) struct Request {
    pub step: Option<f64>,
    pub busy: Option<Busy>,
    pub columns: Option<Vec<Choice>>,
    pub header: Option<bool>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    pub channels: Option<spectrum::Channels>,
}

/// One of `columns`.
pub(crate) enum Choice {
    /// From 1.
    Number(usize),
    Name(String),
}

/// A recording that is being read.
pub(crate) struct Recording<'a> {
    /// What messages call it.
    name: &'a str,
    request: &'a Request,
    tracks: Vec<Track>,
    /// The tracks that `columns` lists.
    chosen: Option<Vec<usize>>,
    rows: usize,
    most_rows: usize,
    /// The time between rows, where the file tells it.
    own_step: Option<f64>,
    /// What may have been misread.
    pub warnings: Vec<String>,
}

fn most_channels() -> usize {
    Parameter::Channels.range().map_or(0, |(_, most)| most as usize)
}

impl<'a> Recording<'a> {
    pub fn new(name: &'a str, request: &'a Request) -> Self {
        let (tracks, warnings) = Default::default();
        Self {
            name,
            request,
            tracks,
            chosen: None,
            rows: 0,
            most_rows: 0,
            own_step: None,
            warnings,
        }
    }

    /// Starts a track for each column. A name may be empty.
    fn start(&mut self, names: &[String]) -> Result<(), Mistake> {
        /// The columns that may yet turn out to be times or row numbers.
        const SPARE: usize = 16;
        let choices = self.request.columns.as_ref();
        let chosen = choices.map(|all| all.iter().map(|it| self.find(it, names)).collect());
        self.chosen = chosen.transpose()?;
        let kept = self.chosen.as_ref().map_or(names.len(), Vec::len);
        if kept > most_channels() + SPARE {
            return Err(self.too_many_channels(kept));
        }
        self.most_rows = Capture::MAX_ROWS.min(limits::CAPTURE_CELLS / kept.max(1));
        let track = |(at, name): (usize, &String)| {
            let is_kept = self.chosen.as_ref().is_none_or(|chosen| chosen.contains(&at));
            Track::new(name, at + 1, self.request.busy, is_kept)
        };
        self.tracks = names.iter().enumerate().map(track).collect();
        Ok(())
    }

    fn find(&self, choice: &Choice, names: &[String]) -> Result<usize, Mistake> {
        let (file, all) = (self.name, || names.iter().map(String::as_str));
        match *choice {
            Choice::Number(number) if number <= names.len() => Ok(number - 1),
            Choice::Number(number) => Err(Mistake::new(
                format!("{file} has {} columns, and so no column {number}", names.len()),
                "count the columns from 1, and put a name in quotes",
            )),
            Choice::Name(ref name) if all().filter(|other| other == name).count() > 1 => {
                let cause = format!("{file} has more than one column `{}`", excerpt(name));
                Err(Mistake::new(cause, "give its number instead"))
            }
            Choice::Name(ref name) => find_name(name, all()).ok_or_else(|| {
                let fix = match all().all(str::is_empty) {
                    true => {
                        "write numbers without quotes, or header = true if the first row has names"
                            .to_owned()
                    }
                    false => unknown("column", name, nearest(name, all()), &listing(all())).fix,
                };
                Mistake::new(format!("{file} has no column `{}`", excerpt(name)), fix)
            }),
        }
    }

    fn too_many_channels(&self, count: usize) -> Mistake {
        Mistake::new(
            format!("{} has {count} channels, and may have {}", self.name, most_channels()),
            "list some in `columns`, and check that each row is a step of time",
        )
    }

    /// Counts rows that the tracks are about to take.
    #[inline(always)]
    fn add_rows(&mut self, count: usize) -> Result<(), Mistake> {
        self.rows += count;
        if self.rows <= self.most_rows { Ok(()) } else { Err(too_large(self.name)) }
    }

    /// Whether a column that is surely a channel has a cell that none can have.
    fn has_failed(&self) -> bool {
        let is_channel = |&(at, track): &(usize, &Track)| match &self.chosen {
            Some(chosen) => chosen.contains(&at),
            None => track.has_fallen(),
        };
        self.tracks.iter().enumerate().filter(is_channel).any(|(_, track)| track.has_fault())
    }

    /// Takes the next rows of a data frame or a Parquet file.
    pub fn add_frame(&mut self, part: &CellTable) -> Result<(), Mistake> {
        if self.tracks.is_empty() {
            self.start(&Vec::from_iter(part.columns.iter().map(|it| it.name().to_owned())))?;
        }
        let first = self.rows + 1;
        self.add_rows(part.rows)?;
        for (track, column) in self.tracks.iter_mut().zip(&part.columns) {
            track.is_index = column.is_index();
            if let Some(kind) = column.unread_type() {
                track.refuse(first, &format!("a value of the type {kind}"));
                // If all columns are such, there are no rows to come.
                if part.rows == 0 {
                    track.check(self.name)?;
                }
            }
            for (row, cell) in (first..).zip(column.cells()) {
                match cell {
                    Cell::Real(level) => track.add_number(row, level),
                    Cell::Whole(level) => track.add_number(row, level as f64),
                    Cell::Flag(flag) => track.add_number(row, f64::from(flag)),
                    Cell::Text(text) => track.add_text(row, text),
                    _ => track.add_text(row, "null"),
                }
            }
        }
        Ok(())
    }

    /// The capture, and the warnings.
    pub fn finish(mut self) -> Result<(Capture, Vec<String>), Mistake> {
        let (file, request) = (self.name, self.request);
        if self.rows == 0 {
            return Err(Mistake::new(format!("{file} has no rows"), "give it a row for each step"));
        }
        let step = request.step.or(self.own_step).ok_or_else(|| {
            let cause = format!("nothing says how far apart the rows of {file} are");
            Mistake::new(cause, "add that time to the capture, as in step = \"1ms\"")
        })?;
        let rows = self.kept_rows(step)?;
        let by_default = || (0..self.tracks.len()).filter(|&at| self.tracks[at].is_channel());
        let chosen = self.chosen.take().unwrap_or_else(|| by_default().collect());
        if chosen.is_empty() {
            let cause = format!("{file} has only times and row numbers, which never fall");
            return Err(Mistake::new(cause, "list the channels in `columns`"));
        } else if chosen.len() > most_channels() {
            return Err(self.too_many_channels(chosen.len()));
        }
        let is_idle = |at: &usize| !chosen.contains(at);
        for track in (0..self.tracks.len()).filter(is_idle).map(|at| &self.tracks[at]) {
            self.warnings.extend(track.uneven_times(file, step));
        }
        let tracks = || chosen.iter().map(|&at| &self.tracks[at]);
        tracks().try_for_each(|track| track.check(file))?;
        self.warnings.extend(track::missing_cells(file, tracks()));
        self.warnings.extend(tracks().find_map(|track| track.doubtful_comma(file)));
        let channels = tracks().map(|track| (track.label(), track.states(rows.clone())));
        let capture = Capture::new(step, rows.len(), channels.collect());
        Ok((capture.map_err(|error| Mistake::of_model(&error))?, self.warnings))
    }

    /// The rows that start at or after `from` and before `to`. In whole nanoseconds, no rounding
    /// moves a boundary.
    fn kept_rows(&mut self, step: f64) -> Result<std::ops::Range<usize>, Mistake> {
        let nanoseconds = |seconds: f64| (seconds * 1e9).round() as u128;
        let row = |time| nanoseconds(time).div_ceil(nanoseconds(step).max(1));
        let (all, length) = (self.rows as u128, self.rows as f64 * step);
        let [from, to] = [self.request.from.map_or(0, row), self.request.to.map_or(all, row)];
        let length = with_unit((length * 1e9).round() / 1e9, Quantity::Time);
        if from >= to.min(all) {
            let cause = format!("no row of {} lies between `from` and `to`", self.name);
            return Err(Mistake::new(
                cause,
                format!("count both from its start; it lasts {length}"),
            ));
        } else if to > all {
            self.warnings.push(format!("{} ends before `to`, after {length}", self.name));
        }
        let meant = self.request.from.unwrap_or(0.0) / step;
        if (meant - meant.round()).abs() <= 1e-9 * meant && meant.round() as u128 != from {
            self.warnings.push(format!(
                "`step` is rounded to whole nanoseconds, so `from` keeps {} from row {} on, and not from \
                 row {}; write `from` as a multiple of the rounded step",
                self.name,
                from + 1,
                meant.round() + 1.0
            ));
        }
        Ok(from as usize..to.min(all) as usize)
    }
}

pub(crate) fn too_large(name: &str) -> Mistake {
    let (rows, cells, size) =
        (Capture::MAX_ROWS, limits::CAPTURE_CELLS, limits::CAPTURE_BYTES >> 30);
    Mistake::new(
        format!(
            "{name} is past the limit for a capture: {rows} rows, {cells} cells, or {size} GiB of text"
        ),
        "cut the file into several, each for a band of its own",
    )
}

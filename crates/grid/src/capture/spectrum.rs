//! The CSV of `rtl_power`, `rx_power`, `soapy_power` and `hackrf_sweep`, to a track for each channel.
//!
//! A line is one tuning: `date, time, low Hz, high Hz, step Hz, samples, dB, dB, …`, and its bin `k` is
//! centred on `low + (k + ½)·step`. Each pass over the frequencies is a row. A channel's level is the
//! mean power of the known bins whose centres lie in it.
//!
//! - The bins are counted from `low`, `high` and `step`, since `rtl_power` writes its last one twice.
//! - A pass begins where the first line's frequency comes again. The time may change within a pass,
//!   and `hackrf_sweep` does not tune in rising order.

use sensweep_model::Quantity;

use super::Recording;
use super::cell::{self, Moment, Reading, plain_number};
use super::layout::is_comment;
use crate::cells::record::Record;
use crate::characters::{is_fence, trim};
use crate::error::{Mistake, excerpt};
use crate::number::decimal::round_to_digits;
use crate::number::unit::with_unit;
use crate::text::decode::Lines;

/// Neighbouring channels of one width, in hertz. Each includes its lower edge.
#[derive(Clone, Copy)]
pub(crate) struct Channels {
    pub from: f64,
    pub width: f64,
    pub count: usize,
}

const FORM: &str = "date, time, low Hz, high Hz, step Hz, samples, and a level for each bin";

/// What a line says before its levels.
struct Tuning {
    moment: Moment,
    low: f64,
    step: f64,
    bins: usize,
}

impl Tuning {
    fn of(cells: &[impl AsRef<str>]) -> Option<Self> {
        use Reading::{Number, Time};
        let readings = cells.first_chunk::<6>()?.each_ref().map(|cell| cell::read(cell.as_ref()));
        let [Time(date), Time(time), Number(low), Number(high), Number(step), Number(_)] = readings
        else {
            return None;
        };
        let (moment, bins) = (Moment { day: date.day, ..time }, ((high - low) / step).round());
        (low >= 0.0 && step > 0.0 && (1.0..1e9).contains(&bins)).then_some(Self {
            moment,
            low,
            step,
            bins: bins as usize,
        })
    }
}

/// Whether these cells are a line of a spectrum sweep, and not a date, a time and some channels.
pub(super) fn is_line(cells: &[String]) -> bool {
    const LEAST_HERTZ: f64 = 1000.0;
    Tuning::of(cells).is_some_and(|it| it.low + it.step * it.bins as f64 >= LEAST_HERTZ)
}

/// The pass that is being read.
struct Pass {
    line: usize,
    start: Moment,
    lines: usize,
    /// For each channel: its bins, those that are known, and their power.
    channels: Vec<(usize, usize, f64)>,
}

pub(super) fn read(
    recording: &mut Recording,
    mut lines: Lines,
    delimiter: u8,
) -> Result<(), Mistake> {
    let (file, request) = (recording.name, recording.request);
    let Some((channels, _)) = request.channels.zip(request.busy) else {
        return Err(Mistake::new(
            format!("{file} is a spectrum sweep, which needs both `channels` and `busy`"),
            "give both, as in channels = { from = \"470MHz\", width = \"8MHz\", count = 40 }, \
             busy = \"> -20\"",
        ));
    };
    recording.start(&Vec::from_iter((0..channels.count).map(|at| channels.name(at))))?;
    recording.tracks.iter_mut().for_each(|track| track.is_no_time());

    let (mut first_low, mut pass, mut starts) = (None, None::<Pass>, Vec::new());
    let (mut full_lines, mut cut, mut span) = (None, None, [f64::INFINITY, 0.0]);
    let mut earlier = None;
    loop {
        let row = lines.number as usize + 1;
        let Some(line) = lines.advance()? else { break };
        if trim(&line.replace(char::from(delimiter), "")).is_empty()
            || is_comment(line)
            || is_fence(line)
        {
            continue;
        }
        // Only the last line may be cut short.
        cut.take().map_or(Ok(()), Err)?;
        let quoted =
            line.contains('"').then(|| Record::of(&[line.to_owned()], delimiter)).flatten();
        let cells: Vec<_> = match &quoted {
            Some(record) => record.cells().collect(),
            None if delimiter == b' ' => line.split_whitespace().collect(),
            None => line.split(char::from(delimiter)).map(trim).collect(),
        };
        let mistake =
            |cause: &str, fix: String| Mistake::new(format!("{file}, row {row}{cause}"), fix);
        let Some(tuning) = Tuning::of(&cells) else {
            let cause = format!(": `{}` is no line of a spectrum sweep", excerpt(line));
            let fix =
                format!("write {FORM}; a table with a column for each channel takes no `channels`");
            cut = Some(mistake(&cause, fix));
            continue;
        };
        if *first_low.get_or_insert(tuning.low) == tuning.low {
            if let Some(done) = pass.take() {
                full_lines.get_or_insert(done.lines);
                done.add_to(recording, &mut starts, (channels, span))?;
            }
            pass = Some(Pass {
                line: row,
                start: tuning.moment,
                lines: 0,
                channels: vec![(0, 0, 0.0); channels.count],
            });
        }
        let (Some(pass), levels) = (&mut pass, &cells[6..]) else { continue };
        span =
            [span[0].min(tuning.low), span[1].max(tuning.low + tuning.step * tuning.bins as f64)];
        for (bin, level) in levels.iter().take(tuning.bins).enumerate() {
            let Some(channel) = channels.at(tuning.low + (bin as f64 + 0.5) * tuning.step) else {
                continue;
            };
            let (bins, known, power) = &mut pass.channels[channel];
            *bins += 1;
            let quick = plain_number(level.as_bytes()).filter(|it| it.1 == level.len());
            match quick.map_or_else(|| cell::read(level), |(level, _)| Reading::Number(level)) {
                Reading::Number(level) => {
                    (*known, *power) = (*known + 1, *power + 10_f64.powf(level / 10.0))
                }
                Reading::Empty | Reading::Missing => {}
                _ => {
                    let cause = format!(", column {}: `{}` is no level", bin + 7, excerpt(level));
                    cut = Some(mistake(&cause, "write a number of decibels, or nan".to_owned()));
                }
            }
        }
        let filled = levels.iter().rposition(|level| !level.is_empty()).map_or(0, |last| last + 1);
        let ends_early = filled <= tuning.bins && stops_within_a_number(&levels[..filled], earlier);
        earlier = earlier.or_else(|| usual_decimals(&levels[..filled]));
        // `step` is rounded, so a count of many bins may be a few too high.
        let is_short = (filled as f64) < tuning.bins as f64 * (1.0 - 0.005 / tuning.step) - 0.5;
        if is_short || (ends_early && lines.is_unended) {
            let cause = format!(": the line has {filled} levels for its {} bins", tuning.bins);
            cut = Some(mistake(&cause, format!("write {FORM}, or remove its pass")));
        }
        pass.lines += usize::from(cut.is_none());
    }
    let Some(last) = pass else { return cut.map_or(Ok(()), Err) };
    // A recording is ended by Ctrl-C, wherever it is.
    match full_lines {
        Some(full) if last.lines < full => {
            let line = last.line;
            recording
                .warnings
                .push(format!("{file}, row {line}: the last pass is cut short, and left out"));
        }
        None if let Some(cut) = cut => return Err(cut),
        _ => last.add_to(recording, &mut starts, (channels, span))?,
    }
    recording.time_passes(&starts);
    Ok(())
}

fn decimals(level: &str) -> usize {
    level.rsplit_once(['.', ',']).map_or(0, |(_, after)| after.len())
}

/// The fewest decimals among the levels that are numbers.
fn usual_decimals(levels: &[&str]) -> Option<usize> {
    levels
        .iter()
        .filter(|it| it.ends_with(|c: char| c.is_ascii_digit()))
        .map(|it| decimals(it))
        .min()
}

/// Whether the last level has fewer decimals than all the others, and than those of an `earlier` line.
fn stops_within_a_number(levels: &[&str], earlier: Option<usize>) -> bool {
    let [others @ .., last] = levels else { return false };
    let is_number = last.ends_with(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let usual = usual_decimals(others).into_iter().chain(earlier).min();
    is_number && usual.is_some_and(|usual| decimals(last) < usual)
}

impl Channels {
    fn at(self, frequency: f64) -> Option<usize> {
        let place = ((frequency - self.from) / self.width).floor();
        (0.0..self.count as f64).contains(&place).then_some(place as usize)
    }

    /// `470-478 MHz`.
    fn name(self, channel: usize) -> String {
        let megahertz =
            |edge: usize| round_to_digits((self.from + edge as f64 * self.width) / 1e6, 12);
        format!("{}-{} MHz", megahertz(channel), megahertz(channel + 1))
    }
}

impl Pass {
    /// `span` has the lowest and the highest frequency so far.
    fn add_to(
        self,
        recording: &mut Recording,
        starts: &mut Vec<(usize, Moment)>,
        (channels, span): (Channels, [f64; 2]),
    ) -> Result<(), Mistake> {
        let is_used =
            |at: &usize| recording.chosen.as_ref().is_none_or(|chosen| chosen.contains(at));
        if starts.is_empty()
            && let Some(empty) =
                (0..channels.count).filter(is_used).find(|&at| self.channels[at].0 == 0)
        {
            let [low, high] = span.map(|it| with_unit(round_to_digits(it, 6), Quantity::Frequency));
            return Err(Mistake::new(
                format!(
                    "no bin of {} lies in the channel {}",
                    recording.name,
                    channels.name(empty)
                ),
                format!("keep `channels` from {low} to {high}, and no narrower than a bin"),
            ));
        }
        starts.push((self.line, self.start));
        recording.add_rows(1)?;
        for (track, (_, known, power)) in recording.tracks.iter_mut().zip(self.channels) {
            match known {
                0 => track.add_text(self.line, "nan"),
                // A level that stands in the file must not cross `busy` by rounding.
                _ => track
                    .add_number(self.line, (1e10 * (power / known as f64).log10()).round() / 1e9),
            }
        }
        Ok(())
    }
}

impl Recording<'_> {
    /// Takes the mean time between passes for the step, and warns of passes that are far from evenly
    /// spaced.
    fn time_passes(&mut self, starts: &[(usize, Moment)]) {
        let step = |pair: &[(usize, Moment)]| Some((pair[1].1.since(pair[0].1)?, pair[1].0));
        let mut steps: Vec<_> = starts.windows(2).filter_map(step).collect();
        let mean = steps.iter().map(|step| step.0).sum::<f64>() / steps.len() as f64;
        self.own_step = Some(mean).filter(|&mean| mean >= 1e-9);
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&(median, _)) = steps.get(steps.len() / 2) else { return };
        let mut ends = steps.last().into_iter().chain(steps.first());
        if let Some(&(odd, line)) =
            ends.find(|it| median > 0.0 && (it.0 - median).abs() >= 0.5 * median)
        {
            let [odd, usual] =
                [odd, median].map(|it| with_unit(round_to_digits(it, 6), Quantity::Time));
            self.warnings.push(format!(
                "{}, row {line}: the pass starts {odd} after the one before, and most after {usual}; \
                 they are taken to be evenly spaced",
                self.name
            ));
        }
    }
}

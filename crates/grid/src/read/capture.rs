//! A band's `capture`: its keys, and the recording that they describe.

use sensweep_model::{Capture, Quantity};

use super::files::{Content, Files};
use crate::capture::spectrum::Channels;
use crate::capture::{self, Busy, Choice, Recording, Request};
use crate::condition::split_comparison;
use crate::error::{Mistake, Problem, Reporter, excerpt, listing};
use crate::limits;
use crate::number::unit::Amount;
use crate::text::decode::Lines;
use crate::text::keys::known_keys;
use crate::text::{Entry, Form, Item};
use crate::value::{some_items, whole_number};

const KEYS: [&str; 8] = ["file", "step", "busy", "columns", "header", "from", "to", "channels"];

pub(super) fn read(
    band: &str,
    entry: &Entry,
    files: &mut Files,
    report: &mut Reporter,
) -> Option<Capture> {
    let example = "write capture = { file = \"office.csv\", step = \"1ms\" }";
    let Form::Table(entries) = &entry.item.shape else {
        report.add(entry.item.span, "`capture` takes a table", example);
        return None;
    };
    let errors = report.errors();
    let only_in_python = |key: &str| {
        let fix = "name a `file`; `data` takes an array or a data frame, in Python";
        (key == "data").then(|| Mistake::new("a sweep file cannot hold a capture's `data`", fix))
    };
    let [file, step, busy, columns, header, from, to, channels] =
        known_keys(entries, KEYS, "key of a capture,", only_in_python, report);
    let mut time = |entry: Option<&Entry>, least| report.take(time(entry?, least));
    let request = Request {
        step: time(step, 1e-9),
        from: time(from, 0.0),
        to: time(to, 0.0),
        busy: busy.and_then(|entry| report.take(self::busy(&entry.item))),
        columns: columns.and_then(|entry| report.take(choices(&entry.item))),
        header: header.and_then(|entry| report.take(flag(entry))),
        channels: channels.and_then(|entry| self::channels(entry, report)),
    };
    if report.errors() > errors || report.doubts(band) {
        return None;
    }
    let span = file.map_or(entry.span, |file| file.item.span);
    let read = match (files.given.capture(band), files.recordings.remove(band), file) {
        (Some(stored), ..) => Ok((stored.clone(), Vec::new())),
        (None, Some(_), Some(_)) => {
            Err(Mistake::new("the capture has both a `file` and `data`", "keep one of the two"))
        }
        (None, Some((name, parts)), None) => of_frame(&name, &request, parts),
        (None, None, Some(file)) => {
            of_file(report.take(file.item.scalar("file"))?, &request, files)
        }
        (None, None, None) => Err(Mistake::new("the capture names no file", example)),
    };
    let (capture, warnings) = report.take(read.map_err(|mistake| mistake.at(span)))?;
    for warning in warnings.into_iter().chain(without_change(&capture)) {
        report.warn(span, &warning);
    }
    files.used.insert_capture(band, capture.clone());
    Some(capture)
}

type Read = Result<(Capture, Vec<String>), Mistake>;

fn of_file(name: &str, request: &Request, files: &mut Files) -> Read {
    let (shown, content) = files.open(name, (limits::CAPTURE_BYTES, &capture::too_large))?;
    match content {
        Content::Text(source) => {
            let mut recording = Recording::new(&shown, request);
            capture::text::read(&mut recording, Lines::new(source, &shown)?)?;
            recording.finish()
        }
        Content::Parquet(path) => of_frame(&shown, request, |take| match &files.parquet_parts {
            Some(read) => read(&path, take),
            None => Err(format!("{shown} is no text file")),
        }),
    }
}

fn of_frame(
    name: &str,
    request: &Request,
    parts: impl FnOnce(super::files::TakePart) -> Result<(), String>,
) -> Read {
    if request.channels.is_some() {
        let cause = format!("`channels` is for the text of a spectrum sweep, which {name} is not");
        return Err(Mistake::new(cause, "pick the channels with `columns`"));
    }
    let (mut recording, mut outcome) = (Recording::new(name, request), Ok(()));
    let read = parts(&mut |part| {
        outcome = recording.add_frame(&part);
        outcome.is_ok()
    });
    outcome?;
    read.map_err(|cause| Mistake::new(cause, "mend the table, or save it as CSV"))?;
    recording.finish()
}

/// A warning of channels that are always busy, or that none ever is.
fn without_change(capture: &Capture) -> Option<String> {
    let with_share = |share: f64| {
        let has =
            move |&(at, _): &(usize, &str)| capture.busy_share(at, 0..capture.rows()) == share;
        capture.names().enumerate().filter(has).map(|(_, name)| name)
    };
    if with_share(0.0).count() == capture.names().len() {
        return Some("no channel is ever busy in the capture; check `busy`".to_owned());
    }
    let names = listing(with_share(1.0));
    (!names.is_empty()).then(|| {
        format!("always busy in the capture: {names}; check `busy`, and the choice of channels")
    })
}

fn time(Entry { key, item, .. }: &Entry, least: f64) -> Result<f64, Problem> {
    let text = item.scalar(key)?;
    let amount = Amount::of_any_size(text, key, Quantity::Time).map_err(|m| m.at(item.span))?;
    let seconds = amount.number.to_f64();
    let (cause, fix) = if amount.in_slots {
        (format!("`{key}` cannot be given in slots (T)"), "write a time, such as \"1ms\"")
    } else if !(least..=1e9).contains(&seconds) {
        let least = if least > 0.0 { "1 ns" } else { "0" };
        (
            format!("`{key}` must be from {least} to 1e9 s, not {}", excerpt(text)),
            "write a time in that range",
        )
    } else {
        return Ok(seconds);
    };
    Err(Mistake::new(cause, fix).at(item.span))
}

fn busy(item: &Item) -> Result<Busy, Problem> {
    let text = item.scalar("busy")?;
    let parts = split_comparison(text).ok().filter(|(before, ..)| before.is_empty());
    parts.and_then(|(_, comparison, level)| Busy::new(comparison, level)).ok_or_else(|| {
        let cause = format!("`busy` takes a comparison and a level, not `{}`", excerpt(text));
        Mistake::new(cause, "write it like \"> -85\", \">= -85 dBm\" or \"== 0\"").at(item.span)
    })
}

fn choices(list: &Item) -> Result<Vec<Choice>, Problem> {
    let choice = |item: &Item| match &item.shape {
        Form::Scalar { text, quoted: true } => Ok(Choice::Name(text.clone())),
        _ => whole_number("columns", item, 1, limits::COLUMNS as u64)
            .map(|n| Choice::Number(n as usize)),
    };
    some_items("columns", list)?.iter().map(choice).collect()
}

fn flag(Entry { key, item, .. }: &Entry) -> Result<bool, Problem> {
    let mistake = || Mistake::new(format!("`{key}` is true or false"), "write one of the two");
    item.scalar(key)?.to_lowercase().parse().map_err(|_| mistake().at(item.span))
}

fn channels(entry: &Entry, report: &mut Reporter) -> Option<Channels> {
    let entries = if let Form::Table(entries) = &entry.item.shape { &entries[..] } else { &[] };
    let keys =
        known_keys(entries, ["from", "width", "count"], "key of `channels`,", |_| None, report);
    let [Some(from), Some(width), Some(count)] = keys else {
        let fix = "write channels = { from = \"470MHz\", width = \"8MHz\", count = 40 } for a \
                   spectrum sweep; a table's channels are its `columns`";
        report.add(entry.span, "`channels` needs `from`, `width` and `count`", fix);
        return None;
    };
    let mut hertz = |Entry { key, item, .. }: &Entry, least: f64| {
        let amount = Amount::parse(report.take(item.scalar(key))?, key, Quantity::Frequency);
        let hertz =
            amount.map(|amount| amount.number.to_f64()).and_then(|hertz| match hertz >= least {
                true => Ok(hertz),
                false => {
                    Err(Mistake::new(format!("`{key}` is too low"), "write a frequency above 0"))
                }
            });
        report.take(hertz.map_err(|mistake| mistake.at(item.span)))
    };
    let (from, width) = (hertz(from, 0.0), hertz(width, f64::MIN_POSITIVE));
    let count = report.take(whole_number("count", &count.item, 1, 256))? as usize;
    Some(Channels { from: from?, width: width?, count })
}

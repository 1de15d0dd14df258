//! `[protocols.NAME]`. The model judges what a protocol means; this finds the line that it faults.

use sensweep_model::{Mode, ModeField, Parameter, Protocol, ProtocolError, Sends, Test};

use super::sections::{check_label, is_section, named_sections};
use crate::error::{Mistake, Problem, Reporter, Span, excerpt};
use crate::names::find_parameter;
use crate::spelling::{choose, find_name};
use crate::text::keys::{doubt_all, known_keys};
use crate::text::{Entry, Form};
use crate::value::{Field, Input, mode_field, read_number};

/// Later parameters give way to a mode of their name, which a sweep could have before they came.
const LAST_RESERVED: Parameter = Parameter::PDetection;
const START: &str = "start";
const MODE_KEYS: [&str; 9] =
    ["test", "sensing_time", "p_miss", "p_false_alarm", "sends", "slots", "clear", "alarm", "next"];

/// The protocols that can be read, each with its place.
pub(super) fn read(sections: &[Entry], report: &mut Reporter) -> Vec<(Protocol, Span)> {
    let mut protocols = Vec::new();
    for (section, entries) in named_sections("protocols", sections, report) {
        match protocol(section, entries, report) {
            Some(protocol) => protocols.push((protocol, section.span)),
            None => doubt_all(section, report),
        }
    }
    protocols
}

fn protocol(section: &Entry, entries: &[Entry], report: &mut Reporter) -> Option<Protocol> {
    let errors = report.errors();
    let is_start = |entry: &&Entry| {
        entry.key.eq_ignore_ascii_case(START) && !matches!(entry.item.shape, Form::Table(_))
    };
    let start = entries.iter().find(is_start);
    let written: Vec<_> =
        entries.iter().filter(|e| Some(e.span) != start.map(|s| s.span)).collect();
    // Reading a mode looks at all the others, so too many are refused unread.
    if written.len() > Protocol::MOST_MODES {
        let unread = written.iter().map(|entry| Mode::new(&entry.key)).collect();
        let refused = Protocol::new(&section.key, "", unread);
        return report.take(refused.map_err(|error| locate(&error, section, &written)));
    }
    let names: Vec<_> = written.iter().map(|entry| &*entry.key).collect();
    let read = |entry: &&Entry| if report.is_full() { None } else { mode(entry, &names, report) };
    let modes = written.iter().filter_map(read).collect();
    // A statement that is no valid TOML has been left out, and may be what seems to be missing.
    if report.errors() > errors || report.doubts(&section.key) {
        return None;
    }
    let Some(start) = start else {
        let cause =
            format!("the protocol `{}` does not say where it starts", excerpt(&section.key));
        let first = excerpt(names.first().unwrap_or(&"listen"));
        report.add(section.span, cause, format!("name one of its modes: start = \"{first}\""));
        return None;
    };
    let first = report.take(pick("mode", start, &names))?;
    let made = Protocol::new(&section.key, names[first], modes);
    report.take(made.map_err(|error| locate(&error, section, &written)))
}

/// Reads one of the modes `names`.
fn mode(entry: &Entry, names: &[&str], report: &mut Reporter) -> Option<Mode> {
    let Form::Table(fields) = &entry.item.shape else {
        let fix = match find_parameter(&entry.key) {
            Some(_) => "put it inside a mode's braces, or under [grid]",
            None => "write `start = \"NAME\"`, and each mode as `NAME = { key = value, ... }`",
        };
        report.add(entry.span, format!("`{}` is not a mode", excerpt(&entry.key)), fix);
        return None;
    };
    report.take(check_name(&entry.key, names).map_err(|mistake| mistake.at(entry.span)));
    let in_full = |field: &Entry| Entry {
        key: mode_field(&field.key).map_or(field.key.clone(), |known| known.name().to_owned()),
        ..field.clone()
    };
    let fields: Vec<_> = fields.iter().map(in_full).collect();
    let [test, time, miss, false_alarm, sends, slots, clear, alarm, next] =
        known_keys(&fields, MODE_KEYS, "key of a mode,", |_| None, report);
    let mut mode = Mode::new(&entry.key);
    let tests: Vec<_> = Test::ALL.iter().map(|test| test.name()).collect();
    mode.test =
        test.and_then(|entry| report.take(pick("test", entry, &tests))).map(|i| Test::ALL[i]);
    let ways: Vec<_> = Sends::ALL.iter().map(|sends| sends.name()).collect();
    if let Some(index) = sends.and_then(|entry| report.take(pick("way to send,", entry, &ways))) {
        mode.sends = Sends::ALL[index];
    }
    for entry in [time, miss, false_alarm, slots].into_iter().flatten() {
        report.take(set_number(&mut mode, entry));
    }
    let targets = [names, &[Protocol::HOP]].concat();
    [mode.clear, mode.alarm, mode.next] = [clear, alarm, next].map(|entry| {
        let found = pick("target", entry?, &targets);
        let is_unread = entry?.item.scalar("").is_ok_and(|name| report.doubts(name));
        let index = if is_unread { found.ok() } else { report.take(found) };
        Some(targets[index?].to_owned())
    });
    Some(mode)
}

fn check_name(name: &str, names: &[&str]) -> Result<(), Mistake> {
    check_label("a mode's name", name)?;
    let is_parameter =
        |p: &Parameter| p.name().eq_ignore_ascii_case(name) || p.symbol() == Some(name);
    let taken_by = if find_name(name, [START, Protocol::HOP].into_iter()).is_some() {
        "a word that every protocol needs"
    } else if Parameter::ALL.iter().take_while(|&&it| it <= LAST_RESERVED).any(is_parameter) {
        "a parameter"
    } else if is_section(name) {
        "a section of the file"
    } else if names.iter().take_while(|&&n| n != name).any(|n| n.eq_ignore_ascii_case(name)) {
        "another mode, in other letter case"
    } else {
        return Ok(());
    };
    let cause = format!("a mode cannot be named `{name}`: that is {taken_by}");
    Err(Mistake::new(cause, format!("choose another name, such as `{name}_mode`")))
}

/// The position of the name that an entry gives.
fn pick(kind: &str, entry: &Entry, names: &[&str]) -> Result<usize, Problem> {
    let name = entry.item.scalar(&entry.key)?;
    choose(kind, name, names.iter().copied()).map_err(|mistake| mistake.at(entry.item.span))
}

fn set_number(mode: &mut Mode, entry: &Entry) -> Result<(), Problem> {
    let Some(which) = mode_field(&entry.key) else { return Ok(()) };
    let input = Input::Field(Field::new(&mode.name, which));
    if !matches!(entry.item.shape, Form::Scalar { .. }) {
        let cause = format!("a mode's `{}` takes a single value", ModeField::name(which));
        let fix = format!("to sweep it, write `{} = [...]` under [grid]", input.name());
        return Err(Mistake::new(cause, fix).at(entry.item.span));
    }
    let value = read_number(&input, &entry.item)?;
    mode.set(which, value).map_err(|error| Mistake::of_model(&error).at(entry.item.span))
}

/// The model's error, at the key, the mode or the protocol that it concerns.
fn locate(error: &ProtocolError, section: &Entry, modes: &[&Entry]) -> Problem {
    let mode = modes.iter().copied().find(|mode| Some(&*mode.key) == error.mode());
    let owner = mode.unwrap_or(section);
    let is_faulted = |entry: &&Entry| {
        let name = mode_field(&entry.key).map_or(&*entry.key, |field| field.name());
        error.key().is_some_and(|key| key.eq_ignore_ascii_case(name))
    };
    let key = match &owner.item.shape {
        Form::Table(entries) => entries.iter().find(is_faulted),
        _ => None,
    };
    Mistake::of_model(error).at(key.unwrap_or(owner).span)
}

//! The sections of a file, and what to say of a key that stands in the wrong one.

use std::borrow::Cow;
use std::collections::HashMap;

use sensweep_model::Parameter;

use crate::error::{Mistake, Reporter, Span, excerpt, is_unprintable, printable};
use crate::limits;
use crate::names::{RESERVED_COLUMNS, built_in_columns, find_parameter, unknown_parameter};
use crate::text::keys::{doubt_all, given_twice, known_keys};
use crate::text::{Entry, Form, Item};
use crate::value::{Vocabulary, mode_field};

#[rustfmt::skip]
pub(super) const SECTIONS: [&str; 10] = [
    "description", "protocols", "bands", "grid", "cases", "jobs", "exclude", "monte_carlo",
    "solver", "plot",
];
pub(super) const TOP_LEVEL: &str = "the file's top level";
pub(super) const JOBS_KEYS: [&str; 3] = ["file", "labels", "columns"];
pub(super) const MONTE_CARLO_KEYS: [&str; 5] =
    ["slots", "seed", "fraction", "precision", "max_slots"];
pub(super) const SOLVER_KEYS: [&str; 2] = ["max_size", "tolerance"];

/// The entries of a table, with those under a mode's name as `MODE.FIELD`: TOML takes the dotted
/// key `check.p_miss` for a table `check`.
pub(super) fn undotted<'a>(entries: &'a [Entry], vocabulary: &Vocabulary) -> Vec<Cow<'a, Entry>> {
    let mut all = Vec::new();
    for entry in entries {
        let is_mode = |inner: &[Entry]| {
            inner.iter().any(|field| mode_field(&field.key).is_some())
                || (vocabulary.mode(&entry.key).is_some() && vocabulary.find(&entry.key).is_none())
        };
        match &entry.item.shape {
            Form::Table(inner)
                if !inner.is_empty() && is_mode(inner) && !is_section(&entry.key) =>
            {
                let key = |field: &Entry| format!("{}.{}", entry.key, field.key);
                all.extend(
                    inner
                        .iter()
                        .map(|field| Cow::Owned(Entry { key: key(field), ..field.clone() })),
                );
            }
            _ => all.push(Cow::Borrowed(entry)),
        }
    }
    all.sort_by_key(|entry| entry.span);
    all
}

pub(super) fn is_section(key: &str) -> bool {
    SECTIONS.iter().any(|section| section.eq_ignore_ascii_case(key))
}

/// Reports a key in `place` that names no input, unless that follows from an earlier error.
/// `others` are valid there too.
pub(super) fn report_unknown(
    entry: &Entry,
    place: &str,
    others: &[&str],
    vocabulary: &Vocabulary,
    report: &mut Reporter,
) {
    if !entry.key.split_once('.').is_some_and(|(mode, _)| report.doubts(mode)) {
        let mistake = (vocabulary.misused(&entry.key).or_else(|| misplaced(&entry.key, place)))
            .unwrap_or_else(|| unknown_parameter(&entry.key, others));
        report.push(mistake.at(entry.span));
    }
}

/// The sections `[kind.NAME]`, each with its entries.
pub(super) fn named_sections<'a>(
    kind: &str,
    sections: &'a [Entry],
    report: &mut Reporter,
) -> Vec<(&'a Entry, &'a [Entry])> {
    if let Some(extra) = sections.get(limits::DEFINITIONS) {
        let cause = format!("a sweep may have at most {} {kind}", limits::DEFINITIONS);
        report.add(extra.span, cause, "split the sweep");
    }
    let (mut all, mut names) = (Vec::new(), HashMap::new());
    for section in sections.iter().take(limits::DEFINITIONS) {
        report.take(check_label("a name", &section.key).map_err(|m| m.at(section.span)));
        match (&section.item.shape, names.insert(section.key.to_lowercase(), section)) {
            (_, Some(first)) => report.push(given_twice(&first.key, first, section, report)),
            (Form::Table(entries), None) => all.push((section, &entries[..])),
            _ => {
                let cause = format!(
                    "`{}` stands under [{kind}], which lacks a name",
                    excerpt(&section.key)
                );
                report.add(section.span, cause, format!("write [{kind}.NAME], in single brackets"));
                sections.iter().for_each(|section| doubt_all(section, report));
                return Vec::new();
            }
        }
    }
    all
}

/// [`known_keys`] for a part of the file, which says where a key that is known elsewhere belongs.
pub(super) fn keys_in<'a, const N: usize>(
    place: &str,
    entries: &'a [Entry],
    keys: [&str; N],
    report: &mut Reporter,
) -> [Option<&'a Entry>; N] {
    let kind = if place == TOP_LEVEL { "section or key" } else { "key" };
    known_keys(entries, keys, kind, |key| misplaced(key, place), report)
}

/// The mistake of writing a key in `place` that is known elsewhere.
fn misplaced(key: &str, place: &str) -> Option<Mistake> {
    let is_among = |keys: &[&str]| keys.iter().any(|known| known.eq_ignore_ascii_case(key));
    let fix = if find_parameter(key).is_some() {
        "a parameter belongs under [grid]; move it below that line".to_owned()
    } else if is_among(&MONTE_CARLO_KEYS) {
        "move it under [monte_carlo]".to_owned()
    } else if is_among(&SOLVER_KEYS) {
        "move it under [solver]".to_owned()
    } else if is_among(&JOBS_KEYS) {
        "move it under [jobs]".to_owned()
    } else if is_among(&SECTIONS[..1]) {
        "move it to the top of the file, above the first section".to_owned()
    } else if is_section(key) {
        format!("it is a section of its own: {}", header(key))
    } else {
        return None;
    };
    Some(Mistake::new(format!("`{key}` does not belong in {place}"), fix))
}

/// How a section begins.
fn header(section: &str) -> String {
    match &*section.to_lowercase() {
        name @ ("cases" | "protocols" | "bands") => format!("[{name}.NAME]"),
        name @ ("exclude" | "plot") => format!("[[{name}]]"),
        name => format!("[{name}]"),
    }
}

/// The entries of a section such as `[grid]`.
pub(super) fn table<'a>(section: Option<&'a Entry>, report: &mut Reporter) -> &'a [Entry] {
    let Some(section) = section else { return &[] };
    if let Form::Table(entries) = &section.item.shape {
        return entries;
    }
    let name = section.key.to_lowercase();
    let fix =
        format!("write {}, in single brackets, with its keys on the lines below", header(&name));
    report.add(section.span, format!("`{name}` must be a section"), fix);
    &[]
}

/// The tables of a section such as `[[exclude]]`, each with its entries. `[exclude]` is one table.
pub(super) fn tables<'a>(
    section: Option<&'a Entry>,
    report: &mut Reporter,
) -> Vec<(&'a Item, &'a [Entry])> {
    let Some(section) = section else { return Vec::new() };
    let name = section.key.to_lowercase();
    let entries = |item: &'a Item| {
        if let Form::Table(entries) = &item.shape {
            return Some((item, &entries[..]));
        }
        let fix = format!("write [[{name}]], with its keys on the lines below");
        report.add(item.span, format!("`{name}` must be a section"), fix);
        None
    };
    section.item.items().iter().filter_map(entries).collect()
}

/// Free text, as one printable line.
pub(super) fn prose(entry: &Entry, report: &mut Reporter) -> Option<String> {
    let words: Vec<_> = report.take(entry.item.scalar(&entry.key))?.split_whitespace().collect();
    (!words.is_empty()).then(|| printable(&words.join(" ")))
}

/// Checks the name of `what`, which adds a column to the result.
pub(super) fn check_column_name(what: &str, name: &str, span: Span, report: &mut Reporter) {
    if let Err(mistake) = check_label(&format!("the name of {what}"), name) {
        return report.push(mistake.at(span));
    }
    let fix = format!("choose another name, such as `{name}_case`");
    // Some readers of Parquet ignore letter case in column names.
    let mut columns = built_in_columns().map(|(column, _)| column);
    let by_name = columns.find(|column| column.eq_ignore_ascii_case(name));
    let by_symbol = Parameter::from_name(name).map(Parameter::name);
    match by_name.or(by_symbol) {
        Some(column) if RESERVED_COLUMNS.contains(&column) => {
            let cause =
                format!("{what} cannot be named `{name}`: that names the column `{column}`");
            report.add(span, cause, fix);
        }
        Some(column) => {
            let warning = format!(
                "{what} named `{name}` hides the column `{column}`: its values set nothing, and \
                 stand in the result in place of the job's own; {fix}"
            );
            report.warn(span, &warning);
        }
        // A single letter is a name for many things.
        None if name.len() > 1 => {
            let field = name.rsplit_once('.').and_then(|(_, field)| mode_field(field));
            if let Some(like) =
                find_parameter(name).map(Parameter::name).or(field.map(|f| f.name()))
            {
                let warning = format!(
                    "{what} named `{name}` hides a name for `{like}`: its values set nothing; {fix}"
                );
                report.warn(span, &warning);
            }
        }
        None => {}
    }
}

pub(super) fn check_label(what: &str, label: &str) -> Result<(), Mistake> {
    let fault = if label.is_empty() {
        "be empty".to_owned()
    } else if label.contains(is_unprintable) {
        "hold control characters".to_owned()
    } else if label.chars().nth(limits::LABEL_CHARS).is_some() {
        format!("be longer than {} characters", limits::LABEL_CHARS)
    } else {
        return Ok(());
    };
    Err(Mistake::new(format!("{what} cannot {fault}"), "use a short, plain word"))
}

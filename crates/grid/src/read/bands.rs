//! `[bands.NAME]`: a value for each channel, from lists, a file or a capture.

use std::sync::Arc;

use sensweep_model::{Band, Parameter};

use super::capture;
use super::columns::{Unclaimed, unit_in_header};
use super::files::Files;
use super::sections::named_sections;
use crate::cells::{CellColumn, TableRole};
use crate::error::{Mistake, Reporter, Span, excerpt, listing};
use crate::names::find_parameter;
use crate::spelling::{respelling, unknown};
use crate::text::Entry;
use crate::text::keys::{doubt_all, given_twice};
use crate::value::{Input, Setting};

const FILE: &str = "file";
const CAPTURE: &str = "capture";
/// The column of a file that names its channels for people.
const NAME: &str = "name";

/// The bands that can be read, each with its place.
pub(super) fn read(
    sections: &[Entry],
    files: &mut Files,
    report: &mut Reporter,
) -> Vec<(Band, Span)> {
    let mut bands = Vec::new();
    for (section, entries) in named_sections("bands", sections, report) {
        match band((&section.key, section.span), entries, files, report) {
            Some(band) => bands.push((band, section.span)),
            None => doubt_all(section, report),
        }
    }
    let is_written = |name: &String| sections.iter().any(|section| section.key == *name);
    let only_given: Vec<_> = files.given.band_names().filter(|name| !is_written(name)).collect();
    for name in only_given {
        bands.extend(band((&name, Span::SWEEP), &[], files, report).zip(Some(Span::SWEEP)));
    }
    bands
}

fn band(
    (name, span): (&str, Span),
    entries: &[Entry],
    files: &mut Files,
    report: &mut Reporter,
) -> Option<Band> {
    let errors = report.errors();
    let (mut file, mut recording, mut settings) = (None, None, Vec::new());
    for entry in entries {
        if entry.key.eq_ignore_ascii_case(FILE) {
            if let Some(first) = file.replace(entry) {
                report.push(given_twice(FILE, first, entry, report));
            }
        } else if entry.key.eq_ignore_ascii_case(CAPTURE) {
            if let Some(first) = recording.replace(entry) {
                report.push(given_twice(CAPTURE, first, entry, report));
            }
        } else if let Some(parameter) = report
            .take(parameter(&entry.key, "key", &[FILE, CAPTURE]).map_err(|m| m.at(entry.span)))
        {
            settings.extend(Setting::read(parameter.into(), entry, &Arc::default(), report));
        }
    }
    let role = TableRole::Band(name.to_owned());
    if file.is_some() || files.given.get(&role).is_some() {
        settings.splice(..0, columns(role, (span, file), files, report)?);
    }
    if report.errors() > errors || report.doubts(name) {
        return None;
    }
    let mut builder = Band::builder(name);
    if let Some(entry) = recording {
        builder = builder.capture(capture::read(name, entry, files, report)?);
    }
    for setting in &settings {
        let parameter = setting.input.parameter()?;
        let most = Parameter::Channels.range().map_or(0, |(_, most)| most as u64);
        if setting.len() > most {
            let cause = format!("the band has {} channels, and may have {most}", setting.len());
            report.add(setting.span, cause, "leave some out, or split it into several bands");
            return None;
        }
        let values: Vec<_> = setting.iter().filter_map(|value| value.as_f64()).collect();
        builder = match setting.is_scalar() {
            true => builder.all(parameter, values[0]),
            false => builder.list(parameter, values),
        };
    }
    report.take(builder.build().map_err(|error| {
        let faulted = settings.iter().rfind(|s| s.input.parameter() == error.parameter());
        Mistake::of_model(&error).at(faulted.map_or(span, |setting| setting.span))
    }))
}

/// The parameter that a key or a column of a band names. `others` are valid in its place too.
fn parameter(name: &str, kind: &str, others: &[&'static str]) -> Result<Parameter, Mistake> {
    let known =
        || Band::PARAMETERS.iter().map(|parameter| parameter.name()).chain(others.iter().copied());
    match find_parameter(name) {
        Some(parameter) if Band::PARAMETERS.contains(&parameter) => Ok(parameter),
        Some(parameter) => Err(Mistake::new(
            format!("`{}` cannot differ between the channels of a band", parameter.name()),
            format!("set it under [grid]; a band takes {}", listing(known())),
        )),
        None => Err(unit_in_header(name).unwrap_or_else(|| {
            unknown(
                &format!("{kind} of a band,"),
                name,
                respelling(name, known()),
                &listing(known()),
            )
        })),
    }
}

/// The settings in a band's table, each with a value in every row.
fn columns(
    role: TableRole,
    (span, file): (Span, Option<&Entry>),
    files: &mut Files,
    report: &mut Reporter,
) -> Option<Vec<Setting>> {
    let is_name = |name: &str| name.eq_ignore_ascii_case(NAME);
    let known = |name: &str| is_name(name) || find_parameter(name).is_some();
    let table = files.table(&role, (span, file), (&known, &|_| true), report)?;
    let span = file.map_or(span, |file| file.item.span);
    let is_used = |name: &str| is_name(name) || parameter(name, "column", &[NAME]).is_ok();
    let mut rest = Unclaimed::of(&table, span, &is_used, report)?;
    let header = report.elsewhere(format!("{}, header", table.name));
    let names = rest.columns.iter().map(CellColumn::name).filter(|name| !is_name(name));
    let found = |name| report.take(parameter(name, "column", &[NAME]).map_err(|m| m.at(header)));
    let listed = names.filter_map(found).map(|p| (Input::from(p), span)).collect();
    let (settings, _) = rest.settings(listed, &Arc::default(), report);
    for setting in &settings {
        if let Some(row) = (0..table.rows).find(|&row| setting.get(row as u64).is_none()) {
            let name = excerpt(setting.input.name());
            let cell = report.elsewhere(table.place(row, &name));
            let fix = "fill the cell, or remove the column to use the job's value on all channels";
            report.add(cell, format!("a channel has an empty cell for `{name}`"), fix);
        }
    }
    let columns = settings.iter().filter_map(Setting::column).cloned().collect();
    files.used.insert(role, Arc::new(table.canonical(columns)));
    Some(settings)
}

//! `[grid]` and `[cases.NAME]`, and the clashes between them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use sensweep_model::Parameter;

use super::sections::{check_column_name, check_label, report_unknown, undotted};
use crate::error::{Mistake, Reporter, excerpt};
use crate::expand::job_table::JobTable;
use crate::expand::lattice::{Case, CaseGroup, Dimension, Lattice};
use crate::limits;
use crate::names::find_parameter;
use crate::text::keys::{doubt_all, given_twice};
use crate::text::{Entry, Form};
use crate::value::{Input, Setting, Vocabulary};

pub(super) fn read(
    grid: &[Entry],
    groups: &[Entry],
    jobs: Option<JobTable>,
    vocabulary: &Arc<Vocabulary>,
    report: &mut Reporter,
) -> Lattice {
    let grid = settings(grid, "[grid]", vocabulary, report);
    let mut dimensions: Vec<_> = grid.into_iter().map(Dimension::Grid).collect();
    if let Some(extra) = groups.get(limits::GROUPS) {
        let cause = format!("a sweep may have at most {} case groups", limits::GROUPS);
        report.add(extra.span, cause, "merge some, or split the sweep");
    }
    let (mut names, mut cases) = (HashMap::new(), 0);
    for entry in groups.iter().take(limits::GROUPS) {
        if let Some(first) = names.insert(entry.key.to_lowercase(), entry) {
            report.push(given_twice(&first.key, first, entry, report));
        } else if let Some(group) = group(entry, vocabulary, report) {
            cases += group.cases.len();
            dimensions.push(Dimension::Group(group));
        } else {
            doubt_all(entry, report);
        }
    }
    if let Some(last) = groups.last().filter(|_| cases > limits::CASES) {
        let cause = format!("a sweep may have at most {} cases", limits::CASES);
        report.add(last.span, cause, "use lists and ranges, or split the sweep");
    }
    dimensions.extend(jobs.map(Dimension::Table));
    dimensions.sort_by_key(Dimension::span);
    let lattice = Lattice { dimensions, vocabulary: Arc::clone(vocabulary) };
    check_clashes(&lattice, report);
    lattice
}

/// The settings in the grid or in one case.
fn settings(
    entries: &[Entry],
    place: &str,
    vocabulary: &Arc<Vocabulary>,
    report: &mut Reporter,
) -> Vec<Arc<Setting>> {
    let entries = undotted(entries, vocabulary);
    let mut given: Vec<(Input, &Entry)> = Vec::new();
    let mut settings = Vec::new();
    for entry in &entries {
        if report.is_full() {
            break;
        }
        let Some(input) = vocabulary.find(&entry.key) else {
            report_unknown(entry, place, &[], vocabulary, report);
            doubt_all(entry, report);
            continue;
        };
        let setting = Setting::read(input.clone(), entry, vocabulary, report);
        match given.iter().find(|(other, _)| other.overlaps(&input)) {
            Some((other, first)) if *other == input => {
                report.push(given_twice(input.name(), first, entry, report));
            }
            Some((other, _)) => report.push(rivals(other, &input).at(entry.span)),
            None => {
                given.push((input, entry));
                settings.extend(setting.map(Arc::new));
                continue;
            }
        }
        report.doubt(input.name());
    }
    settings
}

/// The mistake of giving two inputs that set the same thing.
pub(super) fn rivals(one: &Input, other: &Input) -> Mistake {
    let [first, second] = [one.name().min(other.name()), one.name().max(other.name())];
    if one.other_kind().iter().any(|it| *other == *it) {
        let fix = match second == Parameter::Threshold.name() {
            true => "set the stage by its error rates or by its threshold",
            false => "give the PU's traffic as probabilities or as times",
        };
        return Mistake::new(format!("`{first}` and `{second}` are both given"), fix);
    }
    let cause = format!("`{first}` and `{second}` are both given, but each fixes the other");
    Mistake::new(cause, "keep one of the two")
}

fn group(group: &Entry, vocabulary: &Arc<Vocabulary>, report: &mut Reporter) -> Option<CaseGroup> {
    let name = excerpt(&group.key);
    let form = format!("write each case as `label = {{ key = value }}` under [cases.{name}]");
    let Form::Table(entries) = &group.item.shape else {
        let fix = "write [cases.NAME] in single brackets, and `label = { key = value }` below it";
        report.add(group.span, format!("`{name}` is not a group of cases"), fix);
        return None;
    };
    check_column_name("a case group", &group.key, group.span, report);
    if entries.is_empty() && !report.doubts(&group.key) {
        report.add(group.span, format!("the group `{name}` has no cases"), &form);
    }
    let (mut cases, mut labels) = (Vec::new(), HashMap::new());
    for entry in entries {
        report.take(check_label("a label", &entry.key).map_err(|mistake| mistake.at(entry.span)));
        let is_parameter = find_parameter(&entry.key).is_some();
        let is_range = |keys: &[Entry]| keys.iter().any(|key| key.key.eq_ignore_ascii_case("from"));
        match (&entry.item.shape, labels.insert(&entry.key, entry)) {
            (_, Some(first)) => report.push(given_twice(&entry.key, first, entry, report)),
            (Form::Table(keys), _) if !(is_parameter && is_range(keys)) => {
                let settings = settings(keys, "a case", vocabulary, report);
                cases.push(Case { label: entry.key.clone(), settings });
            }
            _ => {
                let or_grid =
                    if is_parameter { ", or move the parameter under [grid]" } else { "" };
                let cause = format!("`{}` is not a case", excerpt(&entry.key));
                report.add(entry.span, cause, format!("{form}{or_grid}"));
                report.doubt(&group.key);
                doubt_all(entry, report);
            }
        }
    }
    // `[cases.a]` may come after `[cases.a.first]`.
    let span = entries.first().map_or(group.span, |first| first.span.min(group.span));
    (!cases.is_empty()).then(|| CaseGroup { name: group.key.clone(), span, cases })
}

/// A case or a column of the job table may override a scalar in the grid. No other two places may
/// set the same thing.
fn check_clashes(lattice: &Lattice, report: &mut Reporter) {
    let section = |dimension: &Dimension| match dimension {
        Dimension::Grid(_) => "[grid]".to_owned(),
        Dimension::Group(group) => format!("[cases.{}]", group.name),
        Dimension::Table(table) => table.cells.name.clone(),
    };
    let mut taken: Vec<(&Setting, &Dimension)> = Vec::new();
    for dimension in &lattice.dimensions {
        if let Dimension::Grid(setting) = dimension {
            taken.extend((!setting.is_scalar()).then_some((&**setting, dimension)));
        }
    }
    for dimension in &lattice.dimensions {
        let mut seen = BTreeSet::new();
        let own: Vec<_> =
            dimension.overrides().filter(|setting| seen.insert(&setting.input)).collect();
        for setting in &own {
            let clashes = |(other, _): &&(&Setting, _)| other.input.overlaps(&setting.input);
            let Some(&(other, home)) = taken.iter().find(clashes) else { continue };
            let fix = match (dimension, home) {
                (Dimension::Table(_), _) | (_, Dimension::Table(_)) => {
                    "a column can override only a single value in [grid]; set it in one place, \
                     or leave it out of `columns`"
                }
                (_, Dimension::Group(_)) => "set it in only one group",
                _ => {
                    "a case can override a single value in [grid], but not a list or range; move \
                     the values into the cases"
                }
            };
            let cause = format!(
                "`{}` in {} clashes with `{}` in {}{}",
                setting.input.name(),
                section(dimension),
                other.input.name(),
                section(home),
                report.reference(other.span),
            );
            report.add(setting.span, cause, fix);
            report.doubt(setting.input.name());
        }
        taken.extend(own.into_iter().map(|setting| (&**setting, dimension)));
    }
}

//! `--set KEY=VALUE`, laid over what the file says. Of two for one key, the later wins.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use sensweep_model::Parameter;

use super::grid::rivals;
use super::key::{LabelColumn, Referent};
use super::options::{FULL_KEYS, SolverOptions};
use crate::error::{Mistake, Reporter, listing};
use crate::expand::lattice::{Dimension, Lattice};
use crate::names::unknown_parameter;
use crate::spelling::{find_name, respelling};
use crate::text::keys::given_twice;
use crate::text::{Entry, argument};
use crate::value::Setting;

/// What the arguments describe.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// Changes to a sweep.
    Sweep,
    /// One job, so each key comes once and has one value.
    Job,
}

/// The file's lattice with the arguments applied. Its options change in place.
pub(crate) fn apply(
    arguments: &[String],
    scope: Scope,
    file: &Lattice,
    options: &mut SolverOptions,
    report: &mut Reporter,
) -> Lattice {
    let mut lattice = file.clone();
    let mut settings: Vec<(Setting, Entry)> = Vec::new();
    let mut selections: Vec<(LabelColumn, Entry)> = Vec::new();
    for (index, text) in arguments.iter().enumerate() {
        let Some(entry) = report.take(argument::parse(text, index)) else { continue };
        let find = |key| Referent::find(key, file);
        let unprefixed =
            || ["grid.", "cases."].iter().find_map(|p| find(entry.key.strip_prefix(p)?));
        match find(&entry.key).or_else(unprefixed) {
            Some(Referent::Labels(column)) => {
                selections.retain(|(earlier, _)| earlier.name() != column.name());
                selections.push((column, entry));
            }
            Some(Referent::Input(input)) => {
                let Some(setting) = Setting::read(input, &entry, &file.vocabulary, report) else {
                    continue;
                };
                check_setting(&setting, &entry, &settings, scope, report);
                settings.push((setting, entry));
            }
            None => set_option(options, &entry, file, report),
        }
    }
    for (column, entry) in selections {
        select(&mut lattice, column, &entry, report);
    }
    check_replaced_times(&lattice, &settings, report);
    for (setting, _) in settings {
        replace(&mut lattice, setting, report);
    }
    lattice
}

fn check_setting(
    setting: &Setting,
    entry: &Entry,
    earlier: &[(Setting, Entry)],
    scope: Scope,
    report: &mut Reporter,
) {
    let name = setting.input.name();
    if scope == Scope::Job && setting.len() > 1 {
        let cause = format!("`{name}` has {} values, but one job takes one", setting.len());
        report.add(entry.span, cause, "give one value, or put them in a sweep file and use `run`");
    }
    match earlier.iter().find(|(other, _)| other.input.overlaps(&setting.input)) {
        Some((other, _)) if other.input != setting.input => {
            report.push(rivals(&other.input, &setting.input).at(entry.span));
        }
        Some((_, first)) if scope == Scope::Job => {
            report.push(given_twice(name, first, entry, report));
        }
        _ => {}
    }
}

/// To replace times, both probabilities are needed, so that no default slips in.
fn check_replaced_times(lattice: &Lattice, settings: &[(Setting, Entry)], report: &mut Reporter) {
    let probabilities = Parameter::PuBusyTime.other_kind();
    let given = |&it: &Parameter| settings.iter().find(|(setting, _)| setting.input == it);
    if let [(only, entry)] = Vec::from_iter(probabilities.iter().filter_map(given))[..]
        && lattice
            .settings()
            .any(|other| other.input != only.input && other.input.overlaps(&only.input))
    {
        let cause = format!("`{}` alone cannot replace the PU's times", only.input.name());
        report.add(entry.span, cause, "give both `pu_arrival` and `pu_departure`");
    }
}

fn set_option(options: &mut SolverOptions, entry: &Entry, file: &Lattice, report: &mut Reporter) {
    let last_part = |key: &'static str| key.rsplit('.').next().unwrap_or(key);
    if let Some(index) = find_name(&entry.key, FULL_KEYS.into_iter()) {
        report.take(options.set(last_part(FULL_KEYS[index]), &entry.item));
    } else if entry.key.split('.').take(1).chain([&*entry.key]).any(|name| report.doubts(name)) {
        // It may name something that the file failed to define.
    } else if let Some(mistake) = file.vocabulary.misused(&entry.key) {
        report.push(mistake.at(entry.span));
    } else {
        let others: Vec<_> =
            LabelColumn::all(file).map(LabelColumn::name).chain(FULL_KEYS).collect();
        let mut mistake = unknown_parameter(&entry.key, &others);
        if let Some(index) = find_name(&entry.key, FULL_KEYS.into_iter().map(last_part)) {
            mistake.fix = format!("write `{}`", FULL_KEYS[index]);
        } else if entry.key.contains('.') && respelling(&entry.key, others).is_none() {
            let fix = format!("give a parameter, a case group, or one of {}", listing(FULL_KEYS));
            mistake = Mistake { fix, ..mistake };
        }
        report.push(mistake.at(entry.span));
    }
}

/// Keeps only the named cases of a group, in the order in which they are named, or the rows of the
/// job table that have the named labels.
fn select(lattice: &mut Lattice, column: LabelColumn, entry: &Entry, report: &mut Reporter) {
    let named = column.named_by(entry, report);
    let home = lattice.dimensions.iter_mut().find(|dimension| dimension.has_labels(column.name()));
    match (home.filter(|_| !named.is_empty()), column) {
        (Some(Dimension::Group(group)), LabelColumn::Group(whole)) => {
            let cases: HashMap<_, _> = whole.labels().zip(&whole.cases).collect();
            group.cases = named.iter().map(|label| cases[&**label].clone()).collect();
        }
        (Some(Dimension::Table(table)), LabelColumn::OfTable(labels)) => {
            let named: BTreeSet<_> = named.into_iter().collect();
            let is_named = |&row: &u32| labels.is_among(row as usize, &named);
            let rows: Arc<[_]> = table.rows.iter().copied().filter(is_named).collect();
            if rows.is_empty() {
                let cause = format!("no row of {} has all the labels named", table.cells.name);
                report.add(entry.span, cause, "name labels that occur together");
            } else {
                table.rows = rows;
            }
        }
        _ => {}
    }
}

/// Makes a setting the only source of its input. It takes the place of the input's axis in
/// the grid, or else becomes the last axis.
fn replace(lattice: &mut Lattice, setting: Setting, report: &mut Reporter) {
    let is_replaced = |other: &Arc<Setting>| other.input.overlaps(&setting.input);
    let mut places = Vec::new();
    for (index, dimension) in lattice.dimensions.iter_mut().enumerate() {
        let is_overridden = dimension.overrides().any(is_replaced);
        match dimension {
            Dimension::Grid(other) if is_replaced(other) => places.push(index),
            Dimension::Group(group) if is_overridden => {
                group.cases.iter_mut().for_each(|case| case.settings.retain(|s| !is_replaced(s)));
                let warning =
                    format!("this overrides cases of `{}`, which keep their labels", group.name);
                report.warn(setting.span, &warning);
            }
            Dimension::Table(table) if is_overridden => {
                table.settings.retain(|column| !is_replaced(column));
                let warning = format!(
                    "this overrides a column of {}, which keeps its rows",
                    table.cells.name
                );
                report.warn(setting.span, &warning);
            }
            _ => {}
        }
    }
    let dimension = Dimension::Grid(Arc::new(setting));
    places.iter().rev().for_each(|&index| drop(lattice.dimensions.remove(index)));
    let place = places.first().copied().unwrap_or(lattice.dimensions.len());
    lattice.dimensions.insert(place, dimension);
}

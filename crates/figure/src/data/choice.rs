//! Chooses figures for a table whose sweep asks for none: one along each numeric axis.

use std::cmp::Reverse;

use anyhow::ensure;
use sensweep_grid::Sweep;
use sensweep_model::{Inputs, Parameter, Value};
use sensweep_table::{Kind, Role, Table};

use super::frame::{Frame, KeyColumn, RowId, Selection, Standing, groups};
use super::varying::{Crowds, FEW};
use super::words;
use crate::held::{Held, Hold};
use crate::level::Level;
use crate::request::Request;

const MOST_FIGURES: usize = 6;
const MOST_FACETS: usize = 4;
/// Values that span this ratio, and would crowd at the low end, get a log axis.
const LOG_RATIO: f64 = 30.0;

/// A table's own figures: its sweep's entries, or else the automatic choice.
pub fn standard(
    table: &Table,
    sweep: Option<&Sweep>,
    flags: &Request,
) -> anyhow::Result<Vec<Request>> {
    let entries = Vec::from_iter(sweep.into_iter().flat_map(Sweep::plots).map(Request::from));
    ensure!(
        flags.worst_over.is_empty() || entries.iter().any(Request::has_objectives),
        "--worst-over needs a figure with an objective: a [[plot]] entry of the sweep that has \
         `maximize` or `minimize`, or a plot with --maximize or --minimize"
    );
    if entries.is_empty() {
        return automatic(table, flags);
    }
    let axes = table.resolve_all(&flags.worst_over)?.into_iter().map(|axis| axis.name.clone());
    let flags = Request { worst_over: axes.collect(), ..flags.clone() };
    Ok(entries.into_iter().map(|entry| entry.amended(&flags)).collect())
}

/// Figures that keep what `flags` settles, and fill in the rest.
fn automatic(table: &Table, flags: &Request) -> anyhow::Result<Vec<Request>> {
    let named = table.resolve_all(&[&flags.series[..], &flags.facets].concat())?;
    let selection = Selection { conditions: &flags.conditions, ..Selection::default() };
    let frame = Frame::read(table, &selection, &named, &[])?;
    let named = frame.keys_of(&named);
    let rows = frame.rows_that_are(Standing::Shown);

    let mut axes = crowds(&rows, &named).causes(&frame);
    axes.sort_by_cached_key(|key| Reverse(key.firsts(&rows).len()));
    let mut along: Vec<_> = axes.iter().filter(|key| key.column.kind != Kind::Text).collect();
    if along.is_empty() {
        along.extend(axes.iter().find(|key| key.firsts(&rows).len() <= super::MOST_CATEGORIES));
    }
    if along.is_empty() {
        let x = Parameter::Algorithm.name().to_owned();
        return Ok(vec![Request { x: Some(x), ..flags.clone() }]);
    }
    let request = |x: &&KeyColumn| {
        let others = crowds(&rows, &[&named[..], &[x]].concat()).causes(&frame);
        figure_along(x, protocols_first(&frame, others, &rows), named.clone(), rows.clone(), flags)
    };
    Ok(along.into_iter().take(MOST_FIGURES).map(request).collect())
}

fn crowds(rows: &[RowId], keys: &[&KeyColumn]) -> Crowds {
    keys.iter().fold(Crowds::of(rows), |crowds, key| crowds.divided(key))
}

/// Puts first the axes that choose the protocol, so that those are shown and not held.
fn protocols_first<'a>(
    frame: &Frame,
    mut axes: Vec<&'a KeyColumn>,
    rows: &[RowId],
) -> Vec<&'a KeyColumn> {
    if let Some(algorithm) =
        frame.key(Parameter::Algorithm.name()).filter(|key| key.varies_in(rows))
    {
        let chooses = |key: &KeyColumn| {
            key.column.role == Role::Label
                && !crowds(rows, &[key]).iter().any(|alike| algorithm.varies_in(alike))
        };
        axes.sort_by_cached_key(|key| (key.column != algorithm.column, !chooses(key)));
    }
    axes
}

/// Shows the other axes as series and facets while they fit, and holds the rest at one value.
fn figure_along<'a>(
    x: &KeyColumn,
    others: Vec<&'a KeyColumn>,
    mut shown: Vec<&'a KeyColumn>,
    mut rows: Vec<RowId>,
    flags: &Request,
) -> Request {
    let name = |key: &KeyColumn| key.column.name.clone();
    let mut request = Request { x: Some(name(x)), ..flags.clone() };
    request.name = Parameter::from_name(&x.column.name).map(|p| p.name().to_owned());
    request.held.along = Some(name(x));
    rows.retain(|&row| *x.level(row) != Level::Null);

    let mut facets = if flags.facets.is_empty() { 1 } else { MOST_FACETS };
    let mut held = Vec::new();
    for key in others {
        let values = key.firsts(&rows).len();
        // A case's label, say, tells no more than the algorithms that the case sets.
        if values > 1 && !crowds(&rows, &shown).iter().any(|curve| key.varies_in(curve)) {
            continue;
        }
        if values > 1 && values <= FEW && request.series.is_empty() {
            request.series.push(name(key));
        } else if values > 1 && facets * values <= MOST_FACETS {
            facets *= values;
            request.facets.push(name(key));
        } else {
            held.push(key);
            continue;
        }
        shown.push(key);
    }
    let mut curves = groups(rows, &shown);
    let phrases =
        held.into_iter().flat_map(|key| hold(key, &shown, &mut curves, &mut request.held));
    request.held.footnote =
        Some(phrases.collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty());

    let values = x.firsts(&curves.concat()).into_iter().filter_map(|row| x.level(row).number());
    request.log_x |= is_geometric(values.collect());
    request
}

/// Holds a key at one value, and gives the words for that. So that no curve is lost, one that lacks
/// the value is held at one of its own. The keys that are `shown` tell the curves apart.
fn hold(
    key: &KeyColumn,
    shown: &[&KeyColumn],
    curves: &mut [Vec<RowId>],
    held: &mut Held,
) -> Vec<String> {
    let varying = curves.iter().filter(|curve| key.varies_in(curve));
    let usual = typical(key, &varying.flatten().copied().collect::<Vec<_>>());
    for curve in &mut *curves {
        let shared = usual.filter(|&code| curve.iter().any(|&row| key.code(row) == code));
        let code = shared.or_else(|| typical(key, curve));
        curve.retain(|&row| Some(key.code(row)) == code);
    }
    let mut firsts: Vec<_> = curves.iter().filter_map(|curve| curve.first().copied()).collect();
    let setting = |key: &KeyColumn, row| (key.column.name.clone(), key.level(row).clone());
    let scope = if key.varies_in(&firsts) { shown } else { &[] };
    firsts.truncate(if scope.is_empty() { 1 } else { firsts.len() });
    held.holds.extend(firsts.iter().map(|&row| Hold {
        at: setting(key, row),
        within: scope.iter().map(|key| setting(key, row)).collect(),
    }));

    // A null is a field that the curve's protocol lacks, which needs no words.
    firsts.retain(|&row| *key.level(row) != Level::Null);
    if !key.varies_in(&firsts) {
        return words::phrases(&[key], &firsts[..firsts.len().min(1)]);
    }
    let telling =
        scope.iter().find(|by| !crowds(&firsts, &[by]).iter().any(|it| key.varies_in(it)));
    let scope = telling.map_or(scope, std::slice::from_ref);
    let firsts: Vec<_> = groups(firsts, scope).iter().map(|group| group[0]).collect();
    let each = words::phrases(&[key], &firsts).into_iter().zip(words::phrases(scope, &firsts));
    each.map(|(value, curve)| format!("{value} ({curve})")).collect()
}

/// Of the values that the most rows have, the default, or else the middle number or first text.
fn typical(key: &KeyColumn, rows: &[RowId]) -> Option<u32> {
    let mut counts = vec![0usize; key.levels.len()];
    rows.iter().for_each(|&row| counts[key.code(row) as usize] += 1);
    let most = *counts.iter().max().filter(|&&most| most > 0)?;
    let common: Vec<_> = (0..counts.len()).filter(|&code| counts[code] == most).collect();
    let default =
        Parameter::from_name(&key.column.name).and_then(|it| Inputs::new().job().value(it));
    let is_default = |&&code: &&usize| match (&key.levels[code], default) {
        (Level::Text(text), Some(Value::Name(name))) => text == name,
        (Level::Number(number), Some(value)) => value.as_f64() == Some(*number),
        _ => false,
    };
    let fallback = if key.column.kind == Kind::Text { 0 } else { common.len() / 2 };
    common.iter().find(is_default).or(common.get(fallback)).map(|&code| code as u32)
}

fn is_geometric(mut values: Vec<f64>) -> bool {
    values.sort_by(f64::total_cmp);
    let [least, _, .., most] = values[..] else { return false };
    let middle = values[(values.len() - 1) / 2];
    least > 0.0 && most >= LOG_RATIO * least && middle < 0.2 * most
}

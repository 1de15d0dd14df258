//! Names of parameters and columns: found in any letter case, and suggested when misspelt.

use sensweep_model::{Column, Metric, ModeField, Parameter, Quantity};

use crate::error::{Error, Mistake, excerpt, listing_up_to};
use crate::spelling::{did_you_mean, find_name, respelling, unknown};

/// Says of a column's name whether it is of some sort.
pub(crate) type NameTest<'a> = &'a dyn Fn(&str) -> bool;

/// The names that a case group cannot take, in any letter case.
///
/// The list never grows: a column that a later release adds gives way to a group of its name, so
/// that a sweep which runs today keeps running.
#[rustfmt::skip]
pub const RESERVED_COLUMNS: &[&str] = &[
    "job_id", "algorithm", "stages", "channels", "buffer", "slot_time", "sensing_time",
    "channel_rate", "pu_arrival", "pu_departure", "su_arrival", "su_departure", "offered_load",
    "p_miss", "p_false_alarm", "p_miss_long", "p_false_alarm_long", "snr_db", "bandwidth",
    "samples", "fading", "fading_shape", "noise_uncertainty_db", "power_transmit", "power_sense",
    "power_idle", "throughput", "collisions", "throughput_bound", "utilization",
    "collisions_per_radio", "frame_loss", "dropped_frames", "mean_queue", "mean_delay",
    "switch_rate", "pu_interference", "detection_time", "detection_time_p99", "power",
    "energy_per_bit", "status", "message", "method", "residual", "mc_throughput",
    "mc_throughput_se", "mc_collisions", "mc_collisions_se", "mc_slots", "mc_verdict",
];

/// Every column of a result but those of case groups.
pub(crate) fn built_in_columns() -> impl Iterator<Item = (&'static str, Quantity)> {
    Column::all().iter().map(|column| (column.name(), column.quantity()))
}

/// What a built-in or `MODE.FIELD` column measures: [`Quantity::Name`] for text, `None` for any
/// other name.
pub fn column_quantity(name: &str) -> Option<Quantity> {
    match name.split_once('.') {
        Some((_, field)) => ModeField::from_name(field).map(ModeField::quantity),
        None => Column::from_name(name).map(Column::quantity),
    }
}

/// The words that a column of this name can hold in any table; empty where it can hold any. A newer
/// name may be a case group's, and a sweep may add to the algorithms.
pub(crate) fn fixed_words(name: &str) -> &'static [&'static str] {
    let is_fixed = RESERVED_COLUMNS.contains(&name) && name != Parameter::Algorithm.name();
    Column::from_name(name).filter(|_| is_fixed).map_or(&[], Column::words)
}

/// Whether a built-in name gives way to a column of labels. See [`RESERVED_COLUMNS`].
pub(crate) fn gives_way(name: &str, labels: &str) -> bool {
    name.eq_ignore_ascii_case(labels) && !RESERVED_COLUMNS.contains(&name)
}

/// The parameter with this short name of the literature's, in any letter case. Such names are newer
/// than [`RESERVED_COLUMNS`], and give way as new columns do.
pub(crate) fn find_alias(name: &str) -> Option<Parameter> {
    let is_its = |p: &Parameter| p.aliases().iter().any(|alias| alias.eq_ignore_ascii_case(name));
    Parameter::ALL.iter().copied().find(is_its)
}

/// The parameter with this name, symbol or alias, in any letter case.
pub(crate) fn find_parameter(name: &str) -> Option<Parameter> {
    let matches = |known: &str| known.eq_ignore_ascii_case(name);
    let is_its = |p: &Parameter| matches(p.name()) || p.symbol().is_some_and(matches);
    Parameter::ALL.iter().copied().find(is_its).or_else(|| find_alias(name))
}

/// The position of the column that a user means: by its name, in any letter case, by the
/// paper's symbol (`S`, `Ts`, `R`, `G`), or by a short name (`Pd`, `Pf`).
///
/// # Errors
///
/// When there is no such column. The message lists those that there are.
pub fn find_column(name: &str, columns: &[&str]) -> Result<usize, Error> {
    Ok(locate_column(name, columns)?)
}

pub(crate) fn locate_column(name: &str, columns: &[&str]) -> Result<usize, Mistake> {
    /// Well above the columns of any result, whose metrics come last.
    const MOST_LISTED: usize = 300;
    let name = name.trim();
    let exactly = |name: &str| columns.iter().position(|&column| column == name);
    let all = || columns.iter().copied();
    let symbol_of = match name {
        _ if find_alias(name).is_some() && find_name(name, all()).is_some() => None,
        "R" | "r" => Some(Metric::Throughput.name()),
        "G" | "g" => Some(Metric::Collisions.name()),
        _ => find_parameter(name).map(Parameter::name),
    };
    (exactly(name).or_else(|| exactly(symbol_of?)).or_else(|| find_name(name, all()))).ok_or_else(
        || unknown("column", name, respelling(name, all()), &listing_up_to(MOST_LISTED, all())),
    )
}

/// The mistake of naming a parameter that does not exist. `others` are also valid in its place.
pub(crate) fn unknown_parameter(name: &str, others: &[&str]) -> Mistake {
    let is_output = built_in_columns().any(|(column, _)| column.eq_ignore_ascii_case(name));
    let fix = if is_output {
        format!("`{name}` is a result, not an input; filter on it afterwards with --where")
    } else if name == "capture" {
        "a capture belongs to a band: put it among that band's keys, and give `band`".to_owned()
    } else {
        guess_parameter(name, others)
            .unwrap_or_else(|| "`sensweep --help` lists the parameters".to_owned())
    };
    Mistake::new(format!("unknown parameter `{}`", excerpt(name)), fix)
}

/// "did you mean ...?", if the name is a respelling of a parameter or of one of `others`.
pub(crate) fn guess_parameter(name: &str, others: &[&str]) -> Option<String> {
    let names = Parameter::ALL.iter().map(|p| p.name());
    let symbols = Parameter::ALL.iter().filter_map(|p| p.symbol());
    respelling(name, names.chain(others.iter().copied()).chain(symbols)).map(did_you_mean)
}

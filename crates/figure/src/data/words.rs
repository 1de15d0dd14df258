//! What a figure calls columns and their values.

use sensweep_model::Quantity;
use sensweep_table::text::printable;
use sensweep_table::{Kind, Role, TableColumn};

use super::frame::{KeyColumn, RowId};
use crate::chart::mid_sentence;
use crate::level::Level;
use crate::number;

/// Longer labels lose their middle.
const LONGEST_LABEL: usize = 160;

const ACRONYMS: [&str; 3] = ["pu", "su", "snr"];

/// The columns whose names do not read well with just a capital and spaces.
const AXIS_NAMES: &[(&str, &str)] = &[
    ("stages", "Sensing stages"),
    ("buffer", "Buffer size (frames)"),
    ("pu_arrival", "PU arrival probability"),
    ("pu_departure", "PU departure probability"),
    ("pu_vacant_time", "Mean vacant time"),
    ("pu_busy_time", "Mean busy time"),
    ("threshold", "Threshold over noise power"),
    ("su_arrival", "SU arrival probability"),
    ("su_departure", "SU departure probability"),
    ("p_miss", "Miss probability"),
    ("p_detection", "Detection probability"),
    ("p_false_alarm", "False alarm probability"),
    ("p_miss_long", "Whole-slot miss probability"),
    ("p_false_alarm_long", "Whole-slot false alarm probability"),
    ("power_transmit", "Transmit power"),
    ("power_sense", "Sensing power"),
    ("power_idle", "Idle power"),
    ("switch_slots", "Retuning time (slots)"),
    ("collisions", "Collisions per slot"),
    ("collisions_per_radio", "Collisions per slot and radio"),
    ("dropped_frames", "Dropped frames per slot"),
    ("mean_queue", "Mean queue (frames)"),
    ("switch_rate", "Hops per slot"),
    ("pu_interference", "PU interference"),
    ("pu_interference_max", "PU interference, worst channel"),
    ("detection_time", "Mean detection time"),
    ("detection_time_p90", "Detection time, 90th percentile"),
    ("detection_time_p99", "Detection time, 99th percentile"),
    ("silence_time", "Mean time to silence"),
    ("silence_time_p99", "Time to silence, 99th percentile"),
    ("time_share", "Share of the radio's time"),
    ("mc_throughput", "Simulated throughput"),
    ("mc_throughput_se", "Standard error of throughput"),
    ("mc_collisions", "Simulated collisions per slot"),
    ("mc_collisions_se", "Standard error of collisions per slot"),
    ("mc_pu_interference_se", "Standard error of PU interference"),
    ("mc_pu_interference_max_se", "Standard error of PU interference, worst channel"),
    ("mc_slots", "Simulated slots"),
    ("mc_slots_needed", "Slots needed"),
    ("mc_verdict", "Monte Carlo verdict"),
];

pub fn quantity(column: &TableColumn) -> Quantity {
    match (column.quantity, column.kind) {
        (_, Kind::Text) => Quantity::Name,
        (Some(quantity), _) => quantity,
        (None, Kind::Whole) => Quantity::Count,
        (None, Kind::Real) => Quantity::Number,
    }
}

/// Text from a table or a user, made fit for one line of a figure.
pub fn label(text: &str) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    if characters.len() <= LONGEST_LABEL {
        return characters.into_iter().collect();
    }
    let (head, tail) = (LONGEST_LABEL / 2, characters.len() - LONGEST_LABEL / 2);
    characters[..head].iter().chain(&['…']).chain(&characters[tail..]).collect()
}

/// `SU traffic` for `su_traffic`.
fn in_words(name: &str) -> String {
    let word =
        |word: &str| if ACRONYMS.contains(&word) { word.to_uppercase() } else { word.to_owned() };
    label(name).split('_').map(word).collect::<Vec<_>>().join(" ")
}

/// `Sensing time`, or `Slots of burst` for the field of a mode.
pub fn axis_name(column: &TableColumn) -> String {
    match column.name.split_once('.').filter(|_| column.role == Role::Parameter) {
        Some((mode, field)) => format!("{} of {}", title(field, AXIS_NAMES), label(mode)),
        None if column.role == Role::Label => title(&column.name, &[]),
        // The unit follows the name anyway.
        None if quantity(column) == Quantity::Decibels => {
            title(column.name.trim_end_matches("_db"), AXIS_NAMES)
        }
        None => title(&column.name, AXIS_NAMES),
    }
}

fn title(name: &str, known: &[(&str, &str)]) -> String {
    if let Some((_, title)) = known.iter().find(|(known, _)| *known == name) {
        return (*title).to_owned();
    }
    let spaced = in_words(name);
    let mut characters = spaced.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// The name that stands before a value.
fn running_name(column: &TableColumn) -> String {
    if matches!(quantity(column), Quantity::Name | Quantity::Count) {
        return in_words(&column.name);
    }
    mid_sentence(&axis_name(column))
}

/// Whether a column's values need no name beside them.
pub fn speaks_for_itself(column: &TableColumn) -> bool {
    column.name == "algorithm"
}

/// A key's value in each of these rows: `240 µs`.
pub fn values(key: &KeyColumn, rows: &[RowId]) -> Vec<String> {
    let numbers: Vec<_> = rows.iter().map(|&row| key.level(row).number().unwrap_or(0.0)).collect();
    let written = number::distinguished(&numbers, quantity(&key.column));
    (rows.iter().zip(written))
        .map(|(&row, number)| match key.level(row) {
            Level::Null => "none".to_owned(),
            Level::Number(_) => number,
            Level::Text(text) => label(text),
        })
        .collect()
}

/// For each of these rows, the keys' values with their names: `P0Q1, sensing time = 240 µs`.
pub fn phrases(keys: &[&KeyColumn], rows: &[RowId]) -> Vec<String> {
    let written: Vec<_> = keys.iter().map(|key| values(key, rows)).collect();
    let phrase = |index: usize| {
        let terms = keys.iter().zip(&written).map(|(key, values)| {
            if speaks_for_itself(&key.column) {
                values[index].clone()
            } else {
                format!("{} = {}", running_name(&key.column), values[index])
            }
        });
        terms.collect::<Vec<_>>().join(", ")
    };
    (0..rows.len()).map(phrase).collect()
}

/// `a, b and c`.
pub fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| label(item.as_ref())).collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

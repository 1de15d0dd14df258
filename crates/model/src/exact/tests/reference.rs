//! The reference tables, by each route.

use std::collections::HashMap;

use super::{by_hops, by_levels, enumerated, structured};
use crate::Parameter;
use crate::exact::single::refreshes;
use crate::system::{Algorithm, ErrorRates, Means, OnOff, System};
use crate::testing::rows;

type Row = HashMap<&'static str, &'static str>;

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn system(row: &Row) -> System {
    let algorithm =
        Parameter::Algorithm.choices().iter().position(|&name| name == row["algorithm"]);
    let get = |column| number(row, column);
    System {
        algorithm: Algorithm::ALL[algorithm.unwrap()],
        stages: get("stages") as usize,
        channels: get("channels") as usize,
        buffer: get("buffer") as usize,
        pu: OnOff { arrival: get("pu_arrival"), departure: get("pu_departure") },
        su: OnOff { arrival: get("su_arrival"), departure: get("su_departure") },
        stage: ErrorRates { false_alarm: get("p_false_alarm"), miss: get("p_miss") },
        long: ErrorRates { false_alarm: get("p_false_alarm_long"), miss: get("p_miss_long") },
    }
}

#[track_caller]
fn assert_matches(row: &Row, means: &Means, relative: f64, absolute: f64) {
    let throughput = 1e6 * (1.0 - number(row, "sensing_time") / 1e-3) * means.delivered;
    for (column, found, full_scale) in [
        ("throughput", throughput, 1e6),
        ("collisions", means.collided, 1.0),
        ("dropped_frames", means.dropped, 1.0),
        ("mean_queue", means.queue, 1.0),
        ("switch_rate", means.hops, 1.0),
    ] {
        if row.contains_key(column) {
            let expected = number(row, column);
            let tolerance = relative * expected + absolute * full_scale;
            assert!((found - expected).abs() <= tolerance, "{column} is {found} in {row:?}");
        }
    }
}

/// Checks the rows for which `route` gives means, and counts them.
fn check_chain_table(route: impl Fn(&System) -> Option<Means>) -> usize {
    let check = |row: &Row| {
        let relative = if row["kind"] == "stiff" { 1e-6 } else { 1e-9 };
        route(&system(row)).inspect(|means| assert_matches(row, means, relative, 1e-12))
    };
    rows(include_str!("../../../tests/reference/chain.csv")).iter().filter_map(check).count()
}

const CHAIN_ROWS: usize = 211;

#[test]
fn plain_solver_gives_every_row() {
    assert_eq!(check_chain_table(|system| Some(enumerated(system))), CHAIN_ROWS);
}

#[test]
fn structured_solvers_give_every_row() {
    assert_eq!(check_chain_table(|system| Some(structured(system)?.means)), CHAIN_ROWS);
}

#[test]
fn default_route_gives_every_row() {
    assert_eq!(
        check_chain_table(|system| Some(crate::exact::solve(system).ok()?.means)),
        CHAIN_ROWS
    );
}

#[test]
fn refreshes_give_every_row_with_hops() {
    let rows = check_chain_table(|system| Some(by_hops(system, refreshes::solve)?.unwrap().means));
    assert!(rows > 70, "{rows}");
}

#[test]
fn doubling_gives_the_rows_with_a_moving_queue() {
    let rows = check_chain_table(|system| Some(by_levels(system)?.means));
    assert!(rows > 30, "{rows}");
}

#[test]
fn structured_solvers_give_every_large_row() {
    for row in rows(include_str!("../../../tests/reference/large.csv")) {
        assert_matches(&row, &structured(&system(&row)).unwrap().means, 1e-8, 0.0);
    }
}

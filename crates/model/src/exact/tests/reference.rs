//! The reference tables, by each route.

use super::{Route, assert_same, by, by_hops, enumerated, structured};
use crate::Solver;
use crate::exact::size;
use crate::exact::solution::{CONCLUSIVE, difference};
use crate::exact::solve;
use crate::system::{ErrorRates, Means, OnOff, System};
use crate::testing::{Classic, Point, Row, rows};

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn system(row: &Row) -> System {
    let get = |column| number(row, column);
    Classic {
        algorithm: row["algorithm"],
        stages: get("stages") as usize,
        channels: get("channels") as usize,
        buffer: get("buffer") as usize,
        pu: OnOff { arrival: get("pu_arrival"), departure: get("pu_departure") },
        su: OnOff { arrival: get("su_arrival"), departure: get("su_departure") },
        stage: ErrorRates { false_alarm: get("p_false_alarm"), miss: get("p_miss") },
        long: ErrorRates { false_alarm: get("p_false_alarm_long"), miss: get("p_miss_long") },
    }
    .system()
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
fn enumeration_gives_every_row() {
    assert_eq!(check_chain_table(|system| Some(enumerated(system).means)), CHAIN_ROWS);
}

#[test]
fn structured_solvers_give_every_row() {
    assert_eq!(check_chain_table(|system| Some(structured(system).ok()?.means)), CHAIN_ROWS);
}

#[test]
fn default_route_gives_every_row() {
    assert_eq!(check_chain_table(|system| Some(solve(system).ok()?.means)), CHAIN_ROWS);
}

#[test]
fn regeneration_gives_every_row_with_hops() {
    let rows = check_chain_table(|system| Some(by_hops(Route::HopsStiff, system)?.unwrap().means));
    assert!(rows > 70, "{rows}");
}

#[test]
fn qbd_reduction_gives_the_rows_with_a_moving_queue() {
    let rows = check_chain_table(|system| Some(by(Route::QbdReduction, system).ok()?.means));
    assert!(rows > 30, "{rows}");
}

#[test]
fn structured_solvers_give_every_large_row() {
    for row in rows(include_str!("../../../tests/reference/large.csv")) {
        assert_matches(&row, &structured(&system(&row)).unwrap().means, 1e-8, 0.0);
    }
}

pub(super) fn general(prefix: &str, count: usize) -> Vec<Point> {
    let sweep = include_str!("../../../tests/reference/general.toml");
    let points = Point::all(sweep, include_str!("../../../tests/reference/general.csv"), prefix);
    assert_eq!(points.len(), count);
    points
}

#[test]
fn each_kind_of_route_gives_the_rows_with_listening_retuning_and_protocols() {
    let kinds = [("listen", 25), ("retune", 12), ("protocol", 28)];
    for point in kinds.into_iter().flat_map(|(prefix, count)| general(prefix, count)) {
        point.check(1e-12, |system| structured(system).unwrap().long_run());
        point.check(1e-12, |system| enumerated(system).long_run());
        point.check(1e-12, |system| solve(system).unwrap().long_run());
    }
}

/// Few rows have a buffer that is long enough for `qbd_reduction`, so it is held to `enumeration`
/// on a longer one.
#[test]
fn qbd_reduction_equals_enumeration_on_the_rows_with_a_longer_buffer() {
    let mut solved = 0;
    for point in general("", 161).iter().filter(|point| !point.name().starts_with("fading")) {
        let system = System { buffer: 6, ..point.scenario().0.system };
        if system.channels <= 3
            && let Ok(found) = by(Route::QbdReduction, &system)
        {
            assert_same(Ok(found), &enumerated(&system), &system);
            solved += 1;
        }
    }
    assert!(solved >= 60, "{solved}");
}

#[test]
fn the_rows_with_bands_are_exact() {
    for point in general("band", 44).into_iter().chain(general("edge", 36)) {
        point.check(1e-12, |system| solve(system).unwrap().long_run());
        point.check(1e-12, |system| {
            let found = structured(system).unwrap();
            // Rounding leaves that row an error of 2.5e-10. Any row that claims less must have
            // less.
            assert!(
                found.residual() <= CONCLUSIVE || point.name() == "edge122",
                "{}",
                point.name()
            );
            if point.name() == "edge122" {
                assert!(difference(&enumerated(system).means, &found.means) <= found.residual());
            }
            found.long_run()
        });
    }
}

/// Checks the rows of many channels that take seconds each, or the others.
fn check_wide_rows(slow: bool) {
    let sweep = include_str!("../../../tests/reference/wide.toml");
    let points = Point::all(sweep, include_str!("../../../tests/reference/wide.csv"), "");
    assert_eq!(points.len(), 12);
    for point in points.iter().filter(|p| ["wide5", "wide6", "hard10"].contains(&p.name()) == slow)
    {
        point.check(1e-10, |system| {
            assert!(size(system) <= Solver::DEFAULT_MAX_SIZE);
            solve(system).unwrap().long_run()
        });
    }
}

#[test]
fn the_wide_rows_are_exact() {
    check_wide_rows(false);
}

#[test]
#[ignore = "slow"]
fn the_slow_wide_rows_are_exact() {
    check_wide_rows(true);
}

//! Figures of designs at their worst.

use super::{Solved, assert_read_off, assert_says};

/// The throughput is worst at the lower rate, and the collisions with the heavier traffic.
const CASES: &str = "
    [grid]
    N = 2
    S = [1, 2, 3]
    [cases.site]
    narrow = { W = 5e5 }
    crowded = { pu_arrival = 0.02 }";

/// Each design's worst, where the table has its cases side by side.
fn worst(solved: &Solved, column: &str, pick: fn(f64, f64) -> f64) -> Vec<f64> {
    solved.column(column).chunks(2).map(|cases| pick(cases[0], cases[1])).collect()
}

#[test]
fn each_column_is_drawn_from_the_case_that_is_worst_for_it() {
    let solved = Solved::simulated(CASES);
    let asked = "-x S --maximize R --worst-over site";
    let kilobits = solved.draw(asked).ys("exact").into_iter();
    assert_read_off(kilobits.map(|it| 1e3 * it), &worst(&solved, "R", f64::min));
    let bounded = solved.draw(&format!("{asked} -y G --where G<1"));
    assert_read_off(bounded.ys("exact"), &worst(&solved, "G", f64::max));
    assert_read_off(bounded.ys("simulated"), &worst(&solved, "mc_collisions", |_, last| last));
    assert_says(&solved.read("f.svg"), &["Worst-case collisions", "Worst case over site"]);

    let beside = solved.draw(&format!("{asked} -y G"));
    assert_read_off(beside.ys("exact"), &worst(&solved, "G", |first, _| first));
    assert_says(&solved.read("f.svg"), &["Worst case over site; collisions"]);
}

#[test]
fn a_front_is_the_one_that_best_saves() {
    let solved = Solved::exact(&CASES.replace("N = 2", "N = 2\nTs = [1e-4, 2e-4, 4e-4]"));
    let asked = "--maximize R --minimize G --worst-over site";
    let drawn = solved.draw(asked);
    let (front, dominated) =
        (drawn.values("exact-points").concat(), drawn.parts("dominated").len());
    assert!(front.len() > 1 && front.len() + dominated == 9);

    let best = format!("best r.parquet {asked} -o front.parquet");
    solved.0.expect(0, &Vec::from_iter(best.split(' ')));
    std::fs::rename(solved.0.path("front.parquet"), solved.0.path("r.parquet")).unwrap();
    assert_read_off(front.iter().rev().map(|it| it.0), &solved.column("worst_collisions"));
    let saved = solved.draw("-x worst_collisions -y worst_throughput");
    assert_eq!(saved.parts("exact-points").len(), front.len());
    assert_says(&solved.read("f.svg"), &["Worst throughput (kbit/s)"]);
}

#[test]
fn a_design_that_lacks_a_case_leaves_a_gap() {
    let sweep = CASES.replace("[1, 2, 3]", "[1, 2, 3, 4, 5]");
    let solved = Solved::exact(&format!("{sweep}\n[[exclude]]\nS = 3\nsite = 'narrow'"));
    let picture = solved.draw("-x S --maximize R --worst-over site");
    assert_eq!(picture.whole_xs("exact"), [[1, 2], [4, 5]]);
    assert_says(&picture.stderr, &["left out 1 design for lack of a case"]);
}

#[test]
fn the_cases_cannot_be_shown_apart() {
    let solved = Solved::exact(CASES);
    for (flags, cause) in [
        ("-x S --maximize R --series site", "`site` is under --worst-over"),
        ("-x S --maximize R --where G<1e-9", "no design is feasible"),
        ("-x S", "needs --maximize or --minimize"),
        ("", "needs a figure with an objective"),
    ] {
        assert_says(&solved.refusal(&format!("{flags} --worst-over site")), &[cause]);
    }
}

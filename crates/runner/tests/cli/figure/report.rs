//! What the report says. `tests/test_report.py` opens it in a browser.

use super::{STAGES, Solved, assert_says};
use crate::support::Sandbox;

/// The page, with its tags taken out and its cells parted by single spaces.
pub fn page_text(solved: &Solved) -> String {
    assert_eq!(solved.0.expect(0, &["report", "r.parquet"]).stdout, "r.html\n");
    let page = solved.read("r.html");
    let texts = page.split('<').filter_map(|piece| Some(piece.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_page_gives_the_sweep_its_statuses_and_its_provenance() {
    let sweep =
        "description = \"Two and two\"\n[grid]\nS = [1, 2]\nTs = [\"0.1T\", \"2T\"] # too long";
    assert_says(
        &page_text(&Solved::exact(sweep)),
        &[
            "Two and two",
            "sensing_time 2 100 µs, 2 ms",
            "# too long",
            "monte_carlo.slots=0",
            "ok 2 50.0% invalid 2 50.0% failed 0 0.0%",
            "invalid 2 sensing_time is not shorter",
            "No exact value in this table was checked",
            "Figure 1. Throughput",
            concat!("Solved by sensweep ", env!("CARGO_PKG_VERSION")),
        ],
    );
}

#[test]
fn the_share_within_the_interval_is_that_of_the_conclusive_rows() {
    let solved = Solved::simulated(STAGES);
    let columns = ["--columns", "throughput,mc_throughput,mc_throughput_se", "--format", "csv"];
    let conclusive = ["show", "r.parquet", "--where", "mc_verdict != inconclusive"];
    let rows = solved.0.expect(0, &[&conclusive[..], &columns].concat()).stdout;
    let is_within = |row: &str| {
        let values: Vec<f64> = row.split(',').map(|value| value.parse().unwrap()).collect();
        (values[0] - values[1]).abs() <= 1.96 * values[2]
    };
    let within: Vec<_> = rows.lines().skip(1).map(is_within).collect();
    let share = 100.0 * within.iter().filter(|&&is| is).count() as f64 / within.len() as f64;
    let line = format!("throughput {} {share:.1}%", within.len());
    assert_says(&page_text(&solved), &["Simulation checked 16 of 16 jobs", &line]);
}

#[test]
fn a_figure_that_cannot_be_drawn_gives_way_to_its_reason() {
    let solved = Solved::exact(&format!("{STAGES}[[plot]]\nx = \"stages\"\ny = \"throughput\""));
    assert_says(
        &page_text(&solved),
        &["Figure 1 is not drawn", "--series algorithm", "Provenance"],
    );
}

#[test]
fn a_band_from_a_table_is_listed_channel_by_channel() {
    let sandbox = Sandbox::new();
    sandbox.write("b.csv", "snr_db,W\n-7,1Mbps\n-12.5,2Mbps\n");
    sandbox.write("s.toml", "bands.city.file = \"b.csv\"\ngrid.band = \"city\"");
    sandbox.expect(0, &["run", "s.toml", "-o", "r.parquet"]);
    let listed =
        "Band city, of 2 channels Channel channel_rate snr_db 1 1 Mbit/s −7 dB 2 2 Mbit/s −12.5 dB";
    assert_says(&page_text(&Solved(sandbox)), &[listed]);
}

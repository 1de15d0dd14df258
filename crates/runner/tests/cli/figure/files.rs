//! Which figures are drawn, and the files that they go to.

use super::picture::Picture;
use super::{STAGES, Solved, assert_says};

const ENTRIES: &str = r#"
[[plot]]
name = "slow"
title = "Slow traffic"
x = "stages"
y = "collisions"
series = "algorithm"
where = ["traffic == slow", "stages <= 3"]

[[plot]]
x = "stages"
y = ["throughput", "collisions"]
series = "algorithm"
facet = "traffic"
"#;

#[test]
fn a_folder_gets_every_stored_entry_in_both_formats() {
    let solved = Solved::exact(&format!("{STAGES}{ENTRIES}"));
    let written = solved.plot(0, "-o new/figures").stdout.replace("new/figures/", "");
    assert_eq!(written, "r-slow.svg\nr-slow.png\nr-2.svg\nr-2.png\n");
    let picture = Picture::parse(&solved.read("new/figures/r-slow.svg"), String::new());
    assert_eq!(picture.texts("title"), ["Slow traffic"]);
    assert_eq!(picture.whole_xs("exact"), [[1, 2, 3], [1, 2, 3]]);
    assert_eq!(solved.plot(0, "--format svg").stdout, "r-slow.svg\nr-2.svg\n");
    assert_says(&solved.draw("").stderr, &["first of 2 figures"]);
}

#[test]
fn a_faulty_entry_costs_only_its_own_figure_and_flags_can_mend_it() {
    let faulty = "[[plot]]\nx = \"stages\"\ny = \"throughput\"\nfacet = \"traffic\"\n";
    let solved = Solved::exact(&format!("{STAGES}{faulty}{ENTRIES}"));
    let finished = solved.plot(2, "--format svg");
    assert_eq!(finished.stdout, "r-slow.svg\nr-3.svg\n");
    assert_says(&finished.stderr, &["r-1: ", "--series algorithm", "1 of 3 figures"]);
    solved.plot(0, "--format svg --series algorithm");
}

#[test]
fn without_entries_each_numeric_axis_gets_a_figure_that_says_what_it_holds_fixed() {
    let loads = "pu_arrival = { from = 1e-4, to = 0.1, points = 10, scale = \"log\" }";
    let solved = Solved::exact(&format!(
        "[grid]\nalgorithm = [\"P0Q0\", \"P1Q1\"]\nN = 1\nS = [1, 2, 3, 4, 5]\n{loads}"
    ));
    let finished = solved.plot(0, "--format svg");
    assert_eq!((&*finished.stdout, &*finished.stderr), ("r-pu_arrival.svg\nr-stages.svg\n", ""));
    let picture = Picture::parse(&solved.read("r-pu_arrival.svg"), String::new());
    assert_eq!(picture.texts("footnote"), ["stages = 2"]);
    assert_eq!(picture.texts("legend"), ["P0Q0", "P1Q1"]);
    assert_eq!(picture.texts("x-tick")[..2], ["10⁻⁴", "10⁻³"]);
    assert_eq!(picture.parts("exact").len(), 4);
}

#[test]
fn the_default_figure_runs_along_whichever_of_p_detection_and_p_miss_was_swept() {
    for (axis, name) in [
        ("Pd = [0.8, 0.9, 0.95]", "Detection probability"),
        ("[cases.kind]\nonly = { p_detection = [0.8, 0.9, 0.95] }", "Detection probability"),
        ("p_miss = [0.2, 0.1, 0.05]", "Miss probability"),
    ] {
        let picture = Solved::exact(&format!("[grid]\nN = 1\n{axis}")).draw("");
        assert_eq!(picture.texts("x-name"), [name; 2], "{axis}");
        assert_eq!((picture.parts("exact").len(), &*picture.stderr), (2, ""), "{axis}");
    }
}

#[test]
fn an_axis_is_held_at_the_value_that_a_job_has_by_default() {
    for (axis, held) in [
        ("Pd = { from = 0.5, to = 0.95, step = 0.05 }", "detection probability = 0.9"),
        ("Ts = { from = '40us', to = '280us', step = '20us' }", "sensing time = 240 µs"),
    ] {
        let solved = Solved::exact(&format!("[grid]\nN = 1\nS = {{ from = 1, to = 14 }}\n{axis}"));
        assert_eq!(solved.draw("").texts("footnote"), [held]);
    }
}

#[test]
fn any_sweep_gets_a_figure_without_flags() {
    for sweep in ["", "[grid]\nalgorithm = [\"P0Q0\", \"P1Q1\"]", STAGES] {
        let picture = Solved::exact(sweep).draw("");
        assert!(!picture.parts("exact-points").is_empty() && picture.stderr.is_empty(), "{sweep}");
    }
}

#[test]
fn a_png_is_lettered_at_300_dots_to_the_inch() {
    let solved = Solved::exact("[grid]\nS = [1, 2]");
    let picture = solved.draw("-x S -y R");
    solved.plot(0, "-x S -y R -o f.PNG");
    let bytes = std::fs::read(solved.0.path("f.PNG")).unwrap();
    assert!(bytes.windows(4).any(|chunk| chunk == b"pHYs"));
    let image = tiny_skia::Pixmap::decode_png(&bytes).unwrap();
    let pixels = |points: f64| (points * 300.0 / 72.0).ceil() as u32;
    assert_eq!(image.width(), pixels(picture.size.0));
    let (x, y) = picture.parts("x-name")[0][0];
    let across_name = (pixels(x - 25.0)..pixels(x + 25.0)).map(|x| image.pixel(x, pixels(y - 2.0)));
    let is_ink: Vec<_> = across_name.map(|pixel| pixel.unwrap().red() < 128).collect();
    assert!(is_ink.windows(2).filter(|pair| pair[0] != pair[1]).count() > 20);
}

#[test]
fn an_output_that_is_no_figure_is_refused_and_left_alone() {
    let solved = Solved::exact("");
    assert_says(&solved.plot(2, "-o r.parquet").stderr, &[".svg or .png"]);
    assert_says(&solved.plot(2, "-o f.svg --format png").stderr, &["--format"]);
    assert_says(&solved.plot(2, "-o sweep.toml/f.svg").stderr, &["cannot write sweep.toml/f.svg"]);
    assert_says(
        &solved.0.expect(2, &["report", "r.parquet", "-o", "r.parquet"]).stderr,
        &[".html"],
    );
    assert_eq!(solved.column("stages"), [2.0]);
}

#[test]
fn a_png_has_300_pixels_to_each_inch_of_its_width() {
    let solved = Solved::exact("grid.stages = [1, 2]");
    for (width, pixels) in [("3in", 900_u32), ("6in", 1800), ("12.7cm", 1500)] {
        solved.plot(0, &format!("-x stages -y throughput --width {width} -o f.png"));
        assert_eq!(std::fs::read(solved.0.path("f.png")).unwrap()[16..20], pixels.to_be_bytes());
    }
}

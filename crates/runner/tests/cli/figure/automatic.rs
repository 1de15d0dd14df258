//! The figures that `plot` chooses by itself, where the axes do not form a full grid.

use super::{Picture, Solved, assert_says};

const CASES: &str = r#"
[protocols.mine]
start = "check"
check = { test = "stage", sends = "if_clear", clear = "burst", alarm = "hop" }
burst = { slots = 4, sends = "always", next = "check" }

[cases.design]
paper = { algorithm = ["P0Q1", "P1Q1"] }
own = { algorithm = "mine", burst.slots = [2, 5] }

[grid]
channels = [2, 3, 4]
"#;

/// Every figure, none of which may have drawn a warning.
fn figures(sweep: &str) -> Vec<(String, Picture)> {
    let solved = Solved::exact(sweep);
    let drawn = solved.plot(0, "--format svg");
    assert_eq!(drawn.stderr, "");
    let read = |name: &str| (name.to_owned(), Picture::parse(&solved.read(name), String::new()));
    drawn.stdout.lines().map(read).collect()
}

fn along<'a>(figures: &'a [(String, Picture)], name: &str) -> &'a Picture {
    &figures.iter().find(|(file, _)| file.contains(name)).unwrap().1
}

#[test]
fn holding_an_axis_loses_no_protocol() {
    let more = "buffer = [0, 1]\np_miss = [0.05, 0.1]\nsnr_db = [-10, -5]\n";
    for sweep in
        [CASES.to_owned(), format!("{CASES}{more}"), CASES.replace("2, 5", "2, 3, 4, 5, 6")]
    {
        let figures = figures(&sweep);
        assert_eq!(along(&figures, "channels").texts("legend"), ["P0Q1", "P1Q1", "mine"]);
        let of_mode = figures.iter().find(|(_, it)| it.texts("x-name").contains(&"Slots of burst"));
        assert!(!of_mode.unwrap().1.texts("legend").contains(&"P0Q1"));
    }
}

#[test]
fn the_cases_that_choose_the_protocol_are_shown_before_other_cases() {
    let others = ["a", "b", "c"].map(|name| format!("[cases.{name}]\none = {{}}\ntwo = {{}}\n"));
    let figures = figures(&(others.concat() + &CASES.replace("[\"P0Q1\", \"P1Q1\"]", "\"P0Q1\"")));
    assert_eq!(along(&figures, "channels").texts("legend"), ["Design:", "paper", "own"]);
}

#[test]
fn a_curve_that_lacks_the_held_value_is_held_at_its_own() {
    let solved = Solved::exact(
        "[cases.design]\na = { algorithm = \"P0Q1\", S = [1, 2, 3] }\n\
         b = { algorithm = \"P1Q1\", S = [4, 5, 6] }\n[grid]\nchannels = [2, 3]",
    );
    solved.plot(0, "--format svg");
    let picture = Picture::parse(&solved.read("r-channels.svg"), String::new());
    assert_eq!(picture.parts("exact").len(), 2 * 2);
    assert_says(&picture.texts("footnote").join(" "), &["stages = 2 (", "stages = 5 ("]);
}

#[test]
fn floats_that_only_rounding_parts_share_a_series_and_a_column_of_cells() {
    let solved = Solved::exact(
        "[cases.rounding]\nup = { S = 1, p_pa = [0.1, 0.30000000000000004] }\n\
         none = { S = 2, p_pa = [0.1, 0.3] }",
    );
    assert_eq!(solved.draw("-x S -y R --series p_pa").parts("exact").len(), 2);
    let map = |solved: &Solved| {
        solved.draw("-x p_pa -y S --color R");
        solved.read("f.svg")
    };
    assert_eq!(map(&solved), map(&Solved::exact("grid = { S = [1, 2], p_pa = [0.1, 0.3] }")));
}

//! Input past the limits, and input that is no sweep at all.

use sensweep_grid::Sweep;

use crate::support::*;

#[test]
fn input_past_a_limit_is_refused() {
    let axis = |name| format!("{name} = {{ from = 0, to = 1, points = 1e8 }}\n");
    let groups: String = (0..101).map(|i| format!("[cases.g{i}]\na = {{}}\n")).collect();
    for (lines, word) in [
        ("p_pa = { from = 0, to = 1, step = 1e-300 }".to_owned(), "more than 100000000 points"),
        ("p_pa = { from = 0, to = 1, points = 1e30 }".to_owned(), "to 100000000"),
        ("p_pa = { from = 1e-300, to = 1, step = 0.1 }".to_owned(), "differ too much"),
        ("p_pa = { from = 0.5, to = 0.5, points = 9 }".to_owned(), "coincide"),
        ("p_pa = '1e99999999999999999999'".to_owned(), "too large"),
        (["p_pa", "p_pd", "p_sa", "p_sd"].map(axis).concat(), "more than 1000000000000 jobs"),
        (format!("S = {}", "[".repeat(100_000)), "nested"),
        (format!("{}= 1", "a.".repeat(100_000)), "help"),
        (format!("#{}", "x".repeat(Sweep::MAX_FILE_BYTES)), "4 MiB"),
        (format!("{}[[exclude]]\n{}", axis("p_pa"), axis("p_pa")), "more than 10000 values"),
        (groups, "at most 100 case groups"),
    ] {
        assert_refused(parse(&format!("[grid]\n{lines}"), &[]), &[word]);
    }
}

#[test]
fn a_flood_of_errors_ends_the_reading() {
    let error = parse(&format!("[grid]\nS = [{}]", "0, ".repeat(5000)), &[]).unwrap_err();
    assert!(error.to_string().ends_with("stopped after 100 errors"));
}

#[test]
fn a_file_that_is_not_text_is_named_as_such() {
    assert_refused(Sweep::parse(b"description = \"\x95\x5c\"", "a.toml", &[]), &["UTF-8"]);
    assert_refused(Sweep::parse(b"PAR1\x15\x04", "a.parquet", &[]), &["a.parquet is a Parquet"]);
    assert_refused(Sweep::parse(b"[grid]\n\0\0\0", "a.toml", &[]), &["a.toml:2", "UTF-8"]);
    assert_refused(Sweep::parse(b"\xef\xbb\xbf\n\n\xb5", "a.toml", &[]), &["a.toml:3"]);
}

#[test]
fn terminal_escapes_never_come_back_out() {
    for text in ["[cases.c]\n\"\\u001b[2J\" = {}", "[grid]\n\"\\u009b\" = 1", "S = \u{1b}[31m"] {
        let error = Sweep::parse(text.as_bytes(), "\u{1b}[2J", &strings(&["\u{1b}=\u{7}"]));
        assert!(!error.unwrap_err().to_string().contains(|c: char| c.is_control() && c != '\n'));
    }
    assert_eq!(sweep("description = \"a\\u001b[2J\"").description(), Some("a\u{fffd}[2J"));
}

#[test]
fn too_many_modes_are_refused_with_the_way_round() {
    for count in [101, 70_000] {
        let modes: String = (0..count).map(|at| format!("m{at}.next = 'm{}'\n", at + 1)).collect();
        let text = format!("[protocols.long]\nstart = 'm0'\n{modes}");
        assert_refused(parse(&text, &[]), &["1 to 100 modes", "`slots`"]);
    }
}

#[test]
fn a_guessed_code_page_is_named_unless_only_comments_show_it() {
    let read = |bytes: &[u8]| accepted(Sweep::parse(bytes, "a.toml", &[]));
    assert_warned(&read(b"description = '\x83e\x83X\x83g'"), &["a.toml:1", "guessed", "UTF-8"]);
    assert!(read(b"# D\xfcse\ngrid.Ts = '100\xb5s'").warnings().is_empty());
}

#[test]
fn a_rounding_error_gets_the_advice_to_round() {
    for (line, advice) in [
        ("grid.p_miss = 1.0000000000000004", "round it to 1,"),
        ("grid.p_miss = -2e-17", "round it to 0,"),
        ("grid.N = 7.999999999999999", "round it to 8,"),
        ("monte_carlo.slots = 100000.00000000001", "round it to 100000,"),
        ("grid.p_miss = 10", "10%"),
        ("grid.N = 7.5", "a value in that range"),
    ] {
        assert_refused(parse(line, &[]), &[advice]);
    }
}

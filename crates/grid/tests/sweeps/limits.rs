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

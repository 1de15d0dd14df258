//! Recordings, as people and programs write them.

use sensweep_grid::{Error, Sweep, Tables};
use sensweep_model::Capture;

use crate::support::*;

const STEP: &str = "step = '1ms'";
const LEVELS: &str = "step = '1ms', busy = '> -85'";

fn read(file: impl AsRef<[u8]>, keys: &str) -> Result<Sweep, Error> {
    parse_beside(
        file,
        &format!("bands.b.capture = {{ file = 't.csv', {keys} }}\ngrid.band = 'b'"),
        &[],
    )
}

fn capture(sweep: &Sweep) -> &Capture {
    sweep.bands()[0].capture().unwrap()
}

/// Each channel as a text of 0s and 1s.
fn states(sweep: &Sweep) -> Vec<String> {
    let capture = capture(sweep);
    let cell = |channel, row: usize| capture.busy_share(channel, row..row + 1).to_string();
    (0..capture.names().len())
        .map(|at| (0..capture.rows()).map(|row| cell(at, row)).collect())
        .collect()
}

const STATES: [&str; 2] = ["011000111010", "100110000111"];

/// Twelve rows, each made from its number and its two levels.
fn rows(row: impl Fn(usize, [&str; 2]) -> String) -> String {
    let level =
        |at: usize, channel: &str| if &channel[at..=at] == "1" { "-60.5" } else { "-97.25" };
    (0..12).map(|at| row(at, STATES.map(|channel| level(at, channel))) + "\n").collect()
}

#[test]
fn the_way_a_recording_is_written_does_not_matter() {
    let plain = rows(|_, [a, b]| format!("{a},{b}"));
    let timed = |time: &dyn Fn(usize) -> String| rows(|at, [a, b]| format!("{},{a},{b}", time(at)));
    for file in [
        plain.clone(),
        format!("\u{feff}Office\r\n\r\nleft,right\r\n{}", plain.replace('\n', "\r\n\r\n")),
        format!("```\n# left right\n{}```", plain.replace(',', "   ").replace('\n', " \n")),
        format!("sep=;\nleft;right\n{};\n", plain.replace(',', ";").replace('.', ",")),
        plain.replace(',', "\t").replace('-', "\u{2212}"),
        plain.replace(',', " dBm | ").replace('\n', "dBm|\n"),
        rows(|_, [a, b]| format!(" {a} dBm  {b} dBm")),
        rows(|_, [a, b]| format!("\"{a}\",\"{b}\"").replace('.', ",")),
        rows(|_, [a, b]| format!("{a}e0, {b}0000000000000000,")),
        format!("\"t\n(ms)\",2412,2417\n{}", timed(&|at| at.to_string())),
        format!(",left,right\n{}", timed(&|at| format!("\"{}\"", at + 1))),
        timed(&|at| format!("2024-02-28T23:59:59.{:03}Z", 900 + at)),
        timed(&|at| format!("{at}.0 ms")),
        format!(
            "t,left,right\n{}",
            timed(&|at| if at == 0 { "#DIV/0!".into() } else { at.to_string() })
        ),
        timed(&|at| format!("01.03.2024,12:00:00.{at:03}")),
        format!("left right\n{}", rows(|at, [a, b]| format!("\"{at}\" {a} {b}"))),
    ] {
        let sweep = read(&file, LEVELS).unwrap_or_else(|error| panic!("{file}\n{error}"));
        assert_eq!(states(&sweep), STATES, "{file}");
        assert_eq!(sweep.warnings(), [""; 0], "{file}");
    }
    assert_eq!(states(&accepted(read("a,b\nTRUE,0\nfalse,1.0", STEP))), ["10", "01"]);
    assert_eq!(states(&accepted(read(",a\n0,1\n1,0\n2,0", STEP))), ["100"]);
}

#[test]
fn the_keys_pick_columns_rows_and_levels() {
    let file = format!("n,2412,2417\n{}", rows(|at, [a, b]| format!("{at},{a},{b}")));
    let headless = &file.replace("n,2412", "0,2412");
    for (file, keys, expected) in [
        (&file, "busy = '>= -60.5 dBm', columns = [3, '2412']", &[STATES[1], STATES[0]][..]),
        (&file, "busy = '== -97.25', columns = 2, from = '1.5ms', to = 0.006", &["0111"]),
        (&file, "busy = '< 2', columns = 'N'", &["110000000000"]),
        (headless, "busy = '> -85dB', header = true", &STATES),
    ] {
        assert_eq!(states(&accepted(read(file, &format!("{STEP}, {keys}")))), expected, "{keys}");
    }
    let long: String = (0..300).map(|row| if row % 7 < 3 { "1\n" } else { "0\n" }).collect();
    let kept = accepted(read(&long, "step = 2, from = 140, to = '460s'"));
    assert_eq!(states(&kept), [&long.replace('\n', "")[70..230]]);
}

#[test]
fn what_is_doubtful_gets_a_warning() {
    let plain = rows(|_, [a, b]| format!("{a},{b}"));
    let timed = |time: &dyn Fn(usize) -> String| rows(|at, [a, b]| format!("{},{a},{b}", time(at)));
    for (file, words) in [
        (
            timed(&|at| (at + at / 7).to_string()),
            &["row 8, column 1", "steps by 2", "usually by 1"][..],
        ),
        (timed(&|at| format!("12:00:{at:02}")), &["1 s apart", "1 ms apart"]),
        (format!("time_s,a,b\n{}", timed(&|at| at.to_string())), &["1 s apart", "1 ms apart"]),
        (format!("2412,2417\n{plain}"), &["row 1", "header = true"]),
        (format!("Gain,20,dB\na,b\n{plain}"), &["row 1", "`Gain,20,dB` is skipped"]),
        (format!("{plain}# -60,-60\n"), &["row 13", "skipped"]),
        (rows(|_, [a, _]| format!("{a},-20")), &["always busy", "column 2"]),
        (rows(|_, _| "-95,-96".to_owned()), &["no channel is ever busy"]),
    ] {
        assert_warned(&accepted(read(file, LEVELS)), words);
    }
    assert_warned(&accepted(read(&plain, &format!("{LEVELS}, to = 1"))), &["ends before `to`"]);
    assert_warned(&accepted(read("x,1,1\n0,1,0\n1,0,0", STEP)), &["taken for the header"]);
    let thirds =
        accepted(read(&plain, "step = 0.0003333333333333333, from = '1ms', busy = '> -85'"));
    assert_warned(&thirds, &["from row 5 on, and not from row 4"]);
    assert_eq!(accepted(read("a,b\n,1\n1,0\n0,0", STEP)).warnings().len(), 1);
    let gaps = accepted(read("a,b\nnan,0\n1,\n,\n0,NA\n-1.#J,1\n,\n", STEP));
    assert_eq!(states(&gaps), ["11100", "00001"]);
    assert_warned(&gaps, &["row 2, column `a`", "6 missing cells"]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_row_and_column() {
    let wide = vec!["0"; 257].join(",");
    for (file, keys, words) in [
        ("a,b\n0,1\n1,-90", STEP, &["row 3, column `b`", "neither 0 nor 1", "busy = "][..]),
        ("0,x,1\n0,1,1\n1,0,0", STEP, &["row 1, column 2", "`x` is no level"]),
        ("a,b,c\nx,0,1\n0,1,1\n1,0,0", STEP, &["row 2, column `a`", "`x` is no level"]),
        ("a,b\n0,1\na,b\n1,0", STEP, &["row 3, column `a`", "second header"]),
        ("a,b\n0,1\n1,0\n0,1,1", STEP, &["row 4", "past the last column"]),
        ("a,b\n1,0\n0,1,1", STEP, &["row 3", "past the last column"]),
        ("a,b\n0,nan\n1,", STEP, &["column `b`", "no known cell"]),
        ("a,b\n0,1\n\"1,0", STEP, &["row 3", "stray quote"]),
        ("a,b", STEP, &["no numbers"]),
        (&wide, STEP, &["257 channels"]),
        ("0\n1", "busy = '> 0'", &["step = "]),
        ("0\n1", "step = '0.1ns'", &["from 1 ns"]),
        ("0\n1", "step = '1T'", &["in slots"]),
        ("0\n1", "step = 1, busy = -85", &["a comparison and a level"]),
        ("0\n1", "step = 1, from = 2", &["no row", "lasts 2 s"]),
        ("0\n1", "step = 1, columns = 2", &["no column 2"]),
        ("0\n1", "step = 1, columns = '1'", &["no column `1`", "without quotes"]),
        ("0\n1", "step = 1, data = [1]", &["Python"]),
    ] {
        assert_refused(read(file, keys), words);
    }
    let beside = |more| {
        parse_beside(
            "0,1",
            &format!("[bands.b]\ncapture = {{ file = 't.csv', step = 1 }}\n{more}"),
            &[],
        )
    };
    assert_refused(beside("pu_arrival = 0.1"), &["has a capture", "remove `pu_arrival`"]);
    assert_refused(beside("snr_db = [1, 2, 3]"), &["3 values", "`capture` has 2"]);
}

/// Three passes over 100 to 104 MHz in two tunings, each with its last bin twice.
const SWEEP: &str = "\
2024-02-29, 23:59:50, 102000000, 104000000, 1000000.00, 9, -30.00, -10.00, -10.00
2024-02-29, 23:59:51, 100000000, 102000000, 1000000.00, 9, -20.00, -20.00, -20.00
2024-03-01, 00:00:00, 102000000, 104000000, 1000000.00, 9, -inf, -17.00, -17.00
2024-03-01, 00:00:00, 100000000, 102000000, 1000000.00, 9, nan, -19.00, -19.00
2024-03-01, 00:00:12, 102000000, 104000000, 1000000.00, 9, -1.#J, -40.00, -40.00
2024-03-01, 00:00:12, 100000000, 102000000, 1000000.00, 9, -30.00, -30.00, -30.00
";
const CHANNELS: &str = "busy = '> -20', channels = { from = '100MHz', width = '2MHz', count = 2 }";

#[test]
fn a_spectrum_sweep_has_a_row_for_each_whole_pass() {
    let sweep = accepted(read(SWEEP.trim_end(), CHANNELS));
    assert_eq!((states(&sweep), capture(&sweep).step()), (vec!["010".into(), "100".into()], 11.0));
    assert!(
        capture(&sweep).names().eq(["100-102 MHz", "102-104 MHz"]) && sweep.warnings().is_empty()
    );
    for cut in [10, 16, 60, 83, 100] {
        let sweep = accepted(read(&SWEEP[..SWEEP.len() - cut], CHANNELS));
        assert_eq!(
            (states(&sweep), capture(&sweep).step()),
            (vec!["01".into(), "10".into()], 10.0),
            "{cut}"
        );
    }
    let stump = SWEEP.replace("-30.00, -30.00, -30.00\n", "-inf, -9");
    assert_warned(&accepted(read(stump, CHANNELS)), &["cut short"]);
    // A bin's centre on an edge belongs to the channel above it.
    let shifted = "busy = '> -20', channels = { from = '102.5MHz', width = '1MHz', count = 2 }";
    assert_eq!(states(&accepted(read(SWEEP, shifted))), ["000", "110"]);
    let one_pass = &SWEEP[..SWEEP.find("2024-03").unwrap()];
    assert_refused(read(one_pass, CHANNELS), &["step = "]);
    assert_refused(
        read(SWEEP, &CHANNELS.replace("2 }", "3 }")),
        &["104-106 MHz", "from 100 MHz to 104 MHz"],
    );
    assert_refused(read(SWEEP, LEVELS), &["is a spectrum sweep", "channels = "]);
    assert_refused(read(SWEEP.replace("nan", "x"), CHANNELS), &["row 4, column 7"]);
    assert_refused(read("0,1\n1,0", CHANNELS), &["no line of a spectrum sweep"]);
}

#[test]
fn a_stored_capture_is_compact_and_needs_no_file() {
    let mut dice = Dice::new(3);
    let file: String =
        (0..10_000).map(|row| format!("{},{}\n", dice.below(2), row / 1000 % 2)).collect();
    let first = accepted(read(&file, "step = '1us', from = '7us'"));
    let bytes = first.tables().to_bytes();
    assert!(bytes.len() < 1400, "{}", bytes.len());
    let again = accepted(
        Sweep::reader("stored")
            .tables(Tables::from_bytes(&bytes).unwrap())
            .parse(first.text().as_bytes()),
    );
    assert_eq!((jobs(&again), states(&again)), (jobs(&first), states(&first)));
    assert_eq!(again.tables().digest(), first.tables().digest());
}

#[test]
fn the_stored_form_of_a_capture_never_changes() {
    let sweep = accepted(read("a\n0\n0\n1\n1\n1\n0", "step = 2"));
    let bytes = sweep.tables().to_bytes();
    assert_eq!(
        bytes[..bytes.len() - 8],
        *b"\x02\0\x01\x01b\x08\0\0\0\0\0\0\0\x40\x06\x01\x01a\x01\x02\x02\x03"
    );
}

/// `FUZZ_ROUNDS` makes it run for longer.
#[test]
fn no_bytes_make_the_reader_of_captures_panic() {
    #[rustfmt::skip]
    const PIECES: [&str; 24] = [
        ",", ",", ";", "\t", "\n", "\n", "\n", "\"", " ", "#", "a", "0", "1", "-90.5", "nan", "é",
        "12:00:01", "2024-01-31", "0,1\n", "1e308", "dBm", "```", "-", ".",
    ];
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let (mut dice, mut accepted) = (Dice::new(rounds), 0);
    for _ in 0..rounds {
        let mut file = dice.pick(&["", "a,b\n", "0,1\n1,0\n", SWEEP]).to_owned();
        for _ in 0..dice.below(10) {
            let at = dice.below(file.len() + 1);
            file.insert_str(if file.is_char_boundary(at) { at } else { 0 }, dice.pick(&PIECES));
        }
        let keys = dice.pick(&[
            STEP,
            LEVELS,
            CHANNELS,
            "step = 1, header = true",
            "step = 1, columns = 2",
        ]);
        accepted += u64::from(read(&file, keys).is_ok());
    }
    assert!(accepted > rounds / 20, "{accepted}");
}

#[test]
fn a_sweep_that_leaves_its_recording_unused_is_refused() {
    let text = format!("bands.b.capture = {{ file = 't.csv', {LEVELS} }}");
    let parse = |set| parse_beside(rows(|_, [a, b]| format!("{a},{b}")), &text, set);
    assert_refused(parse(&[]), &["no job uses `b`", "give band = \"b\""]);
    assert_eq!(accepted(parse(&["band=b"])).len(), 1);
}

#[test]
fn a_threshold_that_is_written_as_a_level_is_told_what_it_is() {
    let with = |value| parse(&format!("grid.threshold = {value}"), &[]);
    assert_refused(with("'0.5dB'"), &["10^(dB/10)"]);
    for level in ["-85", "'-85 dBm'"] {
        assert_refused(with(level), &["multiple of the noise power", "`busy`"]);
    }
}

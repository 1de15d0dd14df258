//! CSV files as people save them give the clean file's table, or say what is unclear and where.

use sensweep_grid::{CellKind, CellTable, Error, Sweep};
use sensweep_model::Cell;

use crate::support::*;

const CLEAN: &str = "site,S,Ts,snr_db,W\nLiège,2,100µs,-7.5,1500000\nOslo,,0.125T,-10,2e6\n";
const LABELS: &str = "labels = ['site']";

#[test]
fn the_way_a_file_is_saved_does_not_matter() {
    let clean = accepted(parse_table(CLEAN, LABELS));
    let by_hand = "[cases.site]\na = { S = 2, Ts = 1e-4, snr_db = -7.5, W = 1.5e6 }\n\
                   b = { Ts = '125us', W = 2e6 }";
    assert_eq!(jobs(&clean), jobs(&sweep(by_hand)));
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let mut files: Vec<Vec<u8>> = vec![
        utf16(format!("\u{feff}{}", CLEAN.replace(',', "\t"))),
        german.chars().map(|c| c as u8).collect(),
    ];
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        format!("sep=;\n{}", german.replace("1500000", "1.500.000")),
        german.replace("1500000", "1\u{a0}500\u{a0}000,0"),
        format!("Designs, by site\n\n,,,,\n{}", CLEAN.replace('\n', "\n\n , ,,,\n")),
        format!("# {}", CLEAN.replace(',', " , ").replace('-', "\u{2212}")),
        CLEAN.replace("site,S,Ts", "SITE,Stages,ts").replace(",,", ",NaN,"),
        CLEAN.replace('\n', ",,\n").replace("1500000", "\"1,500,000\""),
        CLEAN.replace("-7.5", "\"-7,5\"").replace("0.125T", "\"0,125 T\""),
        CLEAN.replace("100µs", " \"100µs\"").replace(",2,", ",2.0,").replace('\n', "\r"),
        format!("```csv\n{CLEAN}```\n"),
        format!(",{}", CLEAN.trim_end().replace('\n', "\n7,")),
    ];
    files.extend(texts.map(String::into_bytes));
    for file in files {
        let saved = accepted(parse_table(&file, LABELS));
        let shown = String::from_utf8_lossy(&file);
        assert_eq!((jobs(&saved), labels(&saved)), (jobs(&clean), labels(&clean)), "{shown}");
        assert_eq!(saved.tables().to_bytes(), clean.tables().to_bytes(), "{shown}");
    }
}

#[test]
fn one_column_keeps_its_decimal_commas_and_its_quoted_empty_cells() {
    let sweep = accepted(parse_table("Trial\nsnr_db\n-7,5\n\"\"\n-1,250\n", ""));
    assert_eq!(numbers(&sweep, "snr_db"), [-7.5, -10.0, -1.25]);
}

#[test]
fn what_could_be_misread_is_refused_with_its_row_and_column() {
    for (csv, words) in [
        ("S;W\n1;5,400\n", &["row 2, column `W`", "5.4000 or 5400"][..]),
        ("S;W\n1;5.400\n", &["row 2, column `W`", "5.4000 or 5400"]),
        ("p_miss\tW\n0,1\t5.400\n", &["row 2, column `W`", "thousands"]),
        ("B,S\n1.000,1\n", &["row 2, column `B`", "1 or 1000"]),
        ("Title\n\nS,Ts\n1,1us\n\n\n2,100\n", &["row 7, column `Ts`", "100us"]),
        ("S,p_miss\n1,0.1\n2,0,2\n", &["row 3", "past the last column", "point"]),
        ("snr_db,B\n-7,5,\n", &["row 2", "past the last column"]),
        ("S,Ts\n1,100us\n2,100us\nS,Ts,N\n3,100us,4", &["row 4: `S,Ts,N` is a second header"]),
        ("S,Ts,N\n1,100us,4\nS,Ts\n3,100us", &["row 3: `S,Ts` is a second header", "in row 1"]),
        ("S\n1\n\nS;B\n3;4", &["row 4", "second header"]),
        ("algorithm,fading\nP0Q0,awgn\nalgorithm,fading,S\nP0Q1,awgn,2", &["second header"]),
        ("stages\tchannels\n1\t3\t4\n2\t3\t5", &["row 2", "past the last", "row names"]),
        ("\"S\",\"N\"\n\"a\",3,\n", &["row 2", "row names"]),
        ("S,algorithm\n1,\"P0Q0\n2,P0Q1\n", &["row 2", "never closed"]),
        ("S,p_miss\n1,1e-400\n", &["too small"]),
        ("S,p_miss\n1,#DIV/0!\n", &["takes a number"]),
        ("S,p_miss\n1,inf\n", &["finite"]),
        ("S,Ts (ms)\n1,0.1\n", &["header", "unit in each cell"]),
        ("S,chanels\n1,2\n", &["neither a parameter nor a label", "did you mean `channels`"]),
        ("S,stages\n1,2\n", &["more than one column for `stages`"]),
        ("p_sd,offered_load\n0.1,\n,1e5\n0.1,1e5", &["row 4", "each fixes the other"]),
        ("job_id,S,throughput,status\nab,1,5,ok", &["is a result", "columns = "]),
        ("S,N\n", &["no rows"]),
        ("\n \n", &["is empty"]),
        ("PK\u{3}\u{4}", &["workbook", "CSV"]),
        ("version https://git-lfs.github.com/spec/v1\n", &["git lfs pull"]),
    ] {
        assert_refused(parse_table(csv, ""), &[words, &["t.csv"]].concat());
    }
}

#[test]
fn a_label_is_a_number_only_where_nothing_is_lost() {
    for (cells, kind, carried) in [
        (["3", "", "-12"], CellKind::Whole, ["3", "", "-12"]),
        (["0,5", "NaN", "2"], CellKind::Real, ["0.5", "", "2.0"]),
        (["TRUE", "false", ""], CellKind::Flag, ["true", "false", ""]),
        (["007", "8", "9"], CellKind::Text, ["007", "8", "9"]),
        (["1.1", "1.10", "2"], CellKind::Text, ["1.1", "1.10", "2"]),
        (["NA", "\"a;\"\"b\"\"\"", "1"], CellKind::Text, ["NA", "a;\"b\"", "1"]),
    ] {
        let [a, b, c] = cells;
        let sweep = accepted(parse_table(format!("site;S\n{a};1\n{b};2\n{c};3"), LABELS));
        assert_eq!(sweep.label_columns().collect::<Vec<_>>(), [("site", kind)], "{cells:?}");
        assert_eq!(labels(&sweep), carried);
    }
}

#[test]
fn a_guessed_code_page_is_named_where_it_shows_in_a_label() {
    let sweep = accepted(parse_table(b"site,S\nLi\xe8ge,1", LABELS));
    assert!(sweep.warnings()[0].contains("windows-1252; if `Liège`"), "{:?}", sweep.warnings());
    assert!(accepted(parse_table(b"Ts\n100\xb5s", "")).warnings().is_empty());
}

fn band(csv: &str) -> Result<Sweep, Error> {
    parse_beside(csv, "bands.b.file = 't.csv'\ngrid.band = 'b'", &[])
}

#[test]
fn whatever_is_skipped_and_might_be_data_is_quoted() {
    for (csv, stages, words) in [
        (",%\nS,p_miss\n1,1", &[1.][..], &["row 1", "`,%` is skipped"][..]),
        ("Bandwidth;8000000;Hz\nS;N\n1;2", &[1.], &["`Bandwidth;8000000;Hz`"]),
        ("Designs\n# all times in ms\nS,N\n1,2", &[1.], &["row 2", "all times in ms"]),
        ("fading = rayleigh\nS,N\n1,2", &[1.], &["fading = rayleigh"]),
        ("3,4\nS,N\n1,2", &[1.], &["`3,4` is skipped"]),
        ("S,N\n1,2\n,\n3,4\n,\n", &[1., 3.], &["row 3", "empty row", "later rows"]),
        ("S\n1\n\n3\n\n", &[1., 3.], &["row 3", "empty row"]),
        ("stages\tchannels\tbuffer\n1\t3\t4\t\n2\t3\t5\t", &[1., 2.], &["row name"]),
        ("S,N,B\n1,2\n3,4,5\n", &[1., 3.], &["row 2", "`1,2` has fewer cells"]),
        ("S,N,B\n1,2,0\n3,4", &[1., 3.], &["row 3", "cut off"]),
    ] {
        let sweep = accepted(parse_table(csv, ""));
        assert_eq!(numbers(&sweep, "stages"), stages, "{csv}");
        assert_warned(&sweep, words);
    }
    for csv in [
        "Designs, by site\nSaved 2024-03-01 12:30\n\nS,N\n1,2\n\n3,4\n",
        "sep=;\nS;N;B\n1;2;0\n3;4\n",
        "~~~\nS\n1\n3\n~~~\n",
    ] {
        let sweep = accepted(parse_table(csv, ""));
        assert_eq!((numbers(&sweep, "stages"), sweep.warnings()), (vec![1., 3.], &[][..]));
    }
}

#[test]
fn a_note_below_the_table_is_no_job() {
    assert_refused(parse_table("site,S\na,1\nFrom the lab\n", LABELS), &["row 3", "From the lab"]);
    assert_refused(parse_table("x,S\na,1\nFrom the lab", "columns = 'S'"), &["sets no parameter"]);
}

#[test]
fn a_stray_quote_swallows_no_row_in_silence() {
    let strays = "site,S\n\"roof,1\ncellar,2\n\"yard,3";
    assert_refused(parse_table(strays, LABELS), &["row 2", "lines up to 4", "cellar,2"]);
    let dittos = accepted(band("name,snr_db\nUHF,-4\n\",-13\n\",-12\nVHF,-1"));
    assert_warned(&dittos, &["row 3", "lines up to 4", "-13"]);
    let inches = accepted(parse_table("site,S\n\"big\" dish,1\n5\" whip,2", LABELS));
    assert_warned(&inches, &["row 2", "after its closing quote"]);
    assert_eq!(labels(&inches), ["big dish", "5\" whip"]);
}

#[test]
fn a_quoted_cell_may_have_line_breaks_in_the_header_too() {
    let csv = "S,\"notes\r\n(free text)\",p_miss\r\n1,\"two\nlines\",0.25\r\n";
    for rest in ["columns = ['S', 'p_miss']", "labels = 'notes (free text)'"] {
        let sweep = accepted(parse_table(csv, rest));
        assert_eq!((numbers(&sweep, "p_miss"), sweep.warnings()), (vec![0.25], &[][..]));
    }
}

#[test]
fn rows_of_sums_and_comments_get_a_warning_in_job_tables_and_bands() {
    for last in ["Total", "Mean", "average (all)", "TOTAL:"] {
        let words = ["row 4, column", &format!("`{last}` counts as a row")];
        let csv = |first| format!("{first},p_pa\na,0.1\nb,0.2\n{last},0.3\n");
        assert_warned(&accepted(parse_table(csv("site"), LABELS)), &words);
        assert_warned(&accepted(parse_table(csv("site"), "columns = 'p_pa'")), &words);
        assert_warned(&accepted(band(&csv("name"))), &words);
    }
    assert!(accepted(parse_table("site,S\nTotal,1\nb,2\n", LABELS)).warnings().is_empty());
    assert_warned(&accepted(band("name,pu_arrival\nA,0.01\n#B,0.5")), &["`#B,0.5` counts"]);
}

#[test]
fn a_label_that_loses_its_spelling_gets_a_warning() {
    let table = |a: &str, b: &str| accepted(parse_table(format!("site,S\n{a},1\n{b},2"), LABELS));
    assert_warned(&table("1E5", "2E3"), &["`1E5` is read as the number 100000"]);
    assert_warned(&table("1.9", "1.10"), &["row 3", "`1.10`"]);
    assert_warned(&table("a", &"x".repeat(1_000_000)), &["row 3", "more than 200 characters"]);
    for (a, b) in [("1e-05", "1e+20"), ("2.50", "3.10"), ("2.0", "0.125")] {
        assert_eq!(table(a, b).warnings(), [""; 0]);
    }
}

#[test]
fn a_label_that_hides_a_column_gets_a_warning() {
    for name in ["coherence_time", "Sensors", "sends", "pu_interference_max", "Pd", "note"] {
        let sweep =
            accepted(parse_table(format!("{name},S\n0.1,1"), &format!("labels = '{name}'")));
        assert_warned(&sweep, &[&format!("`{name}` hides")]);
        assert_eq!(numbers(&sweep, "coherence_time"), [0.0]);
    }
    assert_warned(&sweep("[cases.threshold]\nlow = {}"), &["hides the column `threshold`"]);
}

#[test]
fn rows_and_cells_past_their_limits_are_refused() {
    let names = |count: usize| (0..count).map(|at| format!("c{at},")).collect::<String>();
    for (csv, word) in [
        (format!("S,N\n1,{}", ",".repeat(17 << 20)), "16 MiB"),
        (format!("S,site\n1,{}", "x".repeat(2 << 20)), "1 MiB"),
        (format!("S,site\n1,\"{}\"", "x\n".repeat(1 << 20)), "1 MiB"),
        (format!("{}S\n1", names(20_000)), "20000 columns"),
    ] {
        assert_refused(parse_table(csv, "columns = 'S'"), &[word]);
    }
    let widest = format!("{}S\n{}7", names(19_999), ",".repeat(19_999));
    assert_eq!(numbers(&accepted(parse_table(widest, "columns = 'S'")), "stages"), [7.0]);
}

#[test]
fn the_end_of_a_long_file_counts_in_guessing_its_encoding() {
    let rows = format!("site,S\r\n{}", format!("{},1\r\n", "x".repeat(95)).repeat(50_000));
    for last in [&b"Li\xe8ge,2"[..], "Liège,2".as_bytes()] {
        let sweep = accepted(parse_table([rows.as_bytes(), last].concat(), LABELS));
        let row = sweep.row(50_000).unwrap();
        assert!(sweep.labels(&row).eq([Cell::Text("Liège")]));
    }
}

#[test]
fn too_many_rows_are_refused_before_any_value_is_read() {
    let csv = format!("S\n{}", "x\n".repeat(CellTable::MAX_ROWS + 1));
    assert_refused(parse_table(csv, ""), &["more than 2000000 rows"]);
}

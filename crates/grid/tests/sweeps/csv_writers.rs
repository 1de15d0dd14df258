//! Any table, as Excel, R or pandas writes it, reads back whole or with a warning. And no bytes
//! make the reader panic.

use crate::support::*;

#[rustfmt::skip]
const LABELS: [&str; 16] = [
    "roof", "Liège", "a,b", "a;b", "two\nlines", "x,1\ny,2", "5\" whip", "\"", "#3", "N", "Total",
    "it's", "a\tb", "a|b", "```", "",
];
const NAMES: [&str; 4] = ["site", "stages", "p_miss", "snr_db"];
const DEFAULTS: [f64; 3] = [2.0, 0.1, -10.0];

struct Writer {
    delimiter: char,
    decimal: &'static str,
    missing: &'static str,
    line_end: &'static str,
    quotes_all_text: bool,
    /// How a quote stands within quotes.
    escaped: &'static str,
    /// The header's cell above the row names, if those are written and it has one.
    row_names: Option<Option<&'static str>>,
}

const EXCEL: Writer = Writer {
    delimiter: ',',
    decimal: ".",
    missing: "",
    line_end: "\r\n",
    quotes_all_text: false,
    escaped: "\"\"",
    row_names: None,
};
const R: Writer = Writer { missing: "NA", line_end: "\n", quotes_all_text: true, ..EXCEL };

const WRITERS: [(&str, Writer); 10] = [
    ("Excel", EXCEL),
    ("Excel in Germany", Writer { delimiter: ';', decimal: ",", ..EXCEL }),
    ("Excel, as text", Writer { delimiter: '\t', ..EXCEL }),
    ("to_csv", Writer { line_end: "\n", row_names: Some(Some("")), ..EXCEL }),
    ("to_csv without the index", Writer { line_end: "\n", ..EXCEL }),
    ("write.csv", Writer { row_names: Some(Some("")), ..R }),
    ("write.csv without row names", R),
    ("write.csv2", Writer { delimiter: ';', decimal: ",", row_names: Some(Some("")), ..R }),
    ("write.table", Writer { delimiter: '\t', escaped: "\\\"", row_names: Some(None), ..R }),
    ("write.table, bare", Writer { delimiter: '\t', missing: "", row_names: Some(None), ..R }),
];

impl Writer {
    fn text(&self, text: &str) -> String {
        match self.quotes_all_text || text.contains([self.delimiter, '"', '\n']) {
            true => format!("\"{}\"", text.replace('"', self.escaped)),
            false => text.to_owned(),
        }
    }

    fn write(&self, order: &[usize], rows: &[(&str, [Option<f64>; 3])]) -> String {
        let line = |first: Option<String>, cell: &dyn Fn(usize) -> String| {
            let cells: Vec<_> = first.into_iter().chain(order.iter().map(|&at| cell(at))).collect();
            cells.join(&self.delimiter.to_string()) + self.line_end
        };
        let above_names = self.row_names.flatten().map(|name| self.text(name));
        let mut file = line(above_names, &|at| self.text(NAMES[at]));
        for (number, (label, values)) in (1..).zip(rows) {
            let cell = |at: usize| match at.checked_sub(1).map(|at| values[at]) {
                None => self.text(label),
                Some(None) => self.missing.to_owned(),
                Some(Some(value)) => value.to_string().replace('.', self.decimal),
            };
            file += &line(self.row_names.map(|_| self.text(&number.to_string())), &cell);
        }
        file
    }
}

#[test]
fn a_written_table_reads_back_whole_or_with_a_warning() {
    let (mut dice, mut whole) = (Dice::new(19), 0);
    for _ in 0..1500 {
        let mut order = vec![0, 1, 2, 3];
        order.rotate_left(dice.below(4));
        let row = |_| {
            let values = [&[1.0, 3.0, 12.0], &[0.25, 1e-5, 0.5], &[-7.5, 3.0, -12.25]];
            (
                dice.pick(&LABELS),
                values.map(|values| Some(dice.pick(values)).filter(|_| dice.below(5) > 0)),
            )
        };
        let rows: Vec<_> = (0..4).map(row).collect();
        let rows = &rows[..1 + dice.below(4)];
        let (name, writer) = &WRITERS[dice.below(WRITERS.len())];
        let file = writer.write(&order, rows);
        let is_shifted = writer.row_names == Some(None);
        let sweep = match parse_table(&file, "labels = 'site'") {
            Ok(sweep) => sweep,
            Err(_) if is_shifted || rows.iter().all(|row| *row == ("", [None; 3])) => continue,
            Err(error) => panic!("{name}:\n{file}\n{error}"),
        };
        let column =
            |at: usize| Vec::from_iter(rows.iter().map(|row| row.1[at].unwrap_or(DEFAULTS[at])));
        let is_whole = labels(&sweep).iter().eq(rows.iter().map(|row| row.0))
            && (0..3).all(|at| numbers(&sweep, NAMES[at + 1]) == column(at));
        let is_warned = sweep.warnings().iter().any(|warning| !warning.contains("duplicate"));
        assert!(is_whole || is_warned, "{name}:\n{file}");
        whole += usize::from(is_whole);
    }
    assert!(whole > 1150, "only {whole} were whole");
}

/// `FUZZ_ROUNDS` makes it run for longer.
#[test]
fn no_bytes_make_the_reader_panic_or_lose_a_row_in_silence() {
    #[rustfmt::skip]
    const PIECES: [&[u8]; 26] = [
        b",", b",", b";", b"\t", b"\n", b"\n", b"\r", b"\"", b" ", b"#", b"S", b"site", b"p_miss",
        b"1", b"0,5", b"%", b"```", b"\xe8", b"\xc3\xa8", b"\xef\xbb\xbf", b"\xff\xfe", b"\x1a",
        b"\0", b"a,1\n", b"a,1\n", b"Total",
    ];
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let mut dice = Dice::new(rounds);
    for _ in 0..rounds {
        let mut file = dice.pick(&[&b""[..], b"site,S\n", b"site,S\na,1\n"]).to_vec();
        (0..dice.below(12)).for_each(|_| file.extend(dice.pick(&PIECES)));
        let Ok(sweep) = parse_table(&file, "labels = 'site'") else { continue };
        let text = String::from_utf8_lossy(&file);
        let rows = text.split(['\n', '\r']).filter(|line| *line == "a,1").count() as u64;
        let is_warned = sweep.warnings().iter().any(|warning| !warning.contains("duplicate"));
        assert!(sweep.len() >= rows || is_warned, "{text:?}");
    }
}

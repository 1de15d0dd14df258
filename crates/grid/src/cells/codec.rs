//! Tables as bytes. Results store this form, so it may gain a version but never change.
//!
//! ```text
//! all     = 1  count  table*  check             check: XXH3-64 of all before it, little-endian
//!         | 2  count  table*  count  capture*  check
//! table   = text  count(rows)  count  column*   text: the band's name, or empty for the jobs
//! column  = text  kind  cell*
//! cell    = 0 (null)  |  1 text (a new value)  |  2 + k (the column's new value number k again)
//! capture = text  text(step)  count(rows)  count  channel*
//! channel = text  (0 text  |  1 count  count*)  a bit for each row, or the lengths of its vacant
//!                                               and busy periods in turn, whichever is shorter
//! text    = count  byte*                        a number is its 8 bytes, little-endian
//! ```
//!
//! Counts and a cell's code are LEB128. Only the first [`REMEMBERED`] new values get a number.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use sensweep_model::Capture;
use xxhash_rust::xxh3::xxh3_64;

use super::{Cell, CellColumn, CellKind, CellTable, TableRole};
use crate::limits;

/// Only a sweep with captures has the second, so the others keep their digests.
const VERSIONS: [usize; 2] = [1, 2];
/// A kind is stored as its position here.
const KINDS: [CellKind; 4] = [CellKind::Whole, CellKind::Real, CellKind::Text, CellKind::Flag];
const NULL: usize = 0;
const NEW: usize = 1;
const FIRST_REPEAT: usize = 2;
/// So many that every code fits in two bytes.
const REMEMBERED: usize = (1 << 14) - FIRST_REPEAT;

type Tables = BTreeMap<TableRole, Arc<CellTable>>;
type Captures = BTreeMap<String, Capture>;

pub(super) fn encode(tables: &Tables, captures: &Captures) -> Vec<u8> {
    let mut out = Encoder(Vec::new());
    out.count(VERSIONS[usize::from(!captures.is_empty())]);
    out.count(tables.len());
    for (role, cells) in tables {
        out.text(if let TableRole::Band(name) = role { name.as_bytes() } else { b"" });
        let read = || cells.columns.iter().filter(|column| column.unread_type().is_none());
        out.count(cells.rows);
        out.count(read().count());
        read().for_each(|column| out.column(column));
    }
    if !captures.is_empty() {
        out.count(captures.len());
        captures.iter().for_each(|(band, capture)| out.capture(band, capture));
    }
    let check = xxh3_64(&out.0);
    out.0.extend(check.to_le_bytes());
    out.0
}

pub(super) fn decode(bytes: &[u8]) -> Option<(Tables, Captures)> {
    let (body, check) = bytes.split_last_chunk()?;
    let mut input = Decoder(body);
    let version = input.count().filter(|version| VERSIONS.contains(version))?;
    if xxh3_64(body) != u64::from_le_bytes(*check) {
        return None;
    }
    let tables = (0..input.count()?).map(|_| input.table()).collect::<Option<_>>()?;
    let captures = if version == VERSIONS[0] { 0 } else { input.count()? };
    Some((tables, (0..captures).map(|_| input.capture()).collect::<Option<_>>()?))
}

struct Encoder(Vec<u8>);

impl Encoder {
    fn count(&mut self, mut count: usize) {
        while count >= 0x80 {
            self.0.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.0.push(count as u8);
    }

    fn text(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.0.extend(bytes);
    }

    fn capture(&mut self, band: &str, capture: &Capture) {
        self.text(band.as_bytes());
        self.text(&capture.step().to_le_bytes());
        self.count(capture.rows());
        self.count(capture.names().len());
        for (channel, name) in capture.names().enumerate() {
            self.text(name.as_bytes());
            self.states(capture.states(channel));
        }
    }

    fn states(&mut self, words: &[u64]) {
        let before = [0].into_iter().chain(words.iter().map(|word| word >> 63));
        let changes = words.iter().zip(before).map(|(word, before)| word ^ (word << 1 | before));
        let count: usize = changes.clone().map(|word| word.count_ones() as usize).sum();
        // Where periods are that short, each takes a byte.
        if count > 8 * words.len() {
            self.count(0);
            return self.text(&Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes())));
        }
        self.count(1);
        self.count(count);
        let mut start = 0;
        for (index, mut word) in changes.enumerate() {
            while word != 0 {
                let row = 64 * index + word.trailing_zeros() as usize;
                self.count(row - std::mem::replace(&mut start, row));
                word &= word - 1;
            }
        }
    }

    fn column(&mut self, column: &CellColumn) {
        self.text(column.name().as_bytes());
        self.count(KINDS.iter().take_while(|&&kind| kind != column.kind()).count());
        let mut codes: HashMap<Vec<u8>, usize> = HashMap::new();
        for cell in column.cells() {
            let value: &[u8] = match cell {
                Cell::Whole(count) => &count.to_le_bytes(),
                Cell::Real(number) => &number.to_le_bytes(),
                Cell::Text(text) => text.as_bytes(),
                Cell::Flag(flag) => &[u8::from(flag)],
                _ => {
                    self.count(NULL);
                    continue;
                }
            };
            if let Some(&code) = codes.get(value) {
                self.count(code);
                continue;
            }
            self.count(NEW);
            self.text(value);
            if codes.len() < REMEMBERED {
                codes.insert(value.to_vec(), FIRST_REPEAT + codes.len());
            }
        }
    }
}

struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    fn count(&mut self) -> Option<usize> {
        let length = 1 + self.0.iter().take(5).position(|&byte| byte < 0x80)?;
        let digits = self.0.split_off(..length)?;
        Some(digits.iter().rev().fold(0, |count, &byte| count << 7 | usize::from(byte & 0x7f)))
    }

    fn text(&mut self) -> Option<&'a [u8]> {
        let length = self.count()?;
        self.0.split_off(..length)
    }

    fn table(&mut self) -> Option<(TableRole, Arc<CellTable>)> {
        let (role, name) = match str::from_utf8(self.text()?).ok()? {
            "" => (TableRole::Jobs, "the stored job table".to_owned()),
            band => (TableRole::Band(band.to_owned()), format!("the stored band `{band}`")),
        };
        let rows = self.count()?;
        let columns = (0..self.count()?).map(|_| self.column(rows)).collect::<Option<_>>()?;
        let cells = CellTable { is_canonical: true, ..CellTable::new(&name, columns).ok()? };
        Some((role, Arc::new(cells)))
    }

    fn capture(&mut self) -> Option<(String, Capture)> {
        let band = str::from_utf8(self.text()?).ok()?.to_owned();
        let step = f64::from_le_bytes(self.text()?.try_into().ok()?);
        let rows = self.count().filter(|&rows| rows <= Capture::MAX_ROWS)?;
        let count =
            self.count().filter(|count| count.saturating_mul(rows) <= limits::CAPTURE_CELLS)?;
        let mut channel =
            || Some((str::from_utf8(self.text()?).ok()?.to_owned(), self.states(rows)?));
        let channels = (0..count).map(|_| channel()).collect::<Option<_>>()?;
        Some((band, Capture::new(step, rows, channels).ok()?))
    }

    fn states(&mut self, rows: usize) -> Option<Vec<u64>> {
        if self.count()? == 0 {
            return Some(
                self.text()?.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it)).collect(),
            );
        }
        // A change flips the rest of its word, and through `is_busy` all later words.
        let (mut words, mut row, mut is_busy) = (vec![0_u64; rows.div_ceil(64)], 0, false);
        for _ in 0..self.count()? {
            row += self.count()?;
            *words.get_mut(row / 64)? ^= u64::MAX << (row % 64);
        }
        for word in &mut words {
            *word = if is_busy { !*word } else { *word };
            is_busy = *word >> 63 == 1;
        }
        Some(words)
    }

    fn column(&mut self, rows: usize) -> Option<CellColumn> {
        let name = str::from_utf8(self.text()?).ok()?;
        Some(match KINDS.get(self.count()?)? {
            CellKind::Whole => {
                let whole = |bytes: &[u8]| bytes.try_into().ok().map(i64::from_le_bytes);
                CellColumn::wholes(name, self.cells(rows, whole)?)
            }
            CellKind::Real => {
                let real = |bytes: &[u8]| bytes.try_into().ok().map(f64::from_le_bytes);
                CellColumn::reals(name, self.cells(rows, real)?)
            }
            CellKind::Text => {
                CellColumn::texts(name, self.cells(rows, |bytes| str::from_utf8(bytes).ok())?)
            }
            CellKind::Flag => {
                CellColumn::flags(name, self.cells(rows, |bytes| Some(bytes == [1]))?)
            }
        })
    }

    fn cells<T: Copy>(
        &mut self,
        rows: usize,
        read: impl Fn(&'a [u8]) -> Option<T>,
    ) -> Option<Vec<Option<T>>> {
        let mut remembered = Vec::new();
        let mut cell = || match self.count()? {
            NULL => Some(None),
            NEW => {
                let value = read(self.text()?)?;
                remembered.extend((remembered.len() < REMEMBERED).then_some(value));
                Some(Some(value))
            }
            code => remembered.get(code - FIRST_REPEAT).copied().map(Some),
        };
        (0..rows).map(|_| cell()).collect()
    }
}

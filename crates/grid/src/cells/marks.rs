//! Numbers in cells of text, where a comma or a point may mark decimals or separate thousands.
//!
//! Most cells settle that by themselves: `0,25`, `1.5` and `1,000,000`. One such as `1,250` does
//! not. It has decimals if the table's other cells all use that mark for them, or else is refused.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{CellColumn, CellTable};
use crate::characters::is_typeset_minus;
use crate::error::{Mistake, excerpt};

/// Which decimal marks a table is seen to use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marks {
    comma: bool,
    point: bool,
    /// Spreadsheets put semicolons between cells where the comma marks decimals.
    semicolons: bool,
}

/// The digits that a cell starts with, when something stands among them.
struct Digits<'a> {
    sign: &'a str,
    digits: &'a str,
    rest: &'a str,
    /// The last mark, unless it surely separates thousands.
    decimal: Option<char>,
    /// Whether that mark could separate thousands as well.
    is_ambiguous: bool,
}

const SEPARATORS: [char; 8] = [',', '.', ' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

impl<'a> Digits<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let unsigned = text.trim_start_matches(|c| c == '-' || c == '+' || is_typeset_minus(c));
        let after =
            unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || SEPARATORS.contains(&c));
        let digits = unsigned[..unsigned.len() - after.len()].trim_end_matches(SEPARATORS);
        let (sign, rest) = (&text[..text.len() - unsigned.len()], &unsigned[digits.len()..]);
        let last = digits.chars().rfind(|c| SEPARATORS.contains(c))?;
        let (whole, _) = digits.rsplit_once(last)?;
        let can_group = is_grouped(digits, last) && !rest.starts_with(['e', 'E']);
        let can_be_decimal = matches!(last, ',' | '.')
            && (whole.chars().find(|c| !c.is_ascii_digit()))
                .is_none_or(|other| other != last && is_grouped(whole, other));
        (can_group || can_be_decimal).then_some(Self {
            sign,
            digits,
            rest,
            decimal: can_be_decimal.then_some(last),
            is_ambiguous: can_group && can_be_decimal,
        })
    }

    fn with_decimal_mark(&self, mark: Option<char>) -> String {
        let plain =
            |c: char| if Some(c) == mark { Some('.') } else { c.is_ascii_digit().then_some(c) };
        self.sign
            .chars()
            .chain(self.digits.chars().filter_map(plain))
            .chain(self.rest.chars())
            .collect()
    }
}

/// Whether these are digits in threes, as in `12,500,000`.
fn is_grouped(digits: &str, separator: char) -> bool {
    let mut groups = digits.split(separator);
    groups.clone().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && groups
            .next()
            .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3)
}

impl Marks {
    /// What a table shows before any of its cells is seen.
    pub fn of(table: &CellTable) -> Self {
        let semicolons = table.dialect.as_ref().is_some_and(|dialect| dialect.delimiter == b';');
        Self { comma: false, point: false, semicolons }
    }

    /// The marks after seeing one more column.
    pub fn seeing(mut self, column: &CellColumn) -> Self {
        for text in column.text_cells().flatten() {
            if ((!self.comma && text.contains(',')) || (!self.point && text.contains('.')))
                && let Some(digits) = Digits::of(text).filter(|digits| !digits.is_ambiguous)
            {
                self.comma |= digits.decimal == Some(',');
                self.point |= digits.decimal == Some('.');
            }
        }
        self
    }

    /// The text with a decimal point, and nothing between its thousands.
    pub fn plain(self, text: &str) -> Result<Cow<'_, str>, Mistake> {
        let trusts_point = !self.comma && (self.point || !self.semicolons);
        let is_ordinary = || text.bytes().all(|b| b.is_ascii_alphanumeric() || b"-+.".contains(&b));
        if trusts_point && is_ordinary() && text.matches('.').count() <= 1 {
            return Ok(text.into());
        }
        let Some(digits) = Digits::of(text) else { return Ok(text.into()) };
        let is_trusted =
            if digits.decimal == Some(',') { self.comma && !self.point } else { trusts_point };
        let decimal = digits.with_decimal_mark(digits.decimal);
        if digits.is_ambiguous && !is_trusted {
            let cause =
                format!("`{}` may have decimals, or a mark between thousands", excerpt(text));
            let longer = Digits { digits: &format!("{}0", digits.digits), ..digits };
            let [small, large] =
                [longer.with_decimal_mark(digits.decimal), digits.with_decimal_mark(None)];
            return Err(Mistake::new(
                cause,
                format!("write {} or {}", excerpt(&small), excerpt(&large)),
            ));
        }
        Ok(decimal.into())
    }

    /// A CSV file's column of labels as whole numbers, numbers or truth values, if all its cells
    /// are such and nothing is lost: `007` stays a text, and so do `1.1` and `1.10` together.
    pub fn typed(self, column: &CellColumn) -> CellColumn {
        let (name, marks) = (column.name(), self.seeing(column));
        let whole = |text: &str| text.parse().ok().filter(|whole: &i64| whole.to_string() == text);
        let flag = |text: &str| text.to_ascii_lowercase().parse().ok();
        let mut spellings = HashMap::new();
        let real = |text| {
            let plain = marks.plain(text).ok()?;
            let number = plain.parse().ok().filter(|number: &f64| number.is_finite())?;
            let digits = plain.trim_start_matches('-').as_bytes();
            let is_code = matches!(digits, [b'+', ..] | [b'0', b'0'..=b'9', ..])
                || (digits.len() > f64::DIGITS as usize && digits.iter().all(u8::is_ascii_digit));
            (!is_code && *spellings.entry(number.to_bits()).or_insert(text) == text)
                .then_some(number)
        };
        (all(column, whole).map(|cells| CellColumn::wholes(name, cells)))
            .or_else(|| all(column, flag).map(|cells| CellColumn::flags(name, cells)))
            .or_else(|| all(column, real).map(|cells| CellColumn::reals(name, cells)))
            .unwrap_or_else(|| column.clone())
    }
}

/// A cell of a column of labels that is more likely a code than the number that it was read as:
/// `1E5`, since programs give an exponent its sign, or `1.10` beside `1.9`.
pub(crate) fn lost_spelling(column: &CellColumn) -> Option<(usize, &str)> {
    let decimals = |text: &str| text.rsplit_once(['.', ',']).map_or(0, |(_, after)| after.len());
    let mut texts = column.text_cells().enumerate().filter_map(|(row, text)| Some((row, text?)));
    let mut lengths = texts.clone().filter(|cell| !is_missing(cell.1)).map(|cell| decimals(cell.1));
    let is_fixed_point = lengths.next().is_none_or(|first| lengths.all(|other| other == first));
    texts.find(|(_, text)| match text.split_once(['e', 'E']) {
        Some((_, exponent)) => !exponent.starts_with(['+', '-']),
        None => !is_fixed_point && decimals(text) > 1 && text.ends_with('0'),
    })
}

/// Whether a text is what pandas, R, MATLAB or a database writes for a missing number.
pub(crate) fn is_missing(text: &str) -> bool {
    ["", "nan", "na", "<na>", "n/a", "null"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Every cell of a column of text as `read` gives it, if it gives all that are there, and some are.
fn all<'a, T>(
    column: &'a CellColumn,
    mut read: impl FnMut(&'a str) -> Option<T>,
) -> Option<Vec<Option<T>>> {
    let texts = column.text_cells().map(|cell| cell.filter(|text| !is_missing(text)));
    let cells = texts.map(|text| text.map_or(Some(None), |text| read(text).map(Some)));
    cells.collect::<Option<Vec<_>>>().filter(|cells| cells.iter().any(Option::is_some))
}

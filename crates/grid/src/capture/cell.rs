//! What a cell of a recording may hold.

use crate::cells::marks::is_missing;
use crate::characters::{is_typeset_minus, trim, unquote};
use crate::number::unit::iso_seconds;

const DAY: f64 = 86_400.0;
pub(super) const TIME_UNITS: [(&str, f64); 5] =
    [("ns", 1e-9), ("us", 1e-6), ("µs", 1e-6), ("ms", 1e-3), ("s", 1.0)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    Empty,
    Missing,
    Number(f64),
    Time(Moment),
    Other,
}

/// A date, a clock time or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    /// Since the year 0, if the date starts with its year: any other may be day or month first.
    pub day: Option<i64>,
    /// Since midnight.
    pub seconds: Option<f64>,
}

impl Moment {
    /// The seconds from an earlier moment, if both have a clock time.
    pub fn since(self, earlier: Self) -> Option<f64> {
        let seconds = self.seconds? - earlier.seconds?;
        Some(match self.day.zip(earlier.day) {
            Some((day, earlier)) => seconds + (day - earlier) as f64 * DAY,
            None if seconds < -DAY / 2.0 => seconds + DAY,
            None => seconds,
        })
    }
}

/// The plain decimal at the start of some bytes, and its length. Nearly all cells are such.
#[inline(always)]
pub(super) fn plain_number(bytes: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] =
        [1., 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let start = usize::from(*bytes.first()? == b'-');
    let (mut digits, mut end) = (0_i64, start);
    let mut take_digits = |end: &mut usize| {
        while let Some(digit @ 0..=9) = bytes.get(*end).map(|byte| byte.wrapping_sub(b'0')) {
            (digits, *end) = (digits.wrapping_mul(10).wrapping_add(digit.into()), *end + 1);
        }
    };
    take_digits(&mut end);
    let point = end;
    if bytes.get(end) == Some(&b'.') {
        end += 1;
        take_digits(&mut end);
    }
    // Both numbers are then exact, so their quotient is the nearest float.
    (point > start && end - start < POWERS.len()).then(|| {
        let size =
            if end > point { digits as f64 / POWERS[end - point - 1] } else { digits as f64 };
        (if start == 1 { -size } else { size }, end)
    })
}

/// Reads a cell, or a level in a condition.
pub(super) fn read(text: &str) -> Reading {
    let text = trim(text);
    let text = unquote(text).map_or(text, trim);
    if let Ok(number) = text.parse::<f64>() {
        return if number.is_nan() { Reading::Missing } else { Reading::Number(number) };
    } else if text.is_empty() {
        return Reading::Empty;
    } else if let Some(moment) = moment(text) {
        return Reading::Time(moment);
    }
    let lower = text.to_lowercase().replace(is_typeset_minus, "-");
    let bare = lower.strip_suffix("dbm").or(lower.strip_suffix("db")).map_or(&*lower, trim);
    match bare {
        "true" => Reading::Number(1.0),
        "false" => Reading::Number(0.0),
        "-1.#inf" | "-1.#inf00" | "-∞" => Reading::Number(f64::NEG_INFINITY),
        // The C library of Windows prints `-1.#IND`, `-1.#J` and `-nan(ind)`.
        _ if bare.contains("1.#") || bare.contains("nan(") => Reading::Missing,
        "none" | "#n/a" | "nat" | "-" | "?" => Reading::Missing,
        _ if is_missing(bare) => Reading::Missing,
        _ => with_decimal_point(bare).parse().map_or(Reading::Other, Reading::Number),
    }
}

/// Of two kinds of mark, the last is the decimal one. A mark that comes twice parts thousands.
fn with_decimal_point(text: &str) -> String {
    let last = text.chars().rfind(|&c| c == ',' || c == '.');
    let decimal = last.filter(|&mark| text.matches(mark).count() == 1);
    let is_grouped = |mark: char| {
        let mut groups = text.split(mark).skip(1);
        groups.all(|group| group.bytes().take_while(u8::is_ascii_digit).count() == 3)
    };
    let plain = |c| match c {
        _ if Some(c) == decimal => Some('.'),
        ',' | '.' | '\u{a0}' | '\u{202f}' | '\'' if is_grouped(c) => None,
        _ => Some(c),
    };
    text.chars().filter_map(plain).collect()
}

/// `2024-03-01T12:30:00.5Z`, `01.03.2024 12:30`, `3/1/24 1:30:00 PM`, pandas' `0 days 00:00:01.5`,
/// a duration, or a date or a clock time alone.
fn moment(text: &str) -> Option<Moment> {
    let in_unit = |(unit, size): (&str, f64)| {
        let count: f64 = with_decimal_point(trim(text.strip_suffix(unit)?)).parse().ok()?;
        Some(count * size).filter(|seconds| seconds.is_finite())
    };
    if let Some(seconds) = TIME_UNITS.into_iter().find_map(in_unit) {
        return Some(Moment { day: Some(0), seconds: Some(seconds) });
    } else if let Some(seconds) = iso_seconds(text) {
        return Some(Moment { day: Some(0), seconds: Some(seconds.to_f64()) });
    } else if let Some((days, time)) = text.split_once(" days ") {
        return Some(Moment { day: days.parse().ok(), seconds: Some(clock(time)?) });
    } else if let Some(seconds) = clock(text) {
        return Some(Moment { day: None, seconds: Some(seconds) });
    }
    let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, ""));
    let seconds = if time.is_empty() { None } else { Some(clock(trim(time))?) };
    let mark = date.chars().find(|c| ['-', '/', '.'].contains(c))?;
    let mut parts = date.split(mark).map(|part| part.parse::<u16>().ok().map(i64::from));
    let (first, second, third) = (parts.next()??, parts.next()??, parts.next()??);
    let is_date = parts.next().is_none() && (1..=31).contains(&second) && first.min(third) <= 31;
    // Counted from March, a year ends with its leap day.
    let (year, month) = (first - i64::from(second < 3), (second + 9) % 12);
    let day = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + third;
    // `1.001.000` is a number.
    let is_number = mark == '.' && date.split('.').skip(1).all(|part| part.len() == 3);
    (is_date && !is_number).then_some(Moment { day: (first > 31).then_some(day), seconds })
}

fn clock(text: &str) -> Option<f64> {
    let is_part = |c: char| c.is_ascii_digit() || ":.,".contains(c);
    let (time, zone) = text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()));
    let (hours, rest) = time.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, ""));
    let number = |part: &str| part.parse().or_else(|_| part.replace(',', ".").parse::<f64>()).ok();
    // Excel shows short times as `mm:ss.0`.
    if seconds.is_empty() && minutes.contains(['.', ',']) {
        return Some(60.0 * number(hours)? + number(minutes)?);
    }
    let hours = match trim(zone) {
        "AM" | "am" => number(hours)? % 12.0,
        "PM" | "pm" => number(hours)? % 12.0 + 12.0,
        _ => number(hours)?,
    };
    let seconds = if seconds.is_empty() { 0.0 } else { number(seconds)? };
    Some(3600.0 * hours + 60.0 * number(minutes)? + seconds)
}

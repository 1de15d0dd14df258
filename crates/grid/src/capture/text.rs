//! A recording in CSV or plain text, to its tracks.

use super::cell::plain_number;
use super::layout::{Layout, evenly_spaced, is_comment};
use super::track::Track;
use super::{Recording, spectrum};
use crate::cells::record::Record;
use crate::characters::{is_blank, is_fence, trim};
use crate::error::{Mistake, excerpt};
use crate::text::decode::Lines;

pub(crate) fn read(recording: &mut Recording, mut lines: Lines) -> Result<(), Mistake> {
    let (file, request) = (recording.name, recording.request);
    let layout = Layout::find(&mut lines, request.header)?;
    let warnings = layout.warnings.iter().map(|(line, text)| format!("{file}, row {line}: {text}"));
    recording.warnings.extend(warnings);
    let mut lines = lines.rewound()?;
    (0..layout.skipped).try_for_each(|_| lines.advance().map(drop))?;
    if request.channels.is_some()
        || (spectrum::is_line(&layout.first_row) && request.columns.is_none())
    {
        return spectrum::read(recording, lines, layout.delimiter);
    }
    recording.start(&layout.names)?;
    recording.tracks[0].is_index = layout.has_row_numbers;

    let delimiter = layout.delimiter;
    // Rows of empty cells are steps with nothing known, unless they only pad the end of a sheet.
    let (mut empty_rows, mut comments, mut is_short) = (0..0, 0, false);
    loop {
        let row = lines.number as usize + 1;
        let Some(line) = lines.advance()? else { break };
        if !line.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            if is_comment(line) && comments == 0 && line.contains(|c: char| c.is_ascii_digit()) {
                let text = excerpt(line);
                recording
                    .warnings
                    .push(format!("{file}, row {row}: `{text}` is skipped, as is each comment"));
                comments += 1;
            }
            if is_comment(line) || is_fence(line) || (trim(line).is_empty() && !line.contains('\t'))
            {
                continue;
            } else if line.chars().all(|c| is_blank(c) || c == char::from(delimiter)) {
                empty_rows = if empty_rows.is_empty() {
                    row..row + 1
                } else {
                    empty_rows.start..empty_rows.end + 1
                };
                continue;
            }
        }
        recording.add_rows(1 + empty_rows.len())?;
        for row in std::mem::take(&mut empty_rows) {
            recording.tracks.iter_mut().for_each(|track| track.add_text(row, ""));
        }
        let cells =
            add_row(&mut recording.tracks, (row, line), delimiter).map_err(|(cause, fix)| {
                Mistake::new(format!("{file}, row {row}: {cause}: `{}`", excerpt(line)), fix)
            })?;
        is_short = cells < recording.tracks.len();
        recording.tracks[cells..].iter_mut().for_each(|track| track.add_text(row, ""));
        if row.is_multiple_of(1 << 16) && recording.has_failed() {
            break;
        }
    }
    if is_short && lines.is_unended {
        recording.warnings.push(format!("{file} ends within a row; check that it was not cut off"));
    }
    Ok(())
}

const TOO_WIDE: (&str, &str) = (
    "the row goes on past the last column",
    "give each row the same columns, and write decimals with a point",
);

/// Gives each track its cell, and returns how many got one.
#[inline(always)]
fn add_row(
    tracks: &mut [Track],
    (row, line): (usize, &str),
    delimiter: u8,
) -> Result<usize, (&'static str, &'static str)> {
    let bytes = line.as_bytes();
    if memchr::memchr2(b'"', if delimiter == b' ' { b'B' } else { b'"' }, bytes).is_some() {
        let line = if delimiter == b' ' { evenly_spaced(line) } else { line.to_owned() };
        let record = Record::of(&[line], delimiter).filter(|record| !record.has_stray_quote);
        let record = record.ok_or(("the row has a stray quote", "remove it"))?;
        tracks.iter_mut().zip(record.cells()).for_each(|(track, cell)| track.add_text(row, cell));
        let fits = record.cells().skip(tracks.len()).all(str::is_empty);
        return if fits { Ok(record.len().min(tracks.len())) } else { Err(TOO_WIDE) };
    }
    let mut start = 0;
    for (cells, track) in tracks.iter_mut().enumerate() {
        while bytes.get(start) == Some(&b' ') {
            start += 1;
        }
        let Some(rest) = bytes.get(start..) else { return Ok(cells) };
        start += 1 + match plain_number(rest) {
            Some((level, length)) if rest.get(length).is_none_or(|&next| next == delimiter) => {
                track.add_number(row, level);
                length
            }
            _ => {
                let length = rest.iter().position(|&byte| byte == delimiter).unwrap_or(rest.len());
                track.add_text(row, &line[start..start + length]);
                length
            }
        };
    }
    let is_spare = |c: char| is_blank(c) || c == char::from(delimiter);
    if line.get(start..).is_none_or(|rest| rest.chars().all(is_spare)) {
        Ok(tracks.len())
    } else {
        Err(TOO_WIDE)
    }
}

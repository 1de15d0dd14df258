//! Sets and lists of positions in a table.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

/// Rows in a window: the stretch of a table that is put in order in memory, and then becomes one
/// row group. No row group of a checkpoint spans two windows.
pub const WINDOW_ROWS: u64 = 1 << 15;

/// A set of positions, at a bit each.
#[derive(Clone, Default)]
pub struct RowSet {
    words: Vec<u64>,
    len: u64,
}

impl RowSet {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn contains(&self, position: u64) -> bool {
        self.word(position) >> (position % 64) & 1 == 1
    }

    /// Returns whether the position is new to the set.
    pub fn insert(&mut self, position: u64) -> bool {
        let new = !self.contains(position);
        let word = (position / 64) as usize;
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
        }
        self.words[word] |= 1 << (position % 64);
        self.len += u64::from(new);
        new
    }

    /// The first of these positions that is not in the set, or their end. It looks no further.
    pub fn first_absent(&self, positions: Range<u64>) -> u64 {
        let mut position = positions.start;
        while position < positions.end {
            match u64::from((self.word(position) >> (position % 64)).trailing_ones()) {
                0 => return position,
                present => position += present,
            }
        }
        positions.end
    }

    fn word(&self, position: u64) -> u64 {
        self.words.get((position / 64) as usize).copied().unwrap_or(0)
    }
}

/// The positions of a row group's rows, in the order of those rows. As text, `0+64,128+3` is 64
/// positions from 0 and then 3 from 128.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Runs(Vec<Range<u64>>);

impl Runs {
    pub fn push(&mut self, position: u64) {
        match self.0.last_mut() {
            Some(last) if last.end == position => last.end += 1,
            _ => self.0.push(position..position + 1),
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|run| run.end - run.start).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.0.iter().cloned().flatten()
    }

    /// The window that the positions lie in.
    pub fn window(&self) -> Option<u64> {
        Some(self.0.first()?.start / WINDOW_ROWS)
    }
}

impl From<Range<u64>> for Runs {
    fn from(positions: Range<u64>) -> Self {
        Self(vec![positions])
    }
}

impl fmt::Display for Runs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(at, run)| {
            write!(f, "{}{}+{}", if at == 0 { "" } else { "," }, run.start, run.end - run.start)
        })
    }
}

impl FromStr for Runs {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let run = |text: &str| {
            let (start, count) = text.split_once('+')?;
            let start: u64 = start.parse().ok()?;
            Some(start..start.checked_add(count.parse().ok()?)?)
        };
        text.split(',').map(run).collect::<Option<_>>().map(Self).ok_or(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_absent_position_is_found_across_words() {
        let mut set = RowSet::default();
        assert!((3..200).all(|position| set.insert(position)) && !set.insert(64));
        assert_eq!(
            [0, 3, 64, 199, 500].map(|from| set.first_absent(from..999)),
            [0, 200, 200, 200, 500]
        );
        assert_eq!(set.first_absent(5..70), 70);
        assert_eq!(set.len(), 197);
    }

    #[test]
    fn runs_keep_their_order_as_text() {
        let mut runs = Runs::default();
        [7, 8, 9, 2, 10].into_iter().for_each(|position| runs.push(position));
        assert_eq!(runs.to_string(), "7+3,2+1,10+1");
        assert_eq!("7+3,2+1,10+1".parse(), Ok(runs));
    }
}

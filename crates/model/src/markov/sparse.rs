//! A sparse matrix stored by rows.

/// Rows of `(column, value)` entries, in any order. Entries in one place add up.
#[derive(Clone, Debug)]
pub struct Rows<T = f64> {
    ends: Vec<usize>,
    entries: Vec<(usize, T)>,
}

impl<T> Rows<T> {
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        Self { ends: Vec::with_capacity(rows), entries: Vec::with_capacity(entries) }
    }

    /// Adds an entry to the row being built.
    pub fn push(&mut self, column: usize, value: T) {
        self.entries.push((column, value));
    }

    pub fn end_row(&mut self) {
        self.ends.push(self.entries.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// The same places, with other values.
    pub fn map<U>(&self, value: impl Fn(&T) -> U) -> Rows<U> {
        let entries = self.entries.iter().map(|(column, old)| (*column, value(old)));
        Rows { ends: self.ends.clone(), entries: entries.collect() }
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[(usize, T)] {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.entries[start..self.ends[index]]
    }
}

impl Rows {
    /// The rows and columns of `kept`, numbered in that order.
    pub fn restricted_to(&self, kept: &[usize]) -> Self {
        let mut position = vec![None; self.len()];
        for (new, &old) in kept.iter().enumerate() {
            position[old] = Some(new);
        }
        let mut rows =
            Self::with_capacity(kept.len(), kept.iter().map(|&old| self.row(old).len()).sum());
        for &old in kept {
            for &(column, value) in self.row(old) {
                if let Some(new) = position[column] {
                    rows.push(new, value);
                }
            }
            rows.end_row();
        }
        rows
    }

    /// The greatest distance of an entry from the diagonal.
    pub fn bandwidth(&self) -> usize {
        let distances = |i| self.row(i).iter().map(move |&(j, _)| j.abs_diff(i));
        (0..self.len()).flat_map(distances).max().unwrap_or(0)
    }
}

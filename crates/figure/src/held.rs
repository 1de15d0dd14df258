//! The values at which an automatic figure holds the axes that it has no room for.

use sensweep_table::{Cells, Closeness, Table, TableColumn};

use crate::level::Level;

/// A column, and one of its values.
pub type Setting = (String, Level);

/// Keeps only the rows with one value of a column, among those that have all the settings `within`.
#[derive(Clone, Debug)]
pub struct Hold {
    pub at: Setting,
    /// Those of one curve, where the curves have no value in common. Otherwise none.
    pub within: Vec<Setting>,
}

/// What an automatic figure leaves out unasked, and how it says so.
#[derive(Clone, Debug, Default)]
pub struct Held {
    pub holds: Vec<Hold>,
    /// The horizontal axis. A row in which it is null, such as another protocol's, is no part of the figure.
    pub along: Option<String>,
    pub footnote: Option<String>,
}

/// A [`Held`], bound to the columns of one table.
pub struct Sieve<'a> {
    held: &'a Held,
    columns: Vec<(&'a TableColumn, Closeness)>,
}

impl<'a> Sieve<'a> {
    pub fn new(held: &'a Held, table: &'a Table) -> anyhow::Result<Self> {
        let settings = || held.holds.iter().flat_map(|hold| hold.within.iter().chain([&hold.at]));
        let is_named = |column: &&TableColumn| {
            settings().map(|(name, _)| name).chain(&held.along).any(|name| *name == column.name)
        };
        let columns = table.columns().iter().filter(is_named);
        let columns = columns.map(|column| Ok((column, table.closeness(column)?)));
        Ok(Self { held, columns: columns.collect::<anyhow::Result<_>>()? })
    }

    /// The columns whose cells [`Self::sift`] takes.
    pub fn columns(&self) -> Vec<&'a TableColumn> {
        self.columns.iter().map(|&(column, _)| column).collect()
    }

    /// Removes the rows that are left out.
    pub fn sift(&self, cells: &[Cells], rows: &mut Vec<usize>) {
        let find = |name: &String| {
            let at = self.columns.iter().position(|(column, _)| column.name == *name)?;
            Some((&cells[at], self.columns[at].1))
        };
        if let Some((cells, _)) = self.held.along.as_ref().and_then(find) {
            rows.retain(|&row| !Level::Null.is(cells.get(row)));
        }
        for Hold { at, within } in &self.held.holds {
            let Some(column) = find(&at.0) else { continue };
            let has = |(cells, closeness): (&Cells, Closeness), level: &Level, row| {
                level.is_close_to(cells.get(row), closeness)
            };
            let within: Vec<_> =
                within.iter().filter_map(|(name, level)| Some((find(name)?, level))).collect();
            rows.retain(|&row| {
                has(column, &at.1, row)
                    || !within.iter().all(|&(column, level)| has(column, level, row))
            });
        }
    }
}

//! One column of a table, and its cells.

use std::collections::BTreeSet;
use std::sync::Arc;

use sensweep_model::Cell;

/// The kind of all the cells of a column that are not null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CellKind {
    /// [`Cell::Whole`]
    Whole,
    /// [`Cell::Real`]
    Real,
    /// [`Cell::Text`]
    Text,
    /// [`Cell::Flag`]
    Flag,
}

/// A named column of cells of one kind. Its clones share the cells.
#[derive(Clone, Debug)]
pub struct CellColumn {
    name: String,
    store: Arc<Store>,
    is_index: bool,
}

#[derive(Debug)]
enum Store {
    Wholes(Vec<Option<i64>>),
    /// NaN stands for null.
    Reals(Vec<f64>),
    Texts(Texts),
    Flags(Vec<Option<bool>>),
    /// The name of a type that is none of these.
    Unread(String),
}

/// Texts end to end, which spares each an allocation of its own.
#[derive(Clone, Debug, Default)]
pub(super) struct Texts {
    joined: String,
    ends: Vec<usize>,
    is_null: Vec<bool>,
}

impl Texts {
    pub fn push(&mut self, text: Option<&str>) {
        self.joined.push_str(text.unwrap_or_default());
        self.ends.push(self.joined.len());
        self.is_null.push(text.is_none());
    }

    pub fn into_column(self, name: &str) -> CellColumn {
        CellColumn::new(name, Store::Texts(self))
    }

    fn get(&self, row: usize) -> Option<&str> {
        let is_null = *self.is_null.get(row)?;
        let start = row.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        (!is_null).then(|| &self.joined[start..self.ends[row]])
    }
}

impl CellColumn {
    fn new(name: &str, store: Store) -> Self {
        Self { name: name.to_owned(), store: Arc::new(store), is_index: false }
    }

    /// A column of whole numbers.
    pub fn wholes(name: &str, cells: impl IntoIterator<Item = Option<i64>>) -> Self {
        Self::new(name, Store::Wholes(cells.into_iter().collect()))
    }

    /// A column of numbers, in which NaN is null too.
    pub fn reals(name: &str, cells: impl IntoIterator<Item = Option<f64>>) -> Self {
        let numbers = cells.into_iter().map(|cell| cell.unwrap_or(f64::NAN));
        Self::new(name, Store::Reals(numbers.collect()))
    }

    /// A column of texts. Those of a parameter may be numbers, with or without a unit.
    pub fn texts<T: AsRef<str>>(name: &str, cells: impl IntoIterator<Item = Option<T>>) -> Self {
        let mut texts = Texts::default();
        cells.into_iter().for_each(|cell| texts.push(cell.as_ref().map(T::as_ref)));
        texts.into_column(name)
    }

    /// A column of truth values.
    pub fn flags(name: &str, cells: impl IntoIterator<Item = Option<bool>>) -> Self {
        Self::new(name, Store::Flags(cells.into_iter().collect()))
    }

    /// A column whose cells were not read, such as one of dates. A sweep that uses it is refused
    /// with a message that names its type.
    pub fn unread(name: &str, type_name: &str) -> Self {
        Self::new(name, Store::Unread(type_name.to_owned()))
    }

    /// The column as the index of a data frame, whose name may be empty. A sweep that has no use
    /// for it leaves it out with a warning, where it would refuse another column.
    #[must_use]
    pub fn into_index(self) -> Self {
        Self { is_index: true, ..self }
    }

    pub(crate) fn is_index(&self) -> bool {
        self.is_index
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The kind of its cells; text if they were not read.
    pub(crate) fn kind(&self) -> CellKind {
        match *self.store {
            Store::Wholes(_) => CellKind::Whole,
            Store::Reals(_) => CellKind::Real,
            Store::Texts(_) | Store::Unread(_) => CellKind::Text,
            Store::Flags(_) => CellKind::Flag,
        }
    }

    pub(crate) fn len(&self) -> usize {
        match &*self.store {
            Store::Wholes(cells) => cells.len(),
            Store::Reals(cells) => cells.len(),
            Store::Texts(texts) => texts.ends.len(),
            Store::Flags(cells) => cells.len(),
            Store::Unread(_) => 0,
        }
    }

    /// The cell in a row, counted from 0; null past the end.
    pub(crate) fn get(&self, row: usize) -> Cell<'_> {
        let cell = match &*self.store {
            Store::Wholes(cells) => cells.get(row).copied().flatten().map(Cell::Whole),
            Store::Reals(cells) => cells.get(row).copied().filter(|x| !x.is_nan()).map(Cell::Real),
            Store::Texts(texts) => texts.get(row).map(Cell::Text),
            Store::Flags(cells) => cells.get(row).copied().flatten().map(Cell::Flag),
            Store::Unread(_) => None,
        };
        cell.unwrap_or(Cell::Null)
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Whether the cell in a row is written as one of these texts.
    pub(crate) fn is_among(&self, row: usize, texts: &BTreeSet<String>) -> bool {
        match self.get(row) {
            Cell::Null => false,
            Cell::Text(text) => texts.contains(text),
            cell => texts.contains(&cell.to_string()),
        }
    }

    /// The cells of a column of text.
    pub(crate) fn text_cells(&self) -> impl Iterator<Item = Option<&str>> + Clone {
        self.cells().map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None })
    }

    pub(crate) fn unread_type(&self) -> Option<&str> {
        match &*self.store {
            Store::Unread(type_name) => Some(type_name),
            _ => None,
        }
    }

    pub(crate) fn renamed(&self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self.clone() }
    }
}

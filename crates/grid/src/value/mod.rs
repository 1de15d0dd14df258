//! The values that one key gives an input: a scalar, a list, a range or a table's column.

mod column;
mod commas;
mod input;
mod range;
mod scalar;
mod vocabulary;

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use sensweep_model::{Inputs, Quantity, Value};

pub(crate) use self::input::{Field, Input};
use self::range::Range;
pub use self::scalar::spelled;
pub(crate) use self::scalar::{
    compare, describe, is_in_slots, magnitude, read_number, whole_number,
};
use self::scalar::{is_unread_name, parse_value};
pub(crate) use self::vocabulary::{Vocabulary, mode_field};
use crate::cells::marks::Marks;
use crate::cells::{CellColumn, CellTable};
use crate::error::{Mistake, Problem, Reporter, Span, excerpt};
use crate::text::{Entry, Form, Item};

/// An input with its values. There is at least one, and the input accepts them all.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub input: Input,
    /// Where its key stands.
    pub span: Span,
    values: Values,
    vocabulary: Arc<Vocabulary>,
    /// The indices of the values in the order of [`compare`], once one has been looked for.
    sorted: OnceLock<Vec<u32>>,
}

#[derive(Clone, Debug)]
enum Values {
    Scalar(Value),
    List(Vec<Value>),
    Range(Box<Range>),
    /// Its empty cells set nothing.
    Column(CellColumn),
}

impl Setting {
    /// Reads an entry's value, and reports all that is wrong with it.
    pub fn read(
        input: Input,
        entry: &Entry,
        vocabulary: &Arc<Vocabulary>,
        report: &mut Reporter,
    ) -> Option<Self> {
        let item = &entry.item;
        let values = match &item.shape {
            Form::Table(entries) if input.quantity() != Quantity::Name => {
                Range::read(&input, entries, item.span, report)
                    .map(|range| Values::Range(Box::new(range)))
            }
            Form::List(_) => read_list(&input, item, vocabulary, report),
            _ => read_value(&input, item, vocabulary, report).map(Values::Scalar),
        };
        Self::new(input, entry.span, values, vocabulary, report)
    }

    /// Reads a column of the table that the sweep names at `span`.
    pub fn of_column(
        input: Input,
        column: &CellColumn,
        table: (&CellTable, Marks),
        span: Span,
        vocabulary: &Arc<Vocabulary>,
        report: &mut Reporter,
    ) -> Option<Self> {
        let values = column::canonical(&input, column, table, vocabulary, report);
        Self::new(input, span, values.map(Values::Column), vocabulary, report)
    }

    fn new(
        input: Input,
        span: Span,
        values: Option<Values>,
        vocabulary: &Arc<Vocabulary>,
        report: &mut Reporter,
    ) -> Option<Self> {
        if values.is_none() {
            report.doubt(input.name());
        }
        let vocabulary = Arc::clone(vocabulary);
        Some(Self { input, span, values: values?, vocabulary, sorted: OnceLock::new() })
    }

    /// Whether it was written as a single value, not as a list or range.
    pub fn is_scalar(&self) -> bool {
        matches!(self.values, Values::Scalar(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.values, Values::List(_))
    }

    /// Whether its values are measured, not counted or named.
    pub fn is_real(&self) -> bool {
        !matches!(self.input.quantity(), Quantity::Count | Quantity::Name)
    }

    /// Its values in canonical form, if they come from a table.
    pub fn column(&self) -> Option<&CellColumn> {
        if let Values::Column(column) = &self.values { Some(column) } else { None }
    }

    pub fn len(&self) -> u64 {
        match &self.values {
            Values::Scalar(_) => 1,
            Values::List(values) => values.len() as u64,
            Values::Range(range) => range.len(),
            Values::Column(column) => column.len() as u64,
        }
    }

    /// The value at an index; `None` only for an empty cell.
    pub fn get(&self, index: u64) -> Option<Value> {
        match &self.values {
            Values::Scalar(value) => Some(*value),
            Values::List(values) => Some(values[index as usize]),
            Values::Range(range) => Some(range.get(index)),
            Values::Column(cells) => {
                column::value(&self.input, cells.get(index as usize), &self.vocabulary)
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Value> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// Gives a job the value at an index.
    pub fn give(&self, inputs: &mut Inputs, index: u64) {
        if let Some(value) = self.get(index) {
            self.vocabulary.give(inputs, &self.input, value);
        }
    }

    /// The indices that hold this value, written in the same kind of unit.
    pub fn positions(&self, value: Value) -> impl Iterator<Item = u64> {
        let order = move |index: u64| self.get(index).map(|held| compare(held, value));
        let (listed, computed): (&[u32], _) = match &self.values {
            Values::Range(range) => (&[], range.position(magnitude(value))),
            _ => {
                let is_before = |&index: &u32| order(index.into()) == Some(Ordering::Less);
                (&self.sorted()[self.sorted().partition_point(is_before)..], None)
            }
        };
        let candidates = listed.iter().map(|&index| index.into()).chain(computed);
        candidates.take_while(move |&index| order(index) == Some(Ordering::Equal))
    }

    /// Whether some value is in slots (`true`), or in SI units (`false`).
    pub fn has_values_in_slots(&self, wanted: bool) -> bool {
        if let Values::Range(range) = &self.values {
            return range.in_slots == wanted;
        }
        let ends = self.sorted().first().into_iter().chain(self.sorted().last());
        ends.filter_map(|&index| self.get(index.into())).any(|end| is_in_slots(end) == wanted)
    }

    fn sorted(&self) -> &[u32] {
        self.sorted.get_or_init(|| {
            let indexed = |index| Some((self.get(index)?, index as u32));
            let mut values: Vec<_> = (0..self.len()).filter_map(indexed).collect();
            values.sort_by(|a, b| compare(a.0, b.0));
            values.iter().map(|&(_, index)| index).collect()
        })
    }

    /// The value at an index, as a user would write it.
    pub fn describe(&self, index: u64) -> String {
        self.get(index).map_or("empty".to_owned(), |value| describe(&self.input, value))
    }

    /// The first values and the last, with their unit.
    pub fn preview(&self) -> String {
        preview(self.len(), |index| self.describe(index))
    }
}

/// The first few and the last of `len` things.
pub(crate) fn preview(len: u64, show: impl Fn(u64) -> String) -> String {
    const SHOWN_WHOLE: u64 = 6;
    const SHOWN_FIRST: u64 = 3;
    if len <= SHOWN_WHOLE {
        return (0..len).map(show).collect::<Vec<_>>().join(", ");
    }
    let first: Vec<_> = (0..SHOWN_FIRST).map(&show).collect();
    format!("{}, ..., {}", first.join(", "), show(len - 1))
}

/// The items of a scalar or a list, of which there must be one at least.
pub(crate) fn some_items<'a>(name: &str, item: &'a Item) -> Result<&'a [Item], Problem> {
    let empty = || {
        let cause = format!("`{}` has an empty list", excerpt(name));
        Mistake::new(cause, "give at least one value, or remove the key").at(item.span)
    };
    Some(item.items()).filter(|items| !items.is_empty()).ok_or_else(empty)
}

fn read_list(
    input: &Input,
    list: &Item,
    vocabulary: &Vocabulary,
    report: &mut Reporter,
) -> Option<Values> {
    let items = report.take(some_items(input.name(), list))?;
    if input.quantity() != Quantity::Name && !commas::separate_values(input, list, report) {
        return None;
    }
    let read =
        |item| if report.is_full() { None } else { read_value(input, item, vocabulary, report) };
    let values: Vec<_> = items.iter().filter_map(read).collect();
    (values.len() == items.len()).then_some(Values::List(values))
}

fn read_value(
    input: &Input,
    item: &Item,
    vocabulary: &Vocabulary,
    report: &mut Reporter,
) -> Option<Value> {
    let text = report.take(item.scalar(input.name()))?;
    match parse_value(input, text, vocabulary) {
        Err(_) if is_unread_name(input, text, report) => None,
        value => report.take(value.map_err(|mistake| mistake.at(item.span))),
    }
}

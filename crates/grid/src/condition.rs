//! Conditions on a result's rows: `collisions <= 0.02`, `traffic == slow`, `Ts == 0.1T`.

use std::cmp::Ordering;
use std::fmt;

use sensweep_model::{Parameter, Quantity};

use crate::characters::{is_curly_quote, trim, unquote};
use crate::error::{Error, Mistake, excerpt, printable};
use crate::names::{fixed_words, locate_column};
use crate::number::unit::{Amount, slots_to_seconds};
use crate::spelling::choose;

/// How a condition compares a column with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `==` or `=`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

impl Comparison {
    /// Whether it holds for a value that stands in this order to the condition's own.
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// A test of one column. It displays as it was typed.
///
/// ```
/// use sensweep_grid::Condition;
/// use sensweep_model::Quantity;
///
/// let condition = Condition::parse("R >= 500kbps", &[("throughput", Quantity::Rate)])?;
/// assert_eq!(condition.column(), "throughput");
/// assert!(condition.holds_for_number(612e3, None));
/// # Ok::<(), sensweep_grid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    typed: String,
    column: String,
    comparison: Comparison,
    operand: Operand,
}

#[derive(Clone, Debug, PartialEq)]
enum Operand {
    Text(String),
    Number(f64),
    /// A multiple of the row's `slot_time`.
    Slots(f64),
}

const SIGNS: [char; 7] = ['<', '>', '=', '!', '≤', '≥', '≠'];

impl Condition {
    /// Reads a condition on a table with these columns. A text column has [`Quantity::Name`].
    ///
    /// # Errors
    ///
    /// When the column or the comparison is unknown, or the value does not suit the column: a
    /// unit of the wrong kind, a bare number that is surely in another unit, a word that a
    /// built-in column never holds.
    pub fn parse(text: &str, columns: &[(&str, Quantity)]) -> Result<Self, Error> {
        let condition = Self::parse_open(text, columns)?;
        match condition.column == Parameter::Algorithm.name() {
            true => condition.resolve_label(Parameter::Algorithm.choices()),
            false => Ok(condition),
        }
    }

    /// As [`Self::parse`], but `algorithm` may be any name, since a sweep may have protocols of its
    /// own. [`Self::resolve_label`] then checks it against those that there are.
    ///
    /// # Errors
    ///
    /// As [`Self::parse`].
    pub fn parse_open(text: &str, columns: &[(&str, Quantity)]) -> Result<Self, Error> {
        Self::read(text, columns).map_err(|mistake| in_condition(text, mistake))
    }

    pub(crate) fn read(text: &str, columns: &[(&str, Quantity)]) -> Result<Self, Mistake> {
        let (name, comparison, value) = split(text)?;
        let names: Vec<_> = columns.iter().map(|&(name, _)| name).collect();
        let (column, quantity) = columns[locate_column(name, &names)?];
        let operand = match quantity {
            Quantity::Name => text_operand(column, comparison, value)?,
            _ => number_operand(column, quantity, comparison, value)?,
        };
        if matches!(operand, Operand::Slots(_)) && !names.contains(&Parameter::SlotTime.name()) {
            let cause = "T stands for `slot_time`, and the table has no such column";
            return Err(Mistake::new(cause, "write a time, such as 100us"));
        }
        Ok(Self { typed: printable(trim(text)), column: column.to_owned(), comparison, operand })
    }

    /// The condition with its text replaced by the label that it means, in any letter case.
    ///
    /// # Errors
    ///
    /// When it means none of `labels`. The message suggests the nearest.
    pub fn resolve_label(&self, labels: &[&str]) -> Result<Self, Error> {
        self.with_label(labels).map_err(|mistake| in_condition(&self.typed, mistake))
    }

    pub(crate) fn with_label(&self, labels: &[&str]) -> Result<Self, Mistake> {
        let Some(text) = self.text() else { return Ok(self.clone()) };
        let label = labels[choose(&self.column, text, labels.iter().copied())?];
        Ok(Self { operand: Operand::Text(label.to_owned()), ..self.clone() })
    }

    /// The column's name in the table.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// How the column is compared.
    pub fn comparison(&self) -> Comparison {
        self.comparison
    }

    /// The text that a text column is compared with; `None` for a column of numbers.
    pub fn text(&self) -> Option<&str> {
        match &self.operand {
            Operand::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether the value is in slots, as `0.1T` is, and so depends on the row's `slot_time`.
    pub fn needs_slot_time(&self) -> bool {
        matches!(self.operand, Operand::Slots(_))
    }

    /// The number, in SI units, that a row with this `slot_time` is compared with.
    pub fn threshold(&self, slot_time: Option<f64>) -> Option<f64> {
        match self.operand {
            Operand::Text(_) => None,
            Operand::Number(number) => Some(number),
            Operand::Slots(share) => Some(slots_to_seconds(share, slot_time?)),
        }
    }

    /// Whether a row with this number and this `slot_time` meets the condition. NaN meets none.
    pub fn holds_for_number(&self, value: f64, slot_time: Option<f64>) -> bool {
        let order = self.threshold(slot_time).and_then(|threshold| value.partial_cmp(&threshold));
        order.is_some_and(|order| self.comparison.holds(order))
    }

    /// Whether a row with this text meets the condition.
    pub fn holds_for_text(&self, value: &str) -> bool {
        self.text().is_some_and(|text| (text == value) == (self.comparison == Comparison::Equal))
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.typed)
    }
}

fn in_condition(text: &str, Mistake { cause, fix }: Mistake) -> Error {
    Mistake::new(format!("in the condition `{}`: {cause}", excerpt(trim(text))), fix).into()
}

const FORM: &str = "write COLUMN <= VALUE in quotes, with one of ==, !=, <, <=, >, >=";

/// A comparison, and what stands before and after it.
pub(crate) fn split_comparison(text: &str) -> Result<(&str, Comparison, &str), Mistake> {
    let (name, rest) = text.split_at(text.find(SIGNS).unwrap_or(text.len()));
    let (sign, value) = rest.split_at(rest.len() - rest.trim_start_matches(SIGNS).len());
    let comparison = match sign {
        "=" | "==" => Comparison::Equal,
        "!=" | "≠" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" | "≤" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" | "≥" => Comparison::GreaterOrEqual,
        "" => return Err(Mistake::new("there is no comparison", FORM)),
        _ => return Err(Mistake::new(format!("unknown comparison `{}`", excerpt(sign)), FORM)),
    };
    Ok((trim(name), comparison, trim(value)))
}

/// The column, the comparison and the value, without quotes.
fn split(text: &str) -> Result<(&str, Comparison, &str), Mistake> {
    let (name, comparison, value) = split_comparison(text)?;
    if name.is_empty() || value.is_empty() {
        return Err(Mistake::new("a side of the comparison is missing", FORM));
    }
    if value.starts_with(is_curly_quote) {
        return Err(Mistake::new("the value is in curly quotes", "use straight quotes, or none"));
    }
    let joins = [" and ", " AND ", " or ", " OR ", "&", "|", ","].iter().any(|j| value.contains(j));
    let is_chain = value.contains(SIGNS) && (joins || name.starts_with(|c: char| c.is_numeric()));
    if is_chain && unquote(value).is_none() {
        let fix = "give each comparison as a condition of its own; all of them must hold";
        return Err(Mistake::new("there is more than one comparison", fix));
    }
    let plain = |text| unquote(text).map_or(text, trim);
    Ok((plain(name), comparison, plain(value)))
}

fn text_operand(column: &str, comparison: Comparison, value: &str) -> Result<Operand, Mistake> {
    if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
        let cause = format!("`{column}` holds text, which has no order");
        return Err(Mistake::new(cause, "compare it with == or !="));
    }
    let words = fixed_words(column);
    let word = match words.is_empty() {
        true => value,
        false => words[choose(column, value, words.iter().copied())?],
    };
    Ok(Operand::Text(word.to_owned()))
}

fn number_operand(
    column: &str,
    quantity: Quantity,
    comparison: Comparison,
    value: &str,
) -> Result<Operand, Mistake> {
    // A count per slot, such as `collisions`, is often thought of as a percentage.
    let is_percentage = quantity == Quantity::Number && value.ends_with('%');
    let read_as = if is_percentage { Quantity::Probability } else { quantity };
    let amount = Amount::parse(value, column, read_as)?;
    let number = amount.number.to_f64();
    let is_cap = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
    if quantity == Quantity::Probability && is_cap && !amount.has_unit && number > 1.0 {
        let cause = format!("`{column}` is never above 1, so every row would pass");
        return Err(Mistake::new(cause, format!("write {}% for a percentage", excerpt(value))));
    }
    Ok(if amount.in_slots { Operand::Slots(number) } else { Operand::Number(number) })
}

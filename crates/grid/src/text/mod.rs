//! From a file's bytes, or an argument, to a tree of keys and values that remember their place.

pub(crate) mod argument;
pub(crate) mod decode;
pub(crate) mod keys;
mod slips;
mod token;

use toml::de::{DeTable, DeValue};

pub(crate) use token::{first_accented, tidy};

use crate::characters::trim;
use crate::error::{Mistake, Problem, Reporter, Span};

/// A value as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub span: Span,
    pub shape: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// A number, a name or a text, trimmed. Quotes do not change what it means.
    Scalar {
        text: String,
        quoted: bool,
    },
    List(Vec<Item>),
    Table(Vec<Entry>),
}

/// A key, trimmed, with its value.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub span: Span,
    pub item: Item,
}

impl Item {
    /// The text of a single value; `what` names the value in the error.
    pub fn scalar(&self, what: &str) -> Result<&str, Problem> {
        let found = match &self.shape {
            Form::Scalar { text, .. } => return Ok(text),
            Form::List(_) => "a list",
            Form::Table(_) => "a table or range",
        };
        let cause = format!("`{what}` takes a single value here, not {found}");
        Err(Mistake::new(cause, "write one value, without brackets or braces").at(self.span))
    }

    /// A list's items, or else the item itself.
    pub fn items(&self) -> &[Self] {
        match &self.shape {
            Form::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

/// The top-level entries of a file, in its order, less the statements that cannot be read.
pub(crate) fn parse(text: &str, report: &mut Reporter) -> Vec<Entry> {
    let readable = slips::blank_broken_statements(text, report);
    let (document, errors) = DeTable::parse_recoverable(&readable);
    for error in errors {
        let span = error.span().map_or(Span::SWEEP, Span::in_file);
        report.add(span, error.message(), "give each key and each section once");
    }
    entries(document.into_inner())
}

fn entries(table: DeTable) -> Vec<Entry> {
    let entry = |(key, value): (toml::Spanned<toml::de::DeString>, _)| Entry {
        key: trim(key.get_ref()).to_owned(),
        span: Span::in_file(key.span()),
        item: item(value),
    };
    let mut entries: Vec<_> = table.into_iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.span);
    entries
}

fn item(value: toml::Spanned<DeValue>) -> Item {
    let span = Span::in_file(value.span());
    let bare = |text| Form::Scalar { text, quoted: false };
    let shape = match value.into_inner() {
        DeValue::String(text) => Form::Scalar { text: trim(&text).to_owned(), quoted: true },
        DeValue::Integer(whole) => bare(
            i128::from_str_radix(whole.as_str(), whole.radix())
                .map_or_else(|_| whole.to_string(), |whole| whole.to_string()),
        ),
        DeValue::Float(number) => bare(number.as_str().to_owned()),
        DeValue::Boolean(flag) => bare(flag.to_string()),
        DeValue::Datetime(moment) => bare(moment.to_string()),
        DeValue::Array(items) => Form::List(items.into_iter().map(item).collect()),
        DeValue::Table(table) => Form::Table(entries(table)),
    };
    Item { span, shape }
}

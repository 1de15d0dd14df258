//! What a column is, told from its name and type alone: a table saved again has no metadata.

use arrow_schema::{DataType, Field};
use sensweep_model::Quantity;

use crate::table::{self, Kind};

/// A column of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    /// What a built-in column measures; `None` for labels, and for columns that others added.
    pub quantity: Option<Quantity>,
    pub role: Role,
}

/// The part that a column plays in a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `job_id`.
    Id,
    /// The labels of a group of cases, or any other text that is not built in.
    Label,
    Parameter,
    Metric,
    /// Status, method and simulated values, and numbers that are not built in.
    Other,
}

impl Column {
    /// Describes a field. `None` for pandas' index, and for types that no result has.
    pub(super) fn of(field: &Field) -> Option<Self> {
        let name = field.name();
        if name.starts_with("__index_level_") {
            return None;
        }
        let stored = match field.data_type() {
            DataType::Null => None,
            DataType::Utf8View | DataType::Boolean => Some(Kind::Text),
            DataType::Float32 | DataType::Float64 => Some(Kind::Real),
            other if other.is_integer() => Some(Kind::Whole),
            _ => return None,
        };
        // Text under the name of a number is a group of cases, which was named first.
        let built_in = table::column(name)
            .filter(|column| column.kind() == Kind::Text || stored != Some(Kind::Text));
        let kind = built_in.map(table::Column::kind).or(stored).unwrap_or(Kind::Text);
        let role = match built_in.map(|column| column.role) {
            None if kind == Kind::Text => Role::Label,
            Some(table::Role::JobId) => Role::Id,
            Some(table::Role::Parameter(_)) => Role::Parameter,
            Some(table::Role::Metric(_)) => Role::Metric,
            _ => Role::Other,
        };
        Some(Self { name: name.clone(), kind, quantity: built_in.map(|c| c.quantity), role })
    }
}

//! What a column is, told from its name and type: a table saved again may have no metadata.

use arrow_schema::{DataType, Field};
use sensweep_grid::column_quantity;
use sensweep_model::{Band, Cell, Column, Metric, Parameter, Quantity};

use super::convert::{self, Precision};
use crate::format::Kind;
use crate::text::{plain, printable, rounded};

/// How the name of a column starts that has a design's worst value of another.
const WORST: &str = "worst_";

/// A column of a table that has been opened.
#[derive(Clone, Debug, PartialEq)]
pub struct TableColumn {
    /// Its name, which may hold any character.
    pub name: String,
    /// What its values are read as.
    pub kind: Kind,
    /// The part that it plays.
    pub role: Role,
    /// The column of sensweep's own that it is.
    pub built_in: Option<Column>,
    /// What it measures; `None` for labels, and for columns that others added.
    pub quantity: Option<Quantity>,
    pub(crate) precision: Precision,
    /// Its place among the file's fields.
    pub(super) field: usize,
}

/// The part that a column plays in a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// `job_id`.
    Id,
    /// A label of the sweep's, or any other text that is not built in.
    Label,
    /// An input of the model, or a field of a mode.
    Parameter,
    /// An output of the model.
    Metric,
    /// Status, method and simulated values, and whatever else is not built in.
    Other,
}

impl TableColumn {
    /// Describes a field, unless it is not flat. `is_label` is what the metadata says of it.
    pub(super) fn of(field: &Field, place: usize, is_label: bool) -> Option<Self> {
        let (name, data_type) = (field.name(), field.data_type());
        let stored = convert::kind(data_type)?;
        // Text under the name of a number is a label, which was named first.
        let quantity = column_quantity(name).filter(|&quantity| {
            !is_label && (quantity == Quantity::Name || stored != Some(Kind::Text))
        });
        let built_in = quantity.and(Column::from_name(name));
        let role = match built_in {
            None if is_label => Role::Label,
            None if quantity.is_some() => Role::Parameter,
            None if matches!(data_type, DataType::Utf8 | DataType::Boolean | DataType::Null) => {
                Role::Label
            }
            Some(Column::JobId) => Role::Id,
            Some(Column::Parameter(_)) => Role::Parameter,
            Some(Column::Metric(_)) => Role::Metric,
            _ => Role::Other,
        };
        let is_worst = role == Role::Other && stored == Some(Kind::Real);
        let of_worst = name.strip_prefix(WORST).filter(|_| is_worst).and_then(column_quantity);
        let quantity = quantity.or(of_worst.filter(|&it| it != Quantity::Name));
        let kind = quantity.map(Kind::of).or(stored).unwrap_or(Kind::Text);
        let precision = Precision::of(data_type);
        Some(Self { name: name.clone(), kind, role, built_in, quantity, precision, field: place })
    }

    /// The column `threshold` is a metric, unless the sweep gives it.
    pub(super) fn with_given_threshold(self, is_given: bool) -> Self {
        match self.built_in {
            Some(Column::Metric(Metric::Threshold)) if is_given => {
                Self { role: Role::Parameter, ..self }
            }
            _ => self,
        }
    }

    /// The built-in parameter that it holds, given or derived.
    pub fn parameter(&self) -> Option<Parameter> {
        match self.built_in? {
            Column::Parameter(parameter) => Some(parameter),
            Column::Metric(Metric::Threshold) if self.role == Role::Parameter => {
                Some(Parameter::Threshold)
            }
            _ => None,
        }
    }

    /// The column that `best` adds for a design's worst value of this one.
    pub(crate) fn at_its_worst(&self) -> Self {
        let name = format!("{WORST}{}", self.name);
        Self { name, kind: Kind::Real, role: Role::Other, built_in: None, ..self.clone() }
    }

    /// What this text would be if it spelled numbers: the parameter or metric of its name.
    pub(super) fn as_numbers(&self) -> Option<Self> {
        let numbers =
            Self::of(&Field::new(&self.name, DataType::Float64, true), self.field, false)?;
        (self.role == Role::Label && numbers.quantity.is_some() && numbers.kind != Kind::Text)
            .then_some(numbers)
    }

    /// Whether a value is the user's own name for a protocol or a band. A job's id covers their
    /// content and not their names, which are thus only labels.
    pub(crate) fn is_own_name(&self, value: &str) -> bool {
        self.takes_own_names() && self.built_in.is_some_and(|it| !it.words().contains(&value))
    }

    pub(crate) fn takes_own_names(&self) -> bool {
        matches!(self.built_in, Some(Column::Parameter(Parameter::Algorithm | Parameter::Band)))
    }

    /// Whether it is null in a row whose band's channels differ in it.
    pub fn may_differ_by_channel(&self) -> bool {
        match self.built_in {
            Some(Column::Parameter(parameter)) => Band::PARAMETERS.contains(&parameter),
            column => column == Some(Column::Metric(Metric::Threshold)),
        }
    }

    /// How many times its `residual` an approximate row may be off in this column, as a share of the
    /// value. The residual bounds the error of each mean, and some metrics are ratios of two.
    pub(crate) fn residuals_of_error(&self) -> f64 {
        match self.built_in {
            Some(Column::Metric(Metric::FrameLoss | Metric::MeanDelay | Metric::EnergyPerBit)) => {
                2.0
            }
            Some(Column::Metric(metric)) if !metric.is_closed_form() => 1.0,
            _ => 0.0,
        }
    }

    /// Whether it only numbers the rows, as the index does that pandas and others write with them.
    pub(crate) fn is_row_number(&self) -> bool {
        let stem = self.name.trim_end_matches(|c: char| c.is_ascii_digit() || "._ ".contains(c));
        let known = ["", "index", "level", "Unnamed:", "column", "C", "X", "row_nr", "_duplicated"];
        self.role == Role::Other && self.kind == Kind::Whole && known.contains(&stem)
    }

    /// One of its values for people to read. A parameter keeps the digits that it was typed with.
    pub fn brief(&self, cell: Cell) -> String {
        /// As many as a range gives its points.
        const TYPED_DIGITS: usize = 12;
        let is_typed = matches!(self.role, Role::Parameter | Role::Label);
        match cell {
            Cell::Null => "-".to_owned(),
            Cell::Real(x) if is_typed && rounded(x, TYPED_DIGITS) == x => plain(x),
            Cell::Real(x) => plain(rounded(x, 6)),
            _ => printable(&cell.to_string()).into_owned(),
        }
    }
}

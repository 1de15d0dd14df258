//! The catalogue of columns, and their order in a table.

use std::sync::{Arc, LazyLock};

use arrow_schema::{DataType, Field, Schema, SchemaRef};
use sensweep_model::{Metric, Parameter, Quantity};

/// A column that sensweep fills itself. A sweep's case groups add columns of labels to these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    pub name: &'static str,
    /// [`Quantity::Name`] for text.
    pub quantity: Quantity,
    pub role: Role,
    /// A one-line description.
    pub about: &'static str,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    JobId,
    Parameter(Parameter),
    Metric(Metric),
    Status,
    Message,
    Method,
    Residual,
    McThroughput,
    McThroughputSe,
    McCollisions,
    McCollisionsSe,
    McSlots,
    McVerdict,
}

/// The three types that a column can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Whole,
    Real,
}

impl Kind {
    pub fn data_type(self) -> DataType {
        match self {
            Self::Text => DataType::Utf8,
            Self::Whole => DataType::Int64,
            Self::Real => DataType::Float64,
        }
    }
}

impl Column {
    pub fn kind(&self) -> Kind {
        match self.quantity {
            Quantity::Name => Kind::Text,
            Quantity::Count => Kind::Whole,
            _ => Kind::Real,
        }
    }
}

/// Every column but the labels, in the table's order.
pub fn columns() -> &'static [Column] {
    static COLUMNS: LazyLock<Vec<Column>> = LazyLock::new(|| {
        use Quantity::{Count, Name, Number, Rate};
        let new = |name, quantity, role, about| Column { name, quantity, role, about };
        let mut all = vec![new("job_id", Name, Role::JobId, "Hash of the job's inputs")];
        all.extend(
            (Parameter::ALL.iter())
                .map(|&p| new(p.name(), p.quantity(), Role::Parameter(p), p.about())),
        );
        all.extend(
            Metric::ALL.iter().map(|&m| new(m.name(), m.quantity(), Role::Metric(m), m.about())),
        );
        all.extend([
            new("status", Name, Role::Status, "ok, invalid or failed"),
            new("message", Name, Role::Message, "Why the job has no metrics, or needs care"),
            new("method", Name, Role::Method, "exact or simulation"),
            new("residual", Number, Role::Residual, "Residual of the exact solution"),
            new("mc_throughput", Rate, Role::McThroughput, "Simulated throughput"),
            new("mc_throughput_se", Rate, Role::McThroughputSe, "Its standard error"),
            new("mc_collisions", Number, Role::McCollisions, "Simulated collisions per slot"),
            new("mc_collisions_se", Number, Role::McCollisionsSe, "Their standard error"),
            new("mc_slots", Count, Role::McSlots, "Slots counted in the simulation"),
            new("mc_verdict", Name, Role::McVerdict, "agrees, disagrees or inconclusive"),
        ]);
        all
    });
    &COLUMNS
}

/// The column with exactly this name.
pub fn column(name: &str) -> Option<&'static Column> {
    columns().iter().find(|column| column.name == name)
}

/// The columns of one sweep's table: `job_id`, a label for each case group, and then the rest.
#[derive(Clone, Debug)]
pub struct Layout {
    schema: SchemaRef,
    /// The columns that are not labels. One gives way to a case group of its name.
    own: Vec<&'static Column>,
}

impl Layout {
    /// The place of the first label column.
    pub const FIRST_LABEL: usize = 1;

    pub fn new(groups: &[String]) -> Self {
        let own: Vec<_> =
            columns().iter().filter(|column| !groups.iter().any(|g| g == column.name)).collect();
        let mut fields: Vec<_> =
            own.iter().map(|c| Field::new(c.name, c.kind().data_type(), true)).collect();
        let labels = groups.iter().map(|group| Field::new(group, DataType::Utf8, true));
        fields.splice(Self::FIRST_LABEL..Self::FIRST_LABEL, labels);
        Self { schema: Arc::new(Schema::new(fields)), own }
    }

    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// The columns that are not labels, in order.
    pub fn own_columns(&self) -> &[&'static Column] {
        &self.own
    }

    /// The number of label columns.
    pub fn groups(&self) -> usize {
        self.schema.fields().len() - self.own.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_gives_way_to_a_case_group_of_its_name() {
        let layout = Layout::new(&["traffic".into(), "power".into()]);
        let names: Vec<_> = layout.schema().fields().iter().map(|f| f.name().as_str()).collect();
        assert_eq!(names[..4], ["job_id", "traffic", "power", "algorithm"]);
        assert_eq!(names.len(), columns().len() + 1);
    }
}

//! Turns solved jobs into Arrow columns.

use arrow_array::builder::{ArrayBuilder, Float64Builder, Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use sensweep_model::{JobId, Method, Outcome, Value, Verdict};

use super::{Column, Kind, Layout, Role};

/// One value of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    Id(JobId),
    Text(&'a str),
    Whole(i64),
    Real(f64),
}

impl Column {
    /// What this column holds for a solved job.
    #[inline(always)]
    pub fn cell<'a>(&self, outcome: &'a Outcome) -> Cell<'a> {
        let real = |number: Option<f64>| number.map_or(Cell::Null, Cell::Real);
        let text = |text: Option<&'a str>| text.map_or(Cell::Null, Cell::Text);
        let simulated = || outcome.simulated();
        match self.role {
            Role::JobId => Cell::Id(outcome.id()),
            Role::Parameter(parameter) => outcome.value(parameter).into(),
            Role::Metric(metric) => real(outcome.metric(metric)),
            Role::Status => Cell::Text(outcome.status().name()),
            Role::Message => text(outcome.message()),
            Role::Method => text(outcome.method().map(Method::name)),
            Role::Residual => real(outcome.residual()),
            Role::McThroughput => real(simulated().map(|run| run.throughput)),
            Role::McThroughputSe => real(simulated().and_then(|run| run.throughput_se)),
            Role::McCollisions => real(simulated().map(|run| run.collisions)),
            Role::McCollisionsSe => real(simulated().and_then(|run| run.collisions_se)),
            Role::McSlots => simulated().map_or(Cell::Null, |run| Cell::Whole(run.slots as i64)),
            Role::McVerdict => text(simulated().and_then(|run| run.verdict).map(Verdict::name)),
        }
    }
}

impl From<Option<Value>> for Cell<'_> {
    #[inline]
    fn from(value: Option<Value>) -> Self {
        match value {
            Some(Value::Whole(count)) => Self::Whole(count),
            Some(Value::Real(number)) => Self::Real(number),
            Some(Value::Name(name)) => Self::Text(name),
            _ => Self::Null,
        }
    }
}

/// Collects rows, and gives them as a record batch.
pub struct RowBuilder {
    layout: Layout,
    own: Vec<Values>,
    labels: Vec<StringBuilder>,
}

impl RowBuilder {
    pub fn new(layout: &Layout) -> Self {
        Self {
            layout: layout.clone(),
            own: layout.own_columns().iter().map(|column| Values::new(column.kind())).collect(),
            labels: (0..layout.groups()).map(|_| StringBuilder::new()).collect(),
        }
    }

    /// Adds a solved job, with one label for each case group.
    pub fn push<'a>(&mut self, outcome: &Outcome, labels: impl IntoIterator<Item = &'a str>) {
        self.push_cells(|column| column.cell(outcome), labels);
    }

    /// Adds a row whose values `cell` gives, column after column.
    #[inline]
    pub fn push_cells<'a, 'b>(
        &mut self,
        mut cell: impl FnMut(&Column) -> Cell<'b>,
        labels: impl IntoIterator<Item = &'a str>,
    ) {
        for (values, column) in self.own.iter_mut().zip(self.layout.own_columns()) {
            values.push(cell(column));
        }
        for (column, label) in self.labels.iter_mut().zip(labels) {
            column.append_value(label);
        }
    }

    /// Takes the rows added so far.
    pub fn finish(&mut self) -> RecordBatch {
        let mut arrays: Vec<_> = self.own.iter_mut().map(Values::finish).collect();
        let labels = self.labels.iter_mut().map(ArrayBuilder::finish);
        arrays.splice(Layout::FIRST_LABEL..Layout::FIRST_LABEL, labels);
        RecordBatch::try_new(self.layout.schema().clone(), arrays)
            .expect("every row has a value for each column")
    }
}

enum Values {
    Text(StringBuilder),
    Whole(Int64Builder),
    Real(Float64Builder),
}

impl Values {
    fn new(kind: Kind) -> Self {
        match kind {
            Kind::Text => Self::Text(StringBuilder::new()),
            Kind::Whole => Self::Whole(Int64Builder::new()),
            Kind::Real => Self::Real(Float64Builder::new()),
        }
    }

    // Inlined, the match on the cell merges with the one that made it.
    #[inline(always)]
    fn push(&mut self, cell: Cell) {
        match (self, cell) {
            (Self::Real(values), Cell::Real(number)) => values.append_value(number),
            (Self::Whole(values), Cell::Whole(count)) => values.append_value(count),
            (Self::Text(values), Cell::Text(text)) => values.append_value(text),
            (Self::Text(values), Cell::Id(id)) => {
                values.append_value(str::from_utf8(&hex(id)).expect("hex digits are ASCII"));
            }
            (Self::Real(values), _) => values.append_null(),
            (Self::Whole(values), _) => values.append_null(),
            (Self::Text(values), _) => values.append_null(),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Text(values) => ArrayBuilder::finish(values),
            Self::Whole(values) => ArrayBuilder::finish(values),
            Self::Real(values) => ArrayBuilder::finish(values),
        }
    }
}

/// The digits that the id displays as, without the cost of a formatter.
fn hex(id: JobId) -> [u8; 32] {
    let bytes = id.to_u128().to_be_bytes();
    std::array::from_fn(|at| {
        let byte = bytes[at / 2];
        b"0123456789abcdef"[usize::from(if at % 2 == 0 { byte >> 4 } else { byte & 15 })]
    })
}

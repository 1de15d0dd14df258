//! A sweep's shape before exclusions: a product of dimensions, the last one fastest.

use std::collections::BTreeSet;
use std::sync::Arc;

use sensweep_model::{Inputs, Value};

use super::job_table::JobTable;
use crate::error::Span;
use crate::value::{Field, Input, Setting, Vocabulary};

#[derive(Clone, Debug, Default)]
pub(crate) struct Lattice {
    pub dimensions: Vec<Dimension>,
    pub vocabulary: Arc<Vocabulary>,
}

#[derive(Clone, Debug)]
pub(crate) enum Dimension {
    Grid(Arc<Setting>),
    Group(CaseGroup),
    Table(JobTable),
}

/// The sum of its cases, which may differ in size.
#[derive(Clone, Debug)]
pub(crate) struct CaseGroup {
    pub name: String,
    pub span: Span,
    pub cases: Vec<Case>,
}

/// The product of its settings.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub label: String,
    pub settings: Vec<Arc<Setting>>,
}

impl Lattice {
    pub fn grid(&self) -> impl Iterator<Item = &Arc<Setting>> {
        self.dimensions.iter().filter_map(|dimension| match dimension {
            Dimension::Grid(setting) => Some(setting),
            _ => None,
        })
    }

    pub fn groups(&self) -> impl Iterator<Item = &CaseGroup> + Clone {
        self.dimensions.iter().filter_map(|dimension| match dimension {
            Dimension::Group(group) => Some(group),
            _ => None,
        })
    }

    pub fn table(&self) -> Option<&JobTable> {
        self.dimensions.iter().find_map(|dimension| match dimension {
            Dimension::Table(table) => Some(table),
            _ => None,
        })
    }

    /// The settings of the grid, of every case and of the job table.
    pub fn settings(&self) -> impl Iterator<Item = &Arc<Setting>> {
        self.grid().chain(self.dimensions.iter().flat_map(Dimension::overrides))
    }

    /// Each `MODE.FIELD` that is set anywhere, by name.
    pub fn fields(&self) -> Vec<Field> {
        let fields: BTreeSet<_> = self.settings().filter_map(|s| s.input.field()).collect();
        fields.into_iter().cloned().collect()
    }

    /// The number of jobs, or `u64::MAX` if there are more.
    pub fn size(&self) -> u64 {
        self.dimensions.iter().map(Dimension::size).fold(1, u64::saturating_mul)
    }

    /// For each dimension, how far apart the jobs lie that differ by one step in it.
    pub fn strides(&self) -> Vec<u64> {
        let sizes: Vec<_> = self.dimensions.iter().map(Dimension::size).collect();
        (0..sizes.len()).map(|at| sizes[at + 1..].iter().product()).collect()
    }

    /// What the job at a place is given, less what a case or the job table overrides.
    pub fn given(&self, place: u64) -> Vec<(&Input, Value)> {
        let (mut of_grid, mut overriding) = (Vec::new(), Vec::new());
        for (dimension, stride) in self.dimensions.iter().zip(self.strides()) {
            let mut choice = place / stride % dimension.size();
            match dimension {
                Dimension::Grid(setting) => of_grid.push((setting, choice)),
                Dimension::Table(table) => {
                    let row = table.row(choice) as u64;
                    overriding.extend(table.settings.iter().map(|setting| (setting, row)));
                }
                Dimension::Group(group) => {
                    for case in &group.cases {
                        if choice < case.size() {
                            overriding.extend(case.choices(choice));
                            break;
                        }
                        choice -= case.size();
                    }
                }
            }
        }
        let mut given: Vec<(&Input, Value)> = Vec::new();
        for (setting, choice) in of_grid.into_iter().chain(overriding) {
            if let Some(value) = setting.get(choice) {
                given.retain(|(other, _)| !setting.input.overlaps(other));
                given.push((&setting.input, value));
            }
        }
        given
    }

    /// The first value of each parameter in the grid, for dimensions and cases to overwrite.
    pub fn base(&self) -> Inputs {
        let mut inputs = Inputs::new();
        self.grid().for_each(|setting| setting.give(&mut inputs, 0));
        inputs
    }

    /// The base with the first case of each group and the table's first row, but for one dimension.
    pub fn first_without(&self, left_out: usize) -> Inputs {
        let mut inputs = self.base();
        for (_, dimension) in self.dimensions.iter().enumerate().filter(|&(i, _)| i != left_out) {
            match dimension {
                Dimension::Grid(_) => {}
                Dimension::Group(group) => group.cases[0].give(&mut inputs, 0),
                Dimension::Table(table) => table.give(&mut inputs, table.row(0)),
            }
        }
        inputs
    }
}

impl Dimension {
    pub fn name(&self) -> &str {
        match self {
            Self::Grid(setting) => setting.input.name(),
            Self::Group(group) => &group.name,
            Self::Table(_) => JobTable::NAME,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Grid(setting) => setting.span,
            Self::Group(group) => group.span,
            Self::Table(table) => table.span,
        }
    }

    pub fn size(&self) -> u64 {
        match self {
            Self::Grid(setting) => setting.len(),
            Self::Group(group) => group.cases.iter().map(Case::size).fold(0, u64::saturating_add),
            Self::Table(table) => table.rows.len() as u64,
        }
    }

    /// The settings of a group's cases, or of the job table. They override the grid's scalars.
    pub fn overrides(&self) -> impl Iterator<Item = &Arc<Setting>> {
        let (cases, columns): (&[Case], &[_]) = match self {
            Self::Grid(_) => (&[], &[]),
            Self::Group(group) => (&group.cases, &[]),
            Self::Table(table) => (&[], &table.settings),
        };
        cases.iter().flat_map(|case| &case.settings).chain(columns)
    }

    /// Whether a column of labels has its values from this dimension.
    pub fn has_labels(&self, column: &str) -> bool {
        match self {
            Self::Grid(_) => false,
            Self::Group(group) => group.name == column,
            Self::Table(table) => table.labels.iter().any(|label| label.name() == column),
        }
    }
}

impl CaseGroup {
    pub fn labels(&self) -> impl Iterator<Item = &str> + Clone {
        self.cases.iter().map(|case| case.label.as_str())
    }
}

impl Case {
    pub fn size(&self) -> u64 {
        self.settings.iter().map(|setting| setting.len()).fold(1, u64::saturating_mul)
    }

    /// Each setting, with the index of its value in the case's combination number `index`.
    fn choices(&self, mut index: u64) -> impl Iterator<Item = (&Arc<Setting>, u64)> {
        self.settings.iter().rev().map(move |setting| {
            let choice = index % setting.len();
            index /= setting.len();
            (setting, choice)
        })
    }

    /// Gives a job that combination.
    pub fn give(&self, inputs: &mut Inputs, index: u64) {
        self.choices(index).for_each(|(setting, choice)| setting.give(inputs, choice));
    }
}

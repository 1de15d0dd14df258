//! Clauses on what a sweep *gives*, each test of which concerns one dimension, and whether a
//! lattice can meet them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use sensweep_model::{Parameter, Value};

use super::Budget;
use super::job_table::JobTable;
use super::lattice::{Case, CaseGroup, Dimension, Lattice};
use crate::cells::CellColumn;
use crate::error::Mistake;
use crate::value::{Input, Setting, compare};

/// Tests that must all hold.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clause {
    given: BTreeMap<Input, Demand>,
    labels: BTreeMap<String, BTreeSet<String>>,
}

/// What an input must be given as.
#[derive(Clone, Debug)]
struct Demand {
    one_of: Vec<Value>,
    or_nothing: bool,
}

impl Clause {
    pub(super) fn giving(input: Input, one_of: Vec<Value>, or_nothing: bool) -> Self {
        Self { given: [(input, Demand { one_of, or_nothing })].into(), ..Self::default() }
    }

    pub(super) fn labelled(column: &str, labels: &BTreeSet<String>) -> Self {
        Self { labels: [(column.to_owned(), labels.clone())].into(), ..Self::default() }
    }

    /// The parameter has one of the values, given or by its default.
    pub(super) fn having(parameter: Parameter, values: Vec<Value>) -> Self {
        let by_default = parameter.default_value().is_some_and(|value| holds(&values, value));
        Self::giving(parameter.into(), values, by_default)
    }

    pub(super) fn and(mut self, other: &Self) -> Self {
        for (input, theirs) in &other.given {
            let narrow = |ours: &mut Demand| {
                ours.one_of.retain(|&value| holds(&theirs.one_of, value));
                ours.or_nothing &= theirs.or_nothing;
            };
            self.given.entry(input.clone()).and_modify(narrow).or_insert_with(|| theirs.clone());
        }
        self.labels.extend(other.labels.clone());
        self
    }

    pub(super) fn size(&self) -> usize {
        let values = self.given.values().map(|given| given.one_of.len());
        values.chain(self.labels.values().map(BTreeSet::len)).sum()
    }

    /// The values that the clause allows an input, if it tests that one.
    pub fn values_of(&self, input: &Input) -> Option<&[Value]> {
        self.given.get(input).map(|given| &*given.one_of)
    }
}

impl Demand {
    fn can_be_met_by(
        &self,
        setting: Option<&Setting>,
        budget: &mut Budget,
    ) -> Result<bool, Mistake> {
        let Some(setting) = setting else { return Ok(self.or_nothing) };
        budget.spend(self.one_of.len())?;
        Ok(self.one_of.iter().any(|&value| setting.positions(value).next().is_some()))
    }
}

pub(super) fn holds(values: &[Value], value: Value) -> bool {
    values.iter().any(|&held| compare(held, value).is_eq())
}

/// A lattice, with the dimension that settles each input.
pub(crate) struct Matcher<'a> {
    pub lattice: &'a Lattice,
    /// A group or table that sets an input settles it, even where it leaves it to the grid.
    settled_by: BTreeMap<Input, usize>,
    settings: BTreeMap<&'a Input, Vec<&'a Setting>>,
}

impl<'a> Matcher<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        let (mut settled_by, mut settings) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, dimension) in lattice.dimensions.iter().enumerate() {
            if let Dimension::Grid(setting) = dimension {
                settled_by.entry(setting.input.clone()).or_insert(index);
            }
            for setting in dimension.overrides() {
                let settled =
                    setting.input.displaced().map(Input::from).chain([setting.input.clone()]);
                settled_by.extend(settled.map(|input| (input, index)));
            }
        }
        lattice.settings().for_each(|s| settings.entry(&s.input).or_default().push(&**s));
        Self { lattice, settled_by, settings }
    }

    pub fn settles(&self, dimension: usize, input: &Input) -> bool {
        self.settled_by.get(input) == Some(&dimension)
    }

    /// All the settings of one input.
    pub fn settings_of(&self, input: &Input) -> &[&'a Setting] {
        self.settings.get(input).map_or(&[], Vec::as_slice)
    }

    /// How many of the first dimensions it takes to know whether a clause holds.
    pub fn depth(&self, clause: &Clause) -> usize {
        let by_value = clause.given.keys().filter_map(|p| self.settled_by.get(p).copied());
        let by_label = (self.lattice.dimensions.iter())
            .rposition(|dimension| clause.labels.keys().any(|column| dimension.has_labels(column)));
        by_value.chain(by_label).max().map_or(0, |last| last + 1)
    }

    pub(super) fn can_be_met(&self, clause: &Clause, budget: &mut Budget) -> Result<bool, Mistake> {
        let is_never_given = |input| !self.settled_by.contains_key(input);
        if clause.given.iter().any(|(p, given)| is_never_given(p) && !given.or_nothing) {
            return Ok(false);
        }
        'dimensions: for (index, dimension) in self.lattice.dimensions.iter().enumerate() {
            match dimension {
                Dimension::Grid(setting) => {
                    if self.settles(index, &setting.input)
                        && let Some(given) = clause.given.get(&setting.input)
                        && !given.can_be_met_by(Some(setting), budget)?
                    {
                        return Ok(false);
                    }
                }
                Dimension::Group(group) => {
                    for case in &group.cases {
                        if self.case_can_meet(clause, (index, group), case, budget)? {
                            continue 'dimensions;
                        }
                    }
                    return Ok(false);
                }
                Dimension::Table(table) => {
                    let Some(meets) = self.row_test(clause, (index, table), budget)? else {
                        continue;
                    };
                    let first = table.rows.iter().position(|&row| meets(row as usize));
                    budget.spend(first.unwrap_or(table.rows.len()))?;
                    if first.is_none() {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// Says of a row of the job table whether it passes those tests of a clause that the table
    /// settles; `None` if there are no such tests.
    pub fn row_test<'t>(
        &self,
        clause: &'t Clause,
        (dimension, table): (usize, &'t JobTable),
        budget: &mut Budget,
    ) -> Result<Option<impl Fn(usize) -> bool + use<'t>>, Mistake> {
        let labelled = |column: &'t CellColumn| Some((column, clause.labels.get(column.name())?));
        let by_label: Vec<_> = table.labels.iter().filter_map(labelled).collect();
        let mut by_value = Vec::new();
        for (input, given) in
            clause.given.iter().filter(|(input, _)| self.settles(dimension, input))
        {
            let mut sorted = given.one_of.clone();
            sorted.sort_by(|&a, &b| compare(a, b));
            let columns: Vec<_> =
                table.settings.iter().filter(|s| s.input.overlaps(input)).collect();
            let if_empty = given.can_be_met_by(giver(input, self.lattice.grid()), budget)?;
            by_value.push(move |row: usize| {
                match columns.iter().find_map(|s| Some((&s.input, s.get(row as u64)?))) {
                    Some((own, value)) if own == input => {
                        sorted.binary_search_by(|&held| compare(held, value)).is_ok()
                    }
                    Some(_) => given.or_nothing,
                    None => if_empty,
                }
            });
        }
        Ok((by_label.len() + by_value.len() > 0).then_some(move |row| {
            by_value.iter().all(|passes| passes(row))
                && by_label.iter().all(|(column, labels)| column.is_among(row, labels))
        }))
    }

    /// Whether some combination of a case passes those tests of a clause that its group settles.
    pub fn case_can_meet(
        &self,
        clause: &Clause,
        (dimension, group): (usize, &CaseGroup),
        case: &Case,
        budget: &mut Budget,
    ) -> Result<bool, Mistake> {
        budget.spend(1)?;
        if clause.labels.get(&group.name).is_some_and(|labels| !labels.contains(&case.label)) {
            return Ok(false);
        }
        for (input, given) in
            clause.given.iter().filter(|(input, _)| self.settles(dimension, input))
        {
            let setting = giver(input, case.settings.iter().chain(self.lattice.grid()));
            if !given.can_be_met_by(setting, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The first of some settings that gives an input, unless one before it takes its place.
fn giver<'a>(
    input: &Input,
    mut settings: impl Iterator<Item = &'a Arc<Setting>>,
) -> Option<&'a Setting> {
    let first = settings.find(|setting| setting.input.overlaps(input))?;
    (first.input == *input).then_some(first)
}

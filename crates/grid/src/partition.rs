//! Parts a sweep's axes in two: those whose values are the *cases* that a design must hold in, and
//! the others, whose values make the *design*.
//!
//! A row's place in the lattice is a number with a digit for each dimension. Its case is the named
//! digits, and its design the rest. So nothing that is derived from an axis can tell two rows apart.

use std::collections::HashMap;

use sensweep_model::{Cell, Parameter, Value};
use xxhash_rust::xxh3::xxh3_128;

use crate::error::{Error, Mistake, excerpt, listing};
use crate::expand::job_table::JobTable;
use crate::expand::lattice::{Dimension, Lattice};
use crate::sweep::Sweep;
use crate::value::{Input, Setting};

/// The design and the case of each row of a sweep.
#[doc(hidden)]
pub struct Partition {
    sweep: Sweep,
    digits: Vec<Digit>,
    design_columns: Vec<String>,
    has_repeats: bool,
}

/// A dimension that is named, wholly or in some of its columns.
struct Digit {
    stride: u64,
    size: u64,
    /// For each row of the job table, the first with its design and the first with its case.
    firsts: Option<[Vec<u32>; 2]>,
}

impl Partition {
    /// Takes the axes of the cases by the names of their columns in the result.
    pub fn new(sweep: Sweep, named: &[&str]) -> Result<Self, Error> {
        let lattice = &sweep.lattice;
        named.iter().try_for_each(|name| check_axis(lattice, name))?;
        let is_named = |column: &str| named.iter().any(|name| Self::is_same_axis(name, column));
        let (mut digits, mut design_columns, mut has_repeats) = (Vec::new(), Vec::new(), false);
        for (dimension, stride) in lattice.dimensions.iter().zip(lattice.strides()) {
            let (size, columns) = (dimension.size(), columns_of(dimension));
            if let Dimension::Table(table) = dimension {
                let firsts = [false, true].map(|of_case| {
                    first_alike(lattice, table, &|column| is_named(column) == of_case)
                });
                let mut pairs = Vec::from_iter(firsts[0].iter().zip(&firsts[1]));
                pairs.sort_unstable();
                has_repeats = pairs.windows(2).any(|two| two[0] == two[1]);
                digits.push(Digit { stride, size, firsts: Some(firsts) });
            } else if is_named(dimension.name()) {
                digits.push(Digit { stride, size, firsts: None });
                continue;
            }
            if size > 1 {
                let own = columns.into_iter().filter(|column| !is_named(column));
                design_columns.extend(own.map(str::to_owned));
            }
        }
        Ok(Self { sweep, digits, design_columns, has_repeats })
    }

    /// Whether two columns show one axis, as `p_miss` and `p_detection` do.
    pub fn is_same_axis(a: &str, b: &str) -> bool {
        let twins = [Parameter::PMiss, Parameter::PDetection].map(Parameter::name);
        a == b || (twins.contains(&a) && twins.contains(&b))
    }

    /// The sweep.
    pub fn sweep(&self) -> &Sweep {
        &self.sweep
    }

    /// Whether a design's axes set this column.
    pub fn is_of_design(&self, column: &str) -> bool {
        self.design_columns.iter().any(|own| Self::is_same_axis(own, column))
    }

    /// Whether two rows of the sweep may have the same design and the same case.
    pub fn has_repeats(&self) -> bool {
        self.has_repeats
    }

    /// A number for the design of the row at an index, and one for its case.
    pub fn of(&self, index: u64) -> (u64, u64) {
        let place = self.sweep.place_in_lattice(index);
        self.digits.iter().fold((place, 0), |(design, case), digit| {
            let value = place / digit.stride % digit.size;
            let [kept, taken] = (digit.firsts.as_ref())
                .map_or([0, value], |firsts| firsts.each_ref().map(|it| it[value as usize].into()));
            (design - (value - kept) * digit.stride, case * digit.size + taken)
        })
    }
}

/// The result's columns that a dimension sets.
fn columns_of(dimension: &Dimension) -> Vec<&str> {
    let set = dimension.overrides().map(|setting| setting.input.name());
    match dimension {
        Dimension::Table(table) => set.chain(table.labels.iter().map(|it| it.name())).collect(),
        _ => set.chain([dimension.name()]).collect(),
    }
}

fn check_axis(lattice: &Lattice, name: &str) -> Result<(), Mistake> {
    let sets = |it: &&Dimension| columns_of(it).iter().any(|it| Partition::is_same_axis(it, name));
    let (homes, shown) = (|| lattice.dimensions.iter().filter(sets), excerpt(name));
    if let Some(group) = homes().find(|it| matches!(it, Dimension::Group(g) if g.name != name)) {
        let cause = format!("`{shown}` is set by the cases of `{}`", group.name());
        return Err(Mistake::new(cause, "name that group in its place"));
    }
    if homes().next().is_some() {
        return Ok(());
    }
    let varying = lattice.dimensions.iter().filter(|dimension| dimension.size() > 1);
    let axes = listing(varying.flat_map(|dimension| match dimension {
        Dimension::Table(_) => columns_of(dimension),
        _ => vec![dimension.name()],
    }));
    let fix = if axes.is_empty() { "it has none".to_owned() } else { format!("it has {axes}") };
    Err(Mistake::new(format!("`{shown}` is no axis of the sweep"), fix))
}

/// For each row of the job table that is in use, the first that agrees with it in some columns.
fn first_alike(lattice: &Lattice, table: &JobTable, counts: &dyn Fn(&str) -> bool) -> Vec<u32> {
    let settings = table.settings.iter().filter(|setting| counts(setting.input.name()));
    let settings = Vec::from_iter(settings.map(|it| (it, value_of_empty_cell(lattice, it))));
    let labels = Vec::from_iter(table.labels.iter().filter(|labels| counts(labels.name())));
    let (mut firsts, mut bytes) = (HashMap::new(), Vec::new());
    let first = |(choice, &row): (u32, &u32)| {
        bytes.clear();
        for (setting, otherwise) in &settings {
            match setting.get(row.into()).or(*otherwise) {
                // No time is negative.
                Some(Value::Slots(share)) => encode(Cell::Real(-share), &mut bytes),
                value => encode(value.into(), &mut bytes),
            }
        }
        labels.iter().for_each(|labels| encode(labels.get(row as usize), &mut bytes));
        *firsts.entry(xxh3_128(&bytes)).or_insert(choice)
    };
    (0..).zip(&*table.rows).map(first).collect()
}

/// Adds bytes that no other value of the same column has.
fn encode(cell: Cell, bytes: &mut Vec<u8>) {
    bytes.push(u8::from(cell == Cell::Null));
    match cell {
        Cell::Whole(count) => bytes.extend(count.to_le_bytes()),
        Cell::Real(number) => bytes.extend((number + 0.0).to_le_bytes()),
        Cell::Text(text) => bytes.extend(text.bytes().chain([u8::MAX])),
        other => bytes.push(u8::from(other == Cell::Flag(true))),
    }
}

/// The grid's value, or else a default that no other input can take away.
fn value_of_empty_cell(lattice: &Lattice, column: &Setting) -> Option<Value> {
    let is_fixed = |it: &Parameter| {
        it.displaced_by().is_none() && it.other_kind().is_empty() && *it != Parameter::Channels
    };
    let default = |input: &Input| input.parameter().filter(is_fixed)?.default_value();
    match lattice.grid().find(|setting| setting.input == column.input) {
        Some(scalar) => scalar.get(0),
        None => default(&column.input),
    }
}

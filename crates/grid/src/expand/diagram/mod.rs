//! The rows that exclusions leave, as a decision diagram with counts.
//!
//! A node makes one choice: a value of a setting, a case of a group, or a row of the job table.
//! What can follow a choice depends only on which clauses still hold, so nodes are shared by that
//! set, and neighbouring choices that lead to the same node form one run. An axis of ten million
//! points that no exclusion names is a single run. Each node knows how many rows lie under it, so a
//! row's index picks the path to it.

mod landmarks;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use sensweep_model::{Inputs, Job};

use super::Budget;
use super::clause::{Clause, Matcher};
use super::job_table::JobTable;
use super::lattice::{CaseGroup, Dimension};
use crate::error::Mistake;
use crate::value::Setting;

/// A job, with the cases that it comes from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The job.
    pub job: Job,
    /// For each of [`Sweep::groups`](crate::Sweep::groups), the index of this row's label in
    /// [`Group::labels`](crate::Group::labels).
    pub labels: Vec<usize>,
    /// Its row in the job table, counted from 0, if the sweep has one.
    pub table_row: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    base: Inputs,
    nodes: Vec<Node>,
    root: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct NodeId(usize);

/// The end of an excluded path, and of a path that is a row.
const EXCLUDED: NodeId = NodeId(0);
const KEPT: NodeId = NodeId(1);

#[derive(Clone, Debug, Default)]
struct Node {
    chooses: Choice,
    runs: Vec<ChoiceRun>,
    rows: u64,
    /// How far apart in the lattice the jobs of two neighbouring values lie.
    stride: u64,
    /// Where it chooses a case: the combinations that the cases before each one have.
    case_starts: Vec<u64>,
}

#[derive(Clone, Debug, Default)]
enum Choice {
    Value(Arc<Setting>),
    #[default]
    Case,
    Row(JobTable),
}

/// Consecutive choices that all lead to `next`.
#[derive(Clone, Copy, Debug)]
struct ChoiceRun {
    first_choice: u64,
    first_row: u64,
    next: NodeId,
}

impl Diagram {
    /// The rows of the matcher's lattice that meet no clause. The lattice's size must fit a `u64`.
    pub fn new(
        matcher: &Matcher,
        clauses: &[Clause],
        budget: &mut Budget,
    ) -> Result<Self, Mistake> {
        let mut builder = Builder {
            matcher,
            clauses,
            strides: matcher.lattice.strides(),
            depths: clauses.iter().map(|clause| matcher.depth(clause)).collect(),
            nodes: vec![Node::default(), Node { rows: 1, ..Node::default() }],
            built: HashMap::new(),
            budget,
        };
        let root = builder.node(Fork::start_of(0), (0..clauses.len() as u32).collect())?;
        Ok(Self { base: matcher.lattice.base(), nodes: builder.nodes, root })
    }

    pub fn len(&self) -> u64 {
        self.nodes[self.root.0].rows
    }

    pub fn row(&self, index: u64) -> Option<Row> {
        if index >= self.len() {
            return None;
        }
        let (mut inputs, mut labels, mut table_row) = (self.base.clone(), Vec::new(), None);
        self.walk(index, |node, choice| match &node.chooses {
            Choice::Value(setting) => setting.give(&mut inputs, choice),
            Choice::Case => labels.push(choice as usize),
            Choice::Row(table) => table.give(&mut inputs, *table_row.insert(table.row(choice))),
        });
        Some(Row { job: inputs.job(), labels, table_row })
    }

    /// The index that a row would have without the exclusions.
    pub fn place_in_lattice(&self, index: u64) -> u64 {
        let mut place = 0;
        self.walk(index, |node, choice| {
            place += node.stride * node.case_starts.get(choice as usize).unwrap_or(&choice);
        });
        place
    }

    /// Visits each node on the path to a row, with the choice that is made there.
    fn walk(&self, mut index: u64, mut visit: impl FnMut(&Node, u64)) {
        let mut at = self.root;
        while at != KEPT {
            let node = &self.nodes[at.0];
            let run = node.runs[node.runs.partition_point(|run| run.first_row <= index) - 1];
            let (offset, rows_each) = (index - run.first_row, self.nodes[run.next.0].rows);
            visit(node, run.first_choice + offset / rows_each);
            (index, at) = (offset % rows_each, run.next);
        }
    }
}

/// Where in the lattice a choice is made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Fork {
    dimension: usize,
    /// Within a group: the chosen case, and which of its settings is next.
    in_case: Option<(usize, usize)>,
}

impl Fork {
    fn start_of(dimension: usize) -> Self {
        Self { dimension, in_case: None }
    }
}

/// The indices of the clauses that no choice so far has broken, in rising order.
type Holding = Vec<u32>;

struct Builder<'a> {
    matcher: &'a Matcher<'a>,
    clauses: &'a [Clause],
    strides: Vec<u64>,
    depths: Vec<usize>,
    nodes: Vec<Node>,
    built: HashMap<(Fork, Holding), NodeId>,
    budget: &'a mut Budget,
}

impl Builder<'_> {
    fn node(&mut self, fork: Fork, holding: Holding) -> Result<NodeId, Mistake> {
        /// What a node that exists only because of exclusions costs, beside its clauses.
        const NODE_STEPS: usize = 40;
        self.budget.spend(holding.len())?;
        if holding.iter().any(|&clause| self.depths[clause as usize] <= fork.dimension) {
            return Ok(EXCLUDED);
        }
        let Some(dimension) = self.matcher.lattice.dimensions.get(fork.dimension) else {
            return Ok(KEPT);
        };
        let key = (fork, holding);
        if let Some(&id) = self.built.get(&key) {
            return Ok(id);
        }
        let (holding, after) = (&key.1, Fork::start_of(fork.dimension + 1));
        let mut stride = self.strides[fork.dimension];
        let node = match (dimension, fork.in_case) {
            (Dimension::Grid(setting), _)
                if self.matcher.settles(fork.dimension, &setting.input) =>
            {
                self.choose_value(setting, after, holding)?
            }
            // A scalar that cases override is in the base.
            (Dimension::Grid(_), _) => return self.node(after, key.1),
            (Dimension::Group(group), None) => self.choose_case(fork.dimension, group, holding)?,
            (Dimension::Group(group), Some((case, index))) => {
                let Some(setting) = group.cases[case].settings.get(index) else {
                    return self.node(after, key.1);
                };
                let later = &group.cases[case].settings[index + 1..];
                stride *= later.iter().map(|setting| setting.len()).product::<u64>();
                let next = Fork { in_case: Some((case, index + 1)), ..fork };
                self.choose_value(setting, next, holding)?
            }
            (Dimension::Table(table), _) => self.choose_row(fork.dimension, table, holding)?,
        };
        self.budget.spend(if holding.is_empty() { 0 } else { NODE_STEPS + node.runs.len() })?;
        let id = NodeId(self.nodes.len());
        self.nodes.push(Node { stride, ..node });
        self.built.insert(key, id);
        Ok(id)
    }

    fn choose_value(
        &mut self,
        setting: &Arc<Setting>,
        next: Fork,
        holding: &[u32],
    ) -> Result<Node, Mistake> {
        /// What finding a value in a setting costs.
        const LOOKUP_STEPS: usize = 10;
        let mut indifferent = Holding::new();
        let mut named: BTreeMap<u64, Holding> = BTreeMap::new();
        for &clause in holding {
            let Some(values) = self.clauses[clause as usize].values_of(&setting.input) else {
                indifferent.push(clause);
                continue;
            };
            self.budget.spend(values.len() * LOOKUP_STEPS)?;
            for choice in values.iter().flat_map(|&value| setting.positions(value)) {
                self.budget.spend(LOOKUP_STEPS)?;
                named.entry(choice).or_default().push(clause);
            }
        }
        let mut node = Node { chooses: Choice::Value(Arc::clone(setting)), ..Node::default() };
        let otherwise = match named.len() as u64 == setting.len() {
            true => EXCLUDED,
            false => self.node(next, indifferent.clone())?,
        };
        let mut unnamed = 0;
        for (choice, mut holding) in named {
            self.append(&mut node, unnamed..choice, otherwise);
            holding.extend(&indifferent);
            holding.sort();
            holding.dedup();
            let next = self.node(next, holding)?;
            self.append(&mut node, choice..choice + 1, next);
            unnamed = choice + 1;
        }
        self.append(&mut node, unnamed..setting.len(), otherwise);
        Ok(node)
    }

    fn choose_case(
        &mut self,
        dimension: usize,
        group: &CaseGroup,
        holding: &[u32],
    ) -> Result<Node, Mistake> {
        let (mut node, mut start) = (Node::default(), 0);
        for (index, case) in group.cases.iter().enumerate() {
            node.case_starts.push(start);
            start += case.size();
            let mut still = Holding::new();
            for &id in holding {
                let clause = &self.clauses[id as usize];
                if self.matcher.case_can_meet(clause, (dimension, group), case, self.budget)? {
                    still.push(id);
                }
            }
            let next = self.node(Fork { dimension, in_case: Some((index, 0)) }, still)?;
            self.append(&mut node, index as u64..index as u64 + 1, next);
        }
        Ok(node)
    }

    fn choose_row(
        &mut self,
        dimension: usize,
        table: &JobTable,
        holding: &[u32],
    ) -> Result<Node, Mistake> {
        /// What a run costs beyond its step, since a table can make millions of them.
        const RUN_STEPS: usize = 10;
        let (mut indifferent, mut tests) = (Holding::new(), Vec::new());
        for &id in holding {
            let clause = &self.clauses[id as usize];
            match self.matcher.row_test(clause, (dimension, table), self.budget)? {
                Some(meets) => tests.push((id, meets)),
                None => indifferent.push(id),
            }
        }
        self.budget.spend(table.rows.len() * tests.len())?;
        let met_at = |choice| {
            let met = tests.iter().filter(|(_, meets)| meets(table.row(choice)));
            met.map(|&(id, _)| id).collect::<Holding>()
        };
        let mut node = Node { chooses: Choice::Row(table.clone()), ..Node::default() };
        let (mut start, len) = (0, table.rows.len() as u64);
        while start < len {
            let mut still = met_at(start);
            let differs = |&choice: &u64| !tests.is_empty() && met_at(choice) != still;
            let end = (start + 1..len).find(differs).unwrap_or(len);
            still.extend(&indifferent);
            still.sort();
            self.budget.spend(RUN_STEPS)?;
            let next = self.node(Fork::start_of(dimension + 1), still)?;
            self.append(&mut node, start..end, next);
            start = end;
        }
        Ok(node)
    }

    fn append(&self, node: &mut Node, choices: std::ops::Range<u64>, next: NodeId) {
        let rows = (choices.end - choices.start) * self.nodes[next.0].rows;
        if rows > 0 {
            node.runs.push(ChoiceRun { first_choice: choices.start, first_row: node.rows, next });
            node.rows += rows;
        }
    }
}

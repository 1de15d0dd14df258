//! A protocol without its names: what the solvers and the simulator read.

use super::mode::{Mode, Sends, Test};
use crate::value::Value;

/// Tests are numbered: the job's two, and then those of [`Table::own_tests`].
pub(crate) const STAGE: usize = 0;
pub(crate) const LONG: usize = 1;

/// What follows a mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Mode(usize),
    Hop,
}

impl Target {
    pub(crate) fn mode(self) -> Option<usize> {
        match self {
            Self::Mode(mode) => Some(mode),
            Self::Hop => None,
        }
    }
}

/// One mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub test: Option<usize>,
    pub sends: Sends,
    pub slots: usize,
    /// The targets without and with an alarm. With no test they are the same.
    pub next: [Target; 2],
}

/// A test of a mode's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OwnTest {
    pub seconds: f64,
    pub false_alarm: Option<f64>,
    pub miss: Option<f64>,
}

/// The shape of a built-in algorithm. Estimates of time and of warm-up use it; no result does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Paper {
    pub stages: usize,
    pub pre_senses: bool,
    pub goes_quiet: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    /// The start comes first. No two are the same.
    pub modes: Vec<Row>,
    pub own_tests: Vec<OwnTest>,
    pub paper: Option<Paper>,
}

impl Table {
    /// From the modes in their order, each with its targets.
    pub(super) fn of_modes<'a>(modes: impl Iterator<Item = (&'a Mode, [Target; 2])>) -> Self {
        let mut own_tests = Vec::new();
        let rows = modes.map(|(mode, next)| {
            let own = mode.sensing_time.and_then(Value::as_f64).map(|seconds| {
                let test = OwnTest { seconds, false_alarm: mode.p_false_alarm, miss: mode.p_miss };
                LONG + 1 + place(&mut own_tests, test)
            });
            let test = mode.test.map(|test| if test == Test::Stage { STAGE } else { LONG }).or(own);
            Row { test, sends: mode.sends, slots: mode.slots as usize, next }
        });
        Self { modes: merged(rows.collect()), own_tests, paper: None }
    }

    pub(crate) fn uses(&self, test: usize) -> bool {
        self.modes.iter().any(|mode| mode.test == Some(test))
    }

    pub(crate) fn hops(&self) -> bool {
        self.modes.iter().any(|mode| mode.next.contains(&Target::Hop))
    }

    /// Whether an alarm can hold a frame back.
    pub(crate) fn holds(&self) -> bool {
        self.modes.iter().any(|mode| mode.sends == Sends::IfClear)
    }

    /// The modes that the radio goes through without an alarm, from the first that sends.
    pub(crate) fn exposed_modes(&self) -> Vec<usize> {
        let path = std::iter::successors(Some(0), |&mode| self.modes[mode].next[0].mode());
        let path = path.take(2 * self.modes.len());
        let mut exposed = Vec::new();
        for mode in path.skip_while(|&mode| self.modes[mode].sends == Sends::Never) {
            if exposed.contains(&mode) {
                break;
            }
            exposed.push(mode);
        }
        exposed
    }

    /// The slots of all modes together.
    pub(crate) fn slots(&self) -> usize {
        self.modes.iter().map(|mode| mode.slots).sum()
    }
}

/// The place of `item` in `list`, to whose end it is added if it is new.
pub(crate) fn place<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// Makes one mode of those that do the same and lead to the same, as P1Q1's two long tests do.
fn merged(rows: Vec<Row>) -> Vec<Row> {
    let mut distinct = Vec::with_capacity(rows.len());
    let places: Vec<_> = rows.iter().map(|&row| place(&mut distinct, row)).collect();
    if distinct.len() == rows.len() {
        return rows;
    }
    for target in distinct.iter_mut().flat_map(|row| &mut row.next) {
        *target = target.mode().map_or(Target::Hop, |mode| Target::Mode(places[mode]));
    }
    merged(distinct)
}

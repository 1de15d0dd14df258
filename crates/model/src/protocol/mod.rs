//! Protocols: the tables of modes that a radio follows.
//!
//! A [`Protocol`] keeps its modes as they were written, with their names. [`check`] refuses those
//! with no meaning, [`built_in`] has the paper's, and [`table`] strips one down to the numbers that
//! the solvers and the simulator read.

mod built_in;
mod check;
mod mode;
mod table;

use std::sync::{Arc, OnceLock};

use check::Link;
pub use check::ProtocolError;
pub use mode::{Mode, ModeField, Sends, Test};
pub(crate) use table::{LONG, OwnTest, Paper, Row, STAGE, Table, Target, place};

use crate::recent::Recent;
use crate::value::Value;

/// What a single radio does on a channel, and when it leaves: a table of modes, one of which is its
/// start. Cloning one is cheap.
///
/// ```
/// use sensweep_model::{Inputs, Metric, Mode, Protocol, Sends, Solver, Test};
///
/// // Listen before talking, send five frames, and start again.
/// let mut check = Mode::new("check");
/// (check.test, check.sends) = (Some(Test::Stage), Sends::IfClear);
/// (check.clear, check.alarm) = (Some("burst".into()), Some(Protocol::HOP.into()));
/// let mut burst = Mode::new("burst");
/// (burst.sends, burst.slots, burst.next) = (Sends::Always, 4, Some("check".into()));
///
/// let mut inputs = Inputs::new();
/// inputs.set_protocol(Protocol::new("periodic", "check", vec![check, burst])?);
/// assert!(Solver::new().solve(&inputs.job()).metric(Metric::Utilization) > Some(0.7));
/// # Ok::<(), sensweep_model::ProtocolError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Protocol {
    name: &'static str,
    body: Arc<Body>,
}

struct Body {
    modes: Vec<Mode>,
    /// The modes in the order in which a search from the start finds them, which depends neither on
    /// their names nor on how they were listed.
    links: Vec<Link>,
    /// These two follow from the others, and are worked out when first needed.
    fingerprint: OnceLock<u128>,
    table: OnceLock<Arc<Table>>,
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.modes == other.modes && self.links == other.links)
    }
}

impl std::fmt::Debug for Body {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (&self.modes, &self.links).fmt(f)
    }
}

impl Protocol {
    /// The target that moves the radio on to the next channel.
    pub const HOP: &'static str = check::HOP;
    /// The most modes that a protocol may have.
    pub const MOST_MODES: usize = check::MOST_MODES;
    /// The most slots that its modes may last in all.
    pub const MOST_SLOTS: u32 = check::MOST_SLOTS;

    /// A protocol of the user's own, which begins on each channel with the mode `start`.
    ///
    /// # Errors
    ///
    /// When a name is taken, a mode has no meaning or is never reached, a target is missing, or the
    /// protocol is past [`Self::MOST_MODES`] or [`Self::MOST_SLOTS`].
    pub fn new(name: &str, start: &str, mut modes: Vec<Mode>) -> Result<Self, ProtocolError> {
        check::names(name, &modes)?;
        modes.iter_mut().try_for_each(check::numbers)?;
        check::modes(&modes)?;
        let links = check::links(start, &modes)?;
        Ok(Self::of(crate::names::lasting(name), modes, links))
    }

    fn of(name: &'static str, modes: Vec<Mode>, links: Vec<Link>) -> Self {
        let body = Body { modes, links, fingerprint: OnceLock::new(), table: OnceLock::new() };
        Self { name, body: Arc::new(body) }
    }

    /// The protocol's name, which is its job's `algorithm`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The mode in which the radio begins on a channel, and after idling.
    pub fn start(&self) -> &Mode {
        &self.modes()[self.body.links[0].written]
    }

    /// The modes, as they were listed.
    pub fn modes(&self) -> &[Mode] {
        &self.body.modes
    }

    /// The mode with exactly this name.
    pub fn mode(&self, name: &str) -> Option<&Mode> {
        self.modes().iter().find(|mode| mode.name == name)
    }

    /// A hash of what the protocol does. Names, and the order of the modes, do not count. It is
    /// part of a job's id, so it never changes.
    pub fn fingerprint(&self) -> u128 {
        *self.body.fingerprint.get_or_init(|| self.hash())
    }

    fn hash(&self) -> u128 {
        let mut bytes = Vec::with_capacity(64 * self.modes().len());
        for (mode, next) in self.linked() {
            bytes.extend(mode.test.map_or("", Test::name).bytes().chain([b';']));
            bytes.extend(mode.sends.name().bytes());
            bytes.push(u8::from(matches!(mode.sensing_time, Some(Value::Slots(_)))));
            for &field in ModeField::ALL {
                crate::value::encode(mode.value(field), &mut bytes);
            }
            bytes.extend(next.map(|target| target.mode().map_or(u8::MAX, |mode| mode as u8)));
        }
        xxhash_rust::xxh3::xxh3_128(&bytes)
    }

    /// The modes from the start on, each with its targets.
    fn linked(&self) -> impl Iterator<Item = (&Mode, [Target; 2])> {
        self.body.links.iter().map(|link| (&self.modes()[link.written], link.next))
    }

    /// This protocol as one job has it: with its values for some fields, and times in seconds.
    /// Those values may leave a mode with no meaning, which [`Self::check`] finds.
    pub(crate) fn for_job(&self, fields: &[(String, ModeField, Value)], slot_time: f64) -> Self {
        type Key = (Protocol, Vec<(String, ModeField, Value)>, f64);
        thread_local!(static FILLED: Recent<Key, Protocol> = const { Recent::new() });
        let key = (self.clone(), fields.to_vec(), slot_time);
        FILLED.with(|known| known.get_or_make(key, |_| self.filled(fields, slot_time)))
    }

    fn filled(&self, fields: &[(String, ModeField, Value)], slot_time: f64) -> Self {
        let fill = |mode: &Mode| {
            let mut mode = mode.clone();
            for (name, field, value) in fields {
                if *name == mode.name {
                    mode.put(*field, *value);
                }
            }
            mode.sensing_time = mode.sensing_time.map(|time| time.in_seconds(slot_time));
            mode
        };
        Self::of(self.name, self.modes().iter().map(fill).collect(), self.body.links.clone())
    }

    /// What the solvers read of a protocol [for a job](Self::for_job).
    pub(crate) fn table(&self) -> Arc<Table> {
        self.body.table.get_or_init(|| Arc::new(Table::of(self))).clone()
    }

    /// Whether every mode still has a meaning.
    pub(crate) fn check(&self) -> Result<(), ProtocolError> {
        check::modes(self.modes())
    }
}

impl Table {
    /// The protocol's times must be in seconds.
    pub(crate) fn of(protocol: &Protocol) -> Self {
        Self::of_modes(protocol.linked())
    }
}

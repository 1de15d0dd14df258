//! Fading that lasts: how a channel's tests depend on the gain that they share.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

use super::fading::Fading;
use super::fusion::Fusion;
use super::panels::{self, ORDER, Use};
use super::sensor::Sensor;
use super::tail::Side;

/// The gains of one channel. Each sensor has one at a time, which is drawn anew when the channel
/// turns busy, and otherwise after each slot with the probability `1 − exp(−1 / coherence)`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fade {
    pub fading: Fading,
    pub fusion: Fusion,
    /// The coherence time in slots.
    pub coherence: f64,
    /// The depths at the ends of each panel, in rising order. None in the outline of a job.
    pub panels: Vec<[f64; 2]>,
    /// The probability that each node stands for, panel after panel.
    pub weights: Vec<f64>,
    /// For each of the table's tests, if the protocol makes it.
    pub curves: Vec<Option<Curve>>,
}

/// One sensor's test against the gain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Curve {
    pub sensor: Sensor,
    /// The probabilities of `[no alarm, alarm]` at each node.
    pub chances: Vec<[f64; 2]>,
}

impl Fade {
    /// A fade without its nodes, which is enough to judge a job's size and cost.
    pub(crate) fn outline(fading: Fading, fusion: Fusion, coherence: f64) -> Self {
        let (panels, weights, curves) = Default::default();
        Self { fading, fusion, coherence, panels, weights, curves }
    }

    /// With the nodes for these tests, each with the number of modes that make it.
    pub(crate) fn fitted(self, tests: &[Option<(Sensor, usize)>]) -> Option<Self> {
        let [_, renewal] = self.after(1.0);
        let usage = |&(sensor, modes)| (sensor, Use { repeats: modes as f64, renewal });
        let uses: Vec<_> = tests.iter().flatten().map(usage).collect();
        let panels = match uses.is_empty() {
            true => vec![[-1.0, 1.0]],
            false => panels::fitted(self.fading, &uses)?.into_iter().map(|it| it.0).collect(),
        };
        self.on(panels, &Vec::from_iter(tests.iter().map(|test| Some(test.as_ref()?.0))))
    }

    /// With the nodes of these panels.
    pub(crate) fn on(self, panels: Vec<[f64; 2]>, tests: &[Option<Sensor>]) -> Option<Self> {
        let nodes = panels.iter().flat_map(|&panel| panels::nodes(self.fading, panel));
        let mut weights = Vec::from_iter(nodes.map(|(_, ln_weight)| libm::exp(ln_weight)));
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let curve = |sensor: Sensor| {
            crate::interrupt::check();
            let chances = panels.iter().map(|&panel| on_panel(sensor, self.fading, panel));
            Some(Curve { sensor, chances: chances.collect::<Option<Vec<_>>>()?.into_flattened() })
        };
        let curves = tests.iter().map(|test| test.map_or(Some(None), |it| curve(it).map(Some)));
        Some(Self { weights, curves: curves.collect::<Option<_>>()?, panels, ..self })
    }

    /// The probabilities that a gain is `[kept, drawn anew]` over so many slots of a busy channel.
    pub(crate) fn after(&self, slots: f64) -> [f64; 2] {
        [libm::exp(-slots / self.coherence), -libm::expm1(-slots / self.coherence)]
    }

    /// One sensor's probabilities of `[no alarm, alarm]` on average, each to its own digits.
    pub(crate) fn mean_alarm(&self, test: Option<usize>) -> [f64; 2] {
        let nodes = || self.weights.iter().enumerate();
        [0, 1].map(|alarm| nodes().map(|(node, w)| w * self.alarm(test, node)[alarm]).sum())
    }

    /// One sensor's probabilities of `[no alarm, alarm]` at a node.
    #[inline]
    pub(crate) fn alarm(&self, test: Option<usize>, node: usize) -> [f64; 2] {
        test.and_then(|test| self.curves[test].as_ref()).map_or([1.0, 0.0], |it| it.chances[node])
    }
}

/// A sensor's probabilities of `[no alarm, alarm]` at the nodes of a panel.
///
/// Panels come from halving, so jobs that differ in their protocol, traffic or coherence time have
/// most of theirs in common. All threads share the latest. An entry is a pure function of its key, so
/// whether it was kept changes no digit.
fn on_panel(sensor: Sensor, fading: Fading, panel: [f64; 2]) -> Option<[[f64; 2]; ORDER]> {
    /// Enough for some hundreds of sensors, in under 10 MB.
    const KEPT: usize = 1 << 14;
    static KNOWN: RwLock<BTreeMap<[u64; 7], [[f64; 2]; ORDER]>> = RwLock::new(BTreeMap::new());
    let Sensor { samples, snr, signal, level } = sensor;
    let key = [level, samples, snr, f64::from(signal as u8), fading.spread(), panel[0], panel[1]];
    let key = key.map(f64::to_bits);
    if let Some(&known) = KNOWN.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
        return Some(known);
    }
    let mut chances = [[0.0; 2]; ORDER];
    for (chances, (ln_gain, _)) in chances.iter_mut().zip(panels::nodes(fading, panel)) {
        let tail = sensor.tail(ln_gain)?;
        *chances = [Side::Below, Side::Above].map(|side| libm::exp(tail.on(side).ln_chance));
    }
    let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
    if known.len() >= KEPT {
        known.clear();
    }
    known.insert(key, chances);
    Some(chances)
}

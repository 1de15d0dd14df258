//! Counts a table's rows by status and verdict, and measures how well simulation agrees.

use sensweep_model::{Column, Method, Quantity, Status, Validation, Verdict};
use sensweep_table::{Cells, Filter, Table};

use crate::chart::{Axis, Chart, Curve, Legend, Panel};
use crate::data::{INTERVAL, label, validated_names};

/// The distinct texts that one count keeps apart. The rest are counted together.
const MOST_TEXTS: usize = 20;
const MOST_OUTLIERS: usize = 10;
/// Distances are counted in this many steps, of [`STEP`] standard errors each.
const STEPS: usize = 80;
const STEP: f64 = 0.05;

const VALIDATED: [Validation; Validation::ALL.len()] = *Validation::ALL.first_chunk().unwrap();

/// How often each of a few texts occurs, in the order of their first rows.
#[derive(Default)]
pub struct Counts {
    pub known: Vec<(String, u64)>,
    pub others: u64,
}

impl Counts {
    /// Counts in which these texts come first, and show even if they never occur.
    fn of(texts: &[&str]) -> Self {
        Self { known: texts.iter().map(|&text| (text.to_owned(), 0)).collect(), others: 0 }
    }

    fn add(&mut self, text: &str) {
        let has_room = self.known.len() < MOST_TEXTS;
        match self.known.iter_mut().find(|(known, _)| known == text) {
            Some((_, count)) => *count += 1,
            None if has_room => self.known.push((text.to_owned(), 1)),
            None => self.others += 1,
        }
    }

    pub fn get(&self, text: &str) -> u64 {
        self.known.iter().find(|(known, _)| known == text).map_or(0, |&(_, count)| count)
    }

    pub fn total(&self) -> u64 {
        self.known.iter().map(|(_, count)| count).sum::<u64>() + self.others
    }
}

/// How far one metric's simulated values lie from its exact ones.
pub struct Distances {
    pub metric: &'static str,
    pub compared: u64,
    pub within_interval: u64,
    by_step: [u64; STEPS],
}

/// One exact value beside its simulated one.
pub struct Outlier {
    /// The row's position in the table.
    pub row: usize,
    pub job_id: String,
    pub metric: &'static str,
    pub exact: f64,
    pub simulated: f64,
    /// In standard errors, if the estimate has one.
    pub distance: Option<f64>,
    pub disagrees: bool,
}

pub struct Census {
    pub statuses: Counts,
    /// The messages of invalid, failed and ok rows.
    pub messages: [(Status, Counts); 3],
    pub estimated: u64,
    /// The approximate rows, and the greatest of their errors.
    pub approximate: (u64, f64),
    pub routes: Counts,
    pub verdicts: Counts,
    pub distances: [Distances; VALIDATED.len()],
    /// Rows that disagree first, then by falling distance.
    pub outliers: Vec<Outlier>,
}

impl Census {
    pub fn of(table: &Table) -> anyhow::Result<Self> {
        let mut census = Self {
            statuses: Counts::of(Column::Status.words()),
            messages: [Status::Failed, Status::Invalid, Status::Ok].map(|s| (s, Counts::default())),
            estimated: 0,
            approximate: (0, 0.0),
            routes: Counts::default(),
            verdicts: Counts::of(Column::McVerdict.words()),
            distances: VALIDATED.map(|pair| Distances {
                metric: pair.metric.name(),
                compared: 0,
                within_interval: 0,
                by_step: [0; STEPS],
            }),
            outliers: Vec::new(),
        };
        let texts = [
            Column::JobId,
            Column::Status,
            Column::Message,
            Column::Method,
            Column::McVerdict,
            Column::Route,
        ]
        .map(Column::name);
        let names = texts.into_iter().chain(VALIDATED.into_iter().flat_map(validated_names));
        let names = names.chain([Column::Residual.name()]);
        let columns = names.filter_map(|name| table.built_in(Column::from_name(name)?));
        let columns: Vec<_> = columns.collect();
        let mut first = 0;
        for batch in table.scan(&columns, &Filter::default())? {
            let batch = batch?;
            let find =
                |name| columns.iter().position(|c| c.name == name).map(|at| batch.column(at));
            let (texts, numbers) =
                (texts.map(find), VALIDATED.map(|pair| validated_names(pair).map(find)));
            let residuals = find(Column::Residual.name());
            for row in 0..batch.len() {
                let number = |cells: Option<&Cells>| cells?.number(row).filter(|x| x.is_finite());
                let texts = texts.map(|cells| cells?.text(row));
                census.add(
                    first + row,
                    texts,
                    number(residuals),
                    numbers.map(|three| three.map(number)),
                );
            }
            first += batch.len();
        }
        Ok(census)
    }

    fn add(
        &mut self,
        row: usize,
        texts: [Option<&str>; 6],
        residual: Option<f64>,
        numbers: [[Option<f64>; 3]; VALIDATED.len()],
    ) {
        let [job_id, status, message, method, verdict, route] = texts;
        self.statuses.add(status.unwrap_or("not stated"));
        let messages = self.messages.iter_mut().find(|(kind, _)| Some(kind.name()) == status);
        if let (Some((_, counts)), Some(message)) = (messages, message) {
            counts.add(message);
        }
        self.estimated += u64::from(method == Some(Method::Simulation.name()));
        if method == Some(Method::Approximate.name()) {
            let (count, error) = self.approximate;
            self.approximate = (count + 1, error.max(residual.unwrap_or(0.0)));
        }
        route.inspect(|route| self.routes.add(route));
        let Some(verdict) = verdict else { return };
        self.verdicts.add(verdict);
        if verdict == Verdict::Inconclusive.name() {
            return;
        }
        let mut farthest: Option<Outlier> = None;
        for (distances, values) in self.distances.iter_mut().zip(numbers) {
            let [Some(exact), Some(simulated), error] = values else { continue };
            let error = error.filter(|&error| error > 0.0);
            let distance = error.map(|error| (simulated - exact).abs() / error);
            distance.inspect(|&distance| distances.add(distance));
            if farthest.as_ref().is_none_or(|other| distance > other.distance) {
                let (job_id, metric) = (String::new(), distances.metric);
                let disagrees = verdict == Verdict::Disagrees.name();
                farthest =
                    Some(Outlier { row, job_id, metric, exact, simulated, distance, disagrees });
            }
        }
        let Some(new) = farthest.filter(|new| new.disagrees || new.distance.is_some()) else {
            return;
        };
        let weight = |c: &Outlier| (c.disagrees, c.distance);
        let place = self.outliers.partition_point(|other| weight(other) >= weight(&new));
        if place < MOST_OUTLIERS {
            self.outliers.insert(place, Outlier { job_id: label(job_id.unwrap_or("")), ..new });
            self.outliers.truncate(MOST_OUTLIERS);
        }
    }

    /// The jobs whose simulation was long enough to judge their exact values by.
    pub fn checked(&self) -> u64 {
        self.verdicts.total() - self.verdicts.get(Verdict::Inconclusive.name())
    }

    /// The jobs whose metrics are estimates from a simulation that was too short.
    pub fn doubtful(&self) -> u64 {
        let of_ok = self.messages.iter().filter(|(status, _)| *status == Status::Ok);
        of_ok.map(|(_, messages)| messages.total()).sum()
    }

    /// The share of jobs within each distance, beside the share that chance alone gives.
    pub fn agreement(&self) -> Option<Chart> {
        let measured: Vec<_> = self.distances.iter().filter(|d| d.compared > 0).collect();
        let mut series: Vec<_> = measured.iter().map(|d| d.metric.to_owned()).collect();
        let mut shares: Vec<[f64; STEPS]> = (measured.iter())
            .map(|d| d.by_step.map(|count| count as f64 / d.compared as f64))
            .collect();
        series.push("normal distribution".to_owned());
        shares.push(std::array::from_fn(|step| {
            let middle = (step as f64 + 0.5) * STEP;
            STEP * (-middle * middle / 2.0).exp() * (2.0 / std::f64::consts::PI).sqrt()
        }));
        let curve = |(series, shares): (usize, &[f64; STEPS])| {
            let point = |step: usize| (step as f64 * STEP, shares[..step].iter().sum());
            Curve { series, runs: vec![(0..=STEPS).map(point).collect()], ..Curve::default() }
        };
        let axis = |name: &str| Axis::new(name.to_owned(), Quantity::Number);
        let curves = shares.iter().enumerate().map(curve).collect();
        (!measured.is_empty()).then(|| {
            Chart::new(
                axis("Distance in standard errors"),
                vec![axis("Share of jobs within it")],
                Legend { series, ..Legend::default() },
                vec![Panel { curves, ..Panel::default() }],
            )
        })
    }
}

impl Distances {
    fn add(&mut self, distance: f64) {
        self.compared += 1;
        self.within_interval += u64::from(distance <= INTERVAL);
        if let Some(count) = self.by_step.get_mut((distance / STEP) as usize) {
            *count += 1;
        }
    }
}

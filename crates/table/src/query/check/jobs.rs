//! Compares what rows say of themselves, and notes what that means for their values.

use anyhow::Result;
use sensweep_model::{Column, Method, Metric, Parameter, Quantity, Status, Verdict};

use super::findings::{Findings, Spot, Topic, change};
use super::pairing::{Both, NEW, Numbers, Pairs, STORED};
use super::tolerance::{Scale, inherited_noise};
use crate::text::{counted, printable};

/// What is known of the pairs of rows. Most values agree in every digit, and need only the first.
pub struct Jobs<'a> {
    pub circumstances: Vec<Circumstances>,
    /// NaN where there was no simulation.
    pub slots: Numbers<'a>,
    pub scales: Vec<Scale>,
    residuals: Numbers<'a>,
}

impl Jobs<'_> {
    /// The sum of the relative errors that a pair's approximate rows own up to.
    pub fn error(&self, pair: usize) -> f64 {
        let sides =
            self.residuals.get(pair).into_iter().zip(self.circumstances[pair].is_approximate);
        sides.filter(|&(error, counts)| counts && error > 0.0).map(|(error, _)| error).sum()
    }
}

/// What is known of a pair of rows before their values are compared.
pub struct Circumstances {
    /// A changed status is one finding, and not one for each metric.
    pub has_new_status: bool,
    pub is_simulated: Both<bool>,
    pub is_approximate: Both<bool>,
    pub is_settled: Both<bool>,
    /// Whether the throughput is zero but for rounding, so that to divide by it gives anything.
    pub delivers_nothing: bool,
}

/// Compares each pair's status, method and verdict.
pub fn compare<'a>(pairs: &'a Pairs, findings: &mut Findings) -> Result<Jobs<'a>> {
    let [status, method, verdict, message] =
        [Column::Status, Column::Method, Column::McVerdict, Column::Message]
            .map(|column| pairs.words(pairs.built_in(column)));
    let (status, method, verdict, message) = (status?, method?, verdict?, message?);
    let [has_status, has_method] =
        [Column::Status, Column::Method].map(|column| !pairs.built_in(column).contains(&None));
    let slots = pairs.numbers(pairs.built_in(Column::McSlots))?;
    let throughput = pairs.numbers(pairs.built_in(Column::Metric(Metric::Throughput)))?;
    let scales = scales(pairs, &throughput)?;

    let (mut jobs, mut new_methods, mut mended) = (Vec::with_capacity(pairs.rows.len()), 0, 0);
    for (pair, rows) in pairs.rows.iter().enumerate() {
        let place = Spot::row(rows[STORED]);
        let (statuses, verdicts, messages) =
            (status.get(pair), verdict.get(pair), message.get(pair));
        let has_new_status = has_status && statuses[STORED] != statuses[NEW];
        if statuses == [Status::Failed, Status::Ok].map(|status| Some(status.name())) {
            mended += 1;
        } else if has_new_status {
            let was_ok = statuses[STORED] == Some(Status::Ok.name());
            findings.add(Topic::Statuses, place, f64::from(u8::from(was_ok)), || {
                let why = messages[NEW].or(messages[STORED]);
                let why = why.map(|why| format!(" ({})", printable(why))).unwrap_or_default();
                change("status", statuses) + &why
            });
        }
        if verdicts.map(|verdict| verdict == Some(Verdict::Disagrees.name())) == [false, true] {
            findings.add(Topic::Verdicts, place, 0.0, || change("mc_verdict", verdicts));
        }
        let mut is_simulated = method.get(pair).map(|m| m == Some(Method::Simulation.name()));
        if !has_method {
            is_simulated = [is_simulated.contains(&true); 2];
        }
        new_methods += u64::from(!has_new_status && is_simulated[STORED] != is_simulated[NEW]);
        let is_settled = [STORED, NEW].map(|side| match is_simulated[side] {
            true => messages[side].is_none(),
            false => verdicts[side] != Some(Verdict::Inconclusive.name()),
        });
        let noise = scales[pair].noise(Some(Quantity::Rate));
        let delivers_nothing = throughput.get(pair).iter().all(|rate| rate.abs() <= noise);
        let is_approximate = method.get(pair).map(|it| it == Some(Method::Approximate.name()));
        jobs.push(Circumstances {
            is_approximate,
            has_new_status,
            is_simulated,
            is_settled,
            delivers_nothing,
        });
    }
    if mended > 0 {
        let count = counted(mended, "job");
        findings
            .notes
            .push(format!("Failed in the stored result, and ok in the new one: {count}."));
        findings.mended = mended;
    }
    if new_methods > 0 {
        let count = counted(new_methods, "job");
        findings.notes.push(format!("Exact in one result and simulated in the other: {count}."));
    }
    if let count @ 1.. = jobs.iter().filter(|job| job.is_approximate.contains(&true)).count() {
        let count = counted(count as u64, "job");
        findings.notes.push(format!("Approximate, and allowed the error in `residual`: {count}."));
    }
    if pairs.relabelled > 0 {
        let count = counted(pairs.relabelled as u64, "job");
        findings.notes.push(format!("Matched although their labels differ: {count}."));
    }
    let residuals = pairs.numbers(pairs.built_in(Column::Residual))?;
    Ok(Jobs { circumstances: jobs, slots, scales, residuals })
}

fn scales(pairs: &Pairs, throughput: &Numbers) -> Result<Vec<Scale>> {
    let positive = |values: Both<f64>| values.into_iter().find(|x| x.is_finite() && *x > 0.0);
    let given = |parameter| pairs.built_in(Column::Parameter(parameter));
    let found = |metric| pairs.built_in(Column::Metric(metric));
    let or_default = |values, parameter: Parameter| {
        positive(values).or_else(|| parameter.default_value()?.as_f64()).unwrap_or(1.0)
    };
    let mut first = pairs.numbers(given(Parameter::ChannelRate))?;
    let mut second = pairs.numbers(given(Parameter::SlotTime))?;
    let scale = |pair| Scale {
        channel_rate: or_default(first.get(pair), Parameter::ChannelRate),
        slot_time: or_default(second.get(pair), Parameter::SlotTime),
        loss_noise: 0.0,
        delay_noise: 0.0,
    };
    let mut scales: Vec<_> = (0..pairs.rows.len()).map(scale).collect();

    let sensing_times = first.read(given(Parameter::SensingTime))?;
    let collisions = second.read(found(Metric::Collisions))?;
    let sent = |(pair, scale): (usize, &Scale)| {
        let [sensing_time, throughput, collisions] =
            [sensing_times, throughput, collisions].map(|it| positive(it.get(pair)).unwrap_or(0.0));
        throughput / (scale.channel_rate * (1.0 - sensing_time / scale.slot_time)) + collisions
    };
    let sent: Vec<_> = scales.iter().enumerate().map(sent).collect();

    let dropped = first.read(found(Metric::DroppedFrames))?;
    let queue = second.read(found(Metric::MeanQueue))?;
    for (pair, (scale, sent)) in scales.iter_mut().zip(sent).enumerate() {
        let dropped = dropped.get(pair);
        scale.loss_noise = inherited_noise(dropped, sent + dropped[STORED].min(dropped[NEW]));
        scale.delay_noise = inherited_noise(queue.get(pair), sent);
    }
    Ok(scales)
}

//! Puts a check's findings into words.

use std::fmt::{self, Write};

use anyhow::Result;

use super::findings::{Findings, Tally, Topic};
use super::pairing::Pairs;
use crate::inspect::overview::Identity;
use crate::reader::Table;
use crate::text::{self, counted, grouped, printable};

/// The outcome of a check, as text that is safe to print.
pub struct Report {
    title: String,
    /// One for each kind of difference that was found.
    pub sections: Vec<Section>,
    /// What was compared, and what was left out.
    pub summary: String,
}

pub struct Section {
    pub topic: Topic,
    pub count: u64,
    pub heading: String,
    /// The worst differences, each with its job.
    pub details: String,
}

impl Report {
    pub fn new(title: String, pairs: &Pairs, findings: Findings) -> Result<Self> {
        let mut summary = format!(
            "Compared {}: {} and {}.\n",
            counted(pairs.rows.len() as u64, "job"),
            counted(findings.exact_compared, "exact value"),
            counted(findings.simulated_compared, "simulated value"),
        );
        for note in &findings.notes {
            writeln!(summary, "{note}")?;
        }
        for table in pairs.tables.iter().filter(|table| table.is_unfinished()) {
            writeln!(
                summary,
                "The run that writes {} has not finished.",
                text::path(table.path())
            )?;
        }
        let mut identities = [None, None];
        let mut sections = Vec::new();
        for (topic, mut tally) in findings.tallies {
            let table = pairs.tables[topic.side()];
            let identity = match &mut identities[topic.side()] {
                Some(identity) => identity,
                empty => empty.insert(Identity::of(table)?),
            };
            sections.push(Section {
                topic,
                count: tally.count,
                heading: heading(topic, &tally),
                details: details(&mut tally, findings.limit, table, identity)?,
            });
        }
        Ok(Self { title, sections, summary })
    }

    pub fn passed(&self) -> bool {
        self.sections.is_empty()
    }
}

fn heading(topic: Topic, tally: &Tally) -> String {
    let columns: Vec<_> = (tally.by_column.iter())
        .map(|(name, count)| format!("{} in {}", grouped(*count), printable(name)))
        .collect();
    let count = match columns.as_slice() {
        [] => grouped(tally.count),
        [only] => only.clone(),
        _ => format!("{} ({})", grouped(tally.count), columns.join(", ")),
    };
    format!("{}: {count}", topic.words().1)
}

fn details(tally: &mut Tally, limit: usize, table: &Table, identity: &Identity) -> Result<String> {
    let count = tally.count;
    let worst = tally.worst(limit);
    let rows: Vec<_> = worst.iter().filter_map(|finding| finding.row).collect();
    let mut jobs = identity.describe(table, &rows)?.into_iter();
    let mut details = String::new();
    for finding in worst {
        match (finding.what.as_str(), finding.row.and_then(|_| jobs.next())) {
            (what, None) => writeln!(details, "  {what}")?,
            ("", Some(job)) => writeln!(details, "  {job}")?,
            (what, Some(job)) => writeln!(details, "  {what}\n      {job}")?,
        }
    }
    if let unlisted @ 1.. = count - worst.len() as u64 {
        writeln!(details, "  and {} more; --limit lists them", grouped(unlisted))?;
    }
    Ok(details)
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Section { heading, details, .. } in &self.sections {
            writeln!(f, "{heading}\n{details}")?;
        }
        let Self { title, summary, .. } = self;
        match self.sections.iter().map(|section| section.count).sum() {
            0 => writeln!(f, "{summary}Passed: {title}."),
            count => writeln!(f, "{summary}FAILED with {}: {title}.", counted(count, "difference")),
        }
    }
}

//! Explains why two results hold different jobs: what was edited between their sweeps.

use anyhow::Result;
use sensweep_grid::Sweep;
use sensweep_model::{Band, Capture, Protocol};

use super::pairing::{Both, NEW, Pairs, STORED};
use crate::query::overview::Identity;
use crate::text::{counted, plain, printable};

const MOST_LISTED: usize = 10;
const WHAT_IDS_COVER: &str = "A job's id covers all its inputs, with each value of its band and its \
                              protocol, so an edit to any of them makes it another job.";

/// Why two tables that share no job cannot be compared.
pub fn refusal(pairs: &Pairs) -> Result<String> {
    let mut lines = definitions(pairs);
    for (table, side) in pairs.tables.into_iter().zip(["stored", "new"]) {
        let first = Identity::of(table)?.describe(table, &[0])?.concat();
        lines.push(format!("the first {side} job: {first}"));
    }
    Ok(format!(
        "nothing was compared: the two results have no job in common ({} missing, {} extra); are \
         they from the same sweep?\n  {}\n{WHAT_IDS_COVER}",
        counted(pairs.tables[STORED].rows(), "stored job"),
        counted(pairs.tables[NEW].rows(), "new job"),
        lines.join("\n  ")
    ))
}

/// The edits to bands and protocols that may have put some jobs in the place of others.
pub fn note(pairs: &Pairs) -> Option<String> {
    pairs.unpaired.iter().all(|rows| !rows.is_empty()).then_some(())?;
    let lines = definitions(pairs);
    (!lines.is_empty())
        .then(|| format!("The sweeps differ in:\n  {}\n{WHAT_IDS_COVER}", lines.join("\n  ")))
}

/// A line for each difference between the bands, or the protocols, of one name. No row shows those.
fn definitions(pairs: &Pairs) -> Vec<String> {
    let [Ok(stored), Ok(new)] = pairs.tables.map(|table| table.sweep()) else { return Vec::new() };
    let mut lines = Vec::new();
    for band in stored.bands() {
        let twin = new.bands().iter().find(|other| other.name() == band.name());
        let edits = twin.into_iter().flat_map(|twin| band_edits([band, twin]));
        lines.extend(edits.map(|edit| format!("band `{}`: {edit}", printable(band.name()))));
    }
    for protocol in protocols(&stored) {
        let twin = protocols(&new).find(|other| other.name() == protocol.name());
        let edits = twin.into_iter().flat_map(|twin| protocol_edits([protocol, twin]));
        let name = printable(protocol.name());
        lines.extend(edits.map(|edit| format!("protocol `{name}`: {}", printable(&edit))));
    }
    if lines.len() > MOST_LISTED {
        let more = lines.split_off(MOST_LISTED).len();
        lines.push(format!("and {more} more"));
    }
    lines
}

fn protocols(sweep: &Sweep) -> impl Iterator<Item = &Protocol> {
    sweep.protocols().iter().map(|sheet| sheet.protocol())
}

fn band_edits(bands: Both<&Band>) -> Vec<String> {
    let [stored, new] = bands.map(Band::channels);
    let mut edits =
        Vec::from_iter((stored != new).then(|| format!("channels: stored {stored}, new {new}")));
    for &parameter in Band::PARAMETERS {
        let name = parameter.name();
        match bands.map(|band| band.values(parameter)) {
            [Some(stored), Some(new)] => {
                let changed = (1..).zip(stored.iter().zip(new)).filter(|(_, (a, b))| a != b);
                edits.extend(changed.map(|(channel, (&a, &b))| {
                    format!("{name} of channel {channel}: stored {}, new {}", plain(a), plain(b))
                }));
            }
            [Some(_), None] => edits.push(format!("only the stored one sets {name}")),
            [None, Some(_)] => edits.push(format!("only the new one sets {name}")),
            [None, None] => {}
        }
    }
    match bands.map(Band::capture) {
        [Some(stored), Some(new)] => edits.extend(capture_edits([stored, new])),
        [Some(_), None] => edits.push("only the stored one has a capture".to_owned()),
        [None, Some(_)] => edits.push("only the new one has a capture".to_owned()),
        [None, None] => {}
    }
    edits
}

fn capture_edits([stored, new]: Both<&Capture>) -> Vec<String> {
    let [before, now] = [stored, new]
        .map(|it| format!("{} of {} s", counted(it.rows() as u64, "row"), plain(it.step())));
    if before != now {
        return vec![format!("capture: stored {before}, new {now}")];
    }
    let differing = |channel: usize| {
        let words = stored.states(channel).iter().zip(new.states(channel));
        let rows = words.map(|(a, b)| u64::from((a ^ b).count_ones())).sum();
        (rows > 0).then(|| {
            format!("capture of channel {}: {} changed", channel + 1, counted(rows, "row"))
        })
    };
    (0..stored.names().len().min(new.names().len())).filter_map(differing).collect()
}

fn protocol_edits([stored, new]: Both<&Protocol>) -> Vec<String> {
    let [from, to] = [stored, new].map(|protocol| &protocol.start().name);
    let mut edits = Vec::from_iter((from != to).then(|| format!("start: stored {from}, new {to}")));
    for mode in stored.modes() {
        match new.mode(&mode.name) {
            None => edits.push(format!("only the stored one has the mode `{}`", mode.name)),
            Some(twin) if twin != mode => edits.push(format!("the mode `{}` differs", mode.name)),
            Some(_) => {}
        }
    }
    let added = new.modes().iter().filter(|mode| stored.mode(&mode.name).is_none());
    edits.extend(added.map(|mode| format!("only the new one has the mode `{}`", mode.name)));
    edits
}

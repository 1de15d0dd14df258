//! A sweep's bands as they were understood, for people to check.

use sensweep_model::{Band, Capture};
use sensweep_table::text::{self, counted};

/// Lines on a band: its capture, and the range of each of its lists.
pub fn describe(band: &Band) -> String {
    let mut lines = Vec::from_iter(band.capture().into_iter().flat_map(capture));
    for &parameter in Band::PARAMETERS {
        let Some(values) = band.values(parameter) else { continue };
        let ends = [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick));
        let mut ends = Vec::from(ends.map(text::plain));
        ends.dedup();
        lines.push((
            parameter.name(),
            format!("{} {}", ends.join(" to "), parameter.quantity().unit()),
        ));
    }
    let width = lines.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let lines = lines.iter().map(|(name, line)| format!("\n  {name:width$}  {}", line.trim_end()));
    let channels = counted(band.channels() as u64, "channel");
    format!("Band `{}`, of {channels}:{}", band.name(), lines.collect::<String>())
}

/// Its length, and each column with its share of busy rows.
fn capture(capture: &Capture) -> Vec<(&'static str, String)> {
    const WIDTH: usize = 80;
    let seconds = |time: f64| text::plain(text::rounded(time, 6));
    let (rows, step) = (capture.rows(), capture.step());
    let length = seconds(rows as f64 * step);
    let mut lines = vec![
        (
            "capture",
            format!("{length} s, in {} of {} s", counted(rows as u64, "row"), seconds(step)),
        ),
        ("busy", String::new()),
    ];
    for (channel, name) in capture.names().enumerate() {
        let (share, name) = (100.0 * capture.busy_share(channel, 0..rows), text::printable(name));
        // A rare state must not read as none.
        let is_rare = (0.0 < share && share < 0.1) || (99.9 < share && share < 100.0);
        let digits = if is_rare { 1 - share.min(100.0 - share).log10().floor() as i32 } else { 1 };
        let comma = if channel + 1 < capture.names().len() { "," } else { "" };
        let entry = format!("{name} {share:.*}%{comma} ", digits as usize);
        match lines.last_mut() {
            Some((_, line)) if line.is_empty() || line.len() + entry.len() <= WIDTH => {
                *line += &entry
            }
            _ => lines.push(("", entry)),
        }
    }
    lines
}

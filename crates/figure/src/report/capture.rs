//! A capture as channels against time, so that a user sees whether it was read as meant.

use sensweep_model::{Capture, Quantity};

use crate::canvas::{Anchor, Canvas, Colour, Text, Tile, font};
use crate::data::label;
use crate::layout::style::{FRAME, LABEL_SIZE, SMALL_SIZE};
use crate::number;

/// The width of the time axis in points, and the most cells that a channel is cut into.
const WIDTH: f64 = 400.0;
const MOST_CELLS: usize = 400;
/// A channel's height: the most, and the least at which each has its name and its share.
const TALLEST: f64 = 26.0;
const LOWEST: f64 = 9.0;
const BUSY: Colour = Colour(0x00, 0x45, 0x80);
/// Between the colours of a cell that is never busy and of one that always is.
const SHADES: usize = 12;

/// A cell that is busy at all has a shade that shows.
fn shade(share: f64) -> usize {
    (share * SHADES as f64).ceil() as usize
}

fn colour(shade: usize) -> Colour {
    let mix = |ink: u8| 255 - ((255.0 - f64::from(ink)) * shade as f64 / SHADES as f64) as u8;
    Colour(mix(BUSY.0), mix(BUSY.1), mix(BUSY.2))
}

pub fn draw(band: &str, capture: &Capture) -> Canvas {
    let (names, rows) = (Vec::from_iter(capture.names().map(label)), capture.rows());
    let tall = (300.0 / names.len() as f64).clamp(LOWEST, TALLEST);
    let widest = names.iter().map(|name| font::width(name, SMALL_SIZE)).fold(0.0, f64::max);
    let (left, top) = (widest.max(20.0) + 10.0, 16.0);
    let (right, bottom) = (left + WIDTH, top + tall * names.len() as f64);
    let mut canvas = Canvas::default();
    (canvas.width, canvas.height) = (right + 50.0, bottom + 54.0);
    canvas.description =
        format!("The capture of the band {}: its channels against time.", label(band));

    let cells = rows.min(MOST_CELLS);
    let mut tiles: [Vec<Tile>; SHADES + 1] = Default::default();
    for (channel, name) in names.iter().enumerate() {
        let (upper, edge) = (top + tall * channel as f64, |cell: usize| cell * rows / cells);
        let share = |cell| capture.busy_share(channel, edge(cell)..edge(cell + 1));
        let (shades, mut cell) = (Vec::from_iter((0..cells).map(share).map(shade)), 0);
        let x = |cell| left + WIDTH * edge(cell) as f64 / rows as f64;
        for run in shades.chunk_by(|a, b| a == b) {
            tiles[run[0]].push([(x(cell), upper + 0.5), (x(cell + run.len()), upper + tall - 0.5)]);
            cell += run.len();
        }
        let baseline = upper + tall / 2.0 + 0.35 * SMALL_SIZE;
        canvas.text("channel", Text::new(name, (left - 5.0, baseline), SMALL_SIZE, Anchor::End));
        let share = percent(capture.busy_share(channel, 0..rows));
        canvas.text("share", Text::new(&share, (right + 40.0, baseline), SMALL_SIZE, Anchor::End));
    }
    for (shade, tiles) in tiles.into_iter().enumerate().skip(1).filter(|(_, it)| !it.is_empty()) {
        canvas.tiles("busy", colour(shade), tiles);
    }
    canvas.text("label", Text::new("Busy", (right + 40.0, top - 5.0), LABEL_SIZE, Anchor::End));
    let frame = vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
    canvas.lines("frame", FRAME, vec![frame]);
    time_axis(&mut canvas, (left, bottom), rows as f64 * capture.step());
    key(&mut canvas, (left, bottom + 38.0));
    canvas
}

/// A share that reads as 0% or 100% only when it is.
fn percent(share: f64) -> String {
    match 100.0 * share {
        share if share > 0.0 && share < 0.1 => "< 0.1%".to_owned(),
        share if share < 100.0 && share > 99.9 => "> 99.9%".to_owned(),
        share => format!("{share:.1}%"),
    }
}

fn time_axis(canvas: &mut Canvas, (left, bottom): (f64, f64), length: f64) {
    let decade = 10_f64.powf((length / 8.0).log10().floor());
    let steps = [1.0, 2.0, 5.0, 10.0].map(|times| times * decade);
    let step = steps.into_iter().find(|step| length / step <= 8.0).unwrap_or(length);
    let times: Vec<_> =
        (0..=(length / step + 1e-9) as usize).map(|tick| tick as f64 * step).collect();
    for (time, text) in times.iter().zip(number::distinguished(&times, Quantity::Time)) {
        let x = left + WIDTH * time / length;
        canvas.lines("tick", FRAME, vec![vec![(x, bottom), (x, bottom + 3.0)]]);
        canvas.text("tick", Text::new(&text, (x, bottom + 12.0), SMALL_SIZE, Anchor::Middle));
    }
    let at = (left + WIDTH / 2.0, bottom + 25.0);
    canvas.text(
        "label",
        Text::new("Time from the first row that is kept", at, LABEL_SIZE, Anchor::Middle),
    );
}

fn key(canvas: &mut Canvas, (left, top): (f64, f64)) {
    const SIZE: f64 = 8.0;
    let words = "Busy for none";
    let start = left + font::width(words, SMALL_SIZE) + 4.0;
    let x = |shade: usize| start + SIZE * shade as f64;
    for shade in 1..=SHADES {
        canvas.tiles("key", colour(shade), vec![[(x(shade), top), (x(shade + 1), top + SIZE)]]);
    }
    let end = x(SHADES + 1);
    canvas.lines(
        "key",
        FRAME,
        vec![vec![(start, top), (end, top), (end, top + SIZE), (start, top + SIZE), (start, top)]],
    );
    canvas.text("key", Text::new(words, (left, top + 6.5), SMALL_SIZE, Anchor::Start));
    canvas.text(
        "key",
        Text::new("or all of a cell's time", (end + 4.0, top + 6.5), SMALL_SIZE, Anchor::Start),
    );
}

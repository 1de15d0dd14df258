//! Sets a chart on a canvas: title, a grid of panels, legend and footnote, from top to bottom.

mod area;
mod heat;
mod legend;
mod marks;
mod panel;
mod scale;
mod sheet;
pub mod style;
mod thin;

use self::area::Area;
use self::heat::Bar;
use self::panel::{Footer, Ruler, block};
use self::sheet::Sheet;
pub use self::style::MOST_SERIES;
use self::style::{LABEL_SIZE, SMALL_SIZE, TITLE_SIZE};
use super::canvas::{Canvas, font};
use super::chart::Chart;

const MARGIN: f64 = 4.0;
/// Labels that leave a frame less than this make the figure wider.
const LEAST_FRAME_WIDTH: f64 = 40.0;
const BETWEEN_ROWS: f64 = 5.0;

pub fn draw(chart: &Chart) -> Canvas {
    let Sheet { columns, cell_width, frame_height: height } = Sheet::of(chart);
    let y_rulers = panel::y_rulers(chart, height);
    let left_margin = y_rulers.iter().map(Ruler::left_margin).fold(0.0, f64::max);
    let cell_width = cell_width.max(left_margin + LEAST_FRAME_WIDTH + 3.0 * MARGIN);
    // The last label of x may reach past the frame, which then gives way.
    let room = cell_width - left_margin - 2.0 * MARGIN;
    let x_rulers = panel::x_rulers(chart, room - MARGIN);
    let numeric = x_rulers.iter().filter(|_| chart.x.categories.is_empty());
    let overhang = numeric.map(|ruler| ruler.overhang(room - MARGIN)).fold(MARGIN, f64::max);
    let width = room - overhang.min(room / 2.0);
    let footers: Vec<_> =
        x_rulers.iter().map(|ruler| Footer::new(&chart.x, ruler, width)).collect();
    let titles = panel_titles(chart, width);

    // The names of one y line up from panel to panel.
    let side_of = |index: usize| {
        let alike =
            (chart.panels.iter().zip(&y_rulers)).filter(|(p, _)| p.y == chart.panels[index].y);
        alike.map(|(_, ruler)| ruler.left_margin()).fold(0.0, f64::max)
    };

    let mut canvas = Canvas::default();
    canvas.width = cell_width * columns as f64;
    canvas.description = chart.description();
    let bar = chart.shading.as_ref().map(|it| Bar::new(&it.axis, &chart.panels, canvas.width));
    let mut top = paragraph(&mut canvas, "title", chart.title.as_deref(), MARGIN, TITLE_SIZE);
    for first in (0..chart.panels.len()).step_by(columns) {
        let row = first..chart.panels.len().min(first + columns);
        let title_height = |index: usize| titles[index].len() as f64 * LABEL_SIZE * font::LEADING;
        top += row.clone().map(title_height).fold(0.0, f64::max) + 2.0;
        for index in row.clone() {
            let cell_left = cell_width * (index - first) as f64 + MARGIN;
            let (x, y) = (&x_rulers[index].scale, &y_rulers[index].scale);
            let area = Area { left: cell_left + left_margin, top, width, height, x, y };
            let title_at = (area.left + width / 2.0, top - title_height(index) - 2.0);
            block(&mut canvas, "panel-title", &titles[index], title_at, LABEL_SIZE);
            match &bar {
                Some(bar) => bar.draw_cells(&mut canvas, &chart.panels[index], &area),
                None => panel::draw_grid(&mut canvas, &area),
            }
            panel::draw_frame(&mut canvas, &area);
            panel::draw_side(&mut canvas, &y_rulers[index], &area, area.left - side_of(index));
            footers[index].draw(&mut canvas, &area, ["x-tick", "x-name"]);
            marks::draw(&mut canvas, chart, &chart.panels[index], &area);
        }
        top += height + footers[row].iter().map(Footer::height).fold(0.0, f64::max);
        top += BETWEEN_ROWS;
    }
    top = bar.map_or(top, |bar| bar.draw(&mut canvas, top));
    let room = canvas.width - 2.0 * MARGIN;
    top = legend::draw(&mut canvas, chart, top, room);
    for footnote in &chart.footnotes {
        top = paragraph(&mut canvas, "footnote", Some(footnote), top, SMALL_SIZE);
    }
    canvas.height = top + MARGIN / 2.0;
    canvas
}

/// Draws a text, if there is one, across the canvas, and returns where it ends.
fn paragraph(
    canvas: &mut Canvas,
    role: &'static str,
    text: Option<&str>,
    top: f64,
    size: f64,
) -> f64 {
    let Some(text) = text else { return top };
    let lines = font::wrap(text, size, canvas.width - 2.0 * MARGIN);
    block(canvas, role, &lines, (canvas.width / 2.0, top), size) + MARGIN / 2.0
}

/// Each panel's title in lines. Several panels are lettered, for a caption to refer to.
fn panel_titles(chart: &Chart, width: f64) -> Vec<Vec<String>> {
    let letter = |index: usize| match chart.panels.len() {
        1 => String::new(),
        2..=26 => format!("({}) ", char::from(b'a' + index as u8)),
        _ => format!("({}) ", index + 1),
    };
    (chart.panels.iter().enumerate())
        .map(|(index, panel)| font::wrap(&(letter(index) + &panel.title), LABEL_SIZE, width))
        .collect()
}

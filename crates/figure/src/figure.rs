//! A figure that has been drawn, and the choice of which to draw.

use anyhow::Result;
use sensweep_table::{Remark, Table};

use crate::canvas::svg::Svg;
use crate::canvas::{Canvas, pdf, png};
use crate::request::{self, Request};
use crate::{data, layout};

/// The figures that a request stands for: itself if it names a horizontal axis, a colour or an objective,
/// and otherwise the table's own figures, narrowed and restyled by it.
pub fn requests(table: &Table, asked: Request) -> Result<(Vec<Request>, Vec<Remark>)> {
    let mut remarks = Vec::new();
    if asked.x.is_some() || asked.color.is_some() || asked.has_objectives() {
        return Ok((vec![Request { name: Some("plot".to_owned()), ..asked }], remarks));
    }
    let sweep = asked.ys.is_empty().then(|| request::stored_sweep(table, &mut remarks)).flatten();
    Ok((data::standard(table, sweep.as_ref(), &asked)?, remarks))
}

/// One figure, ready to be written.
pub struct Figure {
    canvas: Canvas,
    notes: Vec<String>,
}

impl Figure {
    /// Draws a figure. It fails where rows that differ would lie on one point.
    pub fn draw(table: &Table, request: &Request) -> Result<Self> {
        let data::Plotted { chart, notes } = data::figure(table, request)?;
        Ok(Self { canvas: layout::draw(&chart), notes })
    }

    /// What its reader should know of rows that it leaves out or does not join.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The figure as SVG.
    pub fn svg(&self) -> String {
        Svg(&self.canvas).to_string()
    }

    /// The figure as PNG.
    pub fn png(&self) -> Result<Vec<u8>> {
        png::encode(&self.canvas)
    }

    /// The figure as PDF.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf::encode(&self.canvas)
    }

    /// A character of the figure that the font for PNG and PDF lacks.
    pub fn missing_glyph(&self) -> Option<char> {
        self.canvas.missing_glyph()
    }

    /// Whether it has Arabic script, whose letters PNG and PDF put in order but do not join.
    pub fn has_joining_letters(&self) -> bool {
        self.canvas.has_joining_letters()
    }
}

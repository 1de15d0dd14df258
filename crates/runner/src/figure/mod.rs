//! The commands that draw a table.
//!
//! A [`request`] and a table give a [`chart`] of values ([`data`]). [`layout`] sets that on a
//! [`canvas`] of shapes, which is written as SVG or PNG.

mod canvas;
mod chart;
mod data;
mod layout;
mod number;
mod output;
mod plot;
mod report;
mod request;

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Draw figures of a result, as SVG or PNG
    ///
    /// Exact values are lines, and Monte Carlo values are points with 95% intervals. With no -x,
    /// -y or objective, it draws the sweep's [[plot]] entries, or else one figure for each axis.
    #[command(after_help = plot::EXAMPLES)]
    Plot(Box<plot::Arguments>),
    /// Write one offline page on a result: sweep, statuses, validation, figures and provenance
    Report(report::Arguments),
}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Self::Plot(arguments) => plot::execute(*arguments),
            Self::Report(arguments) => report::execute(&arguments),
        }
    }
}

//! `report`: one page on a result.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use sensweep_figure::{Request, report_with};
use sensweep_table::{Table, text};

use super::files::{self, Written};
use crate::engine::Engine;

/// What the page shows, and where it goes.
#[derive(clap::Args)]
pub struct Report {
    /// The page to write [default: beside the table, ending in .html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
    /// Draw no simulated values in the figures
    #[arg(long)]
    no_monte_carlo: bool,
    /// In the figures that have an objective, draw each design at its worst over these axes
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    worst_over: Vec<String>,
}

impl Report {
    /// Writes the page. `file` is the table's, unless it has only ever been in memory.
    pub fn write(
        self,
        engine: &Engine,
        table: &Table,
        file: Option<&Path>,
        written: Written,
    ) -> Result<()> {
        let beside = |file: &Path| file.with_file_name(format!("{}.html", files::stem(file)));
        let path = (self.output.or(file.map(beside)))
            .context("the table has no file to write the page beside; name the page with -o")?;
        ensure!(
            matches!(&*files::extension(&path), "html" | "htm"),
            "cannot write a page to {}: end -o with .html",
            text::path(&path)
        );
        let title = files::stem(file.unwrap_or(&path.with_extension("")));
        let mut flags = Request::default();
        (flags.no_monte_carlo, flags.worst_over) = (self.no_monte_carlo, self.worst_over);
        // The page solves its winners again.
        let context = engine.start()?;
        let (page, remarks) = context.pool().install(|| report_with(table, &title, &flags))?;
        remarks.into_iter().for_each(|remark| engine.tell(remark));
        files::write(engine, &path, page.as_bytes(), written)
    }
}

//! `sensweep report`: one page on a result.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use sensweep_figure::{Request, report_with};
use sensweep_table::text;

use super::files;
use crate::console::{self, say};
use crate::exit::Exit;

#[derive(clap::Args)]
pub struct Args {
    /// A result table
    file: PathBuf,
    /// The page to write [default: beside the table, ending in .html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
    /// Draw no simulated values in the figures
    #[arg(long)]
    no_monte_carlo: bool,
}

pub fn execute(args: &Args) -> Result<Exit> {
    let stem = files::stem(&args.file);
    let beside = || args.file.with_file_name(format!("{stem}.html"));
    let path = args.output.clone().unwrap_or_else(beside);
    ensure!(
        matches!(&*files::extension(&path), "html" | "htm"),
        "cannot write a page to {}: end -o with .html",
        text::path(&path)
    );
    let mut flags = Request::default();
    flags.no_monte_carlo = args.no_monte_carlo;
    let (page, remarks) = report_with(&console::engine().open(&args.file)?, &stem, &flags)?;
    remarks.iter().for_each(say);
    files::write(&path, page.as_bytes())?;
    Ok(Exit::Done)
}

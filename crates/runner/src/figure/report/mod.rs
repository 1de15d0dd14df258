//! `report`: one page on a result, which needs no network and no script.

mod page;
mod sections;
mod tally;

use std::path::PathBuf;

use anyhow::ensure;
use sensweep_grid::Sweep;

use self::page::Page;
use self::tally::Tally;
use super::data::{self, Figure, Overview, label};
use super::request::{self, Request};
use super::{layout, output};
use crate::exit::Exit;
use crate::reader::Table;
use crate::text;

#[derive(clap::Args)]
pub struct Arguments {
    /// A result table
    file: PathBuf,
    /// The page to write [default: beside the table, ending in .html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments) -> anyhow::Result<Exit> {
    let stem = output::stem(&arguments.file);
    let beside = || arguments.file.with_file_name(format!("{stem}.html"));
    let path = arguments.output.clone().unwrap_or_else(beside);
    ensure!(
        matches!(&*output::extension(&path), "html" | "htm"),
        "cannot write a page to {}: end -o with .html",
        text::path(&path)
    );
    let table = Table::open(&arguments.file)?;
    let sweep = request::stored_sweep(&table);
    let (tally, overview) = (Tally::of(&table)?, Overview::of(&table)?);

    let mut page = Page::new(&label(&stem));
    sections::opening(&mut page, &table, sweep.as_ref().and_then(Sweep::description), &tally);
    page.section("sweep", "Sweep", |page| sections::sweep(page, &table, &overview));
    page.section("status", "Jobs by status", |page| sections::statuses(page, &tally));
    page.section("validation", "Agreement with simulation", |page| {
        sections::validation(page, &tally, &overview);
    });
    drop(overview);
    let requests = request::standard(&table, sweep.as_ref(), &Request::default())?;
    page.section("figures", "Figures", |page| figures(page, &table, &requests));
    page.section("provenance", "Provenance", |page| sections::provenance(page, &table));
    output::write(&path, page.finish().as_bytes())?;
    Ok(Exit::Done)
}

/// A figure that cannot be drawn gives way to the reason, and the rest of the page stands.
fn figures(page: &mut Page, table: &Table, requests: &[Request]) {
    for (number, request) in (1..).zip(requests) {
        match data::figure(table, request) {
            Ok(figure) => {
                page.figure(&layout::draw(&figure.chart), &caption(number, request, &figure))
            }
            Err(error) => {
                let mut reason = format!("{number} is not drawn: {error:#}");
                if reason.contains(" --") {
                    reason += "\nThese flags of `sensweep plot` are keys of a [[plot]] entry too.";
                }
                text::say(format!("warning: figure {reason}"));
                page.notice(&format!("Figure {reason}"));
            }
        }
    }
}

fn caption(number: usize, request: &Request, figure: &Figure) -> String {
    let mut caption =
        format!("Figure {number}. {}", figure.chart.description().trim_end_matches('.'));
    let lists = [
        ("Rows where", &request.conditions),
        ("Best rows by highest", &request.maximize),
        ("Best rows by lowest", &request.minimize),
    ];
    for (opening, items) in lists.into_iter().filter(|(_, items)| !items.is_empty()) {
        caption += &format!(". {opening} {}", items.join(" and "));
    }
    caption += ".";
    for note in &figure.notes {
        caption += &format!("\nNote: {note}");
    }
    caption
}

//! One page on a result, which needs no network and no script.

mod capture;
mod census;
mod channels;
mod diagram;
mod page;
mod sections;

use sensweep_grid::Sweep;
use sensweep_table::{Remark, Table};

use self::census::Census;
use self::page::Page;
use super::data::{self, Overview, Plotted, label};
use super::layout;
use super::request::{self, Request};

/// The HTML of a table's report, and what its reader should be warned of.
pub fn report(table: &Table, title: &str) -> anyhow::Result<(String, Vec<Remark>)> {
    report_with(table, title, &Request::default())
}

/// The same, with its figures narrowed and restyled by a request that names no axes.
pub fn report_with(
    table: &Table,
    title: &str,
    flags: &Request,
) -> anyhow::Result<(String, Vec<Remark>)> {
    let mut remarks = Vec::new();
    let sweep = request::stored_sweep(table, &mut remarks);
    let census = Census::of(table)?;

    let mut page = Page::new(&label(title));
    sections::opening(&mut page, table, sweep.as_ref().and_then(Sweep::description), &census);
    let requests = data::standard(table, sweep.as_ref(), flags)?;
    page.section("figures", "Figures", |page| figures(page, table, &requests, &mut remarks));
    if let Some(sheets @ [_, ..]) = sweep.as_ref().map(Sweep::protocols) {
        page.section("protocols", "Protocols", |page| sections::protocols(page, sheets));
    }
    if let Some(bands @ [_, ..]) = sweep.as_ref().map(Sweep::bands) {
        page.section("bands", "Bands", |page| sections::bands(page, bands));
    }
    let overview = Overview::of(table)?;
    if sweep.as_ref().is_some_and(|sweep| !sweep.bands().is_empty()) {
        channels::section(&mut page, table, &requests, &overview);
    }
    page.section("sweep", "Sweep", |page| sections::sweep(page, table, &overview));
    page.section("status", "Jobs by status", |page| sections::statuses(page, &census));
    page.section("validation", "Agreement with simulation", |page| {
        sections::validation(page, &census, &overview);
    });
    page.section("provenance", "Provenance", |page| sections::provenance(page, table));
    Ok((page.finish(), remarks))
}

/// A figure that cannot be drawn gives way to the reason, and the rest of the page stands.
fn figures(page: &mut Page, table: &Table, requests: &[Request], remarks: &mut Vec<Remark>) {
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
                remarks.push(Remark::Warning(format!("figure {reason}")));
                page.notice(&format!("Figure {reason}"));
            }
        }
    }
}

fn caption(number: usize, request: &Request, figure: &Plotted) -> String {
    let mut caption =
        format!("Figure {number}. {}", figure.chart.description().trim_end_matches('.'));
    let lists = [
        ("Rows where", &request.conditions),
        ("Best rows by highest", &request.maximize),
        ("Best rows by lowest", &request.minimize),
        ("Each design at its worst over", &request.worst_over),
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

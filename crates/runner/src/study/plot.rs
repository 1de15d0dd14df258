//! `plot`: one figure from flags, or all of a result's own.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use sensweep_figure::{Figure, Request};
use sensweep_grid::Width;
use sensweep_table::{Remark, Table, text};

use super::files::{self, Written};
use crate::engine::Engine;

/// What to draw, and where it goes.
#[derive(clap::Args)]
pub struct Plot {
    /// The column along the horizontal axis: a parameter, a label or a metric
    #[arg(short, long, value_name = "COL")]
    x: Option<String>,
    /// The columns to draw, a panel for each [default: throughput,collisions]
    #[arg(short, long, value_name = "A,B", value_delimiter = ',')]
    y: Vec<String>,
    /// Draw a heat map of this column, over the two swept columns that -x and -y name
    #[arg(long, alias = "colour", value_name = "COL")]
    color: Option<String>,
    /// Draw a curve for each value of these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    series: Vec<String>,
    /// Draw a panel for each value of these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    facet: Vec<String>,
    /// Draw only rows that meet a condition, such as "frame_loss <= 0.1" or "traffic == slow"
    #[arg(long = "where", value_name = "COND")]
    conditions: Vec<String>,
    /// With one objective, draw the best row at each x; with more, their Pareto front
    #[arg(long, value_name = "COL", value_delimiter = ',')]
    maximize: Vec<String>,
    /// An objective for which less is better
    #[arg(long, value_name = "COL", value_delimiter = ',')]
    minimize: Vec<String>,
    /// Axes that you do not control: with an objective, draw each design at its worst over them
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    worst_over: Vec<String>,
    /// Make the horizontal axis logarithmic
    #[arg(long)]
    log_x: bool,
    /// Make every vertical axis logarithmic
    #[arg(long)]
    log_y: bool,
    /// Make the axes of these columns logarithmic
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    log: Vec<String>,
    /// Draw no simulated values
    #[arg(long)]
    no_monte_carlo: bool,
    /// A heading above the panels
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The figure's width, such as 3.5in, 8.9cm or 89mm [default: 3.5in for one panel, else 7in]
    #[arg(long, value_name = "LENGTH")]
    width: Option<Width>,
    /// The ends of the horizontal axis, such as 100us,300us; either may be auto
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    xlim: Option<String>,
    /// The ends of the vertical axis; give it once for each column of -y
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    ylim: Vec<String>,
    /// A name for the horizontal axis. If it ends in a unit, as "Time (ms)" does, the ticks follow
    #[arg(long, value_name = "TEXT")]
    xlabel: Option<String>,
    /// A name for the vertical axis; give it once for each column of -y
    #[arg(long, value_name = "TEXT")]
    ylabel: Vec<String>,
    /// FIG.svg, FIG.png or FIG.pdf for one figure, or a folder for all [default: the table's folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The kinds of file to write into a folder [default: svg,png]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', ignore_case = true)]
    format: Vec<FileKind>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum FileKind {
    Svg,
    Png,
    Pdf,
}

impl FileKind {
    fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    fn of(path: &Path) -> Option<Self> {
        Self::from_str(&files::extension(path), false).ok()
    }

    fn write(self, engine: &Engine, figure: &Figure, path: &Path, written: Written) -> Result<()> {
        let kind = self.extension().to_uppercase();
        if self != Self::Svg && figure.has_joining_letters() {
            engine.tell(Remark::Warning(format!(
                "{kind} sets Arabic letters from right to left, but does not join them; SVG keeps \
                 the text"
            )));
        }
        if let Some(missing) = figure.missing_glyph().filter(|_| self != Self::Svg) {
            engine.tell(Remark::Warning(format!(
                "the font for {kind} lacks `{missing}`, so it shows a box; SVG keeps the text"
            )));
        }
        let bytes = match self {
            Self::Svg => figure.svg().into_bytes(),
            Self::Png => figure.png()?,
            Self::Pdf => figure.pdf()?,
        };
        files::write(engine, path, &bytes, written)
    }
}

/// Writes a figure as the kind of file that the path's ending names.
pub fn save_figure(engine: &Engine, figure: &Figure, path: &Path) -> Result<()> {
    let kind = FileKind::of(path).with_context(|| {
        format!("cannot draw into {}: end it with .pdf, .svg or .png", text::path(path))
    })?;
    kind.write(engine, figure, path, &|_| Ok(()))
}

enum Destination {
    Nowhere,
    File(PathBuf, FileKind),
    Folder(PathBuf, Vec<FileKind>),
}

impl Plot {
    /// Draws the figures, writes them, and gives the first. Without an output they go into the
    /// `default` folder, or else nowhere.
    pub fn draw(
        self,
        engine: &Engine,
        table: &Table,
        default: Option<&Path>,
        written: Written,
    ) -> Result<Figure> {
        let destination = self.destination(default)?;
        if let Some(why) = table.why_partial() {
            engine.tell(Remark::Warning(format!("{why}, so the figures lack some of its rows")));
        }
        let (requests, remarks) = sensweep_figure::requests(table, self.into_request())?;
        remarks.into_iter().for_each(|remark| engine.tell(remark));
        if let Destination::Folder(folder, kinds) = &destination {
            return draw_all(engine, table, &requests, |figure, name| {
                let path = |kind: &FileKind| folder.join(format!("{name}.{}", kind.extension()));
                kinds.iter().try_for_each(|kind| kind.write(engine, figure, &path(kind), written))
            });
        }
        let figure = draw(engine, table, &requests[0], "")?;
        if let Destination::File(path, kind) = destination {
            kind.write(engine, &figure, &path, written)?;
        }
        if let count @ 2.. = requests.len() {
            let note = format!("drew the first of {count} figures; a folder as -o gets them all");
            engine.tell(Remark::Note(note));
        }
        Ok(figure)
    }

    fn destination(&self, default: Option<&Path>) -> Result<Destination> {
        let kinds = match &self.format[..] {
            [] => vec![FileKind::Svg, FileKind::Png],
            kinds => kinds.to_vec(),
        };
        let Some(path) = self.output.clone() else {
            let Some(folder) = default else {
                ensure!(self.format.is_empty(), "--format needs a folder as -o");
                return Ok(Destination::Nowhere);
            };
            return Ok(Destination::Folder(folder.to_owned(), kinds));
        };
        let shown = text::path(&path);
        if path.is_dir() || shown.ends_with('/') || files::extension(&path).is_empty() {
            return Ok(Destination::Folder(path, kinds));
        }
        let Some(kind) = FileKind::of(&path) else {
            bail!(
                "cannot draw into {shown}: end -o with .pdf, .svg or .png, or with / for a folder"
            );
        };
        ensure!(
            self.format.iter().all(|&asked| asked == kind),
            "--format does not agree with the name {shown}; leave it out, or give -o a folder"
        );
        Ok(Destination::File(path, kind))
    }

    fn into_request(self) -> Request {
        let mut asked = Request::default();
        (asked.title, asked.x, asked.ys) = (self.title, self.x, self.y);
        (asked.series, asked.facets, asked.conditions) = (self.series, self.facet, self.conditions);
        (asked.log_x, asked.log_y, asked.log) = (self.log_x, self.log_y, self.log);
        (asked.maximize, asked.minimize) = (self.maximize, self.minimize);
        (asked.color, asked.width, asked.xlim, asked.ylim) =
            (self.color, self.width, self.xlim, self.ylim);
        (asked.xlabel, asked.ylabel) = (self.xlabel, self.ylabel);
        (asked.no_monte_carlo, asked.worst_over) = (self.no_monte_carlo, self.worst_over);
        asked
    }
}

/// Draws what it can, so that one faulty entry does not cost the others. Gives the first.
fn draw_all(
    engine: &Engine,
    table: &Table,
    requests: &[Request],
    write: impl Fn(&Figure, &str) -> Result<()>,
) -> Result<Figure> {
    let (mut first, mut faults) = (None, Vec::new());
    for (request, name) in requests.iter().zip(file_names(requests)) {
        let name = format!("{}-{name}", files::stem(table.path()));
        let prefix = format!("{}: ", text::printable(&name));
        match draw(engine, table, request, &prefix) {
            Ok(figure) => {
                write(&figure, &name)?;
                first.get_or_insert(figure);
            }
            Err(error) if requests.len() == 1 => return Err(error),
            Err(error) => faults.push(format!("\n{prefix}{error:#}")),
        }
    }
    first.filter(|_| faults.is_empty()).with_context(|| {
        let (count, all) = (faults.len(), requests.len());
        format!("{count} of {all} figures could not be drawn{}", faults.concat())
    })
}

/// Each figure's own name, or else its number, padded with zeros until no other has it.
fn file_names(requests: &[Request]) -> impl Iterator<Item = String> {
    requests.iter().enumerate().map(|(index, request)| {
        request.name.clone().unwrap_or_else(|| {
            let mut number = (index + 1).to_string();
            while requests.iter().any(|other| other.name.as_ref() == Some(&number)) {
                number.insert(0, '0');
            }
            number
        })
    })
}

fn draw(engine: &Engine, table: &Table, request: &Request, prefix: &str) -> Result<Figure> {
    let figure = Figure::draw(table, request)?;
    for note in figure.notes() {
        engine.tell(Remark::Warning(format!("{prefix}{note}")));
    }
    Ok(figure)
}

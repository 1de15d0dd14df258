//! `sensweep plot`: one figure from flags, or all of a result's own.

use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use clap::ValueEnum;
use sensweep_figure::{Figure, Request};
use sensweep_grid::Width;
use sensweep_table::{Table, text};

use super::files;
use crate::console::{self, say};
use crate::exit::Exit;

pub const EXAMPLES: &str = "\
Examples:
  sensweep plot results/stages.parquet -o figures
  sensweep plot results/stages.parquet -x stages -y throughput --series algorithm \\
      --facet traffic,sensing -o throughput.svg
  sensweep plot results/design.parquet --maximize throughput --minimize collisions -o front.png
  sensweep plot results/design.parquet -x sensing_time -y stages --color throughput \\
      --maximize throughput --facet snr_db --width 18cm -o map.pdf";

#[derive(clap::Args)]
pub struct Args {
    /// A result table
    file: PathBuf,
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

    fn write(self, figure: &Figure, path: &Path) -> anyhow::Result<()> {
        let kind = self.extension().to_uppercase();
        if self != Self::Svg && figure.has_joining_letters() {
            say(format!(
                "warning: {kind} sets Arabic letters from right to left, but does not join them; \
                 SVG keeps the text"
            ));
        }
        if let Some(missing) = figure.missing_glyph().filter(|_| self != Self::Svg) {
            say(format!(
                "warning: the font for {kind} lacks `{missing}`, so it shows a box; SVG keeps the text"
            ));
        }
        let bytes = match self {
            Self::Svg => figure.svg().into_bytes(),
            Self::Png => figure.png()?,
            Self::Pdf => figure.pdf()?,
        };
        files::write(path, &bytes)
    }
}

enum Destination {
    File(PathBuf, FileKind),
    Folder(PathBuf, Vec<FileKind>),
}

impl Destination {
    fn of(args: &Args) -> anyhow::Result<Self> {
        let formats = match &args.format[..] {
            [] => vec![FileKind::Svg, FileKind::Png],
            formats => formats.to_vec(),
        };
        let Some(path) = args.output.clone() else {
            let folder = args.file.parent().unwrap_or(Path::new(""));
            return Ok(Self::Folder(folder.to_owned(), formats));
        };
        let (extension, shown) = (files::extension(&path), text::path(&path));
        if path.is_dir() || shown.ends_with('/') || extension.is_empty() {
            return Ok(Self::Folder(path, formats));
        }
        let Ok(format) = FileKind::from_str(&extension, false) else {
            bail!(
                "cannot draw into {shown}: end -o with .pdf, .svg or .png, or with / for a folder"
            );
        };
        ensure!(
            args.format.iter().all(|&asked| asked == format),
            "--format does not agree with the name {shown}; leave it out, or give -o a folder"
        );
        Ok(Self::File(path, format))
    }
}

pub fn execute(args: Args) -> anyhow::Result<Exit> {
    let destination = Destination::of(&args)?;
    let table = console::engine().open(&args.file)?;
    if let Some(why) = table.why_partial() {
        say(format!("warning: {why}, so the figures lack some of its rows"));
    }
    let stem = files::stem(&args.file);
    let mut asked = Request::default();
    (asked.title, asked.x, asked.ys) = (args.title, args.x, args.y);
    (asked.series, asked.facets, asked.conditions) = (args.series, args.facet, args.conditions);
    (asked.log_x, asked.log_y, asked.log) = (args.log_x, args.log_y, args.log);
    (asked.maximize, asked.minimize) = (args.maximize, args.minimize);
    (asked.color, asked.width, asked.xlim, asked.ylim) =
        (args.color, args.width, args.xlim, args.ylim);
    (asked.xlabel, asked.ylabel) = (args.xlabel, args.ylabel);
    asked.no_monte_carlo = args.no_monte_carlo;
    let (requests, remarks) = sensweep_figure::requests(&table, asked)?;
    remarks.iter().for_each(say);
    match destination {
        Destination::Folder(folder, formats) => {
            draw_all(&table, &requests, &folder, &stem, &formats)?
        }
        Destination::File(path, format) => {
            format.write(&draw(&table, &requests[0], "")?, &path)?;
            if requests.len() > 1 {
                let count = requests.len();
                say(format!("drew the first of {count} figures; -o FOLDER draws them all"));
            }
        }
    }
    Ok(Exit::Done)
}

/// Draws what it can, so that one faulty entry does not cost the others.
fn draw_all(
    table: &Table,
    requests: &[Request],
    folder: &Path,
    stem: &str,
    formats: &[FileKind],
) -> anyhow::Result<()> {
    let mut faults = 0;
    for (request, name) in requests.iter().zip(file_names(requests)) {
        let name = format!("{stem}-{name}");
        let prefix = format!("{}: ", text::printable(&name));
        match draw(table, request, &prefix) {
            Ok(figure) => formats.iter().try_for_each(|format| {
                format.write(&figure, &folder.join(format!("{name}.{}", format.extension())))
            })?,
            Err(error) if requests.len() == 1 => return Err(error),
            Err(error) => {
                faults += 1;
                say(format!("error: {prefix}{error:#}"));
            }
        }
    }
    ensure!(faults == 0, "{faults} of {} figures could not be drawn", requests.len());
    Ok(())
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

fn draw(table: &Table, request: &Request, prefix: &str) -> anyhow::Result<Figure> {
    let figure = Figure::draw(table, request)?;
    for note in figure.notes() {
        say(format!("warning: {prefix}{note}"));
    }
    Ok(figure)
}

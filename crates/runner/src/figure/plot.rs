//! `plot`: one figure from flags, or all of a result's own.

use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use clap::ValueEnum;

use super::canvas::svg::Svg;
use super::canvas::{Canvas, png};
use super::request::{self, Request};
use super::{data, layout, output};
use crate::exit::Exit;
use crate::reader::Table;
use crate::text;

pub const EXAMPLES: &str = "\
Examples:
  sensweep plot results/stages.parquet -o figures
  sensweep plot results/stages.parquet -x stages -y throughput --series algorithm \\
      --facet traffic,sensing -o throughput.svg
  sensweep plot results/design.parquet --maximize throughput --minimize collisions -o front.png";

#[derive(clap::Args)]
pub struct Arguments {
    /// A result table
    file: PathBuf,
    /// The column along the horizontal axis: a parameter, a label or a metric
    #[arg(short, long, value_name = "COL")]
    x: Option<String>,
    /// The columns to draw, a panel for each [default: throughput,collisions]
    #[arg(short, long, value_name = "A,B", value_delimiter = ',')]
    y: Vec<String>,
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
    /// A heading above the panels
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// FIG.svg or FIG.png for one figure, or a folder for all [default: the table's folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The kinds of file to write into a folder [default: svg,png]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', ignore_case = true)]
    format: Vec<Format>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Svg,
    Png,
}

impl Format {
    fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
        }
    }

    fn write(self, canvas: &Canvas, path: &Path) -> anyhow::Result<()> {
        if self == Self::Svg {
            return output::write(path, Svg(canvas).to_string().as_bytes());
        }
        if let Some(missing) = canvas.missing_glyph() {
            text::say(format!(
                "warning: the font for PNG lacks `{missing}`, so it shows a box; SVG keeps the text"
            ));
        }
        output::write(path, &png::encode(canvas)?)
    }
}

enum Destination {
    File(PathBuf, Format),
    Folder(PathBuf, Vec<Format>),
}

impl Destination {
    fn of(arguments: &Arguments) -> anyhow::Result<Self> {
        let formats = match &arguments.format[..] {
            [] => Format::value_variants().to_vec(),
            formats => formats.to_vec(),
        };
        let Some(path) = arguments.output.clone() else {
            let folder = arguments.file.parent().unwrap_or(Path::new(""));
            return Ok(Self::Folder(folder.to_owned(), formats));
        };
        let (extension, shown) = (output::extension(&path), text::path(&path));
        if path.is_dir() || shown.ends_with('/') || extension.is_empty() {
            return Ok(Self::Folder(path, formats));
        }
        let Ok(format) = Format::from_str(&extension, false) else {
            bail!("cannot draw into {shown}: end -o with .svg or .png, or with / for a folder");
        };
        ensure!(
            arguments.format.iter().all(|&asked| asked == format),
            "--format does not agree with the name {shown}; leave it out, or give -o a folder"
        );
        Ok(Self::File(path, format))
    }
}

pub fn execute(arguments: Arguments) -> anyhow::Result<Exit> {
    let destination = Destination::of(&arguments)?;
    let table = Table::open(&arguments.file)?;
    if let Some(why) = table.why_partial() {
        text::say(format!("warning: {why}, so the figures lack some of its rows"));
    }
    let stem = output::stem(&arguments.file);
    let flags = Request {
        title: arguments.title,
        x: arguments.x,
        ys: arguments.y,
        series: arguments.series,
        facets: arguments.facet,
        conditions: arguments.conditions,
        log_x: arguments.log_x,
        log_y: arguments.log_y,
        log: arguments.log,
        maximize: arguments.maximize,
        minimize: arguments.minimize,
        ..Request::default()
    };
    let requests = if flags.x.is_some() || flags.has_objectives() {
        vec![Request { name: Some("plot".to_owned()), ..flags }]
    } else {
        let sweep = flags.ys.is_empty().then(|| request::stored_sweep(&table)).flatten();
        request::standard(&table, sweep.as_ref(), &flags)?
    };
    match destination {
        Destination::Folder(folder, formats) => {
            draw_all(&table, &requests, &folder, &stem, &formats)?
        }
        Destination::File(path, format) => {
            format.write(&draw(&table, &requests[0], "")?, &path)?;
            if requests.len() > 1 {
                let count = requests.len();
                text::say(format!("drew the first of {count} figures; -o FOLDER draws them all"));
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
    formats: &[Format],
) -> anyhow::Result<()> {
    let mut faults = 0;
    for (request, name) in requests.iter().zip(file_names(requests)) {
        let name = format!("{stem}-{name}");
        let prefix = format!("{}: ", text::printable(&name));
        match draw(table, request, &prefix) {
            Ok(canvas) => formats.iter().try_for_each(|format| {
                format.write(&canvas, &folder.join(format!("{name}.{}", format.extension())))
            })?,
            Err(error) if requests.len() == 1 => return Err(error),
            Err(error) => {
                faults += 1;
                text::say(format!("error: {prefix}{error:#}"));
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

fn draw(table: &Table, request: &Request, prefix: &str) -> anyhow::Result<Canvas> {
    let figure = data::figure(table, request)?;
    for note in &figure.notes {
        text::say(format!("warning: {prefix}{note}"));
    }
    Ok(layout::draw(&figure.chart))
}

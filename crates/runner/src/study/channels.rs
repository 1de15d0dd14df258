//! `channels`: some rows' results, channel by channel.

use std::path::PathBuf;

use anyhow::Result;
use sensweep_table::{Table, text};

use super::files;
use crate::engine::{self, Engine};
use crate::os;

/// Which rows are wanted, and where their channels go.
#[derive(clap::Args)]
pub struct Channels {
    /// Take only the rows that meet a condition, such as 'band == office'; may be repeated
    #[arg(long = "where", value_name = "COND")]
    conditions: Vec<String>,

    /// Also save every channel, as a table that `show` and `plot` can read
    #[arg(short, long, value_name = "FILE.parquet")]
    output: Option<PathBuf>,

    /// Let -o replace a file that `channels` did not write
    #[arg(long, requires = "output")]
    overwrite: bool,
}

impl Channels {
    /// The table of channels, which is saved if that is asked for. If it is not, the table may stop
    /// after `least` rows.
    pub fn solve(&self, engine: &Engine, table: &Table, least: usize) -> Result<Table> {
        if let Some(output) = &self.output {
            files::check_table(table, output, self.overwrite, "channels", Table::holds_channels)?;
        }
        let filter = table.filter(&self.conditions)?;
        let most = if self.output.is_some() { usize::MAX } else { least };
        let chosen = sensweep_table::Channels::of(table, &filter, most)?;
        let context = engine.start()?;
        table.remarks_on(&[], &filter)?.into_iter().for_each(|remark| engine.tell(remark));
        if chosen.count() == 0 && !filter.is_empty() {
            let rows = text::counted(table.rows(), "row");
            context.note(format!("no row meets the conditions; the table has {rows}"));
        }
        let channels = engine::channels::table(&chosen, &context)?;
        if let Some(output) = &self.output {
            files::replace(engine, output, |mut file| {
                channels.copy_to(&mut file)?;
                Ok(os::sync(&file)?)
            })?;
        }
        Ok(channels)
    }
}

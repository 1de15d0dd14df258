//! `best`: the best row of each group, or its Pareto front.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use sensweep_table::{Answer, Question, Table};

use super::files;
use crate::engine::Engine;
use crate::os;

/// The question, and where its answer goes.
#[derive(clap::Args)]
pub struct Best {
    /// A column in which more is better; several objectives give their Pareto front
    #[arg(long, value_name = "COL", value_delimiter = ',', alias = "maximise")]
    maximize: Vec<String>,

    /// A column in which less is better
    #[arg(long, value_name = "COL", value_delimiter = ',', alias = "minimise")]
    minimize: Vec<String>,

    /// A condition that a row must meet, such as 'detection_time_p99 <= 20ms'; may be repeated
    #[arg(long = "where", value_name = "COND")]
    conditions: Vec<String>,

    /// Answer separately for each combination of these columns' values
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    per: Vec<String>,

    /// Axes that you do not control: find the design that is best in the worst of their cases
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    worst_over: Vec<String>,

    /// Also save the winning rows, with all their columns and their sweep, as a table
    #[arg(short, long, value_name = "FILE.parquet")]
    output: Option<PathBuf>,

    /// Let -o replace a file that `best` did not write
    #[arg(long, requires = "output")]
    overwrite: bool,
}

impl Best {
    /// The question of a table. It fails too if the answer could not be saved.
    pub fn ask<'t>(&self, table: &'t Table) -> Result<Question<'t>> {
        ensure!(
            !(self.maximize.is_empty() && self.minimize.is_empty()),
            "say what is best with --maximize or --minimize, as in `--maximize throughput`"
        );
        let question = Question::new(table, &self.maximize, &self.minimize)?;
        let question = question.among(&self.conditions)?.per(&self.per)?;
        if let Some(output) = &self.output {
            files::check_table(table, output, self.overwrite, "best", Answer::is_in)?;
        }
        question.worst_over(&self.worst_over)
    }

    /// Saves the answer, if that is asked for.
    pub fn save(&self, engine: &Engine, answer: &Answer) -> Result<()> {
        let Some(output) = &self.output else { return Ok(()) };
        files::replace(engine, output, |file| Ok(os::sync(&answer.write(file)?)?))
    }
}

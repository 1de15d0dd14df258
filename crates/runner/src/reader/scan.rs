//! Streams a table's rows, decoding only the columns that are needed.

use anyhow::{Context, Result};
use arrow_array::{BooleanArray, RecordBatch};
use arrow_select::filter::FilterBuilder;

use super::source::{Pages, Source};
use super::{Batch, Cells, Column, Filter, Table};
use crate::text;

/// The batches of a table, in order. It ends after the first error.
pub struct Scan<'a> {
    /// The columns asked for, then those that the filter reads.
    columns: Vec<Column>,
    wanted: usize,
    /// Their fields in the file, in the file's order and once each.
    fields: Vec<usize>,
    filter: Filter,
    groups: std::vec::IntoIter<RowGroup<'a>>,
    current: Option<(&'a Source, Pages)>,
}

struct RowGroup<'a> {
    source: &'a Source,
    index: usize,
    rows: usize,
    /// The rows to read, if not all.
    picked: Option<Vec<usize>>,
}

impl Table {
    /// These columns of the rows that pass the filter.
    pub fn scan(&self, columns: &[&Column], filter: &Filter) -> Result<Scan<'_>> {
        let all: Vec<Column> = columns.iter().copied().chain(filter.columns()).cloned().collect();
        let field = |column: &Column| {
            (self.sources[0].schema().index_of(&column.name).ok()).with_context(|| {
                format!("{} has no column `{}`", text::path(&self.path), column.name)
            })
        };
        let mut fields = all.iter().map(field).collect::<Result<Vec<_>>>()?;
        fields.sort_unstable();
        fields.dedup();
        let groups = self.sources.iter().flat_map(|source| {
            let groups = source.row_groups().enumerate().filter(|&(_, rows)| rows > 0);
            groups.map(move |(index, rows)| RowGroup { source, index, rows, picked: None })
        });
        Ok(Scan {
            columns: all,
            wanted: columns.len(),
            fields,
            filter: filter.clone(),
            groups: groups.collect::<Vec<_>>().into_iter(),
            current: None,
        })
    }

    /// These columns of the rows at these positions, in the order given.
    pub fn take(&self, columns: &[&Column], rows: &[usize]) -> Result<Batch> {
        let mut sorted = rows.to_vec();
        sorted.sort_unstable();
        sorted.dedup();
        let mut scan = self.scan(columns, &Filter::default())?;
        let (mut start, mut rest) = (0, sorted.as_slice());
        let groups = scan.groups.filter_map(|group| {
            let inside;
            (inside, rest) = rest.split_at(rest.partition_point(|&row| row < start + group.rows));
            let picked: Vec<_> = inside.iter().map(|row| row - start).collect();
            start += group.rows;
            (!picked.is_empty()).then_some(RowGroup { picked: Some(picked), ..group })
        });
        scan.groups = groups.collect::<Vec<_>>().into_iter();

        // A copy lets go of the pages that the batch's text points into.
        let copy = |places: &[(&Batch, usize)]| {
            let columns = columns.iter().enumerate().map(|(position, column)| {
                let cells = places.iter().map(|&(batch, row)| (batch.column(position), row));
                Cells::gather(cells, column.kind)
            });
            Batch { columns: columns.collect(), rows: places.len() }
        };
        let batches: Vec<Batch> =
            scan.map(|batch| batch.map(|batch| copy(&places(&batch)))).collect::<Result<_>>()?;
        let found: Vec<_> = batches.iter().flat_map(places).collect();
        let place = |row: &usize| found[sorted.partition_point(|other| other < row)];
        Ok(copy(&rows.iter().map(place).collect::<Vec<_>>()))
    }
}

fn places(batch: &Batch) -> Vec<(&Batch, usize)> {
    (0..batch.len()).map(|row| (batch, row)).collect()
}

impl Scan<'_> {
    fn advance(&mut self) -> Result<Option<Batch>> {
        loop {
            if let Some((source, pages)) = &mut self.current
                && let Some(records) = source.next_batch(pages)?
            {
                match self.filtered(&records)? {
                    batch if batch.rows == 0 => continue,
                    batch => return Ok(Some(batch)),
                }
            }
            let Some(RowGroup { source, index, picked, .. }) = self.groups.next() else {
                return Ok(None);
            };
            self.current = Some((source, source.read(index, &self.fields, picked.as_deref())?));
        }
    }

    fn filtered(&self, records: &RecordBatch) -> Result<Batch> {
        let cells = |column: &Column| {
            let array = records.column_by_name(&column.name).context("a column was not read")?;
            Ok(Cells::new(array, column.kind))
        };
        let mut columns = self.columns.iter().map(cells).collect::<Result<Vec<_>>>()?;
        let tested = columns.split_off(self.wanted);
        if self.filter.is_empty() {
            return Ok(Batch { columns, rows: records.num_rows() });
        }
        let passes: Vec<bool> =
            (0..records.num_rows()).map(|row| self.filter.passes(&tested, row)).collect();
        let keep = FilterBuilder::new(&BooleanArray::from(passes)).optimize().build();
        let columns = columns.iter().map(|cells| cells.map(|array| Ok(keep.filter(array)?)));
        Ok(Batch { columns: columns.collect::<Result<_>>()?, rows: keep.count() })
    }
}

impl Iterator for Scan<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance();
        if next.is_err() {
            (self.groups, self.current) = Default::default();
        }
        next.transpose()
    }
}

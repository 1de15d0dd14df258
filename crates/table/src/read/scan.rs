//! Streams a table's rows, decoding only the columns that are needed.

use anyhow::{Context, Result};
use arrow_array::{BooleanArray, RecordBatch};
use arrow_select::filter::FilterBuilder;
use arrow_select::interleave::interleave_record_batch;

use super::stored::Texts;
use super::{Batch, Cells, Filter, Stored, Table, TableColumn};
use crate::text;

impl Table {
    /// These columns of the rows that pass the filter, in order. Read no further after an error.
    pub fn scan(
        &self,
        columns: &[&TableColumn],
        filter: &Filter,
    ) -> Result<impl Iterator<Item = Result<Batch>> + use<'_>> {
        let batches = self.batches(columns, filter, None)?;
        Ok(batches.filter(|batch| !batch.as_ref().is_ok_and(|batch| batch.rows == 0)))
    }

    /// The positions of the rows that pass the filter.
    pub fn positions(&self, filter: &Filter) -> Result<Vec<usize>> {
        let (mut positions, mut start) = (Vec::new(), 0);
        for batch in self.scan(&Vec::from_iter(filter.columns()), &Filter::default())? {
            let batch = batch?;
            let passing = (0..batch.len()).filter(|&row| filter.passes(batch.columns(), row));
            positions.extend(passing.map(|row| start + row));
            start += batch.len();
        }
        Ok(positions)
    }

    /// These columns of the rows at these positions, in the order given.
    pub fn take(&self, columns: &[&TableColumn], rows: &[usize]) -> Result<Batch> {
        // A copy lets go of the pages that the batch's text points into.
        let copy = |places: &[(&Batch, usize)]| {
            let columns = columns.iter().enumerate().map(|(position, column)| {
                let cells = places.iter().map(|&(batch, row)| (batch.column(position), row));
                Cells::gather(cells, column.kind)
            });
            Batch { columns: columns.collect(), rows: places.len() }
        };
        let (sorted, order) = sorted(rows);
        let batches = self.batches(columns, &Filter::default(), Some(&sorted))?;
        let batches: Vec<Batch> =
            batches.map(|batch| batch.map(|batch| copy(&places(&batch)))).collect::<Result<_>>()?;
        let found: Vec<_> = batches.iter().flat_map(places).collect();
        Ok(copy(&order.iter().map(|&at| found[at]).collect::<Vec<_>>()))
    }

    /// The rows at these positions with every field, those that cannot be read as columns too.
    /// Built-in columns have the types of a result, and the others keep theirs.
    pub(crate) fn take_whole(&self, rows: &[usize]) -> Result<RecordBatch> {
        let schema = self.files[0].schema();
        let (sorted, order) = sorted(rows);
        let fields = (0..schema.fields().len()).collect();
        let batches = self.records(fields, Some(&sorted), Texts::Copies);
        let batches: Vec<_> = batches.collect::<Result<_>>()?;
        let found: Vec<_> = (batches.iter().enumerate())
            .flat_map(|(at, batch)| (0..batch.num_rows()).map(move |row| (at, row)))
            .collect();
        let taken = match Vec::from_iter(order.iter().map(|&at| found[at])) {
            places if places.is_empty() => RecordBatch::new_empty(schema.clone().into()),
            places => interleave_record_batch(&Vec::from_iter(&batches), &places)?,
        };
        let mut arrays = taken.columns().to_vec();
        for column in self.columns().iter().filter(|column| column.built_in.is_some()) {
            arrays[column.field] = Cells::as_written(&arrays[column.field], column.kind);
        }
        let named = schema.fields().iter().zip(arrays).map(|(field, a)| (field.name(), a, true));
        let kept = named.filter(|(name, ..)| !name.starts_with("__index_level_"));
        Ok(RecordBatch::try_from_iter_with_nullable(kept)?)
    }

    fn batches(
        &self,
        columns: &[&TableColumn],
        filter: &Filter,
        picked: Option<&[usize]>,
    ) -> Result<impl Iterator<Item = Result<Batch>> + use<'_>> {
        // A column may be another table's, of the same name.
        let own = |column: &TableColumn| {
            let own = self.column(&column.name).map(|own| (own.field, column.kind));
            own.with_context(|| format!("{} has no `{}`", text::path(self.path()), column.name))
        };
        let all = columns.iter().copied().chain(filter.columns());
        let all = all.map(own).collect::<Result<Vec<_>>>()?;
        let (fields, places) = sorted(&Vec::from_iter(all.iter().map(|&(field, _)| field)));
        let (wanted, filter) = (columns.len(), filter.clone());
        Ok(self.records(fields, picked, Texts::Views).map(move |records| {
            let records = records?;
            let cells = all.iter().zip(&places);
            let cells = cells.map(|(&(_, kind), &at)| Cells::new(records.column(at), kind));
            let mut batch = Batch { columns: cells.collect(), rows: records.num_rows() };
            let tested = batch.columns.split_off(wanted);
            if filter.is_empty() { Ok(batch) } else { passing(&batch, &filter, &tested) }
        }))
    }

    /// Some fields, in the file's order, of all rows or of those at the sorted positions `picked`.
    fn records(
        &self,
        fields: Vec<usize>,
        mut picked: Option<&[usize]>,
        texts: Texts,
    ) -> impl Iterator<Item = Result<RecordBatch>> + use<'_> {
        let (mut groups, mut start) = (Vec::<(&Stored, usize, Option<Vec<usize>>)>::new(), 0);
        for file in &self.files {
            for (group, rows) in file.row_groups().enumerate() {
                let inside = picked.as_mut().and_then(|rest| {
                    let inside = rest.split_off(..rest.partition_point(|&row| row < start + rows));
                    Some(Vec::from_iter(inside?.iter().map(|row| row - start)))
                });
                if inside.as_ref().map_or(rows, Vec::len) > 0 {
                    groups.push((file, group, inside));
                }
                start += rows;
            }
        }
        groups.into_iter().flat_map(move |(file, group, picked)| {
            let (pages, error) = match file.read(group, &fields, picked.as_deref(), texts) {
                Ok(pages) => (Some(pages), None),
                Err(error) => (None, Some(Err(error))),
            };
            pages.into_iter().flatten().chain(error)
        })
    }
}

/// The numbers in order and once each, and where each of the given ones stands among them.
fn sorted(numbers: &[usize]) -> (Vec<usize>, Vec<usize>) {
    let mut sorted = numbers.to_vec();
    sorted.sort_unstable();
    sorted.dedup();
    let places = numbers.iter().map(|number| sorted.partition_point(|other| other < number));
    let places = places.collect();
    (sorted, places)
}

fn places(batch: &Batch) -> Vec<(&Batch, usize)> {
    (0..batch.len()).map(|row| (batch, row)).collect()
}

fn passing(batch: &Batch, filter: &Filter, tested: &[Cells]) -> Result<Batch> {
    let passes: Vec<bool> = (0..batch.rows).map(|row| filter.passes(tested, row)).collect();
    let keep = FilterBuilder::new(&BooleanArray::from(passes)).optimize().build();
    let columns = batch.columns.iter().map(|cells| cells.map(|array| Ok(keep.filter(array)?)));
    Ok(Batch { columns: columns.collect::<Result<_>>()?, rows: keep.count() })
}

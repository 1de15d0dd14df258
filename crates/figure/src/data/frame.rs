//! The rows of a figure in memory, and their division into groups.

use std::collections::HashMap;
use std::mem::replace;

use sensweep_model::{Cell, Column, Parameter, Status};
use sensweep_table::{Cells, Closeness, Filter, Role, Table, TableColumn, WorstCases};

use crate::held::{Held, Sieve};
use crate::level::{Level, finite};

/// An index into a [`Frame`].
pub type RowId = u32;

/// The numbers of a column that are looked up as they are read. A larger map would miss the cache on
/// every row, so further numbers get a level each time, until equal levels are merged by sorting.
const MOST_LOOKED_UP: usize = 1 << 14;

pub fn is_input(column: &TableColumn) -> bool {
    matches!(column.role, Role::Label | Role::Parameter)
}

/// A column that tells rows apart, held as a code for each row.
pub struct KeyColumn {
    pub column: TableColumn,
    /// The values in the order of their first rows. A code is an index into them.
    pub levels: Vec<Level>,
    /// It starts at the first row that differs from row 0, so a constant column costs nothing.
    codes: Vec<u32>,
    leading: usize,
    by_number: HashMap<Option<u64>, u32>,
    by_text: HashMap<String, u32>,
}

impl KeyColumn {
    fn new(column: &TableColumn) -> Self {
        Self {
            column: column.clone(),
            levels: Vec::new(),
            codes: Vec::new(),
            leading: 0,
            by_number: HashMap::new(),
            by_text: HashMap::new(),
        }
    }

    fn push(&mut self, cell: Cell) {
        let (last, fresh) = (self.codes.last().copied().unwrap_or(0), self.levels.len() as u32);
        let code = match cell {
            _ if self.levels.get(last as usize).is_some_and(|level| level.is(cell)) => last,
            Cell::Text(text) => match self.by_text.get(text) {
                Some(&code) => code,
                None => *self.by_text.entry(text.to_owned()).or_insert(fresh),
            },
            _ => match finite(cell).map(f64::to_bits) {
                bits @ Some(_) if self.by_number.len() >= MOST_LOOKED_UP => {
                    self.by_number.get(&bits).copied().unwrap_or(fresh)
                }
                bits => *self.by_number.entry(bits).or_insert(fresh),
            },
        };
        if code == fresh {
            self.levels.push(Level::of(cell));
        }
        if self.levels.len() == 1 { self.leading += 1 } else { self.codes.push(code) }
    }

    /// Makes one level of the numbers that count as equal, as the table's bins do. Says if there were any.
    fn merge_close_levels(&mut self, closeness: Closeness) -> bool {
        let numbers = (0..).zip(&self.levels).filter_map(|(code, it)| Some((it.number()?, code)));
        let mut numbers: Vec<(f64, u32)> = numbers.collect();
        numbers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        if !numbers.windows(2).any(|pair| closeness.same(pair[0].0, pair[1].0)) {
            return false;
        }
        // Each code leads to the first of its bin, which takes the bin's least value.
        let (mut codes, mut rest) = (Vec::from_iter(0..self.levels.len() as u32), &numbers[..]);
        while let Some(&(least, _)) = rest.first() {
            let bin;
            (bin, rest) =
                rest.split_at(rest.iter().take_while(|it| closeness.same(least, it.0)).count());
            let first = bin.iter().map(|it| it.1).min().unwrap_or_default();
            bin.iter().for_each(|it| codes[it.1 as usize] = first);
            self.levels[first as usize] = Level::Number(least);
        }
        for (code, level) in std::mem::take(&mut self.levels).into_iter().enumerate() {
            codes[code] = match codes[code] as usize {
                first if first < code => codes[first],
                _ => {
                    self.levels.push(level);
                    self.levels.len() as u32 - 1
                }
            };
        }
        self.codes.iter_mut().for_each(|code| *code = codes[*code as usize]);
        true
    }

    pub fn code(&self, row: RowId) -> u32 {
        (row as usize).checked_sub(self.leading).map_or(0, |index| self.codes[index])
    }

    pub fn level(&self, row: RowId) -> &Level {
        &self.levels[self.code(row) as usize]
    }

    pub fn varies_in(&self, rows: &[RowId]) -> bool {
        self.levels.len() > 1 && rows.iter().any(|&row| self.code(row) != self.code(rows[0]))
    }

    /// For each code that occurs in these rows, its first row.
    pub fn firsts(&self, rows: &[RowId]) -> Vec<RowId> {
        let mut seen = vec![false; self.levels.len()];
        let runs = rows.chunk_by(|&a, &b| self.code(a) == self.code(b));
        runs.map(|run| run[0])
            .filter(|&row| !replace(&mut seen[self.code(row) as usize], true))
            .collect()
    }

    /// A number by which to sort rows: numbers rise, texts keep the table's order, nulls come last.
    pub fn rank(&self, row: RowId) -> f64 {
        match self.level(row) {
            Level::Null => f64::INFINITY,
            Level::Number(number) => *number,
            Level::Text(_) => f64::from(self.code(row)),
        }
    }
}

/// Divides rows into those that agree in all of `keys`. Groups come in the order of the keys'
/// ranks, and rows keep their order.
pub fn groups(rows: Vec<RowId>, keys: &[&KeyColumn]) -> Vec<Vec<RowId>> {
    keys.iter().fold(vec![rows], |groups, key| {
        let split = |mut rows: Vec<RowId>| -> Vec<Vec<RowId>> {
            rows.sort_by(|&a, &b| key.rank(a).total_cmp(&key.rank(b)));
            rows.chunk_by(|&a, &b| key.code(a) == key.code(b)).map(<[RowId]>::to_vec).collect()
        };
        groups.into_iter().flat_map(split).collect()
    })
}

/// The rows to read.
#[derive(Default)]
pub struct Selection<'a> {
    pub conditions: &'a [String],
    pub held: Option<&'a Held>,
    /// The column along which curves run, or the two axes of a heat map.
    pub along: Vec<&'a TableColumn>,
    /// The designs, where those are drawn at their worst.
    pub cases: Option<&'a WorstCases>,
}

/// Whether a row can be drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Shown,
    /// It belongs on a curve, but a condition hides it.
    Hidden,
    NotOk,
    /// Another row stands for its design.
    OtherCase,
}

pub struct Frame {
    /// The table's labels and parameters, and any other key asked for.
    pub keys: Vec<KeyColumn>,
    /// NaN stands for null.
    numbers: Vec<(String, Vec<f64>)>,
    standings: Vec<Standing>,
    /// For a design's worst values and its own axes: the column, and the row that each is read from.
    sources: Vec<(String, Vec<RowId>)>,
    /// The only columns that settle a tie, where designs are drawn.
    deciding: Option<Vec<String>>,
    /// Whether `p_miss` changes only because the sweep varies `p_detection`.
    pub varies_detection: bool,
}

impl Frame {
    pub fn read(
        table: &Table,
        selection: &Selection,
        keys: &[&TableColumn],
        numbers: &[&TableColumn],
    ) -> anyhow::Result<Self> {
        let is_key = |column: &&TableColumn| is_input(column) || keys.contains(column);
        let keys: Vec<_> = table.columns().iter().filter(is_key).collect();
        let numbers: Vec<_> = table.columns().iter().filter(|c| numbers.contains(c)).collect();
        let mut frame = Self {
            keys: keys.iter().map(|column| KeyColumn::new(column)).collect(),
            numbers: numbers.iter().map(|column| (column.name.clone(), Vec::new())).collect(),
            standings: Vec::new(),
            sources: Vec::new(),
            deciding: None,
            varies_detection: false,
        };
        anyhow::ensure!(
            table.rows() <= RowId::MAX.into(),
            "the table has too many rows to draw; draw one of its shards"
        );
        let filter = table.filter(selection.conditions)?;
        // A condition on an input picks curves. One on a result, or on x, hides points of them.
        let (picking, hiding): (Vec<_>, Vec<_>) = (0..filter.terms().len()).partition(|&term| {
            let (_, column) = &filter.terms()[term];
            is_input(column) && !selection.along.contains(&column)
        });
        // These can say that a row was not wanted even though it has no metrics.
        let mut excusing = hiding.clone();
        excusing.retain(|&term| {
            let (_, column) = &filter.terms()[term];
            is_input(column) || column.built_in == Some(Column::Status)
        });
        let none = Held::default();
        let sieve = Sieve::new(selection.held.unwrap_or(&none), table)?;
        let held = sieve.columns();
        let status = table.built_in(Column::Status).into_iter().collect();
        let parts: [Vec<_>; 5] = [keys, numbers, held, status, filter.columns().collect()];
        let (mut positions, mut start) = (Vec::new(), 0);
        for batch in table.scan(&parts.concat(), &Filter::default())? {
            let batch = batch?;
            let mut cells = (0..).map(|index| batch.column(index).clone());
            let [keys, numbers, held, status, tested] =
                parts.each_ref().map(|part| cells.by_ref().take(part.len()).collect::<Vec<_>>());
            let meets = |terms: &[usize], row| terms.iter().all(|&t| filter.meets(t, &tested, row));
            let mut rows: Vec<_> = (0..batch.len()).collect();
            sieve.sift(&held, &mut rows);
            rows.retain(|&row| meets(&picking, row));
            frame.append(&rows, &keys, &numbers);
            if selection.cases.is_some() {
                positions.extend(rows.iter().map(|row| start + row));
            }
            start += batch.len();
            frame.standings.extend(rows.iter().map(|&row| match status.first() {
                Some(status) if status.text(row) != Some(Status::Ok.name()) => {
                    if meets(&excusing, row) { Standing::NotOk } else { Standing::Hidden }
                }
                _ if meets(&hiding, row) => Standing::Shown,
                _ => Standing::Hidden,
            }));
        }
        frame.merge_close_levels(table)?;
        selection.cases.inspect(|cases| frame.keep_designs(cases, &positions));
        let detection = frame.key(Parameter::PDetection.name());
        frame.varies_detection =
            detection.is_some_and(|key| key.levels.len() > 1) && table.varies_detection();
        Ok(frame)
    }

    fn append(&mut self, rows: &[usize], keys: &[Cells], numbers: &[Cells]) {
        for (key, cells) in self.keys.iter_mut().zip(keys) {
            rows.iter().for_each(|&row| key.push(cells.get(row)));
        }
        for ((_, values), cells) in self.numbers.iter_mut().zip(numbers) {
            values.extend(rows.iter().map(|&row| finite(cells.get(row)).unwrap_or(f64::NAN)));
        }
    }

    /// Lets one row stand for each design. `positions` are those of the rows in the table.
    fn keep_designs(&mut self, cases: &WorstCases, positions: &[usize]) {
        let find = |position| positions.binary_search(&position).ok();
        for standing in self.standings.iter_mut().filter(|it| **it != Standing::NotOk) {
            *standing = Standing::OtherCase;
        }
        let names = cases.watched.iter().chain(&cases.deciding);
        self.sources = names.map(|name| (name.clone(), self.rows().collect())).collect();
        self.deciding = Some(cases.deciding.clone());
        for design in &cases.designs {
            let row = find(design.worst[0]).filter(|&row| self.standings[row] != Standing::NotOk);
            let Some(row) = row else { continue };
            self.standings[row] =
                if design.is_feasible { Standing::Shown } else { Standing::Hidden };
            let sources = design.worst.iter().copied().chain(std::iter::repeat(design.first));
            for ((_, rows), source) in self.sources.iter_mut().zip(sources) {
                rows[row] = find(source).unwrap_or(row) as RowId;
            }
        }
    }

    /// Gives the rows whose values of a key count as equal one level, and one place on an axis.
    fn merge_close_levels(&mut self, table: &Table) -> anyhow::Result<()> {
        for key in self.keys.iter_mut().filter(|key| key.levels.len() > 1) {
            let numbers = self.numbers.iter_mut().find(|(name, _)| *name == key.column.name);
            if key.merge_close_levels(table.closeness(&key.column)?)
                && let Some((_, values)) = numbers.filter(|_| is_input(&key.column))
            {
                for (row, value) in (0..).zip(values) {
                    *value = key.level(row).number().unwrap_or(f64::NAN);
                }
            }
        }
        Ok(())
    }

    pub fn rows(&self) -> std::ops::Range<RowId> {
        0..self.standings.len() as RowId
    }

    pub fn rows_that_are(&self, standing: Standing) -> Vec<RowId> {
        self.rows().filter(|&row| self.standing(row) == standing).collect()
    }

    pub fn standing(&self, row: RowId) -> Standing {
        self.standings[row as usize]
    }

    pub fn key(&self, name: &str) -> Option<&KeyColumn> {
        self.keys.iter().find(|key| key.column.name == name)
    }

    /// The keys of these columns.
    pub fn keys_of(&self, columns: &[&TableColumn]) -> Vec<&KeyColumn> {
        columns.iter().filter_map(|column| self.key(&column.name)).collect()
    }

    /// A numeric column. One that was not read is all null.
    pub fn numbers(&self, name: &str) -> Numbers<'_> {
        let found = self.numbers.iter().find(|(known, _)| known == name);
        Numbers(found.map_or(&[], |(_, values)| values), Source::default())
    }

    /// The same as it is drawn: for a design, at its worst.
    pub fn drawn(&self, name: &str) -> Numbers<'_> {
        Numbers(self.numbers(name).0, self.source(name))
    }

    pub fn source(&self, name: &str) -> Source<'_> {
        let found = self.sources.iter().find(|(known, _)| known == name);
        Source(found.map_or(&[], |(_, rows)| rows))
    }

    /// The keys that settle a tie, as in `best`: parameters, and then labels.
    pub fn deciding(&self) -> Vec<(&KeyColumn, Source<'_>)> {
        let with_role = |role| self.keys.iter().filter(move |key| key.column.role == role);
        (with_role(Role::Parameter).chain(with_role(Role::Label)))
            .filter(|key| self.deciding.as_ref().is_none_or(|own| own.contains(&key.column.name)))
            .map(|key| (key, self.source(&key.column.name)))
            .collect()
    }
}

/// The row in which a column is read for each mark. By default it is the mark's own.
#[derive(Clone, Copy, Default)]
pub struct Source<'a>(&'a [RowId]);

impl Source<'_> {
    pub fn of(self, row: RowId) -> RowId {
        self.0.get(row as usize).copied().unwrap_or(row)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Numbers<'a>(&'a [f64], Source<'a>);

impl Numbers<'_> {
    pub fn at(self, row: RowId) -> Option<f64> {
        self.0.get(self.1.of(row) as usize).copied().filter(|number| !number.is_nan())
    }
}

#[cfg(test)]
mod tests {
    use sensweep_grid::Sweep;
    use sensweep_table::Layout;

    use super::*;

    #[test]
    fn equal_numbers_share_a_level_however_many_there_are() {
        let layout = Layout::of(&Sweep::parse(b"", "s", &[]).unwrap());
        let table = Table::from_batches("t", layout.schema(), &[], &Default::default()).unwrap();
        let column = table.column("pu_arrival").unwrap();
        let (mut key, count) = (KeyColumn::new(column), 2 * MOST_LOOKED_UP as RowId);
        let value = |row: RowId| Some(1.0 / f64::from(row % count)).filter(|x| x.is_finite());
        (0..2 * count).for_each(|row| key.push(value(row).into()));
        key.push(Cell::Real(0.5_f64.next_up()));
        assert!(key.merge_close_levels(table.closeness(column).unwrap()));
        assert_eq!((key.levels.len(), key.code(2 * count)), (count as usize, 2));
        assert!(
            (0..2 * count)
                .all(|row| (key.code(row), key.level(row).number()) == (row % count, value(row)))
        );
    }
}

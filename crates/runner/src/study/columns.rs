//! The columns that `--columns` names.

use anyhow::Result;
use sensweep_table::{Table, TableColumn};

/// The columns with these names, once each, among a table's and those `added` to them. No name, or
/// `all`, stands for every one.
pub fn choose_columns<'a>(
    table: &'a Table,
    added: Vec<&'a TableColumn>,
    names: &[String],
) -> Result<Vec<&'a TableColumn>> {
    let find_added = |name: &str| added.iter().find(|it| it.name.eq_ignore_ascii_case(name.trim()));
    if names.is_empty() || (names == ["all"] && table.column("all").is_none()) {
        let own = table.columns().iter().filter(|column| find_added(&column.name).is_none());
        return Ok(own.chain(added.iter().copied()).collect());
    }
    let mut columns = Vec::new();
    for name in names {
        let column = find_added(name).map_or_else(|| table.resolve(name), |&added| Ok(added))?;
        if !columns.contains(&column) {
            columns.push(column);
        }
    }
    Ok(columns)
}

//! The list of parameters that `--help` ends with.

use sensweep_model::Parameter;

/// A table of every parameter with its symbol, unit, default and meaning.
pub fn parameter_help() -> String {
    let heading = ["Parameter", "Symbol", "Unit", "Default", "Meaning"].map(str::to_owned);
    let row = |parameter: &Parameter| {
        let meaning = match parameter.choices() {
            [] => parameter.about().to_owned(),
            choices => format!("{} ({})", parameter.about(), choices.join(", ")),
        };
        [
            parameter.name().to_owned(),
            parameter.symbol().unwrap_or_default().to_owned(),
            parameter.quantity().unit().to_owned(),
            parameter.default_text(),
            meaning,
        ]
    };
    let rows: Vec<_> = std::iter::once(heading).chain(Parameter::ALL.iter().map(row)).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let [a, b, c, d] = [0, 1, 2, 3].map(width);
    let mut help = String::new();
    for [name, symbol, unit, default, meaning] in &rows {
        help += &format!("{name:a$}  {symbol:b$}  {unit:c$}  {default:d$}  {meaning}\n");
    }
    help + "\nA bare number is in the unit shown. A value may carry its own: 100us, 0.1T, 500kbps, \
            6MHz, 200mW, 10%.\n\nExit codes: 0 done; 1 done, with a finding; 2 could not do it; \
            128 + N stopped by signal N."
}

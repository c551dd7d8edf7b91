//! Traces from a spreadsheet: CSV or TSV, with or without a header row.
//!
//! A row is a tick, a port and its arguments. Under a header that names inputs, it is a tick and a value for each.

use ntcc_runtime::Engine;
use ntcc_runtime::program::Scalar;

use super::error::{Cause, LineWarning, Misread, Remark};
use super::header::{Header, Table};
use super::words::{Words, words};

/// What a spreadsheet shows for a formula that failed, such as `#REF!`. It would pass for a comment.
fn is_failed_formula(cell: &str) -> bool {
    let is_code = cell.starts_with('#') && !cell.contains(|letter: char| letter.is_lowercase() || letter == ' ');
    is_code && (cell.ends_with(['!', '?']) || ["#N/A", "#NV", "#N/D"].contains(&cell))
}

/// A tick as a spreadsheet may format it: `3.00`, `3,0` or `1.2E+03`.
fn plain_tick(cell: &str) -> String {
    let scientific = cell.contains(['E', 'e']).then(|| cell.replace(',', ".").parse::<f64>().ok()).flatten();
    let whole =
        cell.split_once(['.', ',']).filter(|(_, rest)| rest.len() != 3 && rest.bytes().all(|digit| digit == b'0'));
    scientific.map_or_else(|| whole.map_or(cell, |(whole, _)| whole).to_owned(), |number| number.to_string())
}

/// A cell as a word, where that is to be of this type.
fn word(cell: &str, scalar: Option<Scalar>) -> String {
    match scalar {
        Some(Scalar::Bool) => cell.to_lowercase(),
        // A comma within a cell is a decimal one, unless it could be one of thousands.
        Some(Scalar::Real) => cell.replace(',', "."),
        Some(Scalar::Int) => cell
            .split_once(',')
            .filter(|(_, rest)| rest.len() != 3)
            .map_or(cell.to_owned(), |(whole, rest)| format!("{whole}.{rest}")),
        _ => cell.to_owned(),
    }
}

/// A message from its first words and further cells. A cell is one word for a symbol, and otherwise may hold several.
fn message<'a>(
    engine: &Engine,
    mut message: Words,
    cells: impl Iterator<Item = (usize, &'a str)>,
) -> Result<Words, Misread> {
    for (column, cell) in cells {
        let input =
            message.get(1).and_then(|(_, name)| engine.program().inputs.iter().position(|input| input.name == *name));
        let scalar = |position: usize| input.map(|input| super::line::scalar(engine, input, position - 2));
        let is_one_word = input.is_some_and(|input| engine.input_signature(input).keys.len() < message.len())
            && scalar(message.len()) == Some(Scalar::Symbol);
        let parts = if is_one_word {
            vec![(0, cell.to_owned())]
        } else {
            words(cell).map_err(|(_, reason)| (column, reason))?
        };
        parts.iter().for_each(|(_, part)| message.push((column, word(part, scalar(message.len())))));
    }
    Ok(message)
}

/// Hands each message to `visit` with its line, until that returns false. Columns count cells.
pub fn read(
    text: &str,
    Table { delimiter, titles }: Table,
    engine: &Engine,
    visit: &mut dyn FnMut(usize, Result<Words, Misread>) -> bool,
) -> Vec<LineWarning> {
    let text = text.splitn(titles + 1, '\n').last().unwrap_or_default();
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let (mut header, mut has_data, mut warnings) = (None, false, Vec::new());
    for row in reader.into_records().flatten() {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let line = titles + row.position().map_or(0, |position| position.line() as usize) + blank_lines;
        let first = row.get(0).unwrap_or_default();
        let is_comment = ["#", "//", "sep="].iter().any(|mark| first.starts_with(mark)) && !is_failed_formula(first);
        if is_comment || row.iter().all(str::is_empty) {
            continue;
        }
        let mut remark = |column, remark| warnings.push(LineWarning { line, column, remark });
        // A second row of titles, such as one of units, has no number, not even a tick.
        let is_subtitle = |header: &Header| {
            let is_word = |cell: &str| !cell.contains(|digit: char| digit.is_ascii_digit()) && !is_failed_formula(cell);
            header.ports.is_some() && !has_data && row.iter().all(is_word)
        };
        if header.is_none() && !first.starts_with(|digit: char| digit.is_ascii_digit() || "-#".contains(digit)) {
            header = Some(Header::new(engine, &row, remark));
        } else if header.as_ref().is_some_and(is_subtitle) {
            remark(1, Remark::Subtitle);
            has_data = true;
        } else if read_row(engine, header.get_or_insert_default(), &row, &mut |message| visit(line, message)) {
            has_data = true;
        } else {
            break;
        }
    }
    warnings
}

fn read_row(
    engine: &Engine,
    header: &Header,
    row: &csv::StringRecord,
    visit: &mut dyn FnMut(Result<Words, Misread>) -> bool,
) -> bool {
    let wanted = (1..).zip(row).filter(|(column, _)| !header.skipped.contains(column));
    if let Some((column, cell)) = wanted.clone().find(|(_, cell)| is_failed_formula(cell)) {
        return visit(Err((column, Cause::FailedFormula(cell.to_owned()))));
    }
    let tick = (header.tick + 1, plain_tick(row.get(header.tick).unwrap_or_default()));
    let mut cells = wanted.filter(|(column, cell)| *column != tick.0 && !cell.is_empty());
    let Some(ports) = &header.ports else { return visit(message(engine, vec![tick.clone()], cells)) };
    cells.all(|cell @ (column, _)| {
        visit(match ports.get(column - 1).filter(|port| !port.is_empty()) {
            Some(port) => message(engine, [std::slice::from_ref(&tick), port].concat(), [cell].into_iter()),
            None => Err((column, Cause::UntitledColumn)),
        })
    })
}

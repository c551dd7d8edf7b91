//! Traces from a spreadsheet: CSV or TSV, with or without a header row.
//!
//! A row is a tick, a port and its arguments. Under a header that names inputs, it is a tick and a value for each.

use ntcc_runtime::Engine;
use ntcc_runtime::program::Scalar;

use super::words::{Misread, Words, words};

/// What separates the cells, if the text is a table.
pub fn delimiter(text: &str) -> Option<u8> {
    let first = text.lines().map(str::trim_start).find(|line| !line.is_empty() && !line.starts_with(['#', '/']))?;
    if let Some(&[declared]) = first.strip_prefix("sep=").map(str::as_bytes) {
        return Some(declared);
    }
    let after_tick = first.trim_start_matches('"').trim_start_matches(|digit: char| digit.is_ascii_digit());
    let candidates = [b';', b',', b'\t'].into_iter();
    if after_tick.len() < first.trim_start_matches('"').len() {
        // A trace may be aligned with tabs, so only a header or a comma makes a table of it.
        return candidates
            .take(2)
            .find(|&candidate| after_tick.trim_start_matches(['"', ' ']).starts_with(char::from(candidate)));
    }
    candidates
        .filter(|&candidate| first.trim_end_matches([';', ' ']).contains(char::from(candidate)))
        .max_by_key(|&candidate| first.matches(char::from(candidate)).count())
}

/// For columns that only spaces set apart.
pub fn is_header(line: &str) -> bool {
    line.split_whitespace().next().is_some_and(|word| ["tick", "time", "unit"].contains(&word.to_lowercase().as_str()))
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
    for (column, cell) in cells.filter(|(_, cell)| !cell.is_empty()) {
        let input =
            message.get(1).and_then(|(_, name)| engine.program().inputs.iter().position(|input| input.name == *name));
        let scalar = |position: usize| input.map(|input| super::scalar(engine, input, position - 2));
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

/// The input and the indices that each column after the first stands for, if the header names any input.
fn ports(engine: &Engine, header: &csv::StringRecord) -> Option<Vec<Words>> {
    let port = |(column, title): (usize, &str)| {
        let parts = title.split(['[', ']', ',', ' ']).filter(|part| !part.is_empty());
        parts.map(|part| (column, part.to_owned())).collect::<Words>()
    };
    let ports: Vec<_> = (1..).zip(header).skip(1).map(port).collect();
    let is_input = |port: &Words| {
        port.first().is_some_and(|(_, name)| engine.program().inputs.iter().any(|input| input.name == *name))
    };
    let is_role = |title: &str| ["port", "input", "name", "message"].contains(&title.to_lowercase().as_str());
    (ports.iter().any(is_input) && (is_input(&ports[0]) || !is_role(&header[1]))).then_some(ports)
}

/// Hands each message to `visit` with its line, until that returns false. Columns count cells.
pub fn read(text: &str, delimiter: u8, engine: &Engine, visit: &mut dyn FnMut(usize, Result<Words, Misread>) -> bool) {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let (mut columns, mut is_first) = (None, true);
    for row in reader.into_records().flatten() {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let (line, tick) = (
            row.position().map_or(0, |position| position.line() as usize) + blank_lines,
            row.get(0).unwrap_or_default(),
        );
        if row.iter().all(str::is_empty) || ["#", "//", "sep="].iter().any(|mark| tick.starts_with(mark)) {
            continue;
        }
        if std::mem::take(&mut is_first) && !tick.starts_with(|digit: char| digit.is_ascii_digit() || digit == '-') {
            columns = ports(engine, &row);
            continue;
        }
        let whole =
            tick.split_once(['.', ',']).filter(|(_, rest)| rest.len() != 3 && rest.bytes().all(|digit| digit == b'0'));
        let (tick, mut cells) = ((1, whole.map_or(tick, |(whole, _)| whole).to_owned()), (1..).zip(&row).skip(1));
        let goes_on = match &columns {
            None => visit(line, message(engine, vec![tick], cells)),
            Some(ports) => cells.all(|cell @ (column, value)| {
                let port = ports
                    .get(column - 2)
                    .filter(|port| !port.is_empty())
                    .ok_or((column, "this column has no input's name above it".to_owned()));
                value.is_empty()
                    || visit(
                        line,
                        port.and_then(|port| {
                            message(engine, [std::slice::from_ref(&tick), &port[..]].concat(), [cell].into_iter())
                        }),
                    )
            }),
        };
        if !goes_on {
            return;
        }
    }
}

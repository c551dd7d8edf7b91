//! Traces from a spreadsheet: CSV or TSV, with or without a header row.
//!
//! A row is a tick, a port and its arguments. Under a header that names inputs, it is a tick and a value for each.

use ntcc_runtime::Engine;
use ntcc_runtime::program::Scalar;

use super::error::{Cause, Misread};
use super::words::{Words, words};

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
    line.split_whitespace().next().is_some_and(is_tick_title)
}

fn is_tick_title(title: &str) -> bool {
    ["tick", "time", "unit"].contains(&title.to_lowercase().as_str())
}

/// What a spreadsheet shows for a formula that failed, such as `#REF!`. It would pass for a comment.
fn is_failed_formula(cell: &str) -> bool {
    let is_code = cell.starts_with('#') && !cell.contains(|letter: char| letter.is_lowercase() || letter == ' ');
    is_code && (cell.ends_with(['!', '?']) || ["#N/A", "#NV", "#N/D"].contains(&cell))
}

/// The input that a title names, in any case if that leaves no doubt.
fn input_named<'a>(engine: &'a Engine, title: &str) -> Option<&'a str> {
    let mut names = engine.program().inputs.iter().map(|input| input.name.as_str());
    let mut alike = names.clone().filter(|name| name.to_lowercase() == title.to_lowercase());
    names.find(|name| *name == title).or_else(|| alike.next().filter(|_| alike.next().is_none()))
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

/// What the columns of a table stand for.
#[derive(Default)]
struct Header {
    /// Counted from 0.
    tick: usize,
    /// The input and the indices of each column, if the header names any input.
    ports: Option<Vec<Words>>,
}

impl Header {
    fn new(engine: &Engine, titles: &csv::StringRecord) -> Self {
        let tick =
            titles.iter().position(|title| is_tick_title(title) && input_named(engine, title).is_none()).unwrap_or(0);
        let port = |(column, title): (usize, &str)| {
            let mut parts = title.split(['[', ']', ',', ' ']).filter(|part| !part.is_empty());
            let name = parts.next().map(|name| input_named(engine, name).unwrap_or(name));
            name.into_iter().chain(parts).map(|part| (column, part.to_owned())).collect::<Words>()
        };
        let ports: Vec<_> = (1..).zip(titles).map(port).collect();
        let mut others = (0..ports.len()).filter(|&column| column != tick);
        let is_input =
            |column: usize| ports[column].first().is_some_and(|(_, name)| input_named(engine, name).is_some());
        let is_role =
            |column: usize| ["port", "input", "name", "message"].contains(&titles[column].to_lowercase().as_str());
        let is_wide =
            others.clone().any(is_input) && others.next().is_some_and(|first| is_input(first) || !is_role(first));
        Self { tick, ports: is_wide.then_some(ports) }
    }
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
    let mut header = None;
    for row in reader.into_records().flatten() {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let line = row.position().map_or(0, |position| position.line() as usize) + blank_lines;
        let first = row.get(0).unwrap_or_default();
        let is_comment = ["#", "//", "sep="].iter().any(|mark| first.starts_with(mark)) && !is_failed_formula(first);
        if is_comment || row.iter().all(str::is_empty) {
            continue;
        }
        if header.is_none() && !first.starts_with(|digit: char| digit.is_ascii_digit() || "-#".contains(digit)) {
            header = Some(Header::new(engine, &row));
        } else if !read_row(engine, header.get_or_insert_default(), &row, &mut |message| visit(line, message)) {
            return;
        }
    }
}

fn read_row(
    engine: &Engine,
    header: &Header,
    row: &csv::StringRecord,
    visit: &mut dyn FnMut(Result<Words, Misread>) -> bool,
) -> bool {
    if let Some((column, cell)) = (1..).zip(row).find(|(_, cell)| is_failed_formula(cell)) {
        return visit(Err((column, Cause::FailedFormula(cell.to_owned()))));
    }
    let tick = (header.tick + 1, plain_tick(row.get(header.tick).unwrap_or_default()));
    let mut cells = (1..).zip(row).filter(|(column, cell)| *column != tick.0 && !cell.is_empty());
    let Some(ports) = &header.ports else { return visit(message(engine, vec![tick.clone()], cells)) };
    cells.all(|cell @ (column, _)| {
        visit(match ports.get(column - 1).filter(|port| !port.is_empty()) {
            Some(port) => message(engine, [std::slice::from_ref(&tick), port].concat(), [cell].into_iter()),
            None => Err((column, Cause::UntitledColumn)),
        })
    })
}

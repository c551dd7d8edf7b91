//! Finds a table's header among the titles above it, and works out what its columns stand for.

use ntcc_runtime::Engine;

use super::error::Remark;
use super::words::Words;

/// A header is looked for in so many lines.
const TITLE_LINES: usize = 50;

const DELIMITERS: [u8; 3] = *b";,\t";

/// In a table of whole messages, a column with such a title is no argument.
const COMMENT_TITLES: [&str; 5] = ["comment", "comments", "remark", "remarks", "description"];

/// Where a table starts, and what separates its cells.
pub struct Table {
    pub delimiter: u8,
    /// The lines before its header that only give it a title.
    pub titles: usize,
}

/// Nothing, if the text is a plain trace.
pub fn find_table(text: &str, engine: &Engine) -> Option<Table> {
    let is_content = |(_, line): &(usize, &str)| !line.is_empty() && !line.starts_with(['#', '/']);
    let mut lines = text.lines().map(str::trim_start).enumerate().filter(is_content).take(TITLE_LINES).peekable();
    let declared =
        lines.next_if(|(_, line)| line.starts_with("sep=") && line.len() == 5).map(|(_, line)| line.as_bytes()[4]);
    let first = declared.or_else(|| delimiter(lines.peek()?.1));
    let candidates: Vec<_> = declared.map_or(DELIMITERS.to_vec(), |declared| vec![declared]);
    // Of a header in two rows, or under a title that names an input, the row that names the most counts.
    let headers = lines.take_while(|(_, line)| !is_message(line, engine)).flat_map(|(titles, line)| {
        candidates.iter().map(move |&delimiter| (known_titles(line, delimiter, engine), Table { delimiter, titles }))
    });
    let best = headers.filter(|(known, _)| *known > 0).min_by_key(|(known, _)| std::cmp::Reverse(*known));
    best.map(|(_, table)| table).or(first.map(|delimiter| Table { delimiter, titles: 0 }))
}

/// Whether a line is surely no title: a number and then an input, or a second number.
fn is_message(line: &str, engine: &Engine) -> bool {
    let mut words = line.split([' ', '\t', ',', ';', '"']).filter(|word| !word.is_empty());
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    words.next().is_some_and(is_number)
        && words
            .next()
            .is_some_and(|word| is_number(word) || word.starts_with('@') || input_named(engine, word).is_some())
}

/// How many cells of a line are the title of the ticks or of an input, unless it has only one cell.
fn known_titles(line: &str, delimiter: u8, engine: &Engine) -> usize {
    let cells =
        line.trim_end_matches([';', ' ']).split(char::from(delimiter)).map(|cell| cell.trim_matches([' ', '"']));
    let is_known =
        |cell: &&str| is_tick_title(cell) || input_named(engine, cell.split('[').next().unwrap_or(cell)).is_some();
    let is_data = |cell: &str| cell.parse::<f64>().is_ok();
    let is_header = cells.clone().filter(|cell| !cell.is_empty()).count() > 1 && !cells.clone().any(is_data);
    if is_header { cells.filter(is_known).count() } else { 0 }
}

/// What separates the cells, by a table's first line alone.
fn delimiter(first: &str) -> Option<u8> {
    let after_tick = first.trim_start_matches('"').trim_start_matches(|digit: char| digit.is_ascii_digit());
    let candidates = DELIMITERS.into_iter();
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

/// The input that a title names, in any case if that leaves no doubt.
fn input_named<'a>(engine: &'a Engine, title: &str) -> Option<&'a str> {
    let mut names = engine.program().inputs.iter().map(|input| input.name.as_str());
    let mut alike = names.clone().filter(|name| name.to_lowercase() == title.to_lowercase());
    names.find(|name| *name == title).or_else(|| alike.next().filter(|_| alike.next().is_none()))
}

/// What the columns of a table stand for.
#[derive(Default)]
pub struct Header {
    /// Counted from 0.
    pub tick: usize,
    /// The input and the indices of each column, if the header names any input.
    pub ports: Option<Vec<Words>>,
    /// The columns, counted from 1, that are not read.
    pub skipped: Vec<usize>,
}

impl Header {
    /// `remark` hears of each column that is passed over.
    pub fn new(engine: &Engine, titles: &csv::StringRecord, mut remark: impl FnMut(usize, Remark)) -> Self {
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
        let names = engine.program().inputs.iter().map(|input| input.name.as_str());
        // A title that is nearly an input's name is a slip, and each of its cells is refused.
        let is_foreign = |&column: &usize| match ports[column].first() {
            Some((_, name)) if is_wide => !is_input(column) && ntcc_language::nearest(name, names.clone()).is_none(),
            _ => COMMENT_TITLES.contains(&titles[column].to_lowercase().as_str()),
        };
        let skipped: Vec<_> =
            (0..ports.len()).filter(|&column| column != tick).filter(is_foreign).map(|column| column + 1).collect();
        skipped.iter().for_each(|&column| remark(column, Remark::ForeignColumn(titles[column - 1].to_owned())));
        Self { tick, ports: is_wide.then_some(ports), skipped }
    }
}

//! Parses `solve`.

use super::ast::{Expr, Process, ProcessKind, Search};
use super::cursor::{Parsed, Parser, trimmed};
use super::token::Token;

const FORM: &str =
    "write `solve x, y : rules minimize cost within 1000 do process else process`; only the names and `do` are needed";

impl Parser<'_> {
    /// Whether the `solve` that is next starts a search. A model may also call a definition of that name.
    pub(super) fn is_search(&self) -> bool {
        self.ahead(1).token == Token::Name && self.starts_process(1)
    }

    fn after_word(&mut self, word: &str) -> Parsed<Option<Expr>> {
        self.eat_word(word).then(|| self.expression()).transpose()
    }

    pub(super) fn search(&mut self) -> Parsed<Process> {
        let start = self.span();
        self.advance();
        let is_every = self.word() == "every"
            && self.ahead(1).token == Token::Name
            && !["minimize", "maximize", "within"].contains(&self.word_ahead(1))
            && self.eat(Token::Name);
        let mut names = vec![self.place()?];
        while self.eat(Token::Comma) {
            // Each may become a process around the body.
            is_every.then(|| self.deepen_process()).transpose()?;
            names.push(self.place()?);
        }
        let span = self.since(start);
        let rules = self.eat(Token::Colon).then(|| self.expression()).transpose()?;
        let is_gain = self.word() == "maximize";
        if is_every && (is_gain || self.word() == "minimize") {
            return Err(
                self.unexpected("`do`", "`solve every` has no best solution; without `every` it picks among the best")
            );
        }
        let cost = self.after_word(if is_gain { "maximize" } else { "minimize" })?.map(|cost| (cost, is_gain));
        let bound = self.after_word("within")?;
        let hint = self.misspelling(&["minimize", "maximize", "within"]).unwrap_or_else(|| FORM.to_owned());
        self.expect(Token::Do, "do", &hint)?;
        let body = self.body()?;
        let otherwise = (!is_every && self.eat(Token::Else)).then(|| self.body()).transpose()?;
        let search = Search { is_every, names: trimmed(names), rules, cost, bound, body, otherwise };
        Ok(Process { kind: ProcessKind::Search(Box::new(search)), span })
    }
}

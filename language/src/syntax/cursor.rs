//! The parser's position among the tokens, and its errors.

use logos::Logos;

use super::ast::Name;
use super::token::Token;
use crate::concrete::{Mark, Part};
use crate::diagnostic::{Diagnostic, nearest};
use crate::source::Span;

/// How deep expressions may nest, with the loops of `sum`, `abs` and `wait` around them. It bounds a host's stack.
const MAX_NESTING: usize = 256;
/// How deep processes may nest. It bounds the compiler's stack; planning spares the host's.
const MAX_PROCESS_NESTING: usize = 5000;

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

pub struct Lexeme {
    pub token: Token,
    pub span: Span,
    /// The `///` comments before it.
    pub doc: String,
    /// Its indentation, if it is the first on its line.
    pub indent: Option<usize>,
}

pub struct Parser<'a> {
    text: &'a str,
    pub lexemes: Vec<Lexeme>,
    pub position: usize,
    pub depth: usize,
    process_depth: usize,
    /// The greatest depth within the arithmetic being read.
    pub deepest: usize,
    /// Whether `in` is an operator here.
    pub with_in: bool,
    /// Whether a unit after a number makes it a time here.
    pub with_times: bool,
    /// The `//!` comments.
    pub about: String,
    /// The position at which the tokens seem to end, and the `End` that stands there.
    pub horizon: (usize, Lexeme),
    /// What has been read as what, if an editor wants to know.
    pub marks: Option<Vec<Mark>>,
}

fn add_line(doc: &mut String, line: &str) {
    doc.push_str(line.strip_prefix(' ').unwrap_or(line).trim_end());
    doc.push('\n');
}

impl<'a> Parser<'a> {
    pub fn new(file: u32, text: &'a str) -> Self {
        let (mut lexemes, mut about, mut doc, mut previous_end) =
            (Vec::<Lexeme>::new(), String::new(), String::new(), 0);
        let mut indent = Some(0);
        for (token, range) in Token::lexer(text).spanned() {
            let (word, gap) =
                (&text[range.clone()], &text[std::mem::replace(&mut previous_end, range.end)..range.start]);
            indent = gap.rsplit_once('\n').map(|(_, indent)| indent.len()).or(indent);
            match token.unwrap_or(Token::Invalid) {
                Token::LineComment if word.starts_with("//!") => add_line(&mut about, &word[3..]),
                Token::LineComment if word.starts_with("///") && !word.starts_with("////") => {
                    add_line(&mut doc, &word[3..])
                }
                Token::LineComment | Token::BlockComment => {}
                token => {
                    let indent = indent.take();
                    let span = Span { file, start: range.start as u32, end: range.end as u32 };
                    lexemes.push(Lexeme { token, span, doc: std::mem::take(&mut doc).trim().to_owned(), indent });
                }
            }
        }
        let end = lexemes.last().map_or(0, |last| last.span.end);
        let last =
            || Lexeme { token: Token::End, span: Span { file, start: end, end }, doc: doc.clone(), indent: Some(0) };
        let (horizon, about) = ((lexemes.len(), last()), about.trim().to_owned());
        lexemes.push(last());
        Self {
            text,
            lexemes,
            position: 0,
            depth: 0,
            process_depth: 0,
            deepest: 0,
            with_in: true,
            with_times: true,
            about,
            horizon,
            marks: None,
        }
    }

    /// Notes that the tokens from `start` to the last one read are that part.
    pub fn mark(&mut self, part: Part, start: usize) {
        if let Some(marks) = self.marks.as_mut().filter(|_| start < self.position) {
            marks.push(Mark { part, words: start..self.position });
        }
    }

    /// Reads a part, which is noted even if it has an error.
    #[inline(always)]
    pub fn marked<T>(&mut self, part: Part, parse: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.position;
        let parsed = parse(self);
        self.mark(part, start);
        parsed
    }

    /// Hides the tokens from `position` on.
    pub fn set_horizon(&mut self, position: usize) {
        let last = self.lexemes[position.saturating_sub(1)].span;
        (self.horizon.0, self.horizon.1.span) = (position, Span { start: last.end, ..last });
    }

    pub fn ahead(&self, distance: usize) -> &Lexeme {
        self.lexemes[..self.horizon.0].get(self.position + distance).unwrap_or(&self.horizon.1)
    }

    pub fn word_ahead(&self, distance: usize) -> &'a str {
        self.text_of(self.ahead(distance).span)
    }

    pub fn text_of(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    pub fn peek(&self) -> Token {
        self.ahead(0).token
    }

    pub fn span(&self) -> Span {
        self.ahead(0).span
    }

    pub fn word(&self) -> &'a str {
        self.word_ahead(0)
    }

    /// From `start` to the last token read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.lexemes[self.position.saturating_sub(1)].span)
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.horizon.0);
        span
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(self.peek())
    }

    /// Reads a word that is a keyword only when a name follows it.
    pub fn eat_before_name(&mut self, word: &str) -> bool {
        self.word() == word && self.ahead(1).token == Token::Name && self.eat(Token::Name)
    }

    pub fn expect(&mut self, token: Token, spelling: &str, hint: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{spelling}`"), hint)) }
    }

    /// A name where it is declared or bound.
    pub fn name(&mut self, hint: &str) -> Parsed<Name> {
        self.marked(Part::Binder, |parser| parser.any_name(hint))
    }

    pub fn any_name(&mut self, hint: &str) -> Parsed<Name> {
        let text = self.word().to_owned();
        if self.peek() == Token::Name {
            return Ok(Name { text, span: self.advance() });
        }
        let is_keyword = text.starts_with(char::is_alphabetic) && self.ahead(0).indent.is_none();
        Err(self.unexpected(
            "a name",
            &if is_keyword {
                format!("`{text}` is a word of the language; choose another name")
            } else {
                hint.to_owned()
            },
        ))
    }

    /// Whether the token so far ahead follows the one before it with no space.
    pub fn touches(&self, distance: usize) -> bool {
        self.ahead(distance - 1).span.end == self.ahead(distance).span.start
    }

    /// How many tokens the name that is next has: three for `module.name`.
    pub fn name_length(&self) -> usize {
        let is_dotted = self.word_ahead(1) == "." && self.ahead(2).token == Token::Name;
        if is_dotted && self.touches(1) && self.touches(2) { 3 } else { 1 }
    }

    /// A name where it is used, which may be that of a module's.
    pub fn used_name(&mut self, hint: &str) -> Parsed<Name> {
        let (length, first) = (self.name_length(), self.any_name(hint)?);
        self.position += length - 1;
        self.mark(Part::Use, self.position - length);
        let span = self.since(first.span);
        Ok(Name { text: self.text[span.range()].to_owned(), span })
    }

    /// Items between commas, up to a closing bracket. The opening one is next.
    pub fn list<T>(&mut self, close: Token, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let open = self.advance();
        let mut items = Vec::new();
        while self.peek() != close {
            items.push(item(self)?);
            if !self.eat(Token::Comma) {
                break;
            }
        }
        self.close(open, close, "separate the items with commas, and close the bracket")?;
        Ok(trimmed(items))
    }

    pub fn close(&mut self, open: Span, close: Token, hint: &str) -> Parsed<()> {
        let spelling = match close {
            Token::CloseSquare => "]",
            Token::CloseCurly => "}",
            _ => ")",
        };
        self.expect(close, spelling, hint).map_err(|error| Box::new(error.related(open, "this bracket is still open")))
    }

    /// Goes one level deeper, until the enclosing `nested` returns.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        let title = format!("this nests more than {MAX_NESTING} levels deep");
        Err(Box::new(
            Diagnostic::error(self.span(), title).hint("move a part into a `def`, or name it with `let` or `const`"),
        ))
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.deepen()?;
        let parsed = parse(self);
        self.depth = depth;
        parsed
    }

    /// Reads what lies within a process.
    pub fn nested_process<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = (self.depth, self.process_depth);
        let parsed = self.deepen_process().and_then(|()| parse(self));
        (self.depth, self.process_depth) = outer;
        parsed
    }

    /// Goes one process deeper, until the enclosing `nested_process` returns.
    pub fn deepen_process(&mut self) -> Parsed<()> {
        self.process_depth += 1;
        if self.process_depth <= MAX_PROCESS_NESTING {
            return Ok(());
        }
        let title = format!("processes nest more than {MAX_PROCESS_NESTING} levels deep here");
        let hint = "move a part into a `def`; each name of a `let` or a `local` is a level, but an array is one name";
        Err(Box::new(Diagnostic::error(self.span(), title).hint(hint)))
    }

    /// A hint that the next word is a slip for one of these.
    pub fn misspelling(&self, keywords: &[&str]) -> Option<String> {
        nearest(self.word(), keywords.iter().copied()).map(|keyword| format!("did you mean `{keyword}`?"))
    }

    pub fn unexpected(&self, wanted: &str, hint: &str) -> Box<Diagnostic> {
        let (word, mut span) = (self.word(), self.span());
        let (title, hint) = match (self.peek(), word) {
            (Token::Foreign, "==") => ("`==` is not an operator".to_owned(), "equality is written `=`"),
            (Token::Foreign, "&&") => {
                ("`&&` is not an operator".to_owned(), "join conditions with `and`, and processes with `||`")
            }
            (Token::Foreign, _) => (
                "`;` is not part of the language".to_owned(),
                "remove it; processes that run together are joined with `||`",
            ),
            (Token::Invalid, _) if word.starts_with("/*") => {
                span.end = span.start + 2;
                ("this comment never ends".to_owned(), "close it with `*/`")
            }
            (Token::Invalid, _) if word.starts_with(['"', '“', '„']) => {
                ("this symbol has no closing quote".to_owned(), "end it with `\"` on the same line")
            }
            (Token::Invalid, "#") => ("`#` is not part of the language".to_owned(), "a comment starts with `//`"),
            (Token::Invalid, ".") => {
                ("a point needs a digit on each side".to_owned(), "write `0.5` or `5.0`; a range is `1..8`")
            }
            (Token::Invalid, "'" | "‘" | "’") => {
                ("a symbol is written in double quotes".to_owned(), "write `\"text\"`")
            }
            (Token::Invalid, _) => (
                format!("the character `{}` is not part of the language", word.escape_debug()),
                "remove it, or put it in a comment",
            ),
            (Token::Else, _) if wanted.contains("||") || wanted == "`)`" => (
                "this `else` has no `if`".to_owned(),
                "write `if condition then (A || B) else C`: several processes after `then` need brackets",
            ),
            (Token::End, _) if self.horizon.0 < self.lexemes.len() - 1 => {
                (format!("expected {wanted}, but the line ends here"), hint)
            }
            (Token::End, _) => (format!("expected {wanted}, but the file ends here"), hint),
            _ if self.starts_declaration(0) && self.ahead(0).indent.is_some() && self.position > 0 => {
                let end = self.lexemes[self.position - 1].span.end;
                span = Span { start: end, end, ..span };
                (format!("expected {wanted} before the next declaration"), hint)
            }
            _ => (format!("expected {wanted}, found `{word}`"), hint),
        };
        Box::new(Diagnostic::error(span, title).hint(hint))
    }
}

/// Most lists have an item or two, and their spare room would be most of a large model's tree.
pub fn trimmed<T>(mut items: Vec<T>) -> Vec<T> {
    items.shrink_to_fit();
    items
}

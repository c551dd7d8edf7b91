//! Parses a score. An error costs one line; the rest is still read.

use ntcc_runtime::time::UNITS;

use super::measures::Measures;
use super::written::{
    Allen, Amount, Guard, Head, Kind, ModelPart, Moment, Reference, Sort, Statement, Stretch, Written,
};
use crate::concrete::Part;
use crate::diagnostic::{Diagnostic, nearest};
use crate::source::Span;
use crate::syntax::ast::{DeclarationKind, ExprKind, Name, Role};
use crate::syntax::{MAX_ERRORS, Parsed, Parser, Token};

const MAX_DEPTH: usize = 32;
const OBJECTS: [&str; 3] = ["object", "texture", "interval"];
const OPENERS: [&str; 11] =
    ["object", "texture", "interval", "point", "event", "begin", "tick", "constraint", "input", "output", "main"];

/// What may follow the name of a point.
fn verbs() -> impl Iterator<Item = &'static str> {
    Allen::WORDS.iter().map(|(word, _)| *word).chain(["on", "chooses", "waits"])
}

struct Reader<'a, 'b> {
    parser: Parser<'a>,
    diagnostics: &'b mut Vec<Diagnostic>,
}

pub fn parse(text: &str, diagnostics: &mut Vec<Diagnostic>) -> Written {
    let mut reader = Reader { parser: Parser::new(0, text), diagnostics };
    let mut written = Written { statements: reader.block(None, 0), ..Written::default() };
    for window in reader.parser.lexemes.windows(3).filter(|window| window[1].token == Token::Open) {
        let (word, span) = (&text[window[0].span.range()], window[2].span);
        written.asks_playing |= word == "playing";
        if ["start", "stop", "point", "playing"].contains(&word) && window[2].token == Token::Text {
            let text = text[span.range()].trim_matches(['"', '“', '”', '„']).to_owned();
            written.mentions.push((word.to_owned(), Name { text, span }));
        }
    }
    Written { measures: Measures::of(&reader.parser), about: reader.parser.about, ..written }
}

/// Reads a score only for what the parser notes of it.
pub(crate) fn skim<'a>(parser: Parser<'a>, diagnostics: &mut Vec<Diagnostic>) -> Parser<'a> {
    let mut reader = Reader { parser, diagnostics };
    reader.block(None, 0);
    reader.parser
}

impl Reader<'_, '_> {
    fn report(&mut self, error: Diagnostic) {
        self.diagnostics.extend((self.diagnostics.len() < MAX_ERRORS).then_some(error));
    }

    fn show_all(&mut self) {
        self.parser.set_horizon(self.parser.lexemes.len() - 1);
    }

    /// The statements up to the brace that closes `open`, or to the end of the file.
    fn block(&mut self, open: Option<Span>, depth: usize) -> Vec<Statement> {
        let mut statements = Vec::new();
        while self.parser.peek() != Token::End && self.diagnostics.len() < MAX_ERRORS {
            if open.is_some() && self.parser.eat(Token::CloseCurly) {
                return statements;
            }
            let start = self.parser.position;
            match self.statement(depth) {
                Ok(statement) => statements.push(statement),
                Err(error) => {
                    self.report(*error);
                    self.skip_line(start, depth);
                }
            }
            self.parser.mark(Part::Statement, start);
        }
        if let Some(open) = open {
            self.report(Diagnostic::error(open, "this brace is never closed").hint("end the object with `}`"));
        }
        statements
    }

    /// Skips what is left of a bad statement, and reads any block that it opens, so that braces still pair.
    fn skip_line(&mut self, start: usize, depth: usize) {
        self.show_all();
        self.parser.depth = 0;
        while self.parser.peek() != Token::End {
            let moved = self.parser.position > start;
            if moved && (self.parser.ahead(0).indent.is_some() || self.parser.peek() == Token::CloseCurly && depth > 0)
            {
                return;
            }
            let (opens, span) =
                (self.parser.peek() == Token::OpenCurly, self.parser.marked(Part::Skipped, Parser::advance));
            if opens && depth < MAX_DEPTH {
                self.block(Some(span), depth + 1);
            }
        }
    }

    fn statement(&mut self, depth: usize) -> Parsed<Statement> {
        let start = self.parser.span();
        let names_a_point = matches!(self.parser.word_ahead(1), "." | "->" | "→");
        if self.parser.starts_declaration(0) && !names_a_point && self.parser.word() != "tick" {
            let part = self.parser.marked(Part::Declaration, Parser::model_part)?;
            return Ok(Statement { kind: Kind::Model(part), span: self.parser.since(start) });
        }
        self.parser.hide_later_lines();
        let mut kind = self.parser.score_statement()?;
        let span = self.parser.since(start);
        let opens = matches!(kind, Kind::Object(..)) && self.parser.peek() == Token::OpenCurly;
        if !opens && !matches!(self.parser.peek(), Token::End | Token::CloseCurly) {
            let hint = self.parser.misspelling(&["after", "when", "unless", "nominal"]);
            let hint = hint.as_deref().unwrap_or("each statement has a line of its own");
            return Err(self.parser.unexpected("the end of the line", hint));
        }
        self.show_all();
        if let Kind::Object(_, inner) = &mut kind
            && self.parser.peek() == Token::OpenCurly
        {
            if depth == MAX_DEPTH {
                let error = Diagnostic::error(span, format!("objects nest more than {MAX_DEPTH} levels deep"));
                return Err(Box::new(error.hint("put some of them side by side")));
            }
            let open = self.parser.advance();
            *inner = self.block(Some(open), depth + 1);
        }
        Ok(Statement { kind, span })
    }
}

impl Parser<'_> {
    /// A line goes on while a round or square bracket is open, and after a comma, unless the next line is not indented.
    fn hide_later_lines(&mut self) {
        let mut open = 0usize;
        let length = self.lexemes[self.position..].windows(2).position(|pair| {
            match pair[0].token {
                Token::Open | Token::OpenSquare => open += 1,
                Token::Close | Token::CloseSquare => open = open.saturating_sub(1),
                _ => {}
            }
            let closes = matches!(pair[1].token, Token::Close | Token::CloseSquare);
            let is_complete = open == 0 && pair[0].token != Token::Comma;
            pair[1].indent.is_some_and(|indent| is_complete || indent == 0 && !closes)
        });
        self.set_horizon(self.position + length.unwrap_or(0) + 1);
    }

    /// Any word will do, as the lowered model never uses it alone.
    fn score_name(&mut self, hint: &str) -> Parsed<Name> {
        let text = self.word().to_owned();
        if !text.starts_with(|first: char| first.is_alphabetic() || first == '_') || text.contains('·') {
            return Err(self.unexpected("a name", hint));
        }
        Ok(Name { text, span: self.advance() })
    }

    fn name_as(&mut self, part: Part, hint: &str) -> Parsed<Name> {
        self.marked(part, |parser| parser.score_name(hint))
    }

    fn reference(&mut self) -> Parsed<Reference> {
        const HINT: &str = "a point is `door`, `B.start` or `B.end`";
        let name = self.name_as(Part::Reference, HINT)?;
        let part = self.eat_word(".").then(|| self.score_name(HINT)).transpose()?;
        Ok(Reference { span: self.since(name.span), name, part })
    }

    pub(super) fn condition(&mut self) -> Parsed<Span> {
        let start = self.span();
        self.expression().map(|_| self.since(start))
    }

    pub(super) fn amount(&mut self) -> Parsed<Amount> {
        self.marked(Part::Time, Self::number_and_unit)
    }

    fn number_and_unit(&mut self) -> Parsed<Amount> {
        let start = self.span();
        if !matches!(self.peek(), Token::Integer | Token::Real | Token::Name | Token::Open | Token::Minus) {
            return Err(self.unexpected("a time", "write `3`, `2..8` or `2..`; with `tick 10ms` declared, also `1.5s`"));
        }
        // A unit at the end is that of the whole, as in `2 * beat ms`.
        let (position, arithmetic) = (self.position, |parser: &mut Self| parser.nested(|parser| parser.arithmetic(0)));
        let value = self.without_times(arithmetic)?;
        let unit = UNITS.iter().find(|(word, _)| self.eat_word(word)).map(|&(_, milliseconds)| milliseconds);
        if unit.is_some() && matches!(self.peek(), Token::Plus | Token::Minus | Token::Star | Token::Slash) {
            self.position = position;
            return Ok(Amount { value: arithmetic(self)?, unit: None, span: self.since(start) });
        }
        Ok(Amount { value, unit, span: self.since(start) })
    }

    fn has_amount(&self) -> bool {
        !matches!(self.peek(), Token::End | Token::OpenCurly | Token::CloseCurly | Token::When | Token::Unless)
            && !matches!(self.word(), "nominal" | "at")
            && !self.has_condition()
    }

    /// Whether `while` is next, and is not the name of a time.
    fn has_condition(&self) -> bool {
        let goes_on =
            matches!(self.word_ahead(1), "nominal" | "at") || UNITS.iter().any(|unit| unit.0 == self.word_ahead(1));
        self.word() == "while" && !goes_on && matches!(self.ahead(1).token, Token::Name | Token::Not | Token::Open)
    }

    fn stretch(&mut self) -> Parsed<Stretch> {
        self.marked(Part::Length, Self::one_or_two_amounts)
    }

    fn one_or_two_amounts(&mut self) -> Parsed<Stretch> {
        let mut least = self.amount()?;
        if !self.eat(Token::Dots) {
            return Ok(Stretch::Exactly(least));
        }
        if !self.has_amount() {
            return Ok(Stretch::AtLeast(least));
        }
        let most = self.amount()?;
        if matches!(least.value.kind, ExprKind::Integer(1..) | ExprKind::Real(_)) {
            least.unit = least.unit.or(most.unit);
        }
        Ok(Stretch::Between(least, most))
    }

    pub(super) fn amount_after(&mut self, word: &str) -> Parsed<Option<Amount>> {
        self.eat_word(word).then(|| self.amount()).transpose()
    }

    fn score_statement(&mut self) -> Parsed<Kind> {
        let (word, second) = (self.word(), self.word_ahead(1));
        if matches!(second, "." | "->" | "→") {
            return self.about_a_point();
        }
        let moment = match (word, second) {
            ("on", "start") => Some(Moment::Start),
            ("on", "stop") => Some(Moment::Stop),
            ("while", "playing") => Some(Moment::Playing),
            _ => None,
        };
        if let Some(moment) = moment {
            self.position += 2;
            self.expect(Token::Do, "do", &format!("write `{word} {second} do process`"))?;
            let start = self.span();
            return self.process().map(|_| Kind::Attached(moment, self.since(start)));
        }
        if word == "ramp" && !verbs().any(|verb| verb == second) {
            return self.ramp().map(|ramp| Kind::Ramp(Box::new(ramp)));
        }
        if (word, second) == ("at", "most") {
            self.position += 2;
            return self.limit();
        }
        if !OPENERS[..8].contains(&word) {
            return self.about_a_point();
        }
        let keyword = self.score_name("")?;
        Ok(match word {
            "begin" => Kind::Begin(self.reference()?),
            "constraint" => Kind::Attached(Moment::Constraint, self.condition()?),
            "tick" => {
                self.eat(Token::Equal);
                Kind::Tick(self.amount()?)
            }
            _ if OBJECTS.contains(&word) => {
                let name = self.name_as(Part::Label, "write `object Name`, with a duration if it has one")?;
                let length = self.has_amount().then(|| self.stretch()).transpose()?;
                let (at, nominal) = (self.amount_after("at")?, self.amount_after("nominal")?);
                let at = if at.is_some() { at } else { self.amount_after("at")? };
                let condition = self.eat_word("while").then(|| self.condition()).transpose()?;
                Kind::Object(Box::new(Head { keyword, name, length, nominal, at, condition }), Vec::new())
            }
            _ => {
                let (name, at) =
                    (self.name_as(Part::Label, &format!("write `{word} name`"))?, self.amount_after("at")?);
                if word == "event" && self.word() != "on" {
                    return Err(self.unexpected("`on`", "an event has a condition: `event cue on pedal`"));
                }
                Kind::Point { name, at, on: self.eat_word("on").then(|| self.condition()).transpose()? }
            }
        })
    }

    fn limit(&mut self) -> Parsed<Kind> {
        const HINT: &str = "write `at most 2 playing`, or `at most 2 of A, B, C`";
        let Some(most) = self.word().parse().ok().filter(|&most: &usize| most > 0) else {
            return Err(self.unexpected("a number above 0", HINT));
        };
        self.advance();
        let mut names = Vec::new();
        if self.eat_word("of") {
            while names.is_empty() || self.eat(Token::Comma) {
                names.push(self.name_as(Part::Reference, HINT)?);
            }
        } else if !self.eat_word("playing") {
            return Err(self.unexpected("`playing` or `of`", HINT));
        }
        Ok(Kind::Limit(most, names))
    }

    fn about_a_point(&mut self) -> Parsed<Kind> {
        if !self.word().starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return Err(self.unexpected("a statement", "a score has objects, points, arrows between them, and `begin`"));
        }
        let from = self.reference()?;
        if self.eat(Token::Arrow) {
            let to = self.reference()?;
            let mut length = self.eat_word("after").then(|| self.stretch()).transpose()?;
            let unless = self.peek() == Token::Unless;
            let guarded = self.eat(Token::When) || self.eat(Token::Unless);
            let guard = guarded.then(|| self.condition()).transpose()?.map(|condition| Guard { unless, condition });
            if length.is_none() && self.eat_word("after") {
                length = Some(self.stretch()?);
            }
            return Ok(Kind::Arrow { from, to, length, guard });
        }
        if let Some(&(_, relation)) = Allen::WORDS.iter().find(|(word, _)| self.eat_word(word)) {
            return Ok(Kind::Relation(from, relation, self.reference()?));
        }
        if self.eat_word("on") {
            return Ok(Kind::On(from, self.condition()?));
        }
        if self.eat_word("chooses") {
            return Ok(Kind::Chooses(from));
        }
        if self.eat_word("waits") {
            let all = self.eat_word("all");
            return if all { Ok(Kind::WaitsAll(from)) } else { Err(self.unexpected("`all`", "write `P waits all`")) };
        }
        if let Some(near) = nearest(&from.name.text, OPENERS).filter(|_| from.part.is_none()) {
            let error = Diagnostic::error(from.span, format!("expected a statement, found `{}`", from.name.text));
            return Err(Box::new(error.hint(format!("did you mean `{near}`?"))));
        }
        let verbs: Vec<_> = verbs().collect();
        let hint =
            self.misspelling(&verbs).unwrap_or(format!("after a name comes `->`, or one of: {}", verbs.join(", ")));
        Err(self.unexpected("`->` or a relation", &hint))
    }

    fn model_part(&mut self) -> Parsed<ModelPart> {
        let doc = self.ahead(0).doc.clone();
        // Nothing imports a score, so all of it is private.
        self.eat_private();
        let (start, mut name) = (self.position, None);
        let (is_main, first) = (self.peek() == Token::Main, self.span());
        let declaration = self.declaration(&mut name)?;
        let has_default =
            matches!(&declaration, DeclarationKind::Variable(Role::Output { .. }, shape) if shape.value.is_some());
        let equals =
            (start..self.position).find(|&position| has_default && self.lexemes[position].token == Token::Equal);
        let default = equals.map(|position| self.since(self.lexemes[position + 1].span));
        let sort = match declaration {
            DeclarationKind::Constant { parameter, value, .. } => Sort::Constant(parameter, value),
            DeclarationKind::Variable(Role::Plain | Role::Cell, shape) => {
                Sort::Variable(shape.ty.map(|ty| first.to(ty.element.span)))
            }
            DeclarationKind::Definition(..) if is_main => Sort::Main(self.since(self.lexemes[start + 2].span)),
            DeclarationKind::Function(_) => Sort::Function,
            DeclarationKind::Definition(..) | DeclarationKind::Property { .. } | DeclarationKind::Import(_) => {
                Sort::Apart
            }
            _ => Sort::Other,
        };
        Ok(ModelPart { doc, name: name.unwrap_or(Name { text: String::new(), span: first }), sort, default })
    }
}

//! Parses declarations and types.

use ntcc_runtime::program::MAX_LIST_DEPTH;
use ntcc_runtime::time::Clock;

use super::ast::{
    Column, Declaration, DeclarationKind, ExprKind, Function, Model, Name, Parameter, Passing, Role, Shape, Type,
};
use super::cursor::{Parsed, Parser, trimmed};
use super::habits;
use super::token::Token;
use crate::concrete::Part;
use crate::diagnostic::Diagnostic;

const KEYWORDS: [&str; 13] =
    ["assume", "cell", "const", "def", "enum", "import", "input", "main", "output", "param", "property", "rel", "var"];

/// Past this many syntax errors a file is probably no model at all.
pub const MAX_ERRORS: usize = 20;

pub fn parse(file: u32, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Model {
    let mut parser = Parser::new(file, text);
    Model { declarations: parser.declarations(diagnostics), about: parser.about, modules: Vec::new() }
}

impl Parser<'_> {
    pub(crate) fn declarations(&mut self, diagnostics: &mut Vec<Diagnostic>) -> Vec<Declaration> {
        let mut declarations = Vec::new();
        while self.peek() != Token::End {
            let (first, doc, is_private) = (self.position, self.ahead(0).doc.clone(), self.eat_private());
            let (start, mut name) = (self.position, None);
            let kind = self
                .declaration(&mut name)
                .and_then(|kind| self.end_of_declaration(&kind).map(|()| kind))
                .unwrap_or_else(|error| {
                    diagnostics.extend((diagnostics.len() < MAX_ERRORS).then_some(*error));
                    name = name.take().or_else(|| self.likely_name(start));
                    self.marked(Part::Skipped, |parser| parser.recover(start));
                    DeclarationKind::Broken
                });
            self.mark(Part::Declaration, first);
            declarations.extend(name.map(|name| Declaration { doc, is_private, name, kind }));
        }
        declarations
    }

    /// Whether a declaration starts so many tokens ahead.
    pub(crate) fn starts_declaration(&self, distance: usize) -> bool {
        let starts_plainly = |distance: usize| match (self.word_ahead(distance), self.ahead(distance + 1).token) {
            ("fn", Token::Name) => matches!(self.ahead(distance + 2).token, Token::Open | Token::Equal | Token::Colon),
            ("hours", Token::Name) => self.ahead(distance + 2).token == Token::Equal,
            ("tick", Token::Integer | Token::Real) => true,
            ("tick", Token::Equal) => self.unit_ahead(distance + 3).is_some() && self.ahead(distance).indent == Some(0),
            _ => self.ahead(distance).token.starts_declaration(),
        };
        starts_plainly(distance) || self.word_ahead(distance) == "private" && starts_plainly(distance + 1)
    }

    pub(crate) fn eat_private(&mut self) -> bool {
        self.word() == "private" && self.starts_declaration(0) && self.eat(Token::Name)
    }

    /// The name that a declaration with a misspelt keyword was to have.
    fn likely_name(&mut self, start: usize) -> Option<Name> {
        let position = std::mem::replace(&mut self.position, start + 1);
        let name = self.name("").ok();
        self.position = position;
        name
    }

    /// Skips to the next declaration. `var` and `cell` also stand inside one, further indented.
    fn recover(&mut self, start: usize) {
        let indent = self.lexemes[start].indent.unwrap_or(0);
        self.position = self.position.max(start + 1).min(self.lexemes.len() - 1);
        self.depth = 0;
        loop {
            match (self.peek(), self.ahead(0).indent) {
                (Token::End, _) => return,
                (Token::Var | Token::Cell, Some(inner)) if inner > indent => {}
                (_, Some(_)) if self.starts_declaration(0) => return,
                _ => {}
            }
            self.advance();
        }
    }

    fn end_of_declaration(&mut self, kind: &DeclarationKind) -> Parsed<()> {
        // A line that starts with a misspelt keyword is the next declaration's error, not this one's.
        let misspelt = self.ahead(0).indent == Some(0)
            && (self.peek() == Token::Name && self.misspelling(&KEYWORDS).is_some()
                || self.foreign_declaration().is_some());
        match (self.peek(), kind) {
            (token, _) if self.starts_declaration(0) || token == Token::End || misspelt => Ok(()),
            (Token::Assign, DeclarationKind::Definition(..)) => Err(self.unexpected(
                "`||` or `+`",
                "the value of an assignment reaches as far right as it can: write `(a := 1) + (b := 2)`",
            )),
            (Token::Close, _) => Err(self.unexpected("the next declaration", "this bracket closes nothing")),
            (_, DeclarationKind::Relation(..) | DeclarationKind::Variable(..)) if self.word() == "released" => {
                Err(self.unexpected(
                    "the next declaration",
                    "`released` ends the line of an `output ordered`, and of no other",
                ))
            }
            (_, DeclarationKind::Definition(..)) => {
                Err(self.unexpected("`||` or `+`", "join processes with `||` to run both, or with `+` to choose one"))
            }
            (Token::Comma, _) => Err(self.unexpected("the next declaration", "declare each name on its own")),
            _ => Err(self.unexpected(
                "the next declaration",
                "a declaration starts with a word such as `var`, `input`, `output` or `def`",
            )),
        }
    }

    /// Sets `name` as soon as it is read.
    pub(crate) fn declaration(&mut self, name: &mut Option<Name>) -> Parsed<DeclarationKind> {
        let keyword = self.peek();
        match self.word() {
            "fn" => return self.function(name),
            "hours" => return self.hours(name),
            "tick" => return self.tick(name),
            _ => {}
        }
        if !keyword.starts_declaration() {
            let hint = self
                .foreign_declaration()
                .or_else(|| self.misspelling(&KEYWORDS))
                .unwrap_or("a model has `input`, `output` and other declarations, then `main = …`".to_owned());
            return Err(self.unexpected("a declaration", &hint));
        }
        let span = self.advance();
        let role = match keyword {
            Token::Cell => Role::Cell,
            Token::Input => Role::Input {
                queued: self.eat_before_name("queued"),
                clock: None,
                ordered: self.eat_before_name("ordered"),
                signal: self.eat_before_name("signal"),
            },
            Token::Output => Role::Output {
                changed: self.eat_before_name("changed"),
                ordered: self.eat_before_name("ordered"),
                signal: self.eat_before_name("signal"),
                released: false,
            },
            _ => Role::Plain,
        };
        *name = Some(match keyword {
            Token::Main => Name { text: "main".to_owned(), span },
            Token::Import if self.peek() == Token::Text => Name { text: self.text(), span: self.advance() },
            Token::Import => return Err(self.unexpected("a file name in quotes", "write `import \"file.ntcc\"`")),
            _ => self.name("a name starts with a letter, and has letters, digits and `_`")?,
        });
        Ok(match keyword {
            Token::Import => {
                let is_named = self.eat_word("as");
                DeclarationKind::Import(
                    is_named.then(|| self.name("write `import \"file.ntcc\" as name`")).transpose()?,
                )
            }
            Token::Const | Token::Param => {
                let ty = self.eat(Token::Colon).then(|| self.ty()).transpose()?;
                self.expect(
                    Token::Equal,
                    "=",
                    if keyword == Token::Param {
                        "a parameter needs a default: `param n = 4`"
                    } else {
                        "write `const k = 3`"
                    },
                )?;
                DeclarationKind::Constant { parameter: keyword == Token::Param, ty, value: self.expression()? }
            }
            Token::Enum if self.peek() == Token::OpenCurly => DeclarationKind::Enum(
                self.list(Token::CloseCurly, |parser| parser.name("write `enum Mood { calm, wild }`"))?,
            ),
            Token::Enum => return Err(self.unexpected("`{`", "write `enum Mood { calm, wild }`")),
            Token::Def | Token::Main => {
                let parameters = if keyword == Token::Def { self.parameters()? } else { Vec::new() };
                let hint = match self.peek() {
                    Token::Colon if keyword == Token::Def => habits::FUNCTION,
                    _ => "write `def Name(parameters) = process`, or `main = process`",
                };
                self.expect(Token::Equal, "=", hint)?;
                DeclarationKind::Definition(parameters, self.body_of_definition(span)?)
            }
            Token::Property | Token::Assume => {
                self.expect(Token::Equal, "=", "write `property name = formula`")?;
                DeclarationKind::Property { assumed: keyword == Token::Assume, formula: self.expression()? }
            }
            Token::Rel | Token::Input | Token::Output if self.peek() == Token::Open => {
                let columns = self.list(Token::Close, Self::column)?;
                DeclarationKind::Relation(self.with_release(role), columns)
            }
            Token::Rel => return Err(self.unexpected("`(`", "write the columns' types: `rel edge(int, int)`")),
            _ => {
                let shape = self.shape(true)?;
                DeclarationKind::Variable(self.with_clock(role)?, shape)
            }
        })
    }

    /// Reads `released`, if that comes on the same line. On the next it could be a point of a score.
    fn with_release(&mut self, mut role: Role) -> Role {
        if let Role::Output { ordered: true, released, .. } = &mut role {
            *released = self.ahead(0).indent.is_none() && self.eat_word("released");
        }
        role
    }

    /// Reads `from seconds` or the like, if that comes.
    fn with_clock(&mut self, mut role: Role) -> Parsed<Role> {
        match &mut role {
            _ if self.word() != "from" => {}
            Role::Input { clock, .. } => {
                self.advance();
                let named = Clock::NAMED.into_iter().find(|(name, _)| *name == self.word());
                let hint = "the host has `seconds` since unit 0, the local `minute`, `weekday` and `date`, and `feed`";
                *clock = Some(named.ok_or_else(|| self.unexpected("a clock", hint))?.1);
                self.advance();
            }
            _ => {
                let error = Diagnostic::error(self.span(), "only an input comes from a clock");
                return Err(Box::new(error.hint("write `input now : real = 0 from seconds`")));
            }
        }
        Ok(role)
    }

    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        match self.peek() {
            Token::Open => self.list(Token::Close, |parser| parser.parameter(Passing::Value)),
            _ => Ok(Vec::new()),
        }
    }

    fn function(&mut self, name: &mut Option<Name>) -> Parsed<DeclarationKind> {
        const HINT: &str = "write `fn up(pitch) = pitch + 12`, or with types, `fn half(x : real) : real = x / 2`";
        self.advance();
        *name = Some(self.name(HINT)?);
        if self.peek() != Token::Open {
            return Err(self.unexpected("`(`", "a function has parameters; a value is named with `const`"));
        }
        let (parameters, result) = (self.parameters()?, self.eat(Token::Colon).then(|| self.ty()).transpose()?);
        self.expect(Token::Equal, "=", HINT)?;
        Ok(DeclarationKind::Function(Function { parameters, result, body: self.expression()? }))
    }

    fn tick(&mut self, name: &mut Option<Name>) -> Parsed<DeclarationKind> {
        let keyword = self.any_name("")?;
        self.eat(Token::Equal);
        let length = self.expression()?;
        let ExprKind::Time(milliseconds @ 0.001..=1e9) = length.kind else {
            let error = Diagnostic::error(length.span, "a tick is a time, from 0.001ms to 277h");
            return Err(Box::new(error.hint("write it with its unit: `tick 10ms`")));
        };
        *name = Some(keyword);
        Ok(DeclarationKind::Tick(milliseconds))
    }

    fn column(&mut self) -> Parsed<Column> {
        let mut reference = self.eat(Token::Var);
        let name = (self.ahead(1).token == Token::Colon)
            .then(|| self.name("write `name : type`, or just the type"))
            .transpose()?;
        reference |= self.eat(Token::Colon) && self.eat(Token::Var);
        Ok(Column { name, reference, ty: self.ty()? })
    }

    /// `passing` is what a name without `var` or `cell` has.
    pub(super) fn parameter(&mut self, passing: Passing) -> Parsed<Parameter> {
        let passing = match () {
            () if self.eat(Token::Var) => Passing::Variable,
            () if self.eat(Token::Cell) => Passing::Cell,
            () => passing,
        };
        Ok(Parameter { passing, name: self.name("write `name`, or `name : type`")?, shape: self.shape(false)? })
    }

    /// Unless `with_in`, the value stops at `in`.
    fn shape(&mut self, with_in: bool) -> Parsed<Shape> {
        let mut indices = Vec::new();
        while self.peek() == Token::OpenSquare {
            indices.append(&mut self.list(Token::CloseSquare, Self::ty)?);
        }
        let ty = self.eat(Token::Colon).then(|| self.ty()).transpose()?;
        let value = self.eat(Token::Equal).then(|| self.expression_with(with_in)).transpose()?;
        Ok(Shape { indices: trimmed(indices), ty, value })
    }

    fn ty(&mut self) -> Parsed<Type> {
        let mut lists = 0;
        while self.word() == "list" && self.word_ahead(1) == "of" {
            if lists == MAX_LIST_DEPTH - 1 {
                return Err(Box::new(
                    Diagnostic::error(self.span(), "this type nests too many lists").hint("flatten some"),
                ));
            }
            (lists, self.position) = (lists + 1, self.position + 2);
        }
        if self.peek() == Token::OpenSquare
            || self.word() == "list" && matches!(self.ahead(1).token, Token::Less | Token::OpenSquare)
        {
            return Err(self.unexpected("a type", "write `list of int`, or `list of 0..127`"));
        }
        let set = self.eat_before_name("set");
        if set && !self.eat_word("of") {
            return Err(self.unexpected("`of`", "write `set of 0..127`"));
        }
        Ok(Type { lists, set, element: self.range()? })
    }
}

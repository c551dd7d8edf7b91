//! Parses expressions, a function per level of precedence, loosest first.

use ntcc_runtime::program::Comparison;
use ntcc_runtime::time::UNITS;

use super::ast::{Aggregate, Expr, ExprKind, Name, Operator, Quantifier, Tense};
use super::cursor::{Lexeme, Parsed, Parser, trimmed};
use super::token::Token;
use crate::concrete::Part;
use crate::diagnostic::Diagnostic;

/// The levels of arithmetic, loosest first.
const LEVELS: [&[(Token, Operator)]; 3] = [
    &[
        (Token::Bar, Operator::Or),
        (Token::Xor, Operator::Xor),
        (Token::Ampersand, Operator::And),
        (Token::ShiftLeft, Operator::ShiftLeft),
        (Token::ShiftRight, Operator::ShiftRight),
    ],
    &[(Token::Plus, Operator::Add), (Token::Minus, Operator::Subtract)],
    &[(Token::Star, Operator::Multiply), (Token::Slash, Operator::Divide), (Token::Percent, Operator::Remainder)],
];

fn comparison(token: Token) -> Option<Comparison> {
    Some(match token {
        Token::Equal => Comparison::Equal,
        Token::NotEqual => Comparison::NotEqual,
        Token::Less => Comparison::Less,
        Token::AtMost => Comparison::AtMost,
        Token::Greater => Comparison::Greater,
        Token::AtLeast => Comparison::AtLeast,
        _ => return None,
    })
}

fn pair(left: Expr, right: Expr, kind: impl FnOnce(Box<Expr>, Box<Expr>) -> ExprKind) -> Expr {
    Expr { span: left.span.to(right.span), kind: kind(Box::new(left), Box::new(right)) }
}

impl Parser<'_> {
    pub(crate) fn expression(&mut self) -> Parsed<Expr> {
        self.expression_with(true)
    }

    /// Unless `with_in`, it ends at an `in` outside brackets, as the value of a `let` must.
    pub(super) fn expression_with(&mut self, with_in: bool) -> Parsed<Expr> {
        let outer = (self.with_in, self.with_times);
        (self.with_in, self.with_times) = (with_in, true);
        let expression = self.marked(Part::Expression, |parser| parser.nested(Self::implication));
        (self.with_in, self.with_times) = outer;
        expression
    }

    /// Reads with `parse`, and leaves the unit after any number that is outside brackets.
    pub(crate) fn without_times<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.with_times, false);
        let parsed = parse(self);
        self.with_times = outer;
        parsed
    }

    /// The milliseconds of the unit that stands so far ahead, if one does.
    pub(crate) fn unit_ahead(&self, distance: usize) -> Option<f64> {
        let unit = UNITS.iter().find(|(word, _)| *word == self.word_ahead(distance));
        unit.filter(|_| self.ahead(distance).indent.is_none()).map(|&(_, milliseconds)| milliseconds)
    }

    fn implication(&mut self) -> Parsed<Expr> {
        let left =
            self.junction(Token::Or, ExprKind::Or, |parser| parser.junction(Token::And, ExprKind::And, Self::until))?;
        Ok(if self.eat(Token::Arrow) { pair(left, self.nested(Self::implication)?, ExprKind::Implies) } else { left })
    }

    fn junction(
        &mut self,
        operator: Token,
        join: fn(Vec<Expr>) -> ExprKind,
        operand: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let first = operand(self)?;
        if self.peek() != operator {
            return Ok(first);
        }
        let (start, mut parts) = (first.span, vec![first]);
        while self.eat(operator) {
            parts.push(operand(self)?);
        }
        Ok(Expr { kind: join(trimmed(parts)), span: self.since(start) })
    }

    fn until(&mut self) -> Parsed<Expr> {
        let left = self.negation()?;
        Ok(if self.eat_word("until") { pair(left, self.nested(Self::until)?, ExprKind::Until) } else { left })
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let tense = match self.peek() {
            Token::Not => None,
            Token::Next => Some(Tense::Next),
            Token::Always => Some(Tense::Always),
            Token::Eventually => Some(Tense::Eventually),
            _ => return self.comparison(),
        };
        let start = self.advance();
        let operand = Box::new(self.nested(Self::negation)?);
        let kind = match tense {
            Some(tense) => ExprKind::Temporal(tense, operand),
            None => ExprKind::Not(operand),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        let first = self.range()?;
        if self.with_in && self.peek() == Token::Not && self.ahead(1).token == Token::In {
            self.position += 2;
            let member = pair(first, self.range()?, ExprKind::In);
            return Ok(Expr { span: member.span, kind: ExprKind::Not(Box::new(member)) });
        }
        if self.with_in && self.eat(Token::In) {
            return Ok(pair(first, self.range()?, ExprKind::In));
        }
        if self.eat(Token::Subset) {
            return Ok(pair(first, self.range()?, ExprKind::Subset));
        }
        let mut rest = Vec::new();
        while let Some(comparison) = comparison(self.peek()) {
            self.advance();
            rest.push((comparison, self.range()?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            Expr { span: self.since(first.span), kind: ExprKind::Compare(Box::new(first), trimmed(rest)) }
        })
    }

    pub(super) fn range(&mut self) -> Parsed<Expr> {
        let low = self.arithmetic(0)?;
        Ok(if self.eat(Token::Dots) { pair(low, self.arithmetic(0)?, ExprKind::Range) } else { low })
    }

    pub(crate) fn arithmetic(&mut self, level: usize) -> Parsed<Expr> {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        let (depth, outer_deepest) = (self.depth, std::mem::replace(&mut self.deepest, self.depth));
        let (first, mut rest) = (self.arithmetic(level + 1)?, Vec::new());
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| *token == self.peek()) {
            let joins = operator == Operator::Add && self.ahead(1).token == Token::Plus && self.touches(1);
            let operator = if joins { Operator::Join } else { operator };
            self.position += 1 + usize::from(joins);
            rest.push((operator, self.arithmetic(level + 1)?));
        }
        let whole = if rest.is_empty() {
            first
        } else {
            // A chain of any length puts its operands one level further down the tree.
            self.depth = self.deepest;
            self.deepen()?;
            self.depth = depth;
            Expr { span: self.since(first.span), kind: ExprKind::Arithmetic(Box::new(first), trimmed(rest)) }
        };
        self.deepest = self.deepest.max(outer_deepest);
        Ok(whole)
    }

    fn signed(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if !self.eat(Token::Minus) {
            return self.primary();
        }
        let kind = match self.nested(Self::signed)? {
            Expr { kind: ExprKind::Integer(integer), .. } => ExprKind::Integer(-integer),
            operand => ExprKind::Negate(Box::new(operand)),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    /// What follows `next^`. A name here is no call: the brackets after it are the body's.
    pub(super) fn delay(&mut self) -> Parsed<Expr> {
        match self.peek() {
            Token::Name => self.place(),
            Token::Integer | Token::Real if !self.is_delay_a_time() => self.without_times(Self::signed),
            Token::Integer | Token::Real | Token::Open | Token::Minus => self.signed(),
            _ => Err(self.unexpected("a delay", "write `next^3`, `next^d` or `next^(d + 1)`")),
        }
    }

    /// In `next^2 s` and `next^2 h := 1`, the unit's name is that of a process or a cell.
    fn is_delay_a_time(&self) -> bool {
        let follows = self.ahead(2).token;
        let is_defined = || {
            let word = |lexeme: &Lexeme| self.text_of(lexeme.span);
            self.lexemes.windows(2).any(|pair| pair[0].token == Token::Def && word(&pair[1]) == self.word_ahead(1))
        };
        self.unit_ahead(1).is_some()
            && self.starts_process(2)
            && (follows != Token::Open || self.touches(1) && !self.touches(2) || !is_defined())
    }

    pub(crate) fn place(&mut self) -> Parsed<Expr> {
        let name = self.used_name("a variable or a cell belongs here")?;
        let indices = self.indices()?;
        Ok(Expr { span: self.since(name.span), kind: ExprKind::Place(name, indices) })
    }

    /// What follows the `in` of a loop.
    pub(super) fn domain(&mut self) -> Parsed<Expr> {
        self.marked(Part::Expression, |parser| parser.nested(Self::range))
    }

    /// `i in D :`
    pub(super) fn name_in_domain(&mut self, hint: &str) -> Parsed<(Name, Expr)> {
        let name = self.name(hint)?;
        self.expect(Token::In, "in", hint)?;
        let domain = self.domain()?;
        self.expect(Token::Colon, ":", hint)?;
        Ok((name, domain))
    }

    /// `x, y :`. Each name is a level, as each becomes a loop.
    pub(super) fn names(&mut self, hint: &str) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        while names.is_empty() || self.eat(Token::Comma) {
            self.deepen()?;
            self.deepen()?;
            names.push(self.name(hint)?);
        }
        self.expect(Token::Colon, ":", hint)?;
        Ok(names)
    }

    /// The text of the symbol that is next.
    pub(super) fn text(&self) -> String {
        let mut characters = self.word().chars();
        characters.next();
        characters.next_back();
        std::iter::from_fn(|| {
            characters.next().and_then(|character| if character == '\\' { characters.next() } else { Some(character) })
        })
        .collect()
    }

    fn number(&self) -> Parsed<ExprKind> {
        let digits = self.word().replace('_', "");
        let number = match digits.split_at_checked(2) {
            _ if self.peek() == Token::Real => {
                digits.parse().ok().filter(|real: &f64| real.is_finite()).map(ExprKind::Real)
            }
            Some(("0x", digits)) => i128::from_str_radix(digits, 16).ok().map(ExprKind::Integer),
            Some(("0b", digits)) => i128::from_str_radix(digits, 2).ok().map(ExprKind::Integer),
            _ => digits.parse().ok().map(ExprKind::Integer),
        };
        number.ok_or_else(|| {
            Box::new(Diagnostic::error(self.span(), "this number is too large").hint("integers and reals have 64 bits"))
        })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let literal = match self.peek() {
            Token::Integer | Token::Real => match (self.number()?, self.unit_ahead(1).filter(|_| self.with_times)) {
                (ExprKind::Integer(integer), Some(unit)) => self.time(integer as f64 * unit),
                (ExprKind::Real(real), Some(unit)) => self.time(real * unit),
                (number, _) => number,
            },
            Token::Text => ExprKind::Symbol(self.text()),
            Token::True | Token::False => ExprKind::Bool(self.peek() == Token::True),
            _ => {
                let kind = self.compound()?;
                let (whole, indices) = (Expr { kind, span: self.since(start) }, self.indices()?);
                let kind = if indices.is_empty() { whole.kind } else { ExprKind::Index(Box::new(whole), indices) };
                return Ok(Expr { kind, span: self.since(start) });
            }
        };
        Ok(Expr { kind: literal, span: start.to(self.advance()) })
    }

    /// Passes the number, so that its unit is next.
    fn time(&mut self, milliseconds: f64) -> ExprKind {
        self.advance();
        ExprKind::Time(milliseconds)
    }

    fn compound(&mut self) -> Parsed<ExprKind> {
        match self.peek() {
            Token::Open => {
                let open = self.advance();
                let inner = self.expression()?;
                let hint = if self.peek() == Token::Parallel {
                    "`||` joins processes; between conditions write `or`"
                } else {
                    "close the bracket"
                };
                self.close(open, Token::Close, hint)?;
                Ok(inner.kind)
            }
            Token::OpenCurly => self.collection(Token::CloseCurly),
            Token::OpenSquare => self.collection(Token::CloseSquare),
            Token::If => {
                const HINT: &str = "write `if condition then value else value`";
                let mut cases = Vec::new();
                while self.eat(Token::If) {
                    let test = self.expression()?;
                    self.expect(Token::Then, "then", HINT)?;
                    cases.push((test, self.expression()?));
                    self.expect(Token::Else, "else", HINT)?;
                }
                Ok(ExprKind::If(cases, Box::new(self.expression_with(self.with_in)?)))
            }
            Token::Name if self.ahead(self.name_length()).token == Token::Open => {
                Ok(ExprKind::Call(self.used_name("")?, self.list(Token::Close, Self::expression)?))
            }
            Token::Name => self.nested(Self::quantified_or_place),
            Token::CloseSquare if self.position > 0 && self.lexemes[self.position - 1].token == Token::Dots => {
                Err(self
                    .unexpected("the end of the range", "a part of a list is cut to what there is: `xs[1..len(xs)]`"))
            }
            Token::Bang => Err(self.unexpected("a value or a condition", "negation is written `not`")),
            _ => Err(self.unexpected("a value or a condition", "such as `60`, `pitch + 12` or `pitch > 72`")),
        }
    }

    fn quantified_or_place(&mut self) -> Parsed<ExprKind> {
        let (word, third) = (self.word(), self.ahead(2).token);
        let quantifier = match word {
            "exists" if matches!(third, Token::Comma | Token::Colon) && self.eat_before_name(word) => {
                let names = self.names("write `exists x, y : edge(x, y)`")?;
                return Ok(ExprKind::Exists(names, Box::new(self.expression_with(self.with_in)?)));
            }
            "all" => Some(Quantifier::All),
            "any" | "exists" => Some(Quantifier::Any),
            "count" => Some(Quantifier::Count),
            _ => Aggregate::named(word).map(Quantifier::Aggregate),
        };
        let Some(quantifier) = quantifier.filter(|_| third == Token::In && self.eat_before_name(word)) else {
            return Ok(self.place()?.kind);
        };
        let body = if matches!(quantifier, Quantifier::Aggregate(_)) { "value" } else { "condition" };
        let (name, domain) = self.name_in_domain(&format!("write `{word} i in 1..8 : {body}`"))?;
        Ok(ExprKind::Quantified(quantifier, name, Box::new(domain), Box::new(self.expression_with(self.with_in)?)))
    }
}

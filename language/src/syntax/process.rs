//! Parses processes.

use super::ast::{Expr, ExprKind, Passing, Process, ProcessKind, Timeout};
use super::cursor::{Parsed, Parser, trimmed};
use super::token::Token;
use crate::concrete::Part;
use crate::source::Span;

const KEYWORDS: [&str; 14] = [
    "when",
    "whenever",
    "unless",
    "wait",
    "next",
    "always",
    "eventually",
    "local",
    "let",
    "keep",
    "abs",
    "par",
    "sum",
    "weight",
];

impl Parser<'_> {
    pub(crate) fn process(&mut self) -> Parsed<Process> {
        self.joined(Token::Parallel, ProcessKind::Parallel, |parser| {
            parser.joined(Token::Plus, ProcessKind::Choice, Self::prefixed)
        })
    }

    fn joined(
        &mut self,
        operator: Token,
        join: fn(Vec<Process>) -> ProcessKind,
        operand: fn(&mut Self) -> Parsed<Process>,
    ) -> Parsed<Process> {
        let (start, first) = (self.position, operand(self)?);
        if self.peek() != operator {
            return Ok(first);
        }
        let (span, mut parts) = (first.span, vec![first]);
        while self.eat(operator) {
            parts.push(operand(self)?);
        }
        self.mark(if operator == Token::Plus { Part::Choice } else { Part::Parallel }, start);
        Ok(Process { kind: join(trimmed(parts)), span })
    }

    /// Whether a process may start so many tokens ahead.
    pub(super) fn starts_process(&self, distance: usize) -> bool {
        let token = self.ahead(distance).token;
        is_process_keyword(token)
            || token == Token::Name && self.word_ahead(distance) != "watching" && !self.starts_declaration(distance)
    }

    fn prefixed(&mut self) -> Parsed<Process> {
        let part = if self.peek() == Token::Open { Part::Group } else { Part::Process };
        self.marked(part, |parser| parser.nested_process(Self::prefix_form))
    }

    pub(super) fn body(&mut self) -> Parsed<Box<Process>> {
        self.prefixed().map(Box::new)
    }

    fn body_after_do(&mut self, form: &str) -> Parsed<Box<Process>> {
        let hint = if self.peek() == Token::Parallel {
            "`||` joins processes; between conditions write `or`".to_owned()
        } else {
            format!("write `{form} do process`")
        };
        self.expect(Token::Do, "do", &hint)?;
        self.body()
    }

    fn prefix_form(&mut self) -> Parsed<Process> {
        let (start, token) = (self.span(), self.peek());
        if token == Token::Name {
            return self.named_form();
        }
        if !is_process_keyword(token) {
            let hint = match token {
                Token::OpenCurly => "processes are grouped in round brackets, and joined with `||`",
                _ => "a process is such as `tell(…)`, `when … do …`, `next …`, `skip`, or a call",
            };
            return Err(self.unexpected("a process", hint));
        }
        self.advance();
        let (span, kind) = match token {
            Token::Open => {
                let inner = self.process()?;
                self.close(start, Token::Close, "join processes with `||` or `+`, and close the bracket")?;
                return Ok(inner);
            }
            Token::Tell => {
                let open = self.span();
                self.expect(Token::Open, "(", "write `tell(constraint)`")?;
                let constraint = self.expression()?;
                self.close(open, Token::Close, "a `tell` has one constraint; join several with `and`")?;
                (self.since(start), ProcessKind::Tell(constraint))
            }
            Token::When | Token::Whenever => return self.when(token == Token::Whenever),
            Token::Unless => {
                let guard = self.expression()?;
                let next = self.span();
                self.expect(
                    Token::Next,
                    "next",
                    "absence is known only when a unit ends: write `unless condition next process`",
                )?;
                let mut body = self.after_next(next)?;
                // The `unless` itself waits the first unit.
                if let ProcessKind::Next(delay, inner) = body.kind {
                    body = match delay {
                        Some(delay) => {
                            Process { kind: ProcessKind::Next(Some(one_less(delay)), inner), span: body.span }
                        }
                        None => *inner,
                    };
                }
                (guard.span, ProcessKind::Unless(guard, Box::new(body)))
            }
            Token::If => {
                let test = self.expression()?;
                self.expect(Token::Then, "then", "write `if condition then process else process`")?;
                let (then, otherwise) = (self.body()?, self.eat(Token::Else).then(|| self.body()).transpose()?);
                (test.span, ProcessKind::If(test, then, otherwise))
            }
            Token::Next => return self.after_next(start),
            Token::Always | Token::Bang | Token::Eventually | Token::Star => {
                let form = if matches!(token, Token::Always | Token::Bang) {
                    ProcessKind::Always
                } else {
                    ProcessKind::Eventually
                };
                let units = self.units()?;
                (self.since(start), form(units, self.body()?))
            }
            Token::Do => return self.timeout(start, false),
            Token::Local => self.local(start)?,
            Token::Let => return self.bindings(),
            _ => (start, ProcessKind::Skip),
        };
        Ok(Process { kind, span })
    }

    fn when(&mut self, always: bool) -> Parsed<Process> {
        let guard = self.expression()?;
        let weight = self.eat_word("weight").then(|| self.expression()).transpose()?;
        let (span, body) =
            (guard.span, self.body_after_do(if always { "whenever condition" } else { "when condition" })?);
        let when = Process { kind: ProcessKind::Guarded { guard: Some(guard), weight, body }, span };
        Ok(if always { Process { kind: ProcessKind::Always(None, Box::new(when)), span } } else { when })
    }

    /// What follows `do` or `abort`, which is at `span`.
    fn timeout(&mut self, span: Span, is_strong: bool) -> Parsed<Process> {
        let (word, hint) = match is_strong {
            true => ("when", "write `abort process when condition`"),
            false => ("watching", "write `do process watching condition`; a guard is `when condition do process`"),
        };
        // It becomes several processes within each other.
        (0..3).try_for_each(|_| self.deepen_process())?;
        let body = self.process()?;
        if self.word() != word {
            return Err(self.unexpected(&format!("`{word}`"), hint));
        }
        self.advance();
        let (guard, then) = (self.expression()?, self.eat(Token::Then).then(|| self.body()).transpose()?);
        Ok(Process { kind: ProcessKind::Timeout(Box::new(Timeout { is_strong, body, guard, then })), span })
    }

    /// Whether the `abort` that is next starts a time-out. A model may also call a definition of that name.
    fn is_abort(&self) -> bool {
        if self.ahead(1).token != Token::Open {
            return self.starts_process(1);
        }
        let mut depth = 0;
        let close = (1..).find(|&distance| {
            let token = self.ahead(distance).token;
            depth += i32::from(token == Token::Open) - i32::from(token == Token::Close);
            depth == 0 || token == Token::End
        });
        close.is_some_and(|close| self.ahead(close + 1).token == Token::When)
    }

    fn after_next(&mut self, start: Span) -> Parsed<Process> {
        let delay = self.eat(Token::Caret).then(|| self.delay()).transpose()?;
        Ok(Process { span: self.since(start), kind: ProcessKind::Next(delay, self.body()?) })
    }

    fn units(&mut self) -> Parsed<Option<(Expr, Expr)>> {
        const HINT: &str = "write the first and the last unit, counted from now: `[2..8]`";
        let open = self.span();
        if !self.eat(Token::OpenSquare) {
            return Ok(None);
        }
        let ExprKind::Range(first, last) = self.range()?.kind else { return Err(self.unexpected("`..`", HINT)) };
        self.close(open, Token::CloseSquare, HINT)?;
        Ok(Some((*first, *last)))
    }

    fn local(&mut self, start: Span) -> Parsed<(Span, ProcessKind)> {
        let mut locals = vec![self.parameter(Passing::Variable)?];
        while self.eat(Token::Comma) {
            self.deepen_process()?;
            locals.push(self.parameter(Passing::Variable)?);
        }
        let span = self.since(start);
        self.expect(Token::In, "in", "write `local x : int in process`")?;
        Ok((span, ProcessKind::Local(trimmed(locals), self.body()?)))
    }

    /// What follows `let`: one name and value, or several between commas.
    fn bindings(&mut self) -> Parsed<Process> {
        const HINT: &str = "write `let name = value in process`";
        let name = self.name(HINT)?;
        self.expect(Token::Equal, "=", HINT)?;
        let value = self.expression_with(false)?;
        let body = if self.eat(Token::Comma) {
            Box::new(self.nested_process(Self::bindings)?)
        } else {
            self.expect(Token::In, "in", HINT)?;
            self.body()?
        };
        Ok(Process { span: name.span.to(value.span), kind: ProcessKind::Let(name, value, body) })
    }

    /// A call, an assignment, or a form whose keyword is not reserved.
    fn named_form(&mut self) -> Parsed<Process> {
        let (start, word) = (self.span(), self.word());
        if word == "otherwise" && self.ahead(1).token == Token::Do {
            self.advance();
            return Ok(Process { kind: ProcessKind::Otherwise(self.body_after_do(word)?), span: start });
        }
        if word == "solve" && self.is_search() {
            return self.search();
        }
        if word == "abort" && self.is_abort() {
            self.advance();
            return self.timeout(start, true);
        }
        let is_keyword = KEYWORDS.contains(&word)
            && self.name_length() == 1
            && !matches!(self.ahead(1).token, Token::Assign | Token::OpenSquare);
        if !is_keyword {
            return self.call_or_assignment();
        }
        self.advance();
        let (span, kind) = match word {
            "weight" => {
                let weight = self.expression()?;
                (
                    self.since(start),
                    ProcessKind::Guarded { guard: None, weight: Some(weight), body: self.body_after_do("weight w")? },
                )
            }
            "par" | "sum" => {
                let (name, domain) = self.name_in_domain(&format!("write `{word} i in 1..8 : process`"))?;
                let form = if word == "par" { ProcessKind::Par } else { self.deepen().map(|()| ProcessKind::Sum)? };
                (start.to(domain.span), form(name, domain, self.body()?))
            }
            "keep" => {
                let place = self.place()?;
                self.expect(Token::Equal, "=", "write `keep variable = value`")?;
                let value = self.expression()?;
                (self.since(start), ProcessKind::Keep(place, value))
            }
            _ => {
                let binds = word == "abs" || matches!(self.ahead(1).token, Token::Comma | Token::Colon);
                let names = if binds {
                    self.names(&format!("write `{word} x, y : edge(x, y) do process`"))?
                } else {
                    Vec::new()
                };
                let guard = self.expression()?;
                let form = if word == "abs" { ProcessKind::Abs } else { ProcessKind::Wait };
                (guard.span, form(names, guard, self.body_after_do(&format!("{word} condition"))?))
            }
        };
        Ok(Process { kind, span })
    }

    fn call_or_assignment(&mut self) -> Parsed<Process> {
        self.foreign_process()?;
        let start = self.span();
        let kind = match self.ahead(self.name_length()).token {
            Token::Assign | Token::OpenSquare | Token::Equal => {
                let cell = self.place()?;
                self.expect(
                    Token::Assign,
                    ":=",
                    "a cell is assigned with `c := value`; a variable is told with `tell(x = value)`",
                )?;
                ProcessKind::Assign(cell, self.expression()?)
            }
            Token::Name | Token::Not | Token::Tell | Token::Integer
                if self.ahead(1).indent.is_none()
                    && !self.starts_declaration(1)
                    && self.word_ahead(1) != "watching"
                    && self.misspelling(&KEYWORDS).is_some() =>
            {
                return Err(self.unexpected("a process", &self.misspelling(&KEYWORDS).unwrap_or_default()));
            }
            _ => {
                let name = self.used_name("")?;
                let listed = self.peek() == Token::Open;
                ProcessKind::Call(name, if listed { self.list(Token::Close, Self::expression)? } else { Vec::new() })
            }
        };
        Ok(Process { kind, span: self.since(start) })
    }
}

fn is_process_keyword(token: Token) -> bool {
    use Token::*;
    matches!(
        token,
        Open | Skip
            | Tell
            | If
            | Do
            | When
            | Whenever
            | Unless
            | Next
            | Always
            | Bang
            | Eventually
            | Star
            | Local
            | Let
    )
}

fn one_less(delay: Expr) -> Expr {
    let span = delay.span;
    let one = Expr { kind: ExprKind::Integer(1), span };
    Expr { kind: ExprKind::Arithmetic(Box::new(delay), vec![(super::ast::Operator::Subtract, one)]), span }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tree with all its brackets, and without its expressions.
    fn outline(process: &Process) -> String {
        let list = |parts: &[Process], operator| parts.iter().map(outline).collect::<Vec<_>>().join(operator);
        match &process.kind {
            ProcessKind::Call(name, _) => name.text.to_string(),
            ProcessKind::Parallel(parts) => format!("({})", list(parts, " || ")),
            ProcessKind::Choice(parts) => format!("({})", list(parts, " + ")),
            ProcessKind::Guarded { body, .. } => format!("when({})", outline(body)),
            ProcessKind::Unless(_, body) => format!("unless({})", outline(body)),
            ProcessKind::Next(_, body) => format!("next({})", outline(body)),
            ProcessKind::Always(_, body) => format!("always({})", outline(body)),
            other => panic!("no outline for {other:?}"),
        }
    }

    fn parse(text: &str) -> Parsed<String> {
        Parser::new(0, text).process().map(|process| outline(&process))
    }

    #[test]
    fn a_prefix_binds_tighter_than_a_choice_and_that_than_a_parallel() {
        let tree = parse("next A || when c do B + when d do C || D").unwrap();
        assert_eq!(tree, "(next(A) || (when(B) + when(C)) || D)");
    }

    #[test]
    fn short_forms_are_read_as_what_they_stand_for() {
        assert_eq!(parse("whenever c do A").unwrap(), "always(when(A))");
        assert_eq!(parse("!A").unwrap(), "always(A)");
        assert_eq!(parse("unless c next A").unwrap(), "unless(A)");
        assert_eq!(parse("unless c next^3 A").unwrap(), "unless(next(A))");
    }

    #[test]
    fn a_word_that_is_not_reserved_may_still_name_a_cell() {
        assert!(matches!(Parser::new(0, "weight := 2").process().unwrap().kind, ProcessKind::Assign(..)));
    }

    #[test]
    fn an_error_is_at_the_word_that_does_not_fit() {
        let error = parse("unless c do A").unwrap_err();
        assert_eq!((error.span.start, error.span.end), (9, 11));
    }
}

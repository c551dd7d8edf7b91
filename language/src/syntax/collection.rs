//! Parses lists, sets, comprehensions and indices.

use super::ast::{Clause, Comprehension, Expr, ExprKind};
use super::cursor::{Parsed, Parser, trimmed};
use super::token::Token;

impl Parser<'_> {
    /// What stands in square or curly brackets. The opening one is next.
    pub(super) fn collection(&mut self, close: Token) -> Parsed<ExprKind> {
        let (is_set, mut clauses, mut is_first, depth) = (close == Token::CloseCurly, Vec::new(), true, self.depth);
        let items =
            self.list(close, |parser| {
                let item = parser.expression()?;
                while is_first && parser.word() == "for" {
                    // Each becomes a loop around the item.
                    parser.depth += item.measure().1 * usize::from(clauses.is_empty());
                    clauses.push(parser.deepen().and_then(|()| parser.clause())?);
                }
                is_first = false;
                match parser.peek() {
                    token if !clauses.is_empty() && token != close => Err(parser
                        .unexpected("a closing bracket", "write `[2 * i for i in 0..7 if i != 3]`; `++` joins lists")),
                    Token::Integer | Token::Real => {
                        Err(parser.unexpected("`,`", "separate the items with commas: `[60, 62, 64]`"))
                    }
                    _ => Ok(item),
                }
            });
        self.depth = depth;
        let mut items = items?;
        Ok(match items.pop_if(|_| !clauses.is_empty()) {
            Some(item) => ExprKind::Comprehension(Box::new(Comprehension { is_set, item, clauses })),
            None if is_set => ExprKind::Set(items),
            None => ExprKind::List(items),
        })
    }

    fn clause(&mut self) -> Parsed<Clause> {
        const HINT: &str = "write `[2 * i for i in 0..7]`";
        self.advance();
        let name = self.name(HINT)?;
        self.expect(Token::In, "in", HINT)?;
        let domain = self.domain()?;
        Ok(Clause { name, domain, filter: self.eat(Token::If).then(|| self.expression()).transpose()? })
    }

    /// `[i, j]` and `[i][j]` alike; or none.
    pub(super) fn indices(&mut self) -> Parsed<Vec<Expr>> {
        let mut indices = Vec::new();
        while self.peek() == Token::OpenSquare {
            indices.append(&mut self.list(Token::CloseSquare, |parser| {
                let index = parser.expression()?;
                match parser.peek() {
                    Token::Colon => {
                        Err(parser.unexpected("`]`", "a part of a list is `xs[1..3]`, with both ends included"))
                    }
                    _ => Ok(index),
                }
            })?);
        }
        Ok(trimmed(indices))
    }
}

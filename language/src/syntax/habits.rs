//! What people write who come from another language, and our form for it.

use super::ast::Process;
use super::cursor::{Parsed, Parser};
use super::token::Token;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub const FUNCTION: &str = "`def` names a process; a formula is named with `fn`, as in `fn up(pitch) = pitch + 12`";

const LOOP: &str = "`par i in 0..7 : process` runs a process for each, and `[2 * i for i in 0..7]` makes a list";

impl Parser<'_> {
    /// A hint, if the next word starts a declaration elsewhere.
    pub(super) fn foreign_declaration(&self) -> Option<String> {
        let hint = match self.word() {
            "function" | "func" | "fun" | "lambda" => "write `fn up(pitch) = pitch + 12`",
            "let" | "val" => "outside a process, a value is named with `const`",
            "include" | "require" | "use" | "from" => "write `import \"file.ntcc\"`, or `import \"file.ntcc\" as name`",
            "pub" | "public" | "export" => "every declaration is public, unless `private` stands before it",
            "for" => LOOP,
            _ => return None,
        };
        Some(hint.to_owned())
    }

    /// An error, if the next word starts a statement elsewhere, and cannot be a call.
    pub(super) fn foreign_process(&self) -> Parsed<()> {
        let (second, third) = (self.ahead(1), self.ahead(2).token);
        let has_operand = matches!(second.token, Token::Name | Token::Integer | Token::Real | Token::True | Token::Not)
            && second.indent.is_none()
            && self.word_ahead(1) != "watching"
            && !self.starts_declaration(1);
        let hint = match self.word() {
            "for" | "foreach" if has_operand || second.token == Token::Open && third == Token::Let => LOOP,
            "while" | "loop" | "repeat" if has_operand || second.token == Token::OpenCurly => {
                "`whenever condition do process` runs in each unit in which that holds; `do process watching condition` ends it"
            }
            "return" if has_operand => FUNCTION,
            _ => return Ok(()),
        };
        Err(self.unexpected("a process", hint))
    }

    /// The process after the `=` of a `def`, whose keyword is at `keyword`. If a formula stands there, the error says so.
    pub(super) fn body_of_definition(&mut self, keyword: Span) -> Parsed<Process> {
        let is_over = |parser: &Self| parser.peek() == Token::End || parser.starts_declaration(0);
        let (start, process, end) = (self.position, self.process(), self.position);
        if process.is_ok() && is_over(self) || self.lexemes[start - 2].token == Token::Main {
            return process;
        }
        self.position = start;
        let is_formula = !matches!(self.peek(), Token::Always | Token::Next | Token::Eventually)
            && self.expression().is_ok_and(|formula| !formula.is_equation())
            && is_over(self);
        if is_formula {
            return Err(Box::new(Diagnostic::error(keyword, "this is a formula, not a process").hint(FUNCTION)));
        }
        self.position = end;
        process
    }
}

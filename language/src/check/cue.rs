//! `send`. It tells a fact of a hidden relation, which the output `cue` sends on.

use ntcc_runtime::program::{Column, Condition, Expr, Output, Process, Recipe, Relation, RelationId, Scalar, Subject};

use super::Analyser;
use super::expression::Typed;
use super::types::unbounded;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

/// Twice the channels of a DMX universe.
const MAX_ARGUMENTS: usize = 1024;

const EXAMPLE: &str = "write `send(\"/light/1\", 0.8)`";

impl<'a> Analyser<'a> {
    pub(super) fn send(&mut self, span: Span, arguments: &'a [ast::Expr]) -> Option<Process> {
        let Some((address, rest)) = arguments.split_first() else {
            return self.error(span, "`send` needs an address", EXAMPLE);
        };
        self.warn_of_odd_address(address);
        let (address, rest) =
            (self.value_of(address, Scalar::Symbol, "an address"), self.each(rest, Self::sent_values));
        let site = Expr::Literal(self.site(span).0.into());
        let head = [(site, Scalar::Int), (address?, Scalar::Symbol)];
        let (columns, scalars): (Vec<_>, Vec<_>) = head.into_iter().chain(rest?.into_iter().flatten()).unzip();
        if columns.len() - 2 > MAX_ARGUMENTS {
            return self.error(span, format!("a cue has at most {MAX_ARGUMENTS} arguments"), "send it in parts");
        }
        Some(Process::Tell(Condition::Fact(self.cue_relation(&scalars, span), columns)))
    }

    fn warn_of_odd_address(&mut self, address: &ast::Expr) {
        if let ExprKind::Symbol(text) = &address.kind
            && (!text.starts_with('/') || text.contains(char::is_whitespace))
        {
            let warning = Diagnostic::warning(address.span, "an OSC address starts with `/`, and has no space");
            self.warnings.push(warning.hint(format!("{EXAMPLE}, with each argument after a comma")));
        }
    }

    /// One value, or each item of a list.
    fn sent_values(&mut self, argument: &'a ast::Expr) -> Option<Vec<(Expr, Scalar)>> {
        match self.expression(argument)?.into_value() {
            Ok((value, kind)) if kind.depth == 0 => return Some(vec![(value, kind.scalar)]),
            Ok((list, kind)) if kind.depth == 1 => {
                if let Some(length) = self.fixed_length(&list) {
                    let item = |analyser: &mut Self, index| {
                        let (list, _) = analyser.duplicate(&(Typed::List(list.clone(), kind), argument.span))?;
                        let item = Expr::Item(Box::new(list.into_value().ok()?.0), Box::new(Expr::Literal(index)));
                        Some((item, kind.scalar))
                    };
                    return self.each(0..length.min(MAX_ARGUMENTS as i64 + 1), item);
                }
            }
            _ => {}
        }
        let title = "a cue takes numbers, symbols, and lists of them whose length is fixed";
        self.error(argument.span, title, "name the items: `[levels[i] for i in 0..7]`")
    }

    fn fixed_length(&mut self, list: &Expr) -> Option<i64> {
        if let Expr::Made(making) = list
            && let Recipe::Swept(sweep) = &making.recipe
            && let Some((_, &Expr::Literal(first), &Expr::Literal(last))) = sweep.as_range()
        {
            return Some(last.saturating_sub(first).saturating_add(1));
        }
        if let Expr::Literal(length) = self.length(list.clone()) { Some(length) } else { None }
    }

    /// Cues with the same types share one, so that a unit need not look at every `send`.
    fn cue_relation(&mut self, scalars: &[Scalar], span: Span) -> RelationId {
        let fits = |&&id: &&RelationId| self.program[id].columns.iter().map(|it| &it.ty.scalar).eq(scalars);
        if let Some(&id) = self.program.cues.iter().find(fits) {
            return id;
        }
        let column = |&scalar: &Scalar| Column { name: String::new(), ty: unbounded(scalar.into()), reference: false };
        let (id, site) = (RelationId(self.program.relations.len() as u32), self.site(span));
        self.program.relations.push(Relation {
            name: format!("send·{}", self.program.cues.len()),
            site,
            columns: scalars.iter().map(column).collect(),
            ordered: false,
            arrivals: None,
            keys: Vec::new(),
            queried: false,
        });
        self.program.cues.push(id);
        id
    }

    /// Call once the declared outputs are listed.
    pub(super) fn list_cue_output(&mut self) -> Option<()> {
        let first = *self.program.cues.first()?;
        if self.program.outputs.iter().any(|output| output.name == "cue") {
            let error = Diagnostic::error(self.outward["cue"], "a model that uses `send` has an output `cue` already");
            let used = self.program[self.program[first].site].into();
            return self.report(error.related(used, "`send` is used here").hint("choose another name"));
        }
        self.program.outputs.push(Output {
            name: "cue".to_owned(),
            doc: "Each message of a `send`.".to_owned(),
            subject: Subject::Relation(first),
            default: None,
            changed: false,
            signal: false,
            released: false,
        });
        Some(())
    }
}

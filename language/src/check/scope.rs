//! What names stand for.

use std::collections::HashMap;
use std::rc::Rc;

use ntcc_runtime::program::{EnumId, Expr, Piece, Place, RelationId, Root, Type};

use super::expansion::Function;
use super::expression::Typed;
use super::modules::{Absence, Space, key};
use super::types::Kind;
use super::{Analyser, counted};
use crate::diagnostic::{Diagnostic, nearest};
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, DeclarationKind, ExprKind, Name};

/// It bounds a host's stack, where the parser cannot see the depth.
pub const MAX_CONSTANT_HEIGHT: usize = 2000;

/// Whether a variable takes `:=`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    Variable,
    Cell,
    HeldInput,
    /// A `var` parameter: a cell if its definition assigns it.
    Parameter,
    /// An array as `solve every` has found it.
    Solved,
}

#[derive(Clone)]
pub struct Variable {
    pub root: Root,
    /// The first indices, of a row that a function was given.
    pub row: Vec<Expr>,
    pub kind: Kind,
    /// Those that it still takes.
    pub indices: Vec<Type>,
    pub nature: Nature,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    /// Its declaration has not been checked yet.
    Pending(&'a Declaration),
    /// Its own declaration is being checked.
    Resolving(&'a Declaration),
    /// Its declaration has an error.
    Broken,
    Value(Typed),
    Enum(EnumId),
    Variable(Variable),
    Relation(RelationId),
    Function(Rc<Function<'a>>),
}

impl Meaning<'_> {
    /// Whether it may be a relation or a function.
    pub fn takes_arguments(&self) -> bool {
        match self {
            Self::Pending(declaration) | Self::Resolving(declaration) => {
                matches!(declaration.kind, DeclarationKind::Relation(..) | DeclarationKind::Function(_))
            }
            Self::Relation(_) | Self::Function(_) | Self::Broken => true,
            Self::Value(_) | Self::Enum(_) | Self::Variable(_) => false,
        }
    }
}

#[derive(Clone)]
pub struct Binding<'a> {
    pub meaning: Meaning<'a>,
    pub span: Span,
}

/// The names that definitions and processes bind.
#[derive(Default)]
pub struct Scope<'a> {
    /// Innermost last.
    names: Vec<&'a str>,
    /// For each name, the innermost last.
    bindings: HashMap<&'a str, Vec<Binding<'a>>>,
}

impl<'a> Scope<'a> {
    pub fn depth(&self) -> usize {
        self.names.len()
    }

    pub fn push(&mut self, name: &'a str, binding: Binding<'a>) {
        self.names.push(name);
        self.bindings.entry(name).or_default().push(binding);
    }

    /// Ends the names that were bound since it had that depth.
    pub fn leave(&mut self, depth: usize) {
        for name in self.names.drain(depth..) {
            self.bindings.get_mut(name).and_then(Vec::pop);
        }
    }
}

impl<'a> Analyser<'a> {
    pub(super) fn global_binding(&self, name: &Name) -> Option<&Binding<'a>> {
        self.globals.get(&key(self.modules.find(Space::Values, name).ok()?))
    }

    pub(super) fn binding(&self, name: &Name) -> Option<&Binding<'a>> {
        let local = self.scope.bindings.get(name.text.as_str()).and_then(|bindings| bindings.last());
        local.or_else(|| self.global_binding(name))
    }

    /// The error for a name that some file declares, but not for use here.
    pub(super) fn out_of_reach(&self, space: Space, name: &Name) -> Option<Diagnostic> {
        let (text, error) = (&name.text, |title: String| Diagnostic::error(name.span, title));
        let (first, last) = text.split_once('.').unwrap_or((text, text));
        Some(match self.modules.find(space, name).err()? {
            Absence::Undeclared => return None,
            Absence::Private(declared) => error(format!("`{last}` is private to its file"))
                .related(declared.span, "declared here")
                .hint("remove `private` there, or use another name"),
            Absence::Ambiguous([one, other]) => error(format!("two imported files declare `{last}`"))
                .related(one.span, "one")
                .related(other.span, "the other")
                .hint(format!("import one of them `as` a name, and write `name.{last}`")),
            Absence::Behind(alias) => {
                error(format!("unknown name `{text}`")).hint(format!("write `{}.{text}`", alias.text))
            }
            Absence::NoModule => error(format!("no file is imported as `{first}`")).hint(match last {
                "duration" | "elapsed" | "start" | "end" => {
                    "a model has no objects: name the time, as in `const dawn = 20s` under `tick 10ms`".to_owned()
                }
                "length" | "len" | "size" | "count" => {
                    format!("write `len({first})` for a list, `card({first})` for a set")
                }
                "append" | "push" | "add" => format!("a list never changes: write `{first} := {first} ++ [item]`"),
                _ => format!("write `import \"file.ntcc\" as {first}`; values have no fields or methods"),
            }),
        })
    }

    /// The name in that space that is most like this one, or one of `others`.
    pub(super) fn likeliest(&self, space: Space, name: &Name, others: &[&str]) -> Option<String> {
        let visible = self.modules.visible(space, name.span.file);
        // Those with a middle dot are a lowered score's own.
        let candidates = visible.iter().map(String::as_str).chain(others.iter().copied());
        nearest(&name.text, candidates.filter(|candidate| !candidate.contains('·'))).map(str::to_owned)
    }

    /// `others` are further words that would be right here.
    pub(super) fn unknown_name<T>(&mut self, name: &Name, others: &[&str], advice: &str) -> Option<T> {
        if self.has_said_enough() {
            return None;
        }
        if let Some(error) = self.out_of_reach(Space::Values, name) {
            return self.report(error);
        }
        let text = &name.text;
        let hint = match self.likeliest(Space::Values, name, &[&self.scope.names, others].concat()) {
            _ if self.modules.find(Space::Processes, name).is_ok() => {
                format!("`{text}` is a process; what stands in an expression is named with `fn` or `const`")
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => advice.to_owned(),
        };
        self.report(Diagnostic::error(name.span, format!("unknown name `{text}`")).label("not declared").hint(hint))
    }

    pub(super) fn lookup(&mut self, name: &Name) -> Option<Meaning<'a>> {
        let Some(Binding { meaning, span }) = self.binding(name).cloned() else {
            let advice =
                format!("declare it, as in `var {0} : int`; a symbol is written in quotes: `\"{0}\"`", name.text);
            return self.unknown_name(name, &["true", "false", "samplerate"], &advice);
        };
        match meaning {
            Meaning::Pending(declaration) => {
                let is_in_search = std::mem::take(&mut self.is_in_search);
                self.resolve(declaration);
                self.is_in_search = is_in_search;
                self.lookup(name)
            }
            Meaning::Resolving(Declaration { kind: DeclarationKind::Function(_), .. }) => {
                let error = Diagnostic::error(name.span, format!("the function `{}` calls itself", name.text));
                let hint = "repeat with `sum i in D : …` or `[… for i in D]`; only a `def` may call itself";
                self.report(error.related(span, "declared here").hint(hint))
            }
            Meaning::Resolving(_) => {
                let error = Diagnostic::error(name.span, format!("`{}` is defined in terms of itself", name.text));
                self.report(error.related(span, "declared here").hint("give one of these declarations a plain value"))
            }
            Meaning::Broken => None,
            Meaning::Value(ref typed) => self.spell_out(typed.piece(), name).map(|()| meaning),
            _ => Some(meaning),
        }
    }

    /// A constant that is a set, or depends on `samplerate`, stands as its whole expression wherever it is used. So
    /// does the argument of a function.
    fn spell_out(&mut self, value: Piece<'_>, name: &Name) -> Option<()> {
        self.copy(value, name.span).and_then(|()| self.limit_height(value, name, MAX_CONSTANT_HEIGHT))
    }

    pub(super) fn limit_height(&mut self, value: Piece<'_>, name: &Name, most: usize) -> Option<()> {
        if value.height() <= most {
            return Some(());
        }
        let title = format!(
            "with the constants and functions that it uses, `{}` nests more than {most} levels deep",
            name.text
        );
        self.error(name.span, title, "name some of them with `let` instead")
    }

    /// The variable that an expression names, less the indices given. `needs` says who needs one.
    pub(super) fn variable(&mut self, expr: &'a ast::Expr, needs: &str, hint: &str) -> Option<(Place, Variable)> {
        let ExprKind::Place(name, indices) = &expr.kind else {
            return self.error(expr.span, format!("{needs}, but this is an expression"), hint);
        };
        match self.lookup_value(name)? {
            Meaning::Variable(variable) => self.index(name, variable, indices),
            _ => self.error(expr.span, format!("{needs}, but `{}` is not one", name.text), hint),
        }
    }

    pub(super) fn index(
        &mut self,
        name: &Name,
        mut variable: Variable,
        indices: &'a [ast::Expr],
    ) -> Option<(Place, Variable)> {
        if indices.len() > variable.indices.len() {
            return self.wrong_index_count(name, variable.indices.len(), indices.len());
        }
        let rest = variable.indices.split_off(indices.len());
        let indices: Vec<Expr> = self.each(indices.iter().zip(&variable.indices), |analyser, (index, ty)| {
            analyser.value_of(index, ty.scalar, &format!("this index of `{}`", name.text))
        })?;
        let indices = std::mem::take(&mut variable.row).into_iter().chain(indices).collect();
        Some((Place { root: variable.root, indices }, Variable { indices: rest, ..variable }))
    }

    /// Requires all of an array's indices to have been given.
    pub(super) fn whole_element(&mut self, expr: &ast::Expr, place: &Place, variable: &Variable) -> Option<()> {
        match &expr.kind {
            ExprKind::Place(name, _) if !variable.indices.is_empty() => {
                self.wrong_index_count(name, place.indices.len() + variable.indices.len(), place.indices.len())
            }
            _ => Some(()),
        }
    }

    pub(super) fn wrong_index_count<T>(&mut self, name: &Name, wanted: usize, given: usize) -> Option<T> {
        let text = &name.text;
        let title = format!(
            "`{text}` takes {}, but has {} here",
            counted(wanted, "index", "indices"),
            if given == 0 { "none".to_owned() } else { given.to_string() }
        );
        let example = ["i", "j", "k"].iter().cycle().take(wanted).copied().collect::<Vec<_>>().join(", ");
        let hint = if wanted == 0 {
            format!("an array is declared as `var {text}[0..7] : int`")
        } else {
            format!("name one element: `{text}[{example}]`")
        };
        let declared = self.binding(name).map_or(name.span, |binding| binding.span);
        self.report(Diagnostic::error(name.span, title).related(declared, "declared here").hint(hint))
    }
}

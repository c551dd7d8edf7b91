//! Resolves names and checks types, and builds the program as it goes.
//!
//! A function that meets an error reports it and returns `None`. Callers check their other parts
//! before they give up, so one run finds many errors, and never report a `None` again.

mod aggregate;
mod arithmetic;
mod call;
mod condition;
mod cue;
mod declaration;
mod depth;
mod expansion;
mod expression;
mod extent;
mod fold;
mod formula;
mod function;
mod list;
mod loops;
mod matching;
pub mod modules;
mod pending;
mod process;
mod ramp;
mod recursion;
mod relation;
mod rounding;
mod scope;
mod search;
mod time;
mod timeout;
mod types;
mod valued;

use std::collections::{HashMap, HashSet};

use ntcc_runtime::program::{
    DefinitionId, Expr, Piece, Program, Referent, RelationId, Root, Scalar, SiteId, Slot, SlotId, VariableId,
};
use ntcc_runtime::{Calculator, Word};

use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};
use crate::syntax::ast::Model;
use modules::{Key, Modules};
use scope::{Binding, Meaning, Nature, Scope, Variable};

/// Past this many errors, more would not help.
const MAX_ERRORS: usize = 50;

/// A call of a function repeats its body, and `a < b < c` repeats `b`. This bounds all such copies, in pieces.
const MAX_COPIED: usize = 4_000_000;

struct Analyser<'a> {
    sources: &'a Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    program: Program,
    time: time::Time,
    modules: Modules<'a>,
    globals: HashMap<Key<'a>, Binding<'a>>,
    definitions: HashMap<Key<'a>, (DefinitionId, Span)>,
    properties: HashMap<&'a str, Span>,
    /// The names by which a patch knows ports and parameters, which no module can hide.
    outward: HashMap<&'a str, Span>,
    signatures: Vec<Vec<call::Formal<'a>>>,
    scope: Scope<'a>,
    owner: DefinitionId,
    symbols: HashMap<String, Word>,
    /// The defaults of outputs, until these are listed.
    defaults: HashMap<VariableId, Expr>,
    /// The name of each, and the list of its messages once that is needed.
    ordered_inputs: HashMap<RelationId, (&'a crate::syntax::ast::Name, Option<scope::Variable>)>,
    cells: call::CellUses,
    solved: Vec<search::Solved>,
    /// The range that a `var` parameter or column is declared with. The variable that it stands for may have a wider one.
    referred_ranges: HashMap<SlotId, (Expr, Expr)>,
    /// Whether what is being checked is a rule or the cost of a `solve`.
    is_in_search: bool,
    extents: extent::Extents,
    roundings: rounding::Roundings,
    calculator: Calculator,
    /// How many constants are being worked out, each for the one before.
    constant_depth: usize,
    copied: usize,
    /// How deep the bodies of the functions that are being expanded nest, together.
    expanded_height: usize,
    /// Whether the definition that is being checked has called a function; and the definitions that have.
    has_called: bool,
    callers: HashSet<DefinitionId>,
}

/// The program and its warnings, which mean nothing if an error was reported.
pub fn check(
    model: &Model,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(Program, Vec<Diagnostic>)> {
    let program = Program {
        about: model.about.clone(),
        files: sources.files.iter().map(|file| file.name.clone()).collect(),
        ..Program::default()
    };
    let mut analyser = Analyser {
        sources,
        diagnostics,
        warnings: Vec::new(),
        program,
        time: time::Time::default(),
        modules: Modules::new(model, sources),
        outward: HashMap::new(),
        globals: HashMap::new(),
        definitions: HashMap::new(),
        properties: HashMap::new(),
        signatures: Vec::new(),
        scope: Scope::default(),
        owner: DefinitionId(0),
        symbols: HashMap::new(),
        defaults: HashMap::new(),
        ordered_inputs: HashMap::new(),
        cells: call::CellUses::default(),
        solved: Vec::new(),
        referred_ranges: HashMap::new(),
        is_in_search: false,
        extents: extent::Extents::default(),
        roundings: rounding::Roundings::default(),
        calculator: Calculator::default(),
        constant_depth: 0,
        copied: 0,
        expanded_height: 0,
        has_called: false,
        callers: HashSet::new(),
    };
    analyser.declare_all(&model.declarations)?;
    analyser.check_cell_arguments();
    analyser.diagnostics.extend(recursion::unguarded(&analyser.program));
    analyser.diagnostics.extend(depth::too_deep(&analyser.program, &analyser.callers));
    analyser.warnings.extend(analyser.roundings.warnings(sources));
    Some((analyser.program, analyser.warnings))
}

impl<'a> Analyser<'a> {
    /// Whether further errors are dropped, so that no hint is worth a search.
    fn has_said_enough(&self) -> bool {
        self.diagnostics.len() >= MAX_ERRORS
    }

    fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        if !self.has_said_enough() {
            self.diagnostics.push(diagnostic);
        }
        None
    }

    fn error<T>(&mut self, span: Span, title: impl Into<String>, hint: impl Into<String>) -> Option<T> {
        self.report(Diagnostic::error(span, title).hint(hint))
    }

    fn site(&mut self, span: Span) -> SiteId {
        self.program.sites.push(self.sources.site(span));
        SiteId(self.program.sites.len() as u32 - 1)
    }

    fn slot(&mut self, name: &str, reference: bool, scalar: Scalar) -> SlotId {
        self.program.slots.push(Slot { name: name.to_owned(), reference, scalar, referent: None, depth: 0 });
        SlotId(self.program.slots.len() as u32 - 1)
    }

    fn value_slot(&mut self, name: &str, kind: types::Kind) -> SlotId {
        let slot = self.slot(name, kind.holding().is_frozen(), kind.scalar);
        self.program[slot].depth = kind.depth;
        slot
    }

    fn symbol(&mut self, text: &str) -> Word {
        let symbols = &mut self.program.symbols;
        *self.symbols.entry(text.to_owned()).or_insert_with(|| {
            symbols.push(text.to_owned());
            symbols.len() as Word - 1
        })
    }

    /// Accounts for one more copy of a piece.
    fn copy(&mut self, piece: Piece<'_>, span: Span) -> Option<()> {
        let mut size = 0;
        if self.copied <= MAX_COPIED {
            piece.walk(&mut |piece| size += piece.weight());
        }
        self.spend(size, span)
    }

    fn spend(&mut self, pieces: usize, span: Span) -> Option<()> {
        if self.copied > MAX_COPIED {
            return None;
        }
        self.copied += pieces;
        if self.copied > MAX_COPIED {
            return self.error(
                span,
                format!("with its functions and constants spelled out, the model has more than {MAX_COPIED} pieces"),
                "name the parts that repeat with `let`",
            );
        }
        Some(())
    }

    /// Checks every item, and returns them all only if none had an error.
    fn each<T, U>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut check: impl FnMut(&mut Self, T) -> Option<U>,
    ) -> Option<Vec<U>> {
        let checked: Vec<_> = items.into_iter().map(|item| check(self, item)).collect();
        checked.into_iter().collect()
    }

    /// Names bound by `inner` end with it.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.depth();
        let result = inner(self);
        self.scope.leave(outer);
        result
    }

    fn bind(&mut self, name: &'a crate::syntax::ast::Name, meaning: Option<Meaning<'a>>) {
        meaning.iter().for_each(|meaning| self.note_referent(meaning));
        self.scope.push(&name.text, Binding { meaning: meaning.unwrap_or(Meaning::Broken), span: name.span });
    }

    fn note_referent(&mut self, meaning: &Meaning<'a>) {
        if let Meaning::Variable(Variable { root: Root::Slot(slot), kind, indices, nature, .. }) = meaning {
            let cell = matches!(nature, Nature::Cell | Nature::Solved);
            self.program[*slot].referent =
                Some(Referent { indices: indices.len() as u8, holding: kind.holding(), cell });
        }
    }
}

/// "1 index", "2 indices".
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", if count == 0 { "no".to_owned() } else { count.to_string() }, if count == 1 { one } else { many })
}

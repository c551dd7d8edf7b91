//! Checks declarations. They come in any order, so each is checked when it is first needed.

use ntcc_runtime::program::{
    self, Constant, ConstantId, Definition, DefinitionId, EnumId, Enumeration, Expr, Input, NodeId, Output, Piece,
    Root, Scalar, Storage, Subject, Type, VariableId,
};
use ntcc_runtime::time::Clock;
use ntcc_runtime::{RESERVED_MESSAGES, Word};

use super::Analyser;
use super::expression::Typed;
use super::extent::Holder;
use super::list::is_closed;
use super::modules::{Space, key};
use super::scope::{Binding, Meaning, Nature, Variable};
use super::types::unbounded;
use super::valued::Valued;
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, DeclarationKind, Name, Role, Shape};

const MAX_VARIABLES: usize = 500_000;
const MAX_PORTS: usize = 1000;

fn is_open(index: &Type) -> bool {
    index.range.is_none() && matches!(index.scalar, Scalar::Int | Scalar::Symbol)
}

fn is_number(ty: &Type) -> bool {
    matches!(ty.scalar, Scalar::Int | Scalar::Real) && !ty.holding().is_frozen()
}

fn is_truth(ty: &Type) -> bool {
    ty.scalar == Scalar::Bool && !ty.holding().is_frozen()
}

impl<'a> Analyser<'a> {
    pub(super) fn declare_all(&mut self, declarations: &'a [Declaration]) -> Option<()> {
        self.time.counts_samples = declarations.iter().any(Declaration::is_signal);
        let is_main = |declaration: &&Declaration| declaration.name.text == "main";
        // A model's own `main` replaces that of a model it imports.
        let main_file = declarations.iter().filter(is_main).map(|declaration| declaration.name.span.file).min();
        let used = declarations
            .iter()
            .filter(|declaration| !is_main(declaration) || Some(declaration.name.span.file) == main_file);
        let declarations: Vec<_> = used.filter(|declaration| self.enter(declaration).is_some()).collect();
        for &declaration in &declarations {
            let meaning = self.globals.get(&key(&declaration.name)).map(|binding| &binding.meaning);
            if matches!(meaning, Some(Meaning::Pending(pending)) if std::ptr::eq(*pending, declaration)) {
                self.resolve(declaration);
            }
        }
        let definitions = declarations.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Definition(parameters, body) => Some((parameters, body)),
            _ => None,
        });
        self.signatures = definitions.clone().map(|(parameters, _)| self.formals(parameters)).collect();
        for (id, (_, body)) in (0..).map(DefinitionId).zip(definitions) {
            self.define(id, body);
        }
        let is_property = |declaration: &&Declaration| matches!(declaration.kind, DeclarationKind::Property { .. });
        let (properties, others): (Vec<_>, Vec<_>) = declarations.iter().copied().partition(is_property);
        let hidden = |imported: &Declaration| {
            let is_own = |own: &&Declaration| own.name.span.file == 0 && own.name.text == imported.name.text;
            imported.name.span.file != 0 && properties.iter().any(is_own)
        };
        for declaration in others.into_iter().chain(properties.iter().copied().filter(|property| !hidden(property))) {
            self.list(declaration);
        }
        self.list_cue_output();
        match main_file.and_then(|file| self.definitions.get(&(file, "main"))) {
            Some(&(main, _)) => self.program.main = main,
            None if self.diagnostics.is_empty() => {
                return self.error(
                    Span::default(),
                    crate::NO_MAIN,
                    "add `main = …`, the process that starts in unit 0",
                );
            }
            None => {}
        }
        Some(())
    }

    fn add_global(&mut self, name: &'a Name, meaning: Meaning<'a>) -> Option<()> {
        match self.globals.get(&key(name)) {
            Some(Binding { meaning: Meaning::Broken, .. }) | None => {}
            Some(_) if matches!(meaning, Meaning::Broken) => return None,
            Some(first) => return self.declared_twice(name, first.span),
        }
        self.globals.insert(key(name), Binding { meaning, span: name.span });
        Some(())
    }

    /// Makes a declaration's names known.
    fn enter(&mut self, declaration: &'a Declaration) -> Option<()> {
        let name = &declaration.name;
        match &declaration.kind {
            DeclarationKind::Import(_) | DeclarationKind::Property { .. } => Some(()),
            DeclarationKind::Tick(milliseconds) => self.declare_tick(name, *milliseconds),
            DeclarationKind::Broken => self.add_global(name, Meaning::Broken),
            DeclarationKind::Definition(..) => {
                if let Some(&(_, first)) = self.definitions.get(&key(name)) {
                    return self.declared_twice(name, first);
                }
                self.definitions.insert(key(name), (DefinitionId(self.program.definitions.len() as u32), name.span));
                let site = self.site(name.span);
                self.program.definitions.push(Definition {
                    name: if name.text == "main" {
                        name.text.clone()
                    } else {
                        self.modules.full_name(Space::Processes, name)
                    },
                    site,
                    parameters: Vec::new(),
                    body: NodeId(0),
                });
                Some(())
            }
            DeclarationKind::Enum(values) if values.is_empty() => {
                self.add_global(name, Meaning::Broken);
                self.error(name.span, "an enum needs at least one value", "write `enum Mood { calm, wild }`")
            }
            DeclarationKind::Enum(values) => {
                let id = EnumId(self.program.enums.len() as u32);
                self.program.enums.push(Enumeration {
                    name: name.text.clone(),
                    values: values.iter().map(|value| value.text.clone()).collect(),
                });
                for (word, value) in (0 as Word..).zip(values) {
                    self.add_global(value, Meaning::Value(Typed::Value(Expr::Literal(word), Scalar::Enum(id))));
                }
                self.add_global(name, Meaning::Enum(id))
            }
            _ => self.add_global(name, Meaning::Pending(declaration)),
        }
    }

    /// What a constant, a function, a variable or a relation stands for.
    pub(super) fn meaning(&mut self, declaration: &'a Declaration) -> Option<Meaning<'a>> {
        let name = &declaration.name;
        match &declaration.kind {
            DeclarationKind::Constant { parameter, ty, value } => {
                self.constant(declaration, *parameter, ty.as_ref(), value)
            }
            DeclarationKind::Variable(role, shape) => self.global(name, *role, shape).map(Meaning::Variable),
            DeclarationKind::Hours(_) => {
                let (ty, storage) = (unbounded(Scalar::Bool.into()), Storage::GlobalCell(Expr::Literal(0)));
                Some(Meaning::Variable(self.add_variable(name, (ty, false), Vec::new(), storage, Nature::HeldInput)?.1))
            }
            DeclarationKind::Function(function) => self.declare_function(name, function).map(Meaning::Function),
            DeclarationKind::Relation(role, columns) => self.relation(name, *role, columns).map(Meaning::Relation),
            _ => None,
        }
    }

    fn constant(
        &mut self,
        declaration: &Declaration,
        parameter: bool,
        ty: Option<&'a ast::Type>,
        written: &'a ast::Expr,
    ) -> Option<Meaning<'a>> {
        let name = &declaration.name;
        let is_typed = ty.is_some();
        let Valued { ty, value, .. } = self.type_and_value(name, ty, Some(written), 0)?;
        if !is_typed {
            self.roundings.give(name.span, written.span);
        }
        let (value, scalar) = (value?, ty.scalar);
        self.require_constant(&value, written.span, &format!("the value of `{}`", name.text))?;
        let typed = match value {
            _ if parameter && ty.holding().is_frozen() => {
                let (what, example) = if ty.set { ("set", "{…}") } else { ("list", "[…]") };
                let hint = format!("use a held input: `input name : {what} of int = {example}`");
                return self.error(name.span, format!("a parameter cannot be a {what}"), hint);
            }
            _ if ty.depth > 0 => Typed::List(self.constant_list(name, &ty, value)?, (&ty).into()),
            _ if ty.set => Typed::stored(value, (&ty).into()),
            Expr::Literal(_) if !parameter && ty.range.is_none() => Typed::Value(value, scalar),
            _ if !parameter && !Piece::Expr(&value).is_timeless() => Typed::Value(value, scalar),
            _ => {
                let (id, site) = (ConstantId(self.program.constants.len() as u32), self.site(name.span));
                match parameter {
                    true => self.extents.note_type(Holder::Constant(id), &ty),
                    false => self.extents.note_value(Holder::Constant(id), &value),
                }
                self.program.constants.push(Constant {
                    name: name.text.clone(),
                    doc: declaration.doc.clone(),
                    site,
                    ty,
                    value,
                });
                Typed::Value(Expr::Constant(id), scalar)
            }
        };
        Some(Meaning::Value(typed))
    }

    /// A list that needs no parameter must work out now.
    fn constant_list(&mut self, name: &Name, ty: &Type, value: Expr) -> Option<Expr> {
        let named = self.slot(&name.text, false, ty.scalar);
        let list = self.within(value, ty, named, false);
        if matches!(list, Expr::List(_)) || !is_closed(Piece::Expr(&list)) {
            return Some(list);
        }
        match self.calculator.list(&self.program, &list) {
            Ok(list) => Some(Expr::List(list.into())),
            Err(cause) => self.error(
                name.span,
                format!("in the declaration of `{}`: {cause}", name.text),
                "change the value, or this declaration",
            ),
        }
    }

    pub(super) fn make_room(&mut self, name: &Name) -> Option<()> {
        match (self.program.variables.len() + self.program.relations.len()).cmp(&MAX_VARIABLES) {
            std::cmp::Ordering::Less => Some(()),
            _ => self.error(
                name.span,
                format!("a model has at most {MAX_VARIABLES} variables and relations"),
                "an array counts as one, whatever its size",
            ),
        }
    }

    pub(super) fn add_variable(
        &mut self,
        name: &Name,
        (ty, has_firsts): (Type, bool),
        indices: Vec<Type>,
        storage: Storage,
        nature: Nature,
    ) -> Option<(VariableId, Variable)> {
        self.make_room(name)?;
        if has_firsts && indices.iter().any(is_open) {
            let hint = format!("write `{}[0..2]` for three of them", name.text);
            return self.error(name.span, "an array with a list of first values needs a range for each index", hint);
        }
        let id = VariableId(self.program.variables.len() as u32);
        let meaning =
            Variable { root: Root::Global(id), row: Vec::new(), kind: (&ty).into(), indices: indices.clone(), nature };
        self.extents.note_type(Holder::Root(Root::Global(id)), &ty);
        let name = match storage {
            Storage::Local | Storage::LocalCell => Name::clone(name),
            _ => Name { text: self.modules.full_name(Space::Values, name), span: name.span },
        };
        let site = self.site(name.span);
        self.program.variables.push(program::Variable { name: name.text, site, ty, indices, storage, has_firsts });
        Some((id, meaning))
    }

    fn global(&mut self, name: &Name, role: Role, shape: &'a Shape) -> Option<Variable> {
        let indices = self.index_types(&shape.indices, true);
        let Valued { ty, value, has_firsts } = match role {
            Role::Input { signal: true, .. } | Role::Output { signal: true, .. } => self.signal(name, role, shape)?,
            _ => self.valued(name, shape)?,
        };
        if ty.depth > 1 && matches!(role, Role::Input { .. } | Role::Output { .. }) {
            let hint = format!("a message has one level: use an array of lists, `{}[int] : list of int`", name.text);
            return self.error(name.span, "a port cannot carry a list of lists or of sets", hint);
        }
        let value_span = shape.value.as_ref().map_or(name.span, |value| value.span);
        value
            .iter()
            .try_for_each(|value| self.require_constant(value, value_span, &format!("the value of `{}`", name.text)))?;
        let (storage, nature) = match (role, value) {
            (Role::Input { queued: true, .. }, _) => {
                return self.error(
                    name.span,
                    "only a relation is marked `queued`",
                    "the values of an event always queue",
                );
            }
            _ if role.is_ordered() => {
                let hint = format!("write `ordered {}(n : int, value : int)`; `n` is the order", name.text);
                return self.error(name.span, "only a relation is marked `ordered`", hint);
            }
            (Role::Input { clock: Some(Clock::Feed), .. }, first) => match first {
                Some(first @ Expr::Literal(0)) if is_truth(&ty) && shape.indices.is_empty() => {
                    (Storage::GlobalCell(first), Nature::HeldInput)
                }
                _ => {
                    let hint = format!("write `input {} : bool = false from feed`", name.text);
                    return self.error(name.span, "an input from `feed` is one boolean, at first false", hint);
                }
            },
            (Role::Input { clock: Some(clock), signal, .. }, first)
                if first.is_none() || signal || !is_number(&ty) || !shape.indices.is_empty() =>
            {
                let ty = if clock == Clock::Seconds { "real" } else { "int" };
                let hint = format!("write `input {} : {ty} = 0 from {}`", name.text, clock.name());
                return self.error(name.span, "an input from a clock is one number, with a first value", hint);
            }
            (Role::Plain, Some(_)) => {
                return self.error(
                    value_span,
                    "a `var` has no first value: it is unknown until told",
                    "a `cell` keeps a value from unit to unit, and a `const` names one",
                );
            }
            (Role::Cell, None) => {
                return self.error(
                    name.span,
                    "a cell needs a first value",
                    format!("write `cell {} : int = 0`", name.text),
                );
            }
            (Role::Cell, Some(first)) => (Storage::GlobalCell(first), Nature::Cell),
            (Role::Input { .. }, Some(first)) => (Storage::GlobalCell(first), Nature::HeldInput),
            (Role::Output { .. }, Some(default)) => {
                if has_firsts {
                    let hint = "give one default for all; or keep the values in a `const` list, and tell them";
                    return self.error(value_span, "an output array has one default", hint);
                }
                if indices.as_ref()?.iter().any(is_open) {
                    return self.error(
                        value_span,
                        "an output with a default sends every element, so its indices need ranges",
                        "remove the default, or index by a range",
                    );
                }
                self.defaults.insert(VariableId(self.program.variables.len() as u32), default);
                (Storage::Global, Nature::Variable)
            }
            _ => (Storage::Global, Nature::Variable),
        };
        self.add_variable(name, (ty, has_firsts), indices?, storage, nature).map(|(_, meaning)| meaning)
    }

    fn signal(&mut self, name: &Name, role: Role, shape: &Shape) -> Option<Valued> {
        let is_real =
            |ty: &ast::Type| !ty.set && ty.lists == 0 && ty.element.as_name().is_some_and(|name| name.text == "real");
        if !shape.indices.is_empty()
            || shape.value.is_some()
            || !shape.ty.as_ref().is_none_or(is_real)
            || matches!(role, Role::Output { changed: true, .. })
        {
            return self.error(
                name.span,
                "a signal is one real per sample",
                format!("write just `signal {}`, one for each channel", name.text),
            );
        }
        Some(Valued { value: Some(Expr::Literal(0)), ..unbounded(Scalar::Real.into()).into() })
    }

    fn define(&mut self, id: DefinitionId, body: &'a ast::Process) {
        let formals = self.signatures[id.index()].clone();
        (self.owner, self.has_called) = (id, false);
        self.program[id].parameters = formals.iter().map(|formal| formal.slot).collect();
        self.program[id].body = self.scoped(|analyser| {
            formals.into_iter().for_each(|formal| analyser.bind(formal.name, formal.meaning));
            analyser.process(body)
        });
        self.callers.extend(self.has_called.then_some(id));
    }

    fn show_outward(&mut self, name: &'a Name) -> Option<()> {
        self.outward.insert(&name.text, name.span).map_or(Some(()), |first| self.declared_twice(name, first))
    }

    /// Adds a parameter, a port or a property to its list, which is in declared order.
    fn list(&mut self, Declaration { doc, name, kind, .. }: &'a Declaration) -> Option<()> {
        let meaning = self.globals.get(&key(name)).map(|binding| &binding.meaning);
        let (role, subject) = match (kind, meaning) {
            (DeclarationKind::Property { assumed, formula }, _) => return self.property(name, *assumed, formula),
            (
                DeclarationKind::Constant { parameter: true, .. },
                Some(Meaning::Value(Typed::Value(Expr::Constant(id), _))),
            ) => {
                self.program.parameters.push(*id);
                return self.show_outward(name);
            }
            (DeclarationKind::Variable(role, _), Some(Meaning::Variable(Variable { root: Root::Global(id), .. }))) => {
                (*role, Subject::Variable(*id))
            }
            (DeclarationKind::Hours(_), Some(Meaning::Variable(Variable { root: Root::Global(id), .. }))) => {
                let clock = Some(Clock::Hours);
                (Role::Input { queued: false, ordered: false, signal: false, clock }, Subject::Variable(*id))
            }
            (DeclarationKind::Relation(role, _), Some(Meaning::Relation(id))) => (*role, Subject::Relation(*id)),
            _ => return Some(()),
        };
        if matches!(role, Role::Plain | Role::Cell) {
            return Some(());
        }
        self.show_outward(name)?;
        let (doc, text) = (doc.clone(), name.text.clone());
        match role {
            Role::Plain | Role::Cell => {}
            _ if self.program.inputs.len() + self.program.outputs.len() == MAX_PORTS => {
                return self.error(
                    name.span,
                    format!("a model has at most {MAX_PORTS} ports"),
                    "an array is one port, whatever its size",
                );
            }
            Role::Input { .. } if RESERVED_MESSAGES.contains(&text.as_str()) => {
                return self.error(
                    name.span,
                    format!("an input cannot be named `{text}`"),
                    format!("`{text}` is a message to the object itself; choose another name"),
                );
            }
            Role::Input { queued, signal, clock, .. } => {
                let hours = if let DeclarationKind::Hours(hours) = kind { Some(hours.clone()) } else { None };
                self.program.inputs.push(Input { name: text, doc, subject, queued, signal, clock, hours })
            }
            Role::Output { changed, signal, released, .. } => {
                let default = if let Subject::Variable(id) = subject { self.defaults.remove(&id) } else { None };
                self.program.outputs.push(Output { name: text, doc, subject, default, changed, signal, released });
            }
        }
        Some(())
    }
}

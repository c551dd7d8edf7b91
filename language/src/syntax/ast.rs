//! A model as written.

use ntcc_runtime::hours::Hours;
use ntcc_runtime::program::Comparison;
use ntcc_runtime::time::Clock;

use crate::source::Span;

#[derive(Debug, Default)]
pub struct Model {
    pub about: String,
    pub declarations: Vec<Declaration>,
    /// One for each file of the sources, once the imports are gathered.
    pub modules: Vec<Module>,
}

/// What a file imports, by the numbers of the files.
#[derive(Debug, Default)]
pub struct Module {
    pub plain: Vec<u32>,
    /// Those imported with `as`.
    pub named: Vec<(Name, u32)>,
}

#[derive(Clone, Debug)]
pub struct Name {
    /// Where it is used, it may be `module.name`.
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Declaration {
    pub doc: String,
    pub is_private: bool,
    /// For an import, the path.
    pub name: Name,
    pub kind: DeclarationKind,
}

#[derive(Debug)]
pub enum DeclarationKind {
    Constant {
        parameter: bool,
        ty: Option<Type>,
        value: Expr,
    },
    Enum(Vec<Name>),
    Variable(Role, Shape),
    Relation(Role, Vec<Column>),
    /// `main` is one too.
    Definition(Vec<Parameter>, Process),
    Function(Function),
    /// The milliseconds of a unit.
    Tick(f64),
    /// An input that says whether they are open.
    Hours(Hours),
    /// With the name after `as`.
    Import(Option<Name>),
    Property {
        assumed: bool,
        formula: Expr,
    },
    /// It had a syntax error. Its name is known, so that its uses are no further errors.
    Broken,
}

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Cell,
    Input { queued: bool, ordered: bool, signal: bool, clock: Option<Clock> },
    Output { changed: bool, ordered: bool, signal: bool, released: bool },
}

impl Role {
    pub fn is_ordered(self) -> bool {
        matches!(self, Self::Input { ordered: true, .. } | Self::Output { ordered: true, .. })
    }
}

/// What follows the name of a variable: `[indices] : type = value`.
#[derive(Debug)]
pub struct Shape {
    pub indices: Vec<Type>,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub struct Type {
    /// How many times `list of` stands first.
    pub lists: u8,
    pub set: bool,
    /// A name, or a range.
    pub element: Expr,
}

#[derive(Debug)]
pub struct Column {
    pub name: Option<Name>,
    pub reference: bool,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Value,
    Variable,
    Cell,
}

/// A parameter of a definition, or one of the names of a `local`.
#[derive(Debug)]
pub struct Parameter {
    pub passing: Passing,
    pub name: Name,
    pub shape: Shape,
}

#[derive(Debug)]
pub struct Process {
    pub kind: ProcessKind,
    /// Its guard, or its head without its body.
    pub span: Span,
}

#[derive(Debug)]
pub enum ProcessKind {
    Skip,
    Tell(Expr),
    Parallel(Vec<Process>),
    Choice(Vec<Process>),
    /// `when`, `weight`, or both.
    Guarded {
        guard: Option<Expr>,
        weight: Option<Expr>,
        body: Box<Process>,
    },
    Otherwise(Box<Process>),
    If(Expr, Box<Process>, Option<Box<Process>>),
    Unless(Expr, Box<Process>),
    Next(Option<Expr>, Box<Process>),
    Always(Option<(Expr, Expr)>, Box<Process>),
    Eventually(Option<(Expr, Expr)>, Box<Process>),
    Par(Name, Expr, Box<Process>),
    Sum(Name, Expr, Box<Process>),
    Local(Vec<Parameter>, Box<Process>),
    Let(Name, Expr, Box<Process>),
    Call(Name, Vec<Expr>),
    Assign(Expr, Expr),
    Keep(Expr, Expr),
    Wait(Vec<Name>, Expr, Box<Process>),
    Abs(Vec<Name>, Expr, Box<Process>),
    Timeout(Box<Timeout>),
    Search(Box<Search>),
}

/// `solve names : rules minimize cost within bound do body else otherwise`.
#[derive(Debug)]
pub struct Search {
    pub is_every: bool,
    pub names: Vec<Expr>,
    pub rules: Option<Expr>,
    /// With whether it is to be greatest.
    pub cost: Option<(Expr, bool)>,
    pub bound: Option<Expr>,
    pub body: Box<Process>,
    pub otherwise: Option<Box<Process>>,
}

/// `do body watching guard`, or if it is strong, `abort body when guard`.
#[derive(Debug)]
pub struct Timeout {
    pub is_strong: bool,
    pub body: Process,
    pub guard: Expr,
    pub then: Option<Box<Process>>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Integer(i128),
    Real(f64),
    /// In milliseconds.
    Time(f64),
    Symbol(String),
    Bool(bool),
    /// A name, with any indices.
    Place(Name, Vec<Expr>),
    Call(Name, Vec<Expr>),
    Set(Vec<Expr>),
    List(Vec<Expr>),
    Comprehension(Box<Comprehension>),
    /// Indices after anything but a name.
    Index(Box<Expr>, Vec<Expr>),
    Range(Box<Expr>, Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one level, which apply from left to right.
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    In(Box<Expr>, Box<Expr>),
    Subset(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Box<Expr>, Box<Expr>),
    /// Each test and its value, then what follows the last `else`.
    If(Vec<(Expr, Expr)>, Box<Expr>),
    Quantified(Quantifier, Name, Box<Expr>, Box<Expr>),
    Exists(Vec<Name>, Box<Expr>),
    Temporal(Tense, Box<Expr>),
    Until(Box<Expr>, Box<Expr>),
}

/// `[item for name in domain if filter …]`, or the same in curly brackets.
#[derive(Debug)]
pub struct Comprehension {
    pub is_set: bool,
    pub item: Expr,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub struct Clause {
    pub name: Name,
    pub domain: Expr,
    pub filter: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `++`.
    Join,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Or,
    Xor,
    And,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    All,
    Any,
    Count,
    Aggregate(Aggregate),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    Min,
    Max,
}

impl Aggregate {
    pub fn named(word: &str) -> Option<Self> {
        [("sum", Self::Sum), ("min", Self::Min), ("max", Self::Max)]
            .into_iter()
            .find(|own| own.0 == word)
            .map(|own| own.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tense {
    Next,
    Always,
    Eventually,
}

impl Declaration {
    pub fn is_signal(&self) -> bool {
        matches!(
            self.kind,
            DeclarationKind::Variable(Role::Input { signal: true, .. } | Role::Output { signal: true, .. }, _)
        )
    }

    /// The names that the types and the value of a constant, a function, a variable or a relation use.
    pub fn needs(&self) -> Vec<&Name> {
        let mut bound = Vec::new();
        let (types, value): (Vec<&Type>, _) = match &self.kind {
            DeclarationKind::Constant { ty, value, .. } => (ty.iter().collect(), Some(value)),
            DeclarationKind::Variable(_, shape) => {
                (shape.indices.iter().chain(&shape.ty).collect(), shape.value.as_ref())
            }
            DeclarationKind::Relation(_, columns) => (columns.iter().map(|column| &column.ty).collect(), None),
            DeclarationKind::Function(Function { parameters, result, body }) => {
                bound.extend(parameters.iter().map(|parameter| parameter.name.text.as_str()));
                let shapes = parameters.iter().map(|parameter| &parameter.shape);
                (shapes.flat_map(|shape| shape.indices.iter().chain(&shape.ty)).chain(result).collect(), Some(body))
            }
            _ => return Vec::new(),
        };
        let mut names = Vec::new();
        for expr in types.into_iter().map(|ty| &ty.element).chain(value) {
            expr.visit_free_names(&mut bound, &mut |name| names.push(name));
        }
        names
    }
}

impl Expr {
    /// The name, if it is nothing more.
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Place(name, indices) if indices.is_empty() => Some(name),
            _ => None,
        }
    }

    /// Whether it is `place = value`.
    pub fn is_equation(&self) -> bool {
        let ExprKind::Compare(first, rest) = &self.kind else { return false };
        matches!((&first.kind, &rest[..]), (ExprKind::Place(..), [(Comparison::Equal, _)]))
    }

    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Integer(_) | Real(_) | Time(_) | Symbol(_) | Bool(_) => Vec::new(),
            Place(_, parts) | Call(_, parts) | Set(parts) | List(parts) | And(parts) | Or(parts) => {
                parts.iter().collect()
            }
            Negate(inner) | Not(inner) | Exists(_, inner) | Temporal(_, inner) => vec![inner],
            Range(a, b) | In(a, b) | Subset(a, b) | Implies(a, b) | Quantified(_, _, a, b) | Until(a, b) => vec![a, b],
            Index(list, indices) => [&**list].into_iter().chain(indices).collect(),
            Comprehension(whole) => {
                let clauses =
                    whole.clauses.iter().flat_map(|clause| [&clause.domain].into_iter().chain(&clause.filter));
                clauses.chain([&whole.item]).collect()
            }
            Compare(first, rest) => [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect(),
            Arithmetic(first, rest) => [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect(),
            If(cases, otherwise) => cases.iter().flat_map(|(test, then)| [test, then]).chain([&**otherwise]).collect(),
        }
    }

    /// How many parts it has, and how deep they nest.
    pub fn measure(&self) -> (usize, usize) {
        let parts = self.children().into_iter().map(Self::measure);
        parts.fold((1, 1), |(size, height), part| (size + part.0, height.max(part.1 + 1)))
    }

    /// Visits each use of a name that it does not bind itself. `bound` are those to leave out.
    fn visit_free_names<'a>(&'a self, bound: &mut Vec<&'a str>, visit: &mut dyn FnMut(&'a Name)) {
        let (outer, mut children) = (bound.len(), self.children());
        match &self.kind {
            ExprKind::Place(name, _) | ExprKind::Call(name, _) if !bound.contains(&name.text.as_str()) => visit(name),
            ExprKind::Quantified(_, name, ..) => {
                children.remove(0).visit_free_names(bound, visit);
                bound.push(&name.text);
            }
            ExprKind::Comprehension(whole) => {
                for Clause { name, domain, filter } in &whole.clauses {
                    domain.visit_free_names(bound, visit);
                    bound.push(&name.text);
                    filter.iter().for_each(|filter| filter.visit_free_names(bound, visit));
                }
                children = vec![&whole.item];
            }
            ExprKind::Exists(names, _) => bound.extend(names.iter().map(|name| name.text.as_str())),
            _ => {}
        }
        children.into_iter().for_each(|child| child.visit_free_names(bound, visit));
        bound.truncate(outer);
    }

    /// Whether it uses the name, as bound outside it.
    pub fn mentions(&self, wanted: &str) -> bool {
        match &self.kind {
            ExprKind::Place(name, _) if name.text == wanted => true,
            ExprKind::Quantified(_, name, domain, _) if name.text == wanted => domain.mentions(wanted),
            ExprKind::Exists(names, _) if names.iter().any(|name| name.text == wanted) => false,
            ExprKind::Comprehension(whole) => whole.clauses.iter().rev().fold(
                whole.item.mentions(wanted),
                |within, Clause { name, domain, filter }| {
                    let is_within = within || filter.as_ref().is_some_and(|filter| filter.mentions(wanted));
                    domain.mentions(wanted) || is_within && name.text != wanted
                },
            ),
            _ => self.children().iter().any(|child| child.mentions(wanted)),
        }
    }
}

//! Operations without branches. Each is made once, and simplified as it is made.

use std::collections::HashMap;
use std::sync::Arc;

use ntcc_runtime::Word;
use ntcc_runtime::program::{Binary, Comparison, ConstantId, Unary, VariableId};

use crate::bits::{self, Typed, to_bits};
pub use crate::routine::{Id, Type};

pub const FALSE: Id = Id(0);
pub const TRUE: Id = Id(1);

/// Each means what the [`Operation`](crate::routine::Operation) of its name does. Its operands are kept beside it, so that
/// a pass can treat all kinds alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A real is its bits.
    Constant(u64),
    Register(u32),
    /// A channel of audio, and the input that stands for it when there is none.
    Signal(u32, VariableId),
    Parameter(ConstantId),
    SampleRate,
    /// Whether an input has a value, and that value.
    Present(VariableId, Vec<Word>),
    Input(VariableId, Vec<Word>),
    /// 0 in each unit of the kernel, but maybe not in those of the engine, whose outcome the kernel goes on from.
    OnEngine,
    /// These two have a first operand that says whether the result is needed. Past a fault it means nothing.
    Unary(Unary),
    Binary(Binary),
    /// Whether the operation on these operands is free of faults.
    UnaryFits(Unary),
    BinaryFits(Binary),
    Finite,
    Fraction,
    Compare(Comparison),
    And,
    Or,
    Not,
    Select,
    /// An entry of a table, or 0; and whether there is such an entry.
    Load(u32),
    InTable(u32),
    /// An entry of these bits, or 0.
    Lookup(Arc<[u64]>),
    /// Draws have the draw before them as first operand, then whether they happen.
    Point,
    Chance,
    Between,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub kind: Kind,
    pub ty: Type,
    pub operands: Vec<Id>,
}

#[derive(Clone)]
pub struct Graph {
    pub operations: Vec<Operation>,
    known: HashMap<Operation, Id>,
}

/// What an operation that needs nothing but its operands gives.
fn compute(kind: &Kind, ty: Type, operands: &[Typed]) -> Option<u64> {
    Some(match (kind, operands) {
        (&Kind::Unary(operator), &[_, operand]) => bits::unary(operator, ty, operand),
        (&Kind::Binary(operator), &[_, left, right]) => bits::binary(operator, left, right),
        (&Kind::UnaryFits(operator), &[operand]) => bits::unary_fits(operator, operand).into(),
        (&Kind::BinaryFits(operator), &[left, right]) => bits::binary_fits(operator, left, right).into(),
        (Kind::Finite, &[real]) => bits::is_finite(real).into(),
        (&Kind::Compare(comparison), &[left, right]) => bits::compare(comparison, left, right).into(),
        (Kind::Lookup(table), &[(_, entry)]) => bits::look_up(table, entry),
        (Kind::And, &[(_, first), (_, second)]) => first & second,
        (Kind::Or, &[(_, first), (_, second)]) => first | second,
        (Kind::Not, &[(_, flag)]) => flag ^ 1,
        (Kind::Select, &[(_, test), (_, then), (_, otherwise)]) => {
            if test != 0 {
                then
            } else {
                otherwise
            }
        }
        _ => return None,
    })
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self { operations: Vec::new(), known: HashMap::new() };
        for truth in [0, 1] {
            graph.bits(Type::Flag, truth);
        }
        graph
    }
}

impl std::ops::Index<Id> for Graph {
    type Output = Operation;

    fn index(&self, id: Id) -> &Operation {
        &self.operations[id.0 as usize]
    }
}

impl Graph {
    pub fn constant(&self, id: Id) -> Option<u64> {
        if let Kind::Constant(bits) = self[id].kind { Some(bits) } else { None }
    }

    /// The operands that must be finite if this real is.
    pub fn finite_with(&self, id: Id) -> &[Id] {
        match self[id].kind {
            Kind::Binary(Binary::AddReals | Binary::SubtractReals | Binary::MultiplyReals)
            | Kind::Unary(Unary::Negate | Unary::Abs) => &self[id].operands[1..],
            Kind::Binary(Binary::DivideReals) => &self[id].operands[1..2],
            Kind::Fraction => &self[id].operands,
            _ => &[],
        }
    }

    pub fn add(&mut self, kind: Kind, ty: Type, operands: &[Id]) -> Id {
        let mut operands = operands.to_vec();
        match kind {
            Kind::And | Kind::Or => operands.sort_unstable(),
            // Only a costly operation is worth a branch.
            Kind::Unary(
                Unary::Floor
                | Unary::Round
                | Unary::Exp
                | Unary::Log
                | Unary::Sin
                | Unary::Cos
                | Unary::Tan
                | Unary::Tanh,
            ) => {}
            Kind::Binary(Binary::PowerReals | Binary::RemainderReals | Binary::Power) => {}
            Kind::Unary(_) | Kind::Binary(_) => operands[0] = TRUE,
            _ => {}
        }
        if let Some(simpler) = self.simplify(&kind, ty, &operands) {
            return simpler;
        }
        let operation = Operation { kind, ty, operands };
        *self.known.entry(operation.clone()).or_insert_with(|| {
            self.operations.push(operation);
            Id(self.operations.len() as u32 - 1)
        })
    }

    /// A flag's truth for each way that the tests under it can come out; nothing if those are more than six.
    fn truth_table(&self, id: Id, depth: u32, tests: &mut Vec<Id>) -> Option<u64> {
        let mut part = |position: usize| self.truth_table(self[id].operands[position], depth - 1, tests);
        Some(match self[id].kind {
            Kind::Constant(truth) => truth.wrapping_neg(),
            Kind::Not if depth > 0 => !part(0)?,
            Kind::And if depth > 0 => part(0)? & part(1)?,
            Kind::Or if depth > 0 => part(0)? | part(1)?,
            _ => {
                tests.extend((!tests.contains(&id)).then_some(id));
                let number = tests.iter().position(|&test| test == id).filter(|&number| number < 6)?;
                u64::MAX / ((1 << (1 << number)) + 1)
            }
        })
    }

    fn simplify(&mut self, kind: &Kind, ty: Type, operands: &[Id]) -> Option<Id> {
        let values: Option<Vec<_>> = operands.iter().map(|&id| Some((self[id].ty, self.constant(id)?))).collect();
        if let Some(bits) = values.and_then(|values| compute(kind, ty, &values)) {
            return Some(self.bits(ty, bits));
        }
        if let (Kind::And | Kind::Or, &[first, second]) = (kind, operands) {
            let mut tests = Vec::new();
            let [first_table, second_table] = [first, second].map(|side| self.truth_table(side, 4, &mut tests));
            let whole = first_table.zip(second_table).map(|(a, b)| if *kind == Kind::And { a & b } else { a | b });
            let known = [(Some(0), FALSE), (Some(u64::MAX), TRUE), (first_table, first), (second_table, second)];
            if let Some(&(_, same)) = known.iter().find(|(table, _)| whole.is_some() && *table == whole) {
                return Some(same);
            }
        }
        Some(match (kind, operands) {
            (Kind::And, &[FALSE, _]) => FALSE,
            (Kind::Or, &[TRUE, _]) => TRUE,
            (Kind::And, &[TRUE, other]) | (Kind::Or, &[FALSE, other]) => other,
            (Kind::Not, &[inner]) if self[inner].kind == Kind::Not => self[inner].operands[0],
            (Kind::Select, &[TRUE, taken, _] | &[FALSE, _, taken]) => taken,
            (Kind::Select, &[_, a, b]) if a == b => a,
            (Kind::Select, &[test, TRUE, FALSE]) => test,
            (Kind::Select, &[test, FALSE, TRUE]) => self.not(test),
            (Kind::Compare(comparison), &[a, b]) if a == b && self[a].ty != Type::Real => {
                Id(comparison.holds(0, 0).into())
            }
            // A boolean that was made a number, and is tested again.
            (Kind::Compare(_), &[a, b]) if self[a].kind == Kind::Select && self.constant(b).is_some() => {
                let [test, first, second] = self[a].operands[..] else { return None };
                self.constant(first).and(self.constant(second))?;
                let [first, second] = [first, second].map(|side| self.add(kind.clone(), ty, &[side, b]));
                self.add(Kind::Select, ty, &[test, first, second])
            }
            (Kind::Finite, &[value])
                if !matches!(self[value].kind, Kind::Unary(_) | Kind::Binary(_) | Kind::Fraction) =>
            {
                TRUE
            }
            (Kind::Unary(_) | Kind::Binary(_), &[FALSE, ..]) => self.bits(ty, 0),
            (Kind::Binary(Binary::Add | Binary::Subtract), &[_, value, zero]) if self.constant(zero) == Some(0) => {
                value
            }
            (Kind::Binary(Binary::BitAnd), &[_, masked, mask])
                if self[masked].kind == *kind && self[masked].operands[2] == mask =>
            {
                masked
            }
            (Kind::BinaryFits(Binary::Add | Binary::Subtract), &[_, zero]) if self.constant(zero) == Some(0) => TRUE,
            _ => return None,
        })
    }

    pub fn bits(&mut self, ty: Type, bits: u64) -> Id {
        self.add(Kind::Constant(bits), ty, &[])
    }

    pub fn word(&mut self, ty: Type, word: Word) -> Id {
        self.bits(ty, to_bits(ty, word))
    }

    pub fn int(&mut self, word: Word) -> Id {
        self.word(Type::Int, word)
    }

    pub fn and(&mut self, first: Id, second: Id) -> Id {
        self.add(Kind::And, Type::Flag, &[first, second])
    }

    pub fn or(&mut self, first: Id, second: Id) -> Id {
        self.add(Kind::Or, Type::Flag, &[first, second])
    }

    pub fn not(&mut self, flag: Id) -> Id {
        self.add(Kind::Not, Type::Flag, &[flag])
    }

    pub fn and_not(&mut self, first: Id, second: Id) -> Id {
        let second = self.not(second);
        self.and(first, second)
    }

    pub fn select(&mut self, test: Id, then: Id, otherwise: Id) -> Id {
        self.add(Kind::Select, self[then].ty, &[test, then, otherwise])
    }

    pub fn compare(&mut self, comparison: Comparison, left: Id, right: Id) -> Id {
        self.add(Kind::Compare(comparison), Type::Flag, &[left, right])
    }

    /// A comparison of an integer with a number.
    pub fn is(&mut self, left: Id, comparison: Comparison, right: Word) -> Id {
        let right = self.int(right);
        self.compare(comparison, left, right)
    }

    /// An operation whose result has the type of its operands, and whose faults are of no concern.
    pub fn binary(&mut self, operator: Binary, left: Id, right: Id) -> Id {
        self.add(Kind::Binary(operator), self[left].ty, &[TRUE, left, right])
    }

    pub fn plus(&mut self, left: Id, amount: Word) -> Id {
        let amount = self.int(amount);
        self.binary(Binary::Add, left, amount)
    }

    pub fn flag_as_int(&mut self, flag: Id) -> Id {
        let (one, zero) = (self.int(1), self.int(0));
        self.select(flag, one, zero)
    }
}

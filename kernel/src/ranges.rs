//! Bounds on every operation, by which checks that cannot fail are dropped.

use std::collections::BTreeMap;

use ntcc_runtime::Word;
use ntcc_runtime::program::{Binary, Comparison, Expr, Program, Scalar, Unary};

use super::graph::{Id, Kind, Operation, TRUE, Type};
use super::unit::{Action, Unit};

pub type Registers = BTreeMap<u32, (Word, Word)>;

/// Narrowing settles in a round or two; a chain of registers takes one each.
const ROUNDS: usize = 4;

/// The ends of an integer, which may lie beyond 64 bits if it can overflow; or a bound on a real's magnitude.
#[derive(Clone, Copy)]
enum Range {
    Int(i128, i128),
    Real(f64),
}

const ANY_INT: Range = Range::Int(Word::MIN as i128, Word::MAX as i128);

impl Range {
    fn fits(self) -> bool {
        match self {
            Self::Int(low, high) => low >= Word::MIN.into() && high <= Word::MAX.into(),
            Self::Real(most) => most < 1e300,
        }
    }

    fn any(ty: Type) -> Self {
        if ty == Type::Real { Self::Real(f64::INFINITY) } else { ANY_INT }
    }
}

/// The result before it is cut to 64 bits; nothing if the operation may be at fault in another way.
fn binary(operator: Binary, left: Range, right: Range, divisor: Option<f64>) -> Option<Range> {
    Some(match (left, right) {
        (Range::Int(a, b), Range::Int(c, d)) => match operator {
            Binary::Add => Range::Int(a + c, b + d),
            Binary::Subtract => Range::Int(a - d, b - c),
            Binary::Multiply => {
                let corners = [a * c, a * d, b * c, b * d];
                Range::Int(corners.into_iter().min()?, corners.into_iter().max()?)
            }
            Binary::Divide if c > 0 => Range::Int(a.min(0), b.max(0)),
            Binary::Remainder if c > 0 => Range::Int(0, d - 1),
            Binary::ShiftRight if c >= 0 => Range::Int(a.min(0), b.max(0)),
            Binary::BitAnd => {
                Range::Int(0, [(a, b), (c, d)].into_iter().filter(|side| side.0 >= 0).map(|side| side.1).min()?)
            }
            Binary::Min => Range::Int(a.min(c), b.min(d)),
            Binary::Max => Range::Int(a.max(c), b.max(d)),
            _ => return None,
        },
        (Range::Real(a), Range::Real(b)) if left.fits() && right.fits() => Range::Real(match operator {
            Binary::AddReals | Binary::SubtractReals => a + b,
            Binary::MultiplyReals => a * b,
            Binary::DivideReals => a / divisor.filter(|&divisor| divisor != 0.0)?.abs(),
            Binary::Min | Binary::Max => a.max(b),
            _ => return None,
        }),
        _ => return None,
    })
}

fn unary(operator: Unary, operand: Range) -> Option<Range> {
    Some(match (operator, operand) {
        (Unary::Negate, Range::Int(low, high)) => Range::Int(-high, -low),
        (Unary::Abs, Range::Int(low, high)) => Range::Int(0, high.max(-low)),
        (Unary::ToReal, Range::Int(low, high)) => Range::Real(high.max(-low) as f64),
        (Unary::Negate | Unary::Abs, real) => real,
        // If the operand is not finite, its own check leaves the unit.
        (Unary::Sin | Unary::Cos | Unary::Tanh, _) => Range::Real(1.0),
        (Unary::Floor | Unary::Round, Range::Real(most)) if most < 1e18 => {
            Range::Int(-(most as i128) - 1, most as i128 + 1)
        }
        _ => return None,
    })
}

struct Analysis<'a> {
    unit: &'a Unit,
    ranges: Vec<Range>,
}

impl<'a> Analysis<'a> {
    fn new(program: &Program, unit: &'a Unit, registers: &Registers) -> Self {
        let mut analysis = Self { unit, ranges: Vec::new() };
        for Operation { kind, ty, operands } in &unit.graph.operations {
            let range = match (kind, &operands[..]) {
                (&Kind::Constant(bits), _) if *ty == Type::Real => Some(Range::Real(f64::from_bits(bits).abs())),
                (&Kind::Constant(bits), _) => Some(Range::Int((bits as Word).into(), (bits as Word).into())),
                (Kind::Register(register), _) => {
                    registers.get(register).map(|&(low, high)| Range::Int(low.into(), high.into()))
                }
                // An input that is absent reads as 0.
                (Kind::Input(id, _), _) => match (&program[*id].ty.range, program[*id].ty.scalar) {
                    (Some((Expr::Literal(low), Expr::Literal(high))), Scalar::Int) => {
                        Some(Range::Int(0.min(*low).into(), 0.max(*high).into()))
                    }
                    _ => None,
                },
                (&Kind::Unary(operator), &[_, operand]) => unary(operator, analysis[operand]),
                (&Kind::Binary(operator), &[_, left, right]) => analysis.binary(operator, left, right),
                (Kind::Select, &[_, first, second]) => match (analysis[first], analysis[second]) {
                    (Range::Int(a, b), Range::Int(c, d)) => Some(Range::Int(a.min(c), b.max(d))),
                    (Range::Real(a), Range::Real(b)) => Some(Range::Real(a.max(b))),
                    _ => None,
                },
                _ => None,
            };
            // An operation that is not needed gives 0.
            let may_be_skipped = matches!(kind, Kind::Unary(_) | Kind::Binary(_)) && operands[0] != TRUE;
            let range = range.map(|range| match range {
                Range::Int(low, high) if may_be_skipped => Range::Int(low.min(0), high.max(0)),
                _ => range,
            });
            analysis.ranges.push(range.filter(|range| range.fits()).unwrap_or(Range::any(*ty)));
        }
        analysis
    }

    fn binary(&self, operator: Binary, left: Id, right: Id) -> Option<Range> {
        binary(operator, self[left], self[right], self.unit.graph.constant(right).map(f64::from_bits))
    }

    /// The truth of a test, if the bounds settle it.
    fn truth(&self, Operation { kind, operands, .. }: &Operation, table_lengths: &[Option<usize>]) -> Option<bool> {
        let sure = |range: Option<Range>| range.is_some_and(Range::fits).then_some(true);
        match (kind, &operands[..]) {
            (Kind::Finite, &[value]) => sure(Some(self[value])),
            (&Kind::InTable(table), &[entry]) => {
                let (Range::Int(low, high), length) = (self[entry], table_lengths[table as usize]?) else {
                    return None;
                };
                (low >= 0 && high < length as i128).then_some(true)
            }
            (&Kind::UnaryFits(operator), &[operand]) => sure(unary(operator, self[operand])),
            (&Kind::BinaryFits(operator), &[left, right]) => sure(self.binary(operator, left, right)),
            (&Kind::Compare(comparison), &[left, right])
                if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) =>
            {
                let (Range::Int(a, b), Range::Int(c, d)) = (self[left], self[right]) else { return None };
                (comparison.holds(a, d) == comparison.holds(b, c)).then(|| comparison.holds(a, d))
            }
            _ => None,
        }
    }
}

impl std::ops::Index<Id> for Analysis<'_> {
    type Output = Range;

    fn index(&self, id: Id) -> &Range {
        &self.ranges[id.0 as usize]
    }
}

/// Ranges that the unit keeps its registers in once they are there, and the unit as it then is.
pub fn narrow(program: &Program, unit: &Unit, table_lengths: &[Option<usize>]) -> (Registers, Unit) {
    let mut registers = Registers::new();
    for _ in 0..ROUNDS {
        let analysis = Analysis::new(program, unit, &registers);
        for effect in &unit.effects {
            if let (Action::Register(register), Range::Int(low, high)) =
                (&effect.action, effect.operands.first().map_or(ANY_INT, |&next| analysis[next]))
                && (low, high) != (Word::MIN.into(), Word::MAX.into())
            {
                registers.insert(*register, (low as Word, high as Word));
            }
        }
    }
    let analysis = Analysis::new(program, unit, &registers);
    let narrowed = unit.given(|operation| analysis.truth(operation, table_lengths).map(u64::from));
    (registers, narrowed)
}

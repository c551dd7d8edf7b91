//! Builds operations: worked out at once where they can be, and flat however many follow each other.

use ntcc_runtime::program::{Binary, Condition, Domain, Expr, SetOperator, Unary};

/// An operation at fault is left as it is, for the unit that runs it to report.
pub fn fold_unary(operator: Unary, operand: Expr) -> Expr {
    let folded = if let Expr::Literal(word) = operand { operator.apply(word).ok() } else { None };
    folded.map_or_else(|| Expr::Unary(operator, Box::new(operand)), Expr::Literal)
}

pub fn fold_binary(operator: Binary, left: Expr, right: Expr) -> Expr {
    match (left, right) {
        (Expr::Literal(left), Expr::Literal(right)) => operator.apply(left, right).map_or_else(
            |_| Expr::Binary(operator, Box::new(Expr::Literal(left)), Box::new(Expr::Literal(right))),
            Expr::Literal,
        ),
        (Expr::Binary(before, first, second), right) => Expr::Chain(first, vec![(before, *second), (operator, right)]),
        (Expr::Chain(first, mut rest), right) => {
            rest.push((operator, right));
            Expr::Chain(first, rest)
        }
        (left, right) => Expr::Binary(operator, Box::new(left), Box::new(right)),
    }
}

pub fn fold_sets(operator: SetOperator, left: Domain, right: Domain) -> Domain {
    match left {
        Domain::Combined(before, first, second) => Domain::Chain(first, vec![(before, *second), (operator, right)]),
        Domain::Chain(first, mut rest) => {
            rest.push((operator, right));
            Domain::Chain(first, rest)
        }
        left => Domain::Combined(operator, Box::new(left), Box::new(right)),
    }
}

/// The value of the first case whose test holds.
pub fn fold_cases(cases: impl IntoIterator<Item = (Condition, Expr)>, mut otherwise: Expr) -> Expr {
    let mut open = Vec::new();
    for (test, then) in cases {
        match test {
            Condition::Constant(false) => {}
            Condition::Constant(true) => {
                otherwise = then;
                break;
            }
            _ => open.push((test, then)),
        }
    }
    match <[_; 1]>::try_from(open) {
        Ok([(test, then)]) => Expr::If(Box::new(test), Box::new(then), Box::new(otherwise)),
        Err(open) if open.is_empty() => otherwise,
        Err(open) => Expr::Cases(open, Box::new(otherwise)),
    }
}

/// Joins the parts in a shallow tree, for an operation whose grouping makes no difference.
pub fn balanced<T>(mut parts: Vec<T>, join: &mut impl FnMut(T, T) -> Option<T>) -> Option<T> {
    if parts.len() <= 1 {
        return parts.pop();
    }
    let second_half = parts.split_off(parts.len().div_ceil(2));
    let (first, second) = (balanced(parts, join)?, balanced(second_half, join)?);
    join(first, second)
}

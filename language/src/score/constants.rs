//! The values of a score's integer constants and rigid durations, which its times may use.

use std::collections::HashMap;

use super::measures::DURATION;
use super::written::{Amount, Kind, ModelPart, Sort, Statement, Stretch};
use crate::syntax::ast::{Expr, ExprKind, Operator};

/// A value, and whether no creation argument can change it.
type Known = (i64, bool);

/// How far a constant may lean on those that are declared after it.
#[derive(Clone, Copy)]
pub enum Reach {
    /// One step. Any other time is left for the model to work out, and saved states rely on which those are.
    Near,
    /// Any number of steps, for a score that is refused otherwise.
    Far,
}

struct Constant<'a> {
    name: String,
    is_parameter: bool,
    /// The milliseconds in the unit that follows its value.
    unit: Option<f64>,
    value: &'a Expr,
}

pub struct Constants {
    known: HashMap<String, Known>,
    tick: Option<f64>,
}

fn gather<'a>(statements: &'a [Statement], constants: &mut Vec<Constant<'a>>) {
    for statement in statements {
        match &statement.kind {
            Kind::Object(head, inner) => {
                if let Some(Stretch::Exactly(Amount { value, unit, .. })) = &head.length {
                    let name = format!("{}.{DURATION}", head.name.text);
                    constants.push(Constant { name, is_parameter: false, unit: *unit, value });
                }
                gather(inner, constants)
            }
            Kind::Model(ModelPart { name, sort: Sort::Constant(is_parameter, value), .. }) => {
                constants.push(Constant { name: name.text.clone(), is_parameter: *is_parameter, unit: None, value })
            }
            _ => {}
        }
    }
}

impl Constants {
    pub fn of(statements: &[Statement], reach: Reach, tick: Option<f64>) -> Self {
        let (mut constants, mut pending) = (Self { known: HashMap::new(), tick }, Vec::new());
        gather(statements, &mut pending);
        for _ in 0..2 {
            pending.retain(|constant| !constants.define(constant));
        }
        let mut waiting = HashMap::<_, Vec<_>>::new();
        while let (Reach::Far, Some(constant)) = (reach, pending.pop()) {
            if constants.define(&constant) {
                pending.extend(waiting.remove(constant.name.as_str()).into_iter().flatten());
            } else if let Some(needed) = constants.first_unknown(constant.value) {
                waiting.entry(needed).or_default().push(constant);
            }
        }
        constants
    }

    /// Returns whether its value could be worked out.
    fn define(&mut self, &Constant { ref name, is_parameter, unit, value }: &Constant<'_>) -> bool {
        let in_units = |unit: f64| Some(((self.number(value)? * unit / self.tick?).round() as i64, true));
        let Some((value, fixed)) = unit.map_or_else(|| self.evaluate(value), in_units) else { return false };
        self.known.insert(name.to_owned(), (value, fixed && !is_parameter));
        true
    }

    /// Nothing, unless it is fixed.
    pub fn number(&self, expr: &Expr) -> Option<f64> {
        match expr.kind {
            ExprKind::Real(real) => Some(real),
            _ => self.evaluate(expr).filter(|(_, fixed)| *fixed).map(|(value, _)| value as f64),
        }
    }

    fn first_unknown<'a>(&self, expr: &'a Expr) -> Option<&'a str> {
        match expr.as_name() {
            Some(name) => Some(name.text.as_str()).filter(|name| !self.known.contains_key(*name)),
            None => expr.children().into_iter().find_map(|child| self.first_unknown(child)),
        }
    }

    pub fn evaluate(&self, expr: &Expr) -> Option<Known> {
        match &expr.kind {
            ExprKind::Integer(integer) => Some((i64::try_from(*integer).unwrap_or(i64::MAX), true)),
            ExprKind::Time(milliseconds) => Some(((milliseconds / self.tick?).round() as i64, true)),
            ExprKind::Place(..) => self.known.get(&expr.as_name()?.text).copied(),
            ExprKind::Arithmetic(first, rest) => {
                rest.iter().try_fold(self.evaluate(first)?, |left, (operator, right)| {
                    let ((left, left_fixed), (right, right_fixed)) = (left, self.evaluate(right)?);
                    let value = match operator {
                        Operator::Add => left.checked_add(right),
                        Operator::Subtract => left.checked_sub(right),
                        Operator::Multiply => left.checked_mul(right),
                        Operator::Divide if right > 0 => Some(left.div_euclid(right)),
                        _ => None,
                    };
                    Some((value?, left_fixed && right_fixed))
                })
            }
            _ => None,
        }
    }
}

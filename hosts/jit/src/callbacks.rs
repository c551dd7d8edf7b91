//! What machine code calls for the operations that are more than a few instructions. None of these can panic.

use ntcc_kernel::bits;
use ntcc_kernel::routine::Type;
use ntcc_runtime::native::{Binary, Random, Unary};

/// The random stream before a unit, and with the draws of that unit, which may yet leave.
pub struct Draws {
    pub kept: Random,
    tried: Random,
}

impl From<Random> for Draws {
    fn from(random: Random) -> Self {
        Self { kept: random.clone(), tried: random }
    }
}

pub extern "C" fn keep_draws(draws: &mut Draws) {
    draws.kept = draws.tried.clone();
}

pub extern "C" fn point(draws: &mut Draws, total: f64) -> f64 {
    draws.tried.point(2, total)
}

pub extern "C" fn chance(draws: &mut Draws) -> u64 {
    draws.tried.now_or_later().into()
}

pub extern "C" fn between(draws: &mut Draws, first: i64, last: i64) -> i64 {
    draws.tried.between(first, last)
}

/// The function from a real to a real, for an operator that needs one.
pub fn function_of(operator: Unary) -> Option<extern "C" fn(f64) -> f64> {
    macro_rules! of_libm {
        ($name:ident) => {{
            extern "C" fn $name(real: f64) -> f64 {
                libm::$name(real)
            }
            $name
        }};
    }
    Some(match operator {
        Unary::Round => of_libm!(round),
        Unary::Exp => of_libm!(exp),
        Unary::Log => of_libm!(log),
        Unary::Sin => of_libm!(sin),
        Unary::Cos => of_libm!(cos),
        Unary::Tan => of_libm!(tan),
        Unary::Tanh => of_libm!(tanh),
        Unary::Negate | Unary::Abs | Unary::ToReal | Unary::Floor | Unary::Sqrt => return None,
    })
}

pub extern "C" fn of_integers(operator: &Binary, left: i64, right: i64) -> i64 {
    operator.apply(left, right).unwrap_or(0)
}

pub extern "C" fn of_reals(operator: &Binary, left: f64, right: f64) -> f64 {
    f64::from_bits(bits::binary(*operator, (Type::Real, left.to_bits()), (Type::Real, right.to_bits())))
}

pub extern "C" fn fits(operator: &Binary, left: i64, right: i64) -> u64 {
    operator.apply(left, right).is_ok().into()
}

/// # Safety
///
/// These must be the address and the length of a table that nothing else is using.
pub unsafe extern "C" fn fill(table: *mut u64, length: usize, bits: u64) {
    // SAFETY: as the caller promises.
    unsafe { std::slice::from_raw_parts_mut(table, length) }.fill(bits);
}

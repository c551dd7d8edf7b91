//! From text to a tree. An error costs one declaration; the rest is still read.

pub mod ast;
mod collection;
mod cursor;
mod declaration;
mod expression;
pub mod habits;
mod hours;
mod process;
mod search;
mod token;

pub use cursor::{Parsed, Parser};
pub use declaration::{MAX_ERRORS, parse};
pub use token::Token;

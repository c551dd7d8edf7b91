//! One function for all the processes whose code differs only in its numbers, as that of a score's points does.
//!
//! The numbers go in a table. So a model of thousands of such processes builds quickly, and a unit reads a few bytes for each,
//! where the interpreter would follow many pointers.

use std::collections::HashMap;

use ntcc_runtime::native::Rows;
use ntcc_runtime::program::NodeId;
use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};

/// The code of some processes in one phase, as the first of them has it.
struct Shape {
    code: TokenStream,
    pieces: usize,
    /// Each process, whether this settles it, and its numbers in the order of the code.
    members: Vec<(NodeId, bool, Vec<i32>)>,
}

#[derive(Default)]
pub struct Shapes {
    all: Vec<Shape>,
    by_text: HashMap<String, usize>,
}

/// A number that can go in the table, and whether it is a word.
fn number(literal: &Literal) -> Option<(i32, bool)> {
    let text = literal.to_string();
    let digits = text.strip_suffix("i64");
    Some((digits.unwrap_or(&text).parse().ok()?, digits.is_some()))
}

/// Each token, and whether it is a `const` block, whose numbers must stay.
fn tokens(code: TokenStream) -> impl Iterator<Item = (TokenTree, bool)> {
    code.into_iter().scan(false, |is_next, token| {
        let is_fixed = std::mem::replace(is_next, matches!(&token, TokenTree::Ident(word) if word == "const"));
        Some((token, is_fixed))
    })
}

fn is_slot(name: &str) -> bool {
    name.strip_prefix('s').is_some_and(|digits| digits.parse::<u32>().is_ok())
}

/// Code with its numbers taken out, and its slots named by the order in which they come.
#[derive(Default)]
struct Outline {
    text: String,
    numbers: Vec<i32>,
    slots: Vec<Ident>,
}

impl Outline {
    fn add(&mut self, code: TokenStream) {
        use std::fmt::Write;
        for (token, is_fixed) in tokens(code) {
            _ = match token {
                fixed if is_fixed => write!(self.text, "{fixed} "),
                TokenTree::Group(group) => {
                    self.text.push('(');
                    self.add(group.stream());
                    write!(self.text, "){}", group.delimiter() as u8)
                }
                TokenTree::Ident(name) if is_slot(&name.to_string()) => {
                    let position = self.slots.iter().position(|slot| *slot == name).unwrap_or(self.slots.len());
                    self.slots.extend((position == self.slots.len()).then_some(name));
                    write!(self.text, "${position} ")
                }
                TokenTree::Literal(literal) => match number(&literal) {
                    Some((number, is_word)) => {
                        self.numbers.push(number);
                        write!(self.text, "#{}", u8::from(is_word))
                    }
                    None => write!(self.text, "{literal} "),
                },
                other => write!(self.text, "{other} "),
            };
        }
    }
}

/// `columns` says for each number of the code where it is in a row, unless all the rows would have the same.
fn with_lookups(code: TokenStream, columns: &mut impl Iterator<Item = Option<usize>>) -> TokenStream {
    let replace = |(token, is_fixed)| match &token {
        _ if is_fixed => token,
        TokenTree::Group(group) => Group::new(group.delimiter(), with_lookups(group.stream(), columns)).into(),
        TokenTree::Literal(literal) => match number(literal).and_then(|(_, is_word)| Some((columns.next()??, is_word)))
        {
            Some((column, true)) => {
                Group::new(proc_macro2::Delimiter::Parenthesis, quote!(numbers[#column] as Word)).into()
            }
            Some((column, false)) => {
                Group::new(proc_macro2::Delimiter::Parenthesis, quote!(numbers[#column] as _)).into()
            }
            None => token,
        },
        _ => token,
    };
    tokens(code).map::<TokenTree, _>(replace).collect()
}

impl Shapes {
    /// `code` runs the `task` of that process, and is of so many pieces.
    pub fn add(&mut self, (node, settles): (NodeId, bool), code: TokenStream, pieces: usize) {
        let mut outline = Outline::default();
        outline.add(code.clone());
        let position = *self.by_text.entry(outline.text).or_insert(self.all.len());
        if position == self.all.len() {
            self.all.push(Shape { code, pieces, members: Vec::new() });
        }
        self.all[position].members.push((node, settles, outline.numbers));
    }

    /// Keeps the commonest shapes that several processes have, up to so many pieces in all.
    pub fn keep(&mut self, mut pieces: usize) {
        self.by_text.clear();
        self.all.sort_by_key(|shape| std::cmp::Reverse(shape.members.len()));
        self.all.retain(|shape| {
            let fits = shape.members.len() > 1 && shape.pieces <= pieces;
            pieces -= if fits { shape.pieces } else { 0 };
            fits
        });
    }

    /// How many processes it starts.
    pub fn processes(&self) -> usize {
        self.all.iter().flat_map(|shape| &shape.members).filter(|(_, settles, _)| !settles).count()
    }

    /// The function `run_by_shape`, which returns false for a task that has none.
    pub fn generate(self) -> TokenStream {
        let (mut rows, mut functions, mut names) = (Vec::new(), TokenStream::new(), Vec::new());
        for (position, Shape { code, members, .. }) in (0..).zip(self.all) {
            let first = &members[0].2;
            let differs = |&at: &usize| members.iter().any(|(.., numbers)| numbers[at] != first[at]);
            let kept: Vec<_> = (0..first.len()).filter(differs).collect();
            let code = with_lookups(code, &mut (0..first.len()).map(|at| kept.binary_search(&at).ok()));
            let (name, count) = (format_ident!("shape_{}", position as u32), kept.len());
            functions.extend(quote! {
                fn #name(m: &mut Machine, p: &Program, task: Task, row: &[u8]) {
                    let numbers = Rows::numbers::<#count>(row);
                    #code
                }
            });
            names.push(name);
            let row = |numbers: &[i32]| [position].into_iter().chain(kept.iter().map(|&at| numbers[at])).collect();
            rows.extend(members.iter().map(|(node, settles, numbers)| (*node, *settles, row(numbers))));
        }
        let (bytes, count) = (Literal::byte_string(&Rows::write(rows)), names.len());
        quote! {
            #[inline(always)]
            fn run_by_shape(m: &mut Machine, p: &Program, task: Task) -> bool {
                static SHAPES: [fn(&mut Machine, &Program, Task, &[u8]); #count] = [#(#names),*];
                static ROWS: Rows = Rows(#bytes);
                ROWS.find(task).map(|(shape, row)| SHAPES[shape](m, p, task, row)).is_some()
            }

            #functions
        }
    }
}

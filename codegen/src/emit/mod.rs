//! The back end that prints a kernel as Rust: a loop over the samples, with its registers in locals.

#![deny(clippy::wildcard_enum_match_arm, reason = "an operation that is not known must not compile")]

mod chunks;

use ntcc_kernel::Plan;
use ntcc_kernel::chunks::Target;
use ntcc_kernel::routine::{Action, Effect, Id, Operation, Register, Routine, Stage, Type, Value};
use ntcc_runtime::program::{Binary, ConstantId, RelationId, Unary, VariableId};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

fn name(id: Id) -> Ident {
    format_ident!("v{}", id.0)
}

fn numbered(prefix: &str, number: u32) -> Ident {
    format_ident!("{prefix}{number}")
}

fn variant(value: impl std::fmt::Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}

fn from_bits(ty: Type, bits: TokenStream) -> TokenStream {
    match ty {
        Type::Flag => quote!((#bits != 0)),
        Type::Int => quote!((#bits as i64)),
        Type::Real => quote!(f64::from_bits(#bits)),
    }
}

fn to_bits(ty: Type, value: &Ident) -> TokenStream {
    if ty == Type::Real { quote!(#value.to_bits()) } else { quote!((#value as u64)) }
}

fn from_word(ty: Type, word: TokenStream) -> TokenStream {
    if ty == Type::Real { quote!(to_real(#word)) } else { word }
}

fn to_word(ty: Type, value: &Ident) -> TokenStream {
    if ty == Type::Real { quote!(from_real(#value)) } else { quote!(#value) }
}

/// `ty` is that of the operand.
fn unary(operator: Unary, ty: Type, a: &Ident) -> TokenStream {
    let function = format_ident!("{}", format!("{operator:?}").to_lowercase());
    match (operator, ty) {
        (Unary::Negate, Type::Real) => quote!(-#a),
        (Unary::Negate, _) => quote!(#a.wrapping_neg()),
        (Unary::Abs, Type::Real) | (Unary::Sqrt, _) => quote!(#a.#function()),
        (Unary::Abs, _) => quote!(#a.wrapping_abs()),
        (Unary::ToReal, _) => quote!(#a as f64),
        // `floor` would be a call on processors without SSE 4.1.
        (Unary::Floor, _) => quote!({ let whole = #a as i64; whole.wrapping_sub(i64::from(whole as f64 > #a)) }),
        (Unary::Round, _) => quote!(#a.round() as i64),
        (Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos | Unary::Tan | Unary::Tanh, _) => {
            quote!(libm::#function(#a))
        }
    }
}

fn binary(operator: Binary, ty: Type, a: &Ident, b: &Ident) -> TokenStream {
    match operator {
        Binary::Add => quote!(#a.wrapping_add(#b)),
        Binary::Subtract => quote!(#a.wrapping_sub(#b)),
        Binary::Multiply => quote!(#a.wrapping_mul(#b)),
        Binary::AddReals => quote!(#a + #b),
        Binary::SubtractReals => quote!(#a - #b),
        Binary::MultiplyReals => quote!(#a * #b),
        Binary::DivideReals => quote!(#a / #b),
        Binary::Min => quote!(if #a < #b { #a } else { #b }),
        Binary::Max => quote!(if #a > #b { #a } else { #b }),
        Binary::Divide
        | Binary::Remainder
        | Binary::Power
        | Binary::BitOr
        | Binary::BitXor
        | Binary::BitAnd
        | Binary::ShiftLeft
        | Binary::ShiftRight
        | Binary::RemainderReals
        | Binary::PowerReals => {
            let (operator, words) = (variant(operator), [a, b].map(|side| to_word(ty, side)));
            let result = quote!(Binary::#operator.apply(#(#words),*));
            if ty == Type::Real { quote!(#result.map_or(f64::NAN, to_real)) } else { quote!(#result.unwrap_or(0)) }
        }
    }
}

fn place_in(row: u32) -> TokenStream {
    quote!(registers[#row as usize + sample % chunks::CHUNK])
}

fn expression(routine: &Routine, &Value { ty, ref operation }: &Value) -> TokenStream {
    let zero = from_bits(ty, quote!(0u64));
    let only_if = |flag: Id, result: TokenStream| {
        let flag = name(flag);
        quote!(if #flag { #result } else { #zero })
    };
    match *operation {
        Operation::Constant(bits) => from_bits(ty, quote!(#bits)),
        Operation::Register(register) => numbered("r", register).into_token_stream(),
        Operation::Signal { channel, .. } => {
            let channel = numbered("in", channel);
            quote!(#channel[sample].get().to_real())
        }
        Operation::Parameter(ConstantId(id)) => from_word(ty, quote!(m.constant(ConstantId(#id)))),
        Operation::SampleRate => quote!(to_real(m.sample_rate())),
        Operation::Present { input: VariableId(id), ref indices } => {
            quote!(m.input(VariableId(#id), &[#(#indices),*]).is_some())
        }
        Operation::Input { input: VariableId(id), ref indices } => {
            from_word(ty, quote!(m.input(VariableId(#id), &[#(#indices),*]).unwrap_or(0)))
        }
        Operation::Unary { operator, needed, operand } => {
            only_if(needed, unary(operator, routine[operand].ty, &name(operand)))
        }
        Operation::Binary { operator, needed, left, right } => {
            only_if(needed, binary(operator, ty, &name(left), &name(right)))
        }
        Operation::UnaryFits { operand, .. } => {
            let (is_real, a) = (routine[operand].ty == Type::Real, name(operand));
            if is_real { quote!(#a.abs() < chunks::WHOLE_LIMIT) } else { quote!(#a != i64::MIN) }
        }
        Operation::BinaryFits { operator, left, right } => {
            let (operator, [a, b]) = (variant(operator), [left, right].map(name));
            quote!(Binary::#operator.apply(#a, #b).is_ok())
        }
        Operation::Finite(real) => {
            let real = name(real);
            quote!(#real.abs() < f64::INFINITY)
        }
        Operation::Fraction(real) => {
            let real = name(real);
            quote!(chunks::fraction(#real))
        }
        Operation::Take(row) => from_bits(ty, place_in(row)),
        Operation::Compare { comparison, left, right } => {
            let (comparison, [a, b]) = (variant(comparison), [left, right].map(name));
            quote!(Comparison::#comparison.holds(#a, #b))
        }
        Operation::And(first, second) => {
            let [a, b] = [first, second].map(name);
            quote!(#a & #b)
        }
        Operation::Or(first, second) => {
            let [a, b] = [first, second].map(name);
            quote!(#a | #b)
        }
        Operation::Not(flag) => {
            let flag = name(flag);
            quote!(!#flag)
        }
        Operation::Select { test, then, otherwise } => {
            let [test, a, b] = [test, then, otherwise].map(name);
            quote!(if #test { #a } else { #b })
        }
        Operation::Load { table, entry } => {
            let (table, entry) = (numbered("t", table), name(entry));
            from_bits(ty, quote!(#table.get(#entry as usize).copied().unwrap_or(0)))
        }
        Operation::Lookup { ref table, entry } => {
            let (bits, entry) = (table.iter().copied().map(proc_macro2::Literal::u64_unsuffixed), name(entry));
            let bits = quote!({ static TABLE: &[u64] = &[#(#bits),*]; TABLE });
            from_bits(ty, quote!((#bits).get(#entry as usize).copied().unwrap_or(0)))
        }
        Operation::InTable { table, entry } => {
            let (table, entry) = (numbered("t", table), name(entry));
            quote!((#entry as u64) < #table.len() as u64)
        }
        Operation::Point { draws, total } => {
            let total = name(total);
            only_if(draws, quote!(next_random.point(2, #total)))
        }
        Operation::Chance { draws } => only_if(draws, quote!(next_random.now_or_later())),
        Operation::Between { draws, first, last } => {
            let [first, last] = [first, last].map(name);
            only_if(draws, quote!(next_random.between(#first, #last)))
        }
    }
}

fn effect(routine: &Routine, Effect { when, action }: &Effect) -> TokenStream {
    let (bits, word) = (|id: Id| to_bits(routine[id].ty, &name(id)), |id: Id| to_word(routine[id].ty, &name(id)));
    let action = match *action {
        Action::Register { register, value } => {
            let (register, value) = (numbered("r", register), name(value));
            quote!(#register = #value;)
        }
        Action::Leave { row, value } => {
            let (place, bits) = (place_in(row), bits(value));
            quote!(#place = #bits;)
        }
        Action::Store { table, entry, value } => {
            let (table, entry, bits) = (numbered("t", table), name(entry), bits(value));
            quote!(if let Some(entry) = #table.get_mut(#entry as usize) { *entry = #bits; })
        }
        Action::Fill { table, value } => {
            let (table, bits) = (numbered("t", table), bits(value));
            quote!(#table.fill(#bits);)
        }
        Action::Signal { channel, value, .. } => {
            let (channel, value) = (numbered("out", channel), name(value));
            quote!(#channel[sample].set(Sample::from_real(#value));)
        }
        Action::Output { output: VariableId(id), ref indices, value } => {
            let word = word(value);
            quote!(if sends { m.output(VariableId(#id), &[#(#indices),*], #word); })
        }
        Action::Fact { relation: RelationId(id), ref columns } => {
            let words = columns.iter().copied().map(word);
            quote!(m.pass_fact(RelationId(#id), &[#(#words),*]);)
        }
    };
    let when = name(*when);
    quote!(if #when { #action })
}

/// The values of a stage, then its checks. `leave` is what a check does when it fails.
fn stage(routine: &Routine, stage: &Stage, leave: &TokenStream) -> TokenStream {
    let values = stage.values.iter().map(|&id| {
        let (name, value) = (name(id), expression(routine, &routine[id]));
        quote!(let #name = #value;)
    });
    let checks = stage.checks.iter().map(|check| {
        let [when, unless] = [check.when, check.unless].map(name);
        quote!(if #when && !#unless { #leave })
    });
    values.chain(checks).collect()
}

/// Names the channels that a routine uses, and says whether a bang runs the unit. One with channels takes no bang.
fn channels(routine: &Routine, double: bool, give_up: &TokenStream) -> TokenStream {
    let borrow = |prefix: &str, side: TokenStream, channel: u32| {
        let (name, channel) = (numbered(prefix, channel), Literal::u32_unsuffixed(channel));
        quote!(let #name = &channels.#side[#channel][..end];)
    };
    let mut borrows = TokenStream::new();
    for value in &routine.values {
        if let Operation::Signal { channel, .. } = value.operation {
            borrows.extend(borrow("in", quote!(inputs), channel));
        }
    }
    for effect in &routine.effects {
        if let Action::Signal { channel, .. } = effect.action {
            borrows.extend(borrow("out", quote!(outputs), channel));
        }
    }
    if borrows.is_empty() {
        return quote!(let is_banged = matches!(audio, Audio::None););
    }
    let precision = if double { quote!(Double) } else { quote!(Single) };
    quote! {
        let is_banged = false;
        let Audio::#precision(channels) = audio else { #give_up };
        #borrows
    }
}

/// Names the registers and each table.
fn tables(lengths: &[Option<usize>], give_up: &TokenStream) -> TokenStream {
    let tables: Vec<_> = (0..lengths.len() as u32).map(|table| numbered("t", table)).collect();
    // With its length known, a table needs no test of an index that a mask keeps within it.
    let ends = lengths.iter().map(|length| length.map_or(quote!(..), |length| quote!(..#length)));
    quote! {
        let Memory { registers, tables } = memory;
        let [#(#tables),*] = &mut tables[..] else { #give_up };
        #(let #tables = &mut #tables[#ends];)*
    }
}

fn function(function: &Ident, routine: &Routine, lengths: &[Option<usize>], double: bool) -> TokenStream {
    let loads = routine.registers.iter().map(|&Register { number, ty, .. }| {
        let (name, position) = (numbered("r", number), number as usize);
        let value = from_bits(ty, quote!(registers[#position]));
        quote!(let mut #name = #value;)
    });
    let stores =
        routine.registers.iter().filter(|register| register.is_written).map(|&Register { number, ty, .. }| {
            let (bits, position) = (to_bits(ty, &numbered("r", number)), number as usize);
            quote!(registers[#position] = #bits;)
        });
    let give_up = quote!(return (start, Exit::Leaves));
    let (tables, channels) = (tables(lengths, &give_up), channels(routine, double, &give_up));
    let before = stage(routine, &routine.before, &quote!(#give_up;));
    let each = stage(routine, &routine.each, &quote!(break Exit::Leaves;));
    let effects = routine.effects.iter().map(|one| effect(routine, one));
    let [sends, stays] = [routine.sends, routine.stays].map(name);
    quote! {
        #[inline(never)]
        fn #function(memory: &mut Memory, m: &mut Machine, audio: Audio<'_>, start: usize, end: usize) -> (usize, Exit) {
            #tables
            #channels
            #(#loads)*
            #before
            let (mut sample, mut random) = (start, m.random());
            let exit = loop {
                if sample >= end { break Exit::Ran; }
                let mut next_random = random.clone();
                #each
                let sends = #sends || is_banged;
                random = next_random;
                #(#effects)*
                sample += 1;
                if sends { break Exit::Sends; }
                if !#stays { break Exit::Ran; }
            };
            #(#stores)*
            m.set_random(random);
            (sample, exit)
        }
    }
}

/// The function `step`, a [`ntcc_runtime::kernel::Step`], for hosts whose samples have 64 bits if `double`, or else 32.
pub fn step(plan: &Plan, double: bool) -> TokenStream {
    let mut functions = function(&format_ident!("general"), &plan.general, &plan.table_lengths, double);
    let mut calls = TokenStream::new();
    for (number, routine) in (0..).zip(&plan.special) {
        let name = numbered("special", number);
        let tests = routine.entry.iter().map(|(register, range)| {
            let (low, high) = (range.start(), range.end());
            quote!((#low..=#high).contains(&(registers[#register as usize] as i64)))
        });
        functions.extend(function(&name, routine, &plan.table_lengths, double));
        let mut call = quote!(#name(memory, m, audio, samples.start, samples.end));
        if let Some((chunked, passes)) = routine.passes(Target::Vectors) {
            let (name, record) = (numbered("chunks", number), chunked.record.0);
            functions.extend(chunks::function(&name, (chunked, &passes), &plan.table_lengths, double));
            let in_chunks = quote!(|memory, m, samples| #name(memory, m, audio, samples.start, samples.end));
            call = quote!(chunks::Record(#record).run(memory, m, samples, #in_chunks, |memory, m, samples| #call));
        }
        calls.extend(quote!(if true #(& #tests)* { return #call; }));
    }
    let (count, waves) = (plan.layout.registers.len(), chunks::waves());
    quote! {
        fn step(memory: &mut Memory, m: &mut Machine, audio: Audio<'_>, samples: std::ops::Range<usize>) -> (usize, Exit) {
            let registers = &memory.registers[..#count];
            #calls
            general(memory, m, audio, samples.start, samples.end)
        }

        #functions
        #waves
    }
}

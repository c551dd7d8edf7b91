//! Prints a kernel as Rust: a loop over the samples, with its registers in locals.

use std::collections::{BTreeSet, HashSet};

use ntcc_runtime::program::{Binary, Comparison, Unary};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use ntcc_kernel::Plan;
use ntcc_kernel::graph::{Id, Kind, Operation, Type};
use ntcc_kernel::unit::{Action, Effect, Unit};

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

fn unary(operator: Unary, (ty, a): (Type, &Ident)) -> TokenStream {
    let function = format_ident!("{}", format!("{operator:?}").to_lowercase());
    match (operator, ty) {
        (Unary::Negate, Type::Real) => quote!(-#a),
        (Unary::Negate, _) => quote!(#a.wrapping_neg()),
        (Unary::Abs | Unary::Sqrt, Type::Real) => quote!(#a.#function()),
        (Unary::Abs, _) => quote!(#a.wrapping_abs()),
        (Unary::ToReal, _) => quote!(#a as f64),
        // `floor` would be a call on processors without SSE 4.1.
        (Unary::Floor, _) => quote!({ let whole = #a as i64; whole.wrapping_sub(i64::from(whole as f64 > #a)) }),
        (Unary::Round, _) => quote!(#a.round() as i64),
        _ => quote!(libm::#function(#a)),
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
        _ => {
            let (operator, words) = (variant(operator), [a, b].map(|side| to_word(ty, side)));
            let result = quote!(Binary::#operator.apply(#(#words),*));
            if ty == Type::Real { quote!(#result.map_or(f64::NAN, to_real)) } else { quote!(#result.unwrap_or(0)) }
        }
    }
}

fn expression(unit: &Unit, Operation { kind, ty, operands }: &Operation) -> TokenStream {
    let (ty, names) = (*ty, operands.iter().map(|&id| name(id)).collect::<Vec<_>>());
    let zero = from_bits(ty, quote!(0u64));
    match (kind, &names[..]) {
        (Kind::Constant(bits), _) => from_bits(ty, quote!(#bits)),
        (Kind::Register(register), _) => {
            let register = numbered("r", *register);
            quote!(#register)
        }
        (Kind::Signal(channel, _), _) => {
            let channel = numbered("in", *channel);
            quote!(#channel[sample].get().to_real())
        }
        (Kind::Parameter(id), _) => {
            let id = id.0;
            from_word(ty, quote!(m.constant(ConstantId(#id))))
        }
        (Kind::SampleRate, _) => quote!(to_real(m.sample_rate())),
        (Kind::Present(id, indices) | Kind::Input(id, indices), _) => {
            let (is_flag, id) = (ty == Type::Flag, id.0);
            let input = quote!(m.input(VariableId(#id), &[#(#indices),*]));
            if is_flag { quote!(#input.is_some()) } else { from_word(ty, quote!(#input.unwrap_or(0))) }
        }
        (Kind::Unary(operator), [needed, a]) => {
            let result = unary(*operator, (unit.graph[operands[1]].ty, a));
            quote!(if #needed { #result } else { #zero })
        }
        (Kind::Binary(operator), [needed, a, b]) => {
            let result = binary(*operator, ty, a, b);
            quote!(if #needed { #result } else { #zero })
        }
        (Kind::UnaryFits(Unary::Floor | Unary::Round), [a]) => quote!(#a.abs() < 9e18),
        (Kind::UnaryFits(_), [a]) => quote!(#a != i64::MIN),
        (Kind::BinaryFits(operator), [a, b]) => {
            let operator = variant(operator);
            quote!(Binary::#operator.apply(#a, #b).is_ok())
        }
        (Kind::Finite, [a]) => quote!(#a.abs() < f64::INFINITY),
        (Kind::Compare(comparison), [a, b]) => {
            let comparison: Comparison = *comparison;
            let comparison = variant(comparison);
            quote!(Comparison::#comparison.holds(#a, #b))
        }
        (Kind::And, [a, b]) => quote!(#a & #b),
        (Kind::Or, [a, b]) => quote!(#a | #b),
        (Kind::Not, [a]) => quote!(!#a),
        (Kind::Select, [test, a, b]) => quote!(if #test { #a } else { #b }),
        (Kind::Load(table) | Kind::InTable(table), [entry]) => {
            let table = numbered("t", *table);
            match kind {
                Kind::Load(_) => from_bits(ty, quote!(#table.get(#entry as usize).copied().unwrap_or(0))),
                _ => quote!((#entry as u64) < #table.len() as u64),
            }
        }
        (Kind::Point, [_, draws, total]) => quote!(if #draws { next_random.point(2, #total) } else { 0.0 }),
        (Kind::Chance, [_, draws]) => quote!(#draws && next_random.now_or_later()),
        (Kind::Between, [_, draws, first, last]) => quote!(if #draws { next_random.between(#first, #last) } else { 0 }),
        _ => zero,
    }
}

fn effect(unit: &Unit, Effect { action, when, operands }: &Effect) -> TokenStream {
    let (when, names) = (name(*when), operands.iter().map(|&id| name(id)).collect::<Vec<_>>());
    let words: Vec<_> = operands.iter().zip(&names).map(|(&id, name)| to_word(unit.graph[id].ty, name)).collect();
    let last = || (to_bits(unit.graph[operands[operands.len() - 1]].ty, &names[names.len() - 1]), &names[0]);
    let action = match action {
        Action::Register(register) => {
            let (register, value) = (numbered("r", *register), &names[0]);
            quote!(#register = #value;)
        }
        Action::Store(table) => {
            let (table, (bits, entry)) = (numbered("t", *table), last());
            quote!(if let Some(entry) = #table.get_mut(#entry as usize) { *entry = #bits; })
        }
        Action::Fill(table) => {
            let (table, (bits, _)) = (numbered("t", *table), last());
            quote!(#table.fill(#bits);)
        }
        Action::Signal(channel, _) => {
            let (channel, value) = (numbered("out", *channel), &names[0]);
            quote!(#channel[sample].set(Sample::from_real(#value));)
        }
        Action::Output(id, indices) => {
            let id = id.0;
            quote!(if sends { m.output(VariableId(#id), &[#(#indices),*], #(#words)*); })
        }
        Action::Fact(relation) => {
            let relation = relation.0;
            quote!(m.pass_fact(RelationId(#relation), &[#(#words),*]);)
        }
    };
    quote!(if #when { #action })
}

/// A function that runs samples. It works out before its loop all that the loop does not change.
fn function(function: &str, unit: &Unit, lengths: &[Option<usize>], double: bool) -> TokenStream {
    let (live, graph) = (unit.live(), &unit.graph);
    let written: BTreeSet<_> = unit
        .effects
        .iter()
        .filter_map(|effect| {
            if let Action::Register(register) = effect.action { Some((register, effect.operands[0])) } else { None }
        })
        .collect();
    let (mut varying, mut before, mut inside) = (HashSet::new(), TokenStream::new(), TokenStream::new());
    let (mut registers, mut channels, mut checks) =
        (std::collections::BTreeMap::new(), Vec::new(), unit.checks.clone());
    registers.extend(written.iter().map(|&(register, next)| (register, graph[next].ty)));
    for &id in &live {
        let operation = &graph[id];
        let varies = match operation.kind {
            Kind::Register(register) => registers.insert(register, operation.ty).is_some(),
            Kind::Signal(channel, _) => {
                channels.push((numbered("in", channel), quote!(inputs), channel));
                true
            }
            Kind::Load(_) | Kind::Point | Kind::Chance | Kind::Between => true,
            _ => operation.operands.iter().any(|operand| varying.contains(operand)),
        };
        varying.extend(varies.then_some(id));
        let (name, value) = (name(id), expression(unit, operation));
        if varies { &mut inside } else { &mut before }.extend(quote!(let #name = #value;));
    }
    checks.sort_by_key(|check| check.when.max(check.unless));
    for check in checks {
        let (varies, when, unless) =
            (varying.contains(&check.when) || varying.contains(&check.unless), name(check.when), name(check.unless));
        match varies {
            true => inside.extend(quote!(if #when && !#unless { break Exit::Leaves; })),
            false => before.extend(quote!(if #when && !#unless { return (start, Exit::Leaves); })),
        }
    }
    for effect in &unit.effects {
        if let Action::Signal(channel, _) = effect.action {
            channels.push((numbered("out", channel), quote!(outputs), channel));
        }
    }
    let loads = registers.iter().map(|(&register, &ty)| {
        let (name, position) = (numbered("r", register), register as usize);
        let value = from_bits(ty, quote!(registers[#position]));
        quote!(let mut #name = #value;)
    });
    let stores = written.iter().map(|&(register, next)| {
        let (bits, position) = (to_bits(graph[next].ty, &numbered("r", register)), register as usize);
        quote!(registers[#position] = #bits;)
    });
    let borrows = channels.iter().map(|(name, side, channel)| {
        let channel = Literal::u32_unsuffixed(*channel);
        quote!(let #name = &channels.#side[#channel][..end];)
    });
    let precision = if double { quote!(Double) } else { quote!(Single) };
    let is_banged = if channels.is_empty() { quote!(matches!(audio, Audio::None)) } else { quote!(false) };
    let audio = (!channels.is_empty())
        .then(|| quote!(let Audio::#precision(channels) = audio else { return (start, Exit::Leaves) }; #(#borrows)*));
    let (function, tables) =
        (format_ident!("{function}"), (0..lengths.len() as u32).map(|table| numbered("t", table)).collect::<Vec<_>>());
    // With its length known, a table needs no test of an index that a mask keeps within it.
    let ends = lengths.iter().map(|length| length.map_or(quote!(..), |length| quote!(..#length)));
    let stays = name(unit.stays);
    let (sends, effects) = (name(unit.sends), unit.effects.iter().map(|one| effect(unit, one)));
    quote! {
        #[inline(never)]
        fn #function(memory: &mut Memory, m: &mut Machine, audio: Audio<'_>, start: usize, end: usize) -> (usize, Exit) {
            let Memory { registers, tables } = memory;
            let [#(#tables),*] = &mut tables[..] else { return (start, Exit::Leaves) };
            #(let #tables = &mut #tables[#ends];)*
            let is_banged = #is_banged;
            #audio
            #(#loads)*
            #before
            let (mut sample, mut random) = (start, m.random.clone());
            let exit = loop {
                if sample >= end { break Exit::Ran; }
                let mut next_random = random.clone();
                #inside
                let sends = #sends || is_banged;
                random = next_random;
                #(#effects)*
                sample += 1;
                if sends { break Exit::Sends; }
                if !#stays { break Exit::Ran; }
            };
            #(#stores)*
            m.random = random;
            (sample, exit)
        }
    }
}

pub fn step(plan: &Plan, double: bool) -> TokenStream {
    let (mut functions, mut calls) = (function("general", &plan.general, &plan.lengths, double), TokenStream::new());
    for (number, (registers, unit)) in (0..).zip(&plan.special) {
        let name = numbered("special", number);
        let tests = registers
            .iter()
            .map(|(&register, (low, high))| quote!((#low..=#high).contains(&(registers[#register as usize] as i64))));
        functions.extend(function(&name.to_string(), unit, &plan.lengths, double));
        calls.extend(quote!(if true #(& #tests)* { return #name(memory, m, audio, samples.start, samples.end); }));
    }
    let count = plan.layout.registers.len();
    quote! {
        fn step(memory: &mut Memory, m: &mut Machine, audio: Audio<'_>, samples: std::ops::Range<usize>) -> (usize, Exit) {
            let registers = &memory.registers[..#count];
            #calls
            general(memory, m, audio, samples.start, samples.start + 1)
        }

        #functions
    }
}

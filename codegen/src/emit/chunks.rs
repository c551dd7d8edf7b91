//! A [`Chunked`] routine as Rust: a loop for each pass, over rows on the stack. The optimiser makes vectors of the wide ones.

use ntcc_kernel::chunks::{Chunked, Entry, Manner, Pass};
use ntcc_kernel::routine::{Action, Effect, Id, Operation, Register, Routine};
use ntcc_runtime::program::Unary;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{channels, effect, expression, from_bits, name, numbered, tables, to_bits};

fn row(id: Id) -> Ident {
    numbered("row", id.0)
}

/// Names the value that a row has for this sample.
fn take(routine: &Routine, id: Id) -> TokenStream {
    let (name, row) = (name(id), row(id));
    let value = from_bits(routine[id].ty, quote!(#row[sample]));
    quote!(let #name = #value;)
}

/// Where a register is between chunks.
fn home(chunked: &Chunked, register: u32) -> TokenStream {
    match chunked.entries.get(&register) {
        Some(&Entry { table, position }) => {
            let table = numbered("t", table);
            quote!(#table[#position])
        }
        None => quote!(registers[#register as usize]),
    }
}

fn value(routine: &Routine, id: Id) -> TokenStream {
    let (name, value) = (name(id), expression(routine, &routine[id]));
    quote!(let #name = #value;)
}

/// As in the plain loop, but a store can be undone.
fn tentative(routine: &Routine, one: &Effect) -> TokenStream {
    let Action::Store { table: number, entry, value } = one.action else { return effect(routine, one) };
    let (table, bits) = (numbered("t", number), to_bits(routine[value].ty, &name(value)));
    let [when, entry] = [one.when, entry].map(name);
    quote!(if #when { journal.store((#number, #table), #entry as u64, #bits); })
}

/// The loop of a pass. `fail` writes a check, given the test for its failing.
fn samples(routine: &Routine, pass: &Pass, fail: fn(TokenStream) -> TokenStream) -> TokenStream {
    let takes = pass.takes.iter().map(|&id| take(routine, id));
    let values = pass.stage.values.iter().map(|&id| value(routine, id));
    let checks = pass.stage.checks.iter().map(|check| {
        let [when, unless] = [check.when, check.unless].map(name);
        fail(quote!(#when && !#unless))
    });
    let leaves = pass.leaves.iter().map(|&id| {
        let (row, bits) = (row(id), to_bits(routine[id].ty, &name(id)));
        quote!(#row[sample] = #bits;)
    });
    let effects = pass.effects.iter().map(|one| tentative(routine, one));
    quote!(for sample in 0..count { #(#takes)* #(#values)* #(#checks)* #(#leaves)* #(#effects)* })
}

fn wave(routine: &Routine, id: Id) -> Option<TokenStream> {
    let Operation::Unary { operator, operand, .. } = routine[id].operation else { return None };
    let (function, [results, angles]) =
        (if operator == Unary::Sin { quote!(sines) } else { quote!(cosines) }, [id, operand].map(row));
    Some(quote!(#function(&mut #results[..count], &#angles[..count]);))
}

fn pass(routine: &Routine, pass: &Pass) -> TokenStream {
    match pass.manner {
        Manner::Serial => samples(routine, pass, |fails| quote!(if #fails { break 'chunks; })),
        // A loop with a way out is not made into vectors.
        Manner::Wide => {
            let samples = samples(routine, pass, |fails| quote!(has_failed |= #fails;));
            quote! {
                let mut has_failed = false;
                #samples
                if has_failed { break 'chunks; }
            }
        }
        Manner::Waves => pass.stage.values.iter().filter_map(|&id| wave(routine, id)).collect(),
    }
}

/// Narrows each channel to the chunk.
fn chunk_of_channels(routine: &Routine) -> TokenStream {
    let input = |&id: &Id| {
        let Operation::Signal { channel, .. } = routine[id].operation else { return None };
        Some(numbered("in", channel))
    };
    let outputs = routine.outputs().map(|(channel, _)| numbered("out", channel));
    let all = routine.each.values.iter().filter_map(input).chain(outputs);
    all.map(|channel| quote!(let #channel = &#channel[first..][..count];)).collect()
}

/// Makes a chunk final.
fn keep(chunked: &Chunked) -> TokenStream {
    let routine = &chunked.calm;
    let registers = routine.registers.iter().filter(|register| register.is_written).map(|register| {
        let (home, bits) = (home(chunked, register.number), to_bits(register.ty, &numbered("r", register.number)));
        quote!(#home = #bits;)
    });
    let outputs = routine.outputs().map(|(channel, id)| {
        let (channel, value, take) =
            (numbered("out", channel), name(id), routine.varies(id).then(|| take(routine, id)));
        quote!(for sample in 0..count { #take #channel[sample].set(Sample::from_real(#value)); })
    });
    let draws = routine.values.iter().any(|value| value.operation.is_draw());
    let random = draws.then(|| quote!(m.set_random(next_random.clone());));
    quote!(journal.keep(); #random #(#registers)* #(#outputs)*)
}

/// A function that runs chunks, and returns the first sample that it did not run.
pub fn function(
    function: &Ident,
    (chunked, passes): (&Chunked, &[Pass]),
    lengths: &[Option<usize>],
    double: bool,
) -> TokenStream {
    let (routine, give_up) = (&chunked.calm, quote!(return start));
    let (tables, channels) = (tables(lengths, &give_up), channels(routine, double, &give_up));
    let loads = routine.registers.iter().map(|&Register { number, ty, .. }| {
        let (name, value) = (numbered("r", number), from_bits(ty, home(chunked, number)));
        quote!(let mut #name = #value;)
    });
    let before = super::stage(routine, &routine.before, &quote!(#give_up;));
    let rows = passes.iter().flat_map(|pass| &pass.leaves).map(|&id| row(id));
    let (passes, finite) =
        (passes.iter().map(|one| pass(routine, one)), chunked.finite.iter().map(|&it| numbered("r", it)));
    let (stores, narrowed, keep) = (routine.stores(), chunk_of_channels(routine), keep(chunked));
    quote! {
        #[inline(never)]
        fn #function(memory: &mut Memory, m: &mut Machine, audio: Audio<'_>, start: usize, end: usize) -> usize {
            ntcc_host::with_wide_vectors(#[inline(always)] move || {
                #tables
                #channels
                #(#loads)*
                #before
                #(let mut #rows = [0u64; chunks::CHUNK];)*
                let mut lines = [[0; 2]; #stores * chunks::CHUNK];
                let (mut first, mut next_random, mut journal) = (start, m.random(), chunks::Journal::new(&mut lines));
                'chunks: while first < end {
                    let count = (end - first).min(chunks::CHUNK) / chunks::LANES * chunks::LANES;
                    #narrowed
                    #(#passes)*
                    if !(0f64 #(+ #finite)*).is_finite() { break; }
                    #keep
                    first += chunks::CHUNK;
                }
                journal.undo(tables);
                first.min(end)
            })
        }
    }
}

/// What those functions call. Each is there once, however many voices use it.
pub fn waves() -> TokenStream {
    let functions = [quote!(sines), quote!(cosines)];
    quote!(#(
        #[inline(never)]
        fn #functions(results: &mut [u64], angles: &[u64]) {
            ntcc_host::with_wide_vectors(#[inline(always)] move || waves::#functions(results, angles))
        }
    )*)
}

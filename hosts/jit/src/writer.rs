//! A function that is being written, and the few shapes of code from which the rest is made.

use std::collections::{HashMap, HashSet};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlags, Signature, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use ntcc_kernel::routine::{Id, Operation, Routine, Type};
use ntcc_runtime::kernel::chunks::CHUNK;
use ntcc_runtime::program::Binary;

use crate::Precision;
use crate::exchange::{Exchange, Given};

pub const WORD_BYTES: i64 = 8;

pub struct Writer<'a> {
    pub builder: FunctionBuilder<'a>,
    pub routine: &'a Routine,
    pub table_lengths: &'a [Option<usize>],
    pub precision: Precision,
    pub exchange: Exchange,
    /// The function's first three arguments.
    pub registers: Value,
    pub words: Value,
    pub draws: Value,
    pub sample: Variable,
    /// The registers that the routine writes, while it runs.
    pub kept: HashMap<u32, Variable>,
    pub values: HashMap<Id, Value>,
    /// The tables and entries that a check has found to belong together.
    pub checked_entries: HashSet<(u32, Id)>,
}

/// Where a table is, and its number of entries.
#[derive(Clone, Copy)]
pub struct Table {
    pub start: Value,
    pub length: Value,
}

pub fn machine_type(ty: Type) -> ir::Type {
    match ty {
        Type::Flag => I8,
        Type::Int => I64,
        Type::Real => F64,
    }
}

impl Writer<'_> {
    pub fn get(&self, id: Id) -> Value {
        self.values[&id]
    }

    pub fn constant(&self, id: Id) -> Option<u64> {
        if let Operation::Constant(bits) = self.routine[id].operation { Some(bits) } else { None }
    }

    pub fn literal(&mut self, ty: Type, bits: u64) -> Value {
        match ty {
            Type::Real => self.builder.ins().f64const(f64::from_bits(bits)),
            Type::Flag | Type::Int => self.builder.ins().iconst(machine_type(ty), bits as i64),
        }
    }

    pub fn real(&mut self, real: f64) -> Value {
        self.builder.ins().f64const(real)
    }

    /// The address of something that outlives the code.
    pub fn address<T>(&mut self, pointer: *const T) -> Value {
        self.literal(Type::Int, pointer.expose_provenance() as u64)
    }

    pub fn load(&mut self, ty: Type, flags: MemFlags, (base, word): (Value, usize)) -> Value {
        let offset = word as i32 * WORD_BYTES as i32;
        let loaded = self.builder.ins().load(if ty == Type::Real { F64 } else { I64 }, flags, base, offset);
        if ty == Type::Flag { self.builder.ins().icmp_imm(IntCC::NotEqual, loaded, 0) } else { loaded }
    }

    pub fn store(&mut self, value: Value, (base, word): (Value, usize)) {
        let is_flag = self.builder.func.dfg.value_type(value) == I8;
        let value = if is_flag { self.builder.ins().uextend(I64, value) } else { value };
        self.builder.ins().store(MemFlags::trusted(), value, base, word as i32 * WORD_BYTES as i32);
    }

    /// Nothing changes it while the code runs, so the optimiser may read it once, wherever that is best.
    pub fn given(&mut self, ty: Type, given: Given) -> Value {
        let all = &mut self.exchange.given;
        let word = all.iter().position(|other| *other == given).unwrap_or(all.len());
        all.extend((word == all.len()).then_some(given));
        self.load(ty, MemFlags::trusted().with_readonly().with_can_move(), (self.words, word))
    }

    pub fn table(&mut self, table: u32) -> Table {
        let known = self.table_lengths[table as usize];
        let start = self.given(Type::Int, Given::Table(table, known.unwrap_or(0)));
        let length = match known {
            Some(length) => self.literal(Type::Int, length as u64),
            None => self.given(Type::Int, Given::TableLength(table)),
        };
        Table { start, length }
    }

    /// Whether the way in which an entry is worked out keeps it below `length`.
    pub fn is_below(&self, entry: Id, length: usize) -> bool {
        let is_small = |id| self.constant(id).is_some_and(|bits| bits < length as u64);
        let is_masked = matches!(
            self.routine[entry].operation,
            Operation::Binary { operator: Binary::BitAnd, left, right, .. } if is_small(left) || is_small(right)
        );
        is_masked || is_small(entry)
    }

    /// Whether the table has that entry, with no need to ask.
    pub fn surely_has(&self, table: u32, entry: Id) -> bool {
        let is_below = |length| self.is_below(entry, length);
        self.checked_entries.contains(&(table, entry)) || self.table_lengths[table as usize].is_some_and(is_below)
    }

    pub fn has(&mut self, table: Table, entry: Id) -> Value {
        let entry = self.get(entry);
        self.builder.ins().icmp(IntCC::UnsignedLessThan, entry, table.length)
    }

    /// The place of an element in an array of those.
    pub fn element(&mut self, start: Value, position: Value, bytes: i64) -> Value {
        let offset = self.builder.ins().imul_imm(position, bytes);
        self.builder.ins().iadd(start, offset)
    }

    /// This sample's place in a row.
    pub fn place_in(&mut self, row: u32) -> (Value, usize) {
        let sample = self.builder.use_var(self.sample);
        let position = self.builder.ins().band_imm(sample, CHUNK as i64 - 1);
        (self.element(self.registers, position, WORD_BYTES), row as usize)
    }

    pub fn call(&mut self, function: *const (), arguments: &[Value], result: Option<ir::Type>) -> Option<Value> {
        let types = arguments.iter().map(|&argument| AbiParam::new(self.builder.func.dfg.value_type(argument)));
        let signature = Signature {
            params: types.collect(),
            returns: result.map(AbiParam::new).into_iter().collect(),
            call_conv: self.builder.func.signature.call_conv,
        };
        let (signature, function) = (self.builder.import_signature(signature), self.address(function));
        let call = self.builder.ins().call_indirect(signature, function, arguments);
        self.builder.inst_results(call).first().copied()
    }

    /// Calls a function that gives a value of this type; a flag as a whole word.
    pub fn ask(&mut self, ty: Type, function: *const (), arguments: &[Value]) -> Value {
        let result = self.call(function, arguments, Some(if ty == Type::Real { F64 } else { I64 }));
        let result = result.unwrap_or(arguments[0]);
        if ty == Type::Flag { self.builder.ins().ireduce(I8, result) } else { result }
    }

    /// Runs what `write` writes only if the test holds. With no test, it always runs.
    pub fn only_if(&mut self, test: Option<Value>, write: impl FnOnce(&mut Self)) {
        let Some(test) = test else { return write(self) };
        let [then, after] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(test, then, &[], after, &[]);
        self.begin(then);
        write(self);
        self.builder.ins().jump(after, &[]);
        self.begin(after);
    }

    /// The same for a value, which is otherwise 0.
    pub fn zero_unless(&mut self, ty: Type, test: Option<Value>, write: impl FnOnce(&mut Self) -> Value) -> Value {
        let Some(test) = test else { return write(self) };
        let [then, after] = [(); 2].map(|()| self.builder.create_block());
        let (zero, result) = (self.literal(ty, 0), self.builder.append_block_param(after, machine_type(ty)));
        self.builder.ins().brif(test, then, &[], after, &[zero.into()]);
        self.begin(then);
        let value = write(self);
        self.builder.ins().jump(after, &[value.into()]);
        self.begin(after);
        result
    }

    /// Nothing for a flag that always holds.
    pub fn test(&self, flag: Id) -> Option<Value> {
        (self.constant(flag) != Some(1)).then(|| self.get(flag))
    }

    /// Goes on in a block to which every jump has been written.
    pub fn begin(&mut self, block: ir::Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }
}

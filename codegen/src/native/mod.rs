//! Rust functions for a program's processes, with guards and expressions as native code.
//!
//! Each function takes the words that its process captures, does the common case in place, and
//! otherwise hands the process to the interpreter before it has changed anything.

mod condition;
mod expression;
mod ledgers;
mod process;
mod shapes;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use ntcc_runtime::program::{NodeId, Process, Program, SlotId, VariableId};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use shapes::Shapes;

/// The pieces of expression that get code of their own, nearest to `main` first; and the pieces of shared code. The rest is
/// interpreted, which keeps the build of even a very large model short.
pub const OWN_PIECES: usize = 2500;
const SHARED_PIECES: usize = 1000;

/// The largest process, and the most processes, whose shapes are looked at.
const SHAPE_PIECES: usize = 100;
const MOST_SHAPED: usize = 100_000;

/// How much of a model becomes native code.
pub struct Coverage {
    pub native: usize,
    pub processes: usize,
}

struct Generator<'a> {
    program: &'a Program,
    /// The nodes that have a function.
    native: BTreeSet<NodeId>,
    /// The number of each array's ledger, if it has one.
    ledgers: BTreeMap<VariableId, u32>,
    /// Whether the other nodes may share a function.
    has_shapes: bool,
}

fn slot(slot: SlotId) -> Ident {
    format_ident!("s{}", slot.0)
}

fn number(number: u32) -> Literal {
    Literal::u32_unsuffixed(number)
}

/// Every process that can run, breadth first.
fn reachable(program: &Program) -> Vec<NodeId> {
    let mut queue = VecDeque::from([program[program.main].body]);
    let (mut seen, mut order) = (BTreeSet::new(), Vec::new());
    while let Some(node) = queue.pop_front() {
        if seen.insert(node) {
            order.push(node);
            queue.extend(program.started_by(node));
        }
    }
    order
}

fn pieces_of(program: &Program, node: NodeId) -> usize {
    let mut size = 1 + program[node].plan.captures.len() + program[node].process.children().len();
    program[node].process.pieces().into_iter().for_each(|piece| piece.walk(&mut |piece| size += piece.weight()));
    size
}

impl<'a> Generator<'a> {
    /// Processes get functions of their own up to so many pieces. The others may share theirs.
    fn new(program: &'a Program, mut pieces: usize) -> (Self, Shapes) {
        let nodes = reachable(program);
        let ledgers = ledgers::find(program, &nodes);
        let mut generator = Self { program, native: BTreeSet::new(), ledgers, has_shapes: false };
        let (mut native, mut others, mut shapes) = (BTreeSet::new(), Vec::new(), Shapes::default());
        for (node, size) in nodes.into_iter().map(|node| (node, pieces_of(program, node))) {
            if size > pieces {
                others.extend((size <= SHAPE_PIECES).then_some((node, size)));
            } else if generator.start(node).is_some() {
                pieces -= size;
                native.insert(node);
            }
        }
        // A shape calls no function by its name, so these are written before any has one.
        generator.has_shapes = !others.is_empty();
        for (node, size) in others.into_iter().take(MOST_SHAPED) {
            let Some(start) = generator.start(node) else { continue };
            let captures = generator.captures(node);
            for (settles, body) in [(false, start)].into_iter().chain(generator.settle(node).map(|body| (true, body))) {
                shapes.add((node, settles), quote!(let [#(#captures),*] = m.captured(task); #body), size);
            }
        }
        shapes.keep(SHARED_PIECES);
        (Self { native, has_shapes: shapes.processes() > 0, ..generator }, shapes)
    }

    fn captures(&self, node: NodeId) -> Vec<Ident> {
        self.program[node].plan.captures.iter().copied().map(slot).collect()
    }

    /// The nodes that may come as tasks. A plain part of `||` is only ever called by its parent.
    fn entries(&self) -> BTreeSet<NodeId> {
        let mut entries = BTreeSet::from([self.program[self.program.main].body]);
        for parent in reachable(self.program) {
            let calls_in_place =
                matches!(self.program[parent].process, Process::Parallel(_)) && self.native.contains(&parent);
            let may_wait = |node: &NodeId| {
                matches!(self.program[*node].process, Process::When(..) | Process::Wait(..) | Process::Choice(_))
            };
            entries
                .extend(self.program.started_by(parent).into_iter().filter(|child| !calls_in_place || may_wait(child)));
        }
        &entries & &self.native
    }
}

pub fn coverage(program: &Program) -> Coverage {
    let (generator, shapes) = Generator::new(program, OWN_PIECES);
    Coverage { native: generator.native.len() + shapes.processes(), processes: reachable(program).len() }
}

/// The function `dispatch`, a [`ntcc_runtime::native::Native`], and all that it calls.
pub fn generate(program: &Program, own_pieces: usize) -> TokenStream {
    let (generator, shapes) = Generator::new(program, own_pieces);
    let entries = generator.entries();
    let mut functions = TokenStream::new();
    let mut arms = BTreeMap::<_, Vec<_>>::new();
    for &node in &generator.native {
        let (captures, id) = (generator.captures(node), number(node.0));
        let about = format!(" {}, line {}", program[program[node].owner].name, program[program[node].site].line);
        for (phase, body) in [("start", generator.start(node)), ("settle", generator.settle(node))] {
            let (Some(body), name) = (body, format_ident!("{phase}_{}", node.0)) else { continue };
            functions.extend(quote! {
                #[doc = #about]
                #[inline]
                fn #name(m: &mut Machine, p: &Program, #(#captures: Word),*) { #body }
            });
            if phase == "settle" || entries.contains(&node) {
                arms.entry(phase)
                    .or_default()
                    .push(quote!(#id => { let [#(#captures),*] = m.captured(task); #name(m, p, #(#captures),*) }));
            }
        }
    }
    let [start, settle] = ["start", "settle"].map(|phase| arms.remove(phase).unwrap_or_default());
    let by_shape = generator.has_shapes.then(|| {
        quote!(if run_by_shape(m, p, task) {
            return true;
        })
    });
    if generator.has_shapes {
        functions.extend(shapes.generate());
        functions.extend(quote! {
            #[inline(never)]
            fn enter(m: &mut Machine, p: &Program, node: NodeId, words: &[Word]) {
                let task = m.task(node, words);
                if !run_by_shape(m, p, task) && !dispatch(m, p, task) {
                    m.interpret(p, node, Phase::Start, words);
                }
            }
        });
    }
    quote! {
        fn dispatch(m: &mut Machine, p: &Program, task: Task) -> bool {
            #by_shape
            match task.phase() {
                Phase::Start => match task.node().0 { #(#start)* _ => return false },
                Phase::Settle => match task.node().0 { #(#settle)* _ => return false },
                Phase::Continue => return false,
            }
            true
        }

        /// Gives `?` a scope. `None` means that the interpreter must take over.
        #[inline(always)]
        fn attempt<T>(body: impl FnOnce() -> Option<T>) -> Option<T> {
            body()
        }

        #functions
    }
}

//! Describes each definition as it is written, for saved states.

use logos::Logos;
use ntcc_runtime::program::{Definition, Form, NodeId, Outline, Part, Piece, Process, Program};

use crate::Sources;
use crate::syntax::Token;

fn form(process: &Process) -> Form {
    match process {
        Process::Parallel(_) => Form::Parallel,
        Process::Tell(_) => Form::Tell,
        Process::When(..) => Form::When,
        Process::Unless(..) | Process::Next(..) => Form::Delay,
        Process::Wait(..) => Form::Wait,
        Process::Always(_) => Form::Always,
        Process::During(..) => Form::During,
        Process::Eventually(..) => Form::Eventually,
        Process::Choice(_) => Form::Choice,
        Process::Each(..) => Form::Each,
        Process::Local { .. } => Form::Local,
        Process::Call(..) => Form::Call,
        Process::Assign(..) => Form::Assign,
        Process::Search(_) => Form::Search,
        Process::Timeout(_) => Form::Timeout,
    }
}

fn part(program: &Program, sources: &Sources, node: NodeId) -> Part {
    let process = &program[node].process;
    let source = match process {
        Process::Parallel(_) | Process::Choice(_) | Process::Always(_) => "",
        // One `local` may make thousands.
        Process::Local { variable, .. } => &program[*variable].name,
        _ => sources.text(program[program[node].site].into()),
    };
    let callee =
        if let Process::Call(definition, _) = process { Some(Part::word(&program[*definition].name)) } else { None };
    let (mut text, mut words) = (crc32fast::Hasher::new(), Vec::from_iter(callee));
    for (token, span) in Token::lexer(source).spanned() {
        let word = Part::word(&source[span]);
        match token {
            _ if Some(word) == callee => continue,
            Ok(Token::LineComment | Token::BlockComment) => continue,
            Ok(Token::Name | Token::Text) => words.push(word),
            Ok(Token::Integer | Token::Real) => words.push(word - 1),
            _ => {}
        }
        text.update(&word.to_le_bytes());
    }
    words.shrink_to_fit();
    Part { form: form(process), size: 1, text: text.finalize(), words }
}

/// Also numbers its processes, outermost first.
fn outline(program: &mut Program, sources: &Sources, Definition { name, parameters, body, .. }: Definition) -> Outline {
    let (mut slots, mut parts, mut parents, mut pending) = (parameters, Vec::new(), Vec::new(), vec![(body, 0)]);
    while let Some((node, parent)) = pending.pop() {
        let number = parts.len();
        program[node].plan.label.number = number as u32;
        parts.push(part(program, sources, node));
        parents.push(parent);
        for piece in program[node].process.pieces() {
            piece.walk(&mut |piece| slots.extend(if let Piece::Binding(slot) = piece { Some(slot) } else { None }));
        }
        pending.extend(program[node].process.children().into_iter().rev().map(|child| (child, number)));
    }
    (1..parts.len()).rev().for_each(|number| parts[parents[number]].size += parts[number].size);
    parts.shrink_to_fit();
    Outline { name, names: slots.into_iter().map(|slot| program[slot].name.clone()).collect(), parts }
}

/// Call before anything has moved a process.
pub fn describe(program: &mut Program, sources: &Sources) {
    let definitions = program.definitions.clone();
    program.outlines = definitions.into_iter().map(|definition| outline(program, sources, definition)).collect();
}

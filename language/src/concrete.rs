//! A file word by word, with what the parser read each stretch of words as. It is for the editor's services, and may
//! change with them. Callers need [`STACK_BYTES`](crate::STACK_BYTES) of stack.

use std::ops::Range;

use logos::Logos;

use crate::check::modules::{Modules, Space};
pub use crate::imports::bundled_names;
use crate::syntax::Parser;
pub use crate::syntax::Token;
use crate::syntax::ast::Name;
use crate::{Diagnostic, Loader, Sources, Span, imports, score};

/// What a stretch of words is. A word that could be a name, and is in none of the last five, is a keyword there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Of a score, with its block.
    Statement,
    Declaration,
    /// Processes joined by `||`.
    Parallel,
    /// Processes joined by `+`.
    Choice,
    /// A process in round brackets.
    Group,
    /// Any other process.
    Process,
    /// A whole one, or one in brackets, after a keyword or among arguments.
    Expression,
    /// In a score: `2`, `2..` or `2..8`.
    Length,
    /// In a score: one time.
    Time,
    /// A name where it is declared or bound.
    Binder,
    /// A name where it is used, with its module's.
    Use,
    /// The name of a score's object or point, where it is declared.
    Label,
    /// The same where it is used, without `.start` or `.end`.
    Reference,
    /// What was passed over after an error.
    Skipped,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mark {
    pub part: Part,
    /// Positions in [`Concrete::words`].
    pub words: Range<usize>,
}

pub struct Word {
    pub token: Token,
    pub bytes: Range<usize>,
    /// The `///` comments before it.
    pub doc: String,
}

pub struct Concrete {
    pub words: Vec<Word>,
    /// The bytes of each.
    pub comments: Vec<Range<usize>>,
    /// Each comes after those within it.
    pub marks: Vec<Mark>,
    /// Those of syntax alone.
    pub errors: Vec<Diagnostic>,
}

pub fn read(text: &str, is_score: bool) -> Concrete {
    let (mut parser, mut errors) = (Parser::new(0, text), Vec::new());
    parser.marks = Some(Vec::new());
    if is_score {
        parser = score::skim(parser, &mut errors);
    } else {
        parser.declarations(&mut errors);
    }
    let is_comment = |token| matches!(token, Ok(Token::LineComment | Token::BlockComment));
    let lexemes = parser.lexemes.into_iter().filter(|lexeme| lexeme.token != Token::End);
    Concrete {
        words: lexemes.map(|it| Word { token: it.token, bytes: it.span.range(), doc: it.doc }).collect(),
        comments: Token::lexer(text).spanned().filter(|it| is_comment(it.0)).map(|it| it.1).collect(),
        marks: parser.marks.unwrap_or_default(),
        errors,
    }
}

/// A declaration that a file can use.
pub struct Visible {
    /// As that file must write it.
    pub name: String,
    pub is_process: bool,
    /// The name where it is declared.
    pub declared: Span,
}

/// All that a model's text can use, whatever errors it has, and the files that declare that. The model is the first.
pub fn visible(name: &str, text: &str, loader: &mut dyn Loader) -> (Vec<Visible>, Sources) {
    let mut sources = Sources::default();
    sources.add(name.to_owned(), text.to_owned());
    let (model, _) = imports::gather_what_there_is(name.to_owned(), loader, &mut sources, &mut Vec::new());
    let (modules, mut all) = (Modules::new(&model, &sources), Vec::new());
    for (space, is_process) in [(Space::Values, false), (Space::Processes, true)] {
        for text in modules.visible(space, 0) {
            let used = Name { text, span: Span::default() };
            let declared = modules.find(space, &used).ok().map(|declared| declared.span);
            all.extend(declared.map(|declared| Visible { name: used.text, is_process, declared }));
        }
    }
    all.sort_by_key(|visible| visible.declared);
    (all, sources)
}

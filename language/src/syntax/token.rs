//! Tokens. Words such as `count`, `sum` and `weight` are names here, and mean something only where
//! the parser looks for them, so models may use them for their own variables.

use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200b}\u{2060}\u{ad}]+")]
pub enum Token {
    #[regex(r"//[^\n]*", allow_greedy = true)]
    LineComment,
    #[token("/*", block_comment)]
    BlockComment,
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Name,
    #[regex(r"[0-9][0-9_]*|0x[0-9a-fA-F_]+|0b[01_]+")]
    Integer,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Real,
    #[regex(r#""([^"\\\n]|\\[^\n])*"|[“„][^“”\n]*[”“]"#)]
    Text,

    #[token("always")]
    Always,
    #[token("and")]
    #[token("∧")]
    And,
    #[token("assume")]
    Assume,
    #[token("cell")]
    Cell,
    #[token("const")]
    Const,
    #[token("def")]
    Def,
    #[token("do")]
    Do,
    #[token("else")]
    Else,
    #[token("enum")]
    Enum,
    #[token("eventually")]
    Eventually,
    #[token("false")]
    False,
    #[token("if")]
    If,
    #[token("import")]
    Import,
    #[token("in")]
    #[token("∈")]
    In,
    #[token("input")]
    Input,
    #[token("let")]
    Let,
    #[token("local")]
    Local,
    #[token("main")]
    Main,
    #[token("next")]
    Next,
    #[token("not")]
    #[token("¬")]
    Not,
    #[token("or")]
    #[token("∨")]
    Or,
    #[token("output")]
    Output,
    #[token("param")]
    Param,
    #[token("property")]
    Property,
    #[token("rel")]
    Rel,
    #[token("skip")]
    Skip,
    #[token("subset")]
    #[token("⊆")]
    Subset,
    #[token("tell")]
    Tell,
    #[token("then")]
    Then,
    #[token("true")]
    True,
    #[token("unless")]
    Unless,
    #[token("var")]
    Var,
    #[token("when")]
    When,
    #[token("whenever")]
    Whenever,
    #[token("xor")]
    Xor,

    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token("{")]
    OpenCurly,
    #[token("}")]
    CloseCurly,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(":=")]
    Assign,
    #[token("..")]
    Dots,
    #[token("||")]
    #[token("∥")]
    #[token("‖")]
    Parallel,
    #[token("->")]
    #[token("→")]
    Arrow,
    #[token("!")]
    Bang,
    #[token("^")]
    Caret,
    #[token("=")]
    Equal,
    #[token("!=")]
    #[token("≠")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    #[token("≤")]
    AtMost,
    #[token(">")]
    Greater,
    #[token(">=")]
    #[token("≥")]
    AtLeast,
    #[token("+")]
    Plus,
    #[token("-")]
    #[token("−")]
    #[token("–")]
    Minus,
    #[token("*")]
    #[token("×")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("|")]
    Bar,
    #[token("&")]
    Ampersand,
    #[token("<<")]
    ShiftLeft,
    #[token(">>")]
    ShiftRight,

    /// Habits from other languages, each of which gets its own hint.
    #[token("==")]
    #[token("&&")]
    #[token(";")]
    Foreign,
    /// What is no token.
    Invalid,
    End,
}

/// Block comments nest. One that never ends is an error that takes the rest of the file.
fn block_comment(lexer: &mut Lexer<'_, Token>) -> bool {
    let (rest, mut depth, mut offset) = (lexer.remainder().as_bytes(), 1, 0);
    while depth > 0 && offset < rest.len() {
        (depth, offset) = match rest[offset..] {
            [b'/', b'*', ..] => (depth + 1, offset + 2),
            [b'*', b'/', ..] => (depth - 1, offset + 2),
            _ => (depth, offset + 1),
        };
    }
    lexer.bump(offset);
    depth == 0
}

impl Token {
    pub fn starts_declaration(self) -> bool {
        use Token::*;
        matches!(
            self,
            Assume | Cell | Const | Def | Enum | Import | Input | Main | Output | Param | Property | Rel | Var
        )
    }
}

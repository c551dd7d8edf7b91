//! What tells one model from another, in a saved state. It must never change.

use logos::Logos;

use crate::Sources;
use crate::syntax::Token;

/// FNV-1a over the words of the user's own files. Comments, spacing and the bundled library do not count.
pub fn fingerprint(sources: &Sources) -> u64 {
    let own = sources.files.iter().filter(|file| !crate::imports::is_bundled(&file.text));
    let words = own.flat_map(|file| {
        let tokens = Token::lexer(&file.text).spanned();
        tokens
            .filter(|(token, _)| !matches!(token, Ok(Token::LineComment | Token::BlockComment)))
            .map(|(_, span)| &file.text[span])
    });
    let bytes = words.flat_map(|word| word.bytes().chain([0]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

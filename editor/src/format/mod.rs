//! Gives a file the usual spaces and indentation. Where its lines break is left to its author.

mod indentation;
mod spacing;

use ntcc_language::concrete::{Part, Token};
use ntcc_language::{Diagnostic, Span};

use crate::{Document, Edit, apply};
use indentation::Indenter;

/// The edits that format it, each of white space alone. A text with an error of syntax is refused with that.
pub fn format(document: &Document<'_>) -> Result<Vec<Edit>, Box<Diagnostic>> {
    if let Some(error) = document.errors.first() {
        return Err(Box::new(error.clone()));
    }
    let (mut edits, mut indenter) = (Vec::new(), Indenter::new(document));
    for word in 0..=document.words.len() {
        let start = word.checked_sub(1).map_or(0, |before| document.words[before].bytes.end);
        let end = document.words.get(word).map_or(document.text.len(), |word| word.bytes.start);
        let gap = Gap { document, word, start, end };
        let text = gap.formatted(&mut indenter);
        indenter.pass(word, &text);
        edits.extend((text != document.text[start..end]).then(|| Edit::replace(start..end, text)));
    }
    let formatted = apply(document.text, &edits);
    match means_the_same(document, &Document::new(document.name, &formatted)) {
        true => Ok(edits),
        false => Err(Box::new(Diagnostic::error(Span::default(), "formatting would change what this file means"))),
    }
}

/// Whether two texts have the same words, read in the same way.
fn means_the_same(one: &Document<'_>, other: &Document<'_>) -> bool {
    let shape =
        |document: &Document<'_>| Vec::from_iter(document.nodes.iter().map(|node| (node.part, node.words.clone())));
    other.errors.is_empty()
        && (shape(one), &one.roles, one.comments.len()) == (shape(other), &other.roles, other.comments.len())
        && (0..one.words.len()).all(|word| one.word(word) == other.word(word))
}

/// The white space and the comments before a word, or before the end of the text.
struct Gap<'a> {
    document: &'a Document<'a>,
    word: usize,
    start: usize,
    end: usize,
}

impl Gap<'_> {
    /// The line breaks of some white space, with one empty line at most.
    fn breaks(&self, start: usize, end: usize) -> String {
        "\n".repeat(if start == 0 { 0 } else { self.document.text[start..end].matches('\n').count().min(2) })
    }

    /// Declarations that share a line are often set in columns, and so are the numbers of a list.
    fn is_in_table(&self) -> bool {
        let &Self { document, word, .. } = self;
        let starts_declaration =
            document.around(word, Part::Declaration).is_some_and(|node| document.nodes[node].words.start == word);
        let is_in_list = document.open_brackets[word].is_some_and(|open| document.token(open) == Token::OpenSquare);
        let is_number = matches!(document.token(word), Token::Integer | Token::Real | Token::Minus);
        starts_declaration || is_in_list && is_number && document.token(word - 1) == Token::Comma
    }

    fn formatted(&self, indenter: &mut Indenter<'_>) -> String {
        let &Self { document, word, start, end } = self;
        let is_last = word == document.words.len();
        let leads_line = word == 0 || document.text[start..end].contains('\n');
        let (indent, comment_indent) = if leads_line && !is_last { indenter.begin_line(word) } else { (0, 0) };
        let (mut text, mut done) = (String::new(), start);
        for comment in document.comments_in(start..end) {
            let (breaks, own) = (self.breaks(done, comment.start), &document.text[comment.clone()]);
            // Comments beside code are often lined up with each other.
            let is_beside = breaks.is_empty() && done > 0;
            let kept = document.text[done..comment.start].chars().count().max(1);
            text += &(breaks + &" ".repeat(if is_beside { kept } else { comment_indent }));
            text += own.trim_end();
            done = comment.end;
        }
        match self.breaks(done, end) {
            _ if is_last => text + if done > 0 { "\n" } else { "" },
            breaks if !breaks.is_empty() || done == 0 => text + &breaks + &" ".repeat(indent),
            _ if self.is_in_table() && done < end => text + &" ".repeat(document.text[done..end].chars().count()),
            _ if done > start || spacing::has_space_before(document, word) => text + " ",
            _ => text,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formatted(name: &str, text: &str) -> String {
        let once = apply(text, &format(&Document::new(name, text)).unwrap());
        assert_eq!(format(&Document::new(name, &once)).unwrap(), [], "{once}");
        once
    }

    #[test]
    fn spaces_go_by_what_a_sign_means_where_it_stands() {
        for wanted in [
            "var a[0..7] : set of -1..1",
            "enum Mood { calm, wild }",
            "const k = {1, -2} | {x * -1 for x in [1] ++ [2]}",
            "main = *tell(a[0] = b - 1) + !P(1) + always[0..2] next^d (A || B)",
            "hours open = monday 9:00..17:00 except 2027-04-05",
        ] {
            let spread = wanted.replace(", ", "  ,").replace(" = ", "=").replace("(", " ( ").replace("..", " .. ");
            assert_eq!(formatted("m.ntcc", &format!("\n  {spread} \n\n")).replace(" .. ", ".."), format!("{wanted}\n"));
        }
    }

    #[test]
    fn lines_are_indented_by_what_they_belong_to() {
        let model = "\
//! About.

def P(x) =
       when x > 0 do
           tell(y = 1)   // beside
    // above
    || if x = 0 then A
           else (
               B
           )
main = P(1)
    + P(2)
";
        let score = "object A 2.. {\n    object B 1s..2s { ramp x to -1 }\n    // last\n}\nA.start -> B.start after 2.. when x\n";
        for (name, text) in [("m.ntcc", model), ("s.score", score)] {
            let flat: Vec<_> = text.split('\n').map(|line| format!("  {}", line.trim())).collect();
            assert_eq!(formatted(name, &flat.join("\n").replace("\n  \n", "\n\n\n\n")), text);
        }
    }

    #[test]
    fn a_text_with_an_error_of_syntax_is_refused() {
        assert!(format(&Document::new("m.ntcc", "main = tell(")).unwrap_err().title.contains("the file ends here"));
    }
}

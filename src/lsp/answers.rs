//! The answer to each request.

use ntcc_editor::{Completions, Definition, Document, Hover, Sort};
use serde_json::{Value, json};

use super::places::{Lines, name_of};
use super::workspace::{OpenFile, Workspace};

/// The protocol's numbers for a sort: in a completion, and in an outline.
fn kinds(sort: Sort) -> (u8, u8) {
    match sort {
        Sort::Keyword => (14, 20),
        Sort::Type => (13, 10),
        Sort::Constant => (21, 14),
        Sort::Variable => (6, 13),
        Sort::Function => (3, 12),
        Sort::Process => (2, 6),
        Sort::Object => (7, 19),
        Sort::Module => (9, 2),
    }
}

struct Question<'a> {
    workspace: &'a Workspace,
    file: &'a OpenFile,
    document: Document<'a>,
    lines: Lines<'a>,
    offset: usize,
}

impl Question<'_> {
    fn completion(mut self) -> Option<Value> {
        let Completions { start, items } = ntcc_editor::complete(&self.document, self.offset, &mut self.workspace);
        let range = self.lines.range(start, self.offset);
        let item = |it: ntcc_editor::Completion| {
            let edit = json!({"range": range, "newText": it.label});
            json!({"label": it.label, "kind": kinds(it.sort).0, "detail": it.code, "documentation": it.doc, "textEdit": edit})
        };
        Some(items.into_iter().map(item).collect())
    }

    fn hover(mut self) -> Option<Value> {
        let Hover { start, end, code, doc } = ntcc_editor::hover(&self.document, self.offset, &mut self.workspace)?;
        // A comment is plain text, and must not become a link or a picture.
        let escape =
            |text: &str| text.replace('\\', "\\\\").replace('<', "\\<").replace('[', "\\[").replace('*', "\\*");
        let doc: Vec<_> = (0..)
            .zip(doc.split('`'))
            .map(|(part, text)| if part % 2 == 0 { escape(text) } else { text.to_owned() })
            .collect();
        let value = format!("```ntcc\n{code}\n```\n{}", doc.join("`"));
        Some(json!({"range": self.lines.range(start, end), "contents": {"kind": "markdown", "value": value}}))
    }

    fn definition(mut self) -> Option<Value> {
        let Definition { place, text } = ntcc_editor::definition(&self.document, self.offset, &mut self.workspace)?;
        Some(
            json!({"uri": self.workspace.uri(&place.file, &text), "range": Lines::new(&text).range(place.start, place.end)}),
        )
    }

    fn symbols(self) -> Option<Value> {
        let symbol = |it: ntcc_editor::Symbol| {
            let location = json!({"uri": self.file.uri, "range": self.lines.range(it.bytes.start, it.bytes.end)});
            json!({"name": it.name, "kind": kinds(it.sort).1, "location": location})
        };
        Some(ntcc_editor::symbols(&self.document).into_iter().map(symbol).collect())
    }

    fn formatting(self) -> Option<Value> {
        let edits = ntcc_editor::format(&self.document).ok()?;
        if !self.file.is_exact {
            return Some(
                json!([{"range": self.lines.whole(), "newText": ntcc_editor::apply(&self.file.text, &edits)}]),
            );
        }
        Some(
            edits
                .iter()
                .map(|edit| json!({"range": self.lines.range(edit.start, edit.end), "newText": edit.text}))
                .collect(),
        )
    }
}

/// Nothing if the method is unknown. A file that is not open has null for every answer.
pub fn answer(workspace: &Workspace, method: &str, params: &Value) -> Option<Value> {
    let name = name_of(params["textDocument"]["uri"].as_str().unwrap_or_default());
    let answer = match method {
        "textDocument/completion" => Question::completion,
        "textDocument/hover" => Question::hover,
        "textDocument/definition" => Question::definition,
        "textDocument/documentSymbol" => Question::symbols,
        "textDocument/formatting" => Question::formatting,
        _ => return None,
    };
    let question = workspace.open.get(&name).map(|file| {
        let lines = Lines::new(&file.text);
        Question {
            workspace,
            file,
            document: Document::new(&name, &file.text),
            offset: lines.offset(&params["position"]),
            lines,
        }
    });
    Some(question.and_then(answer).unwrap_or_default())
}

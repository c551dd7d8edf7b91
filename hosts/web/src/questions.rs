//! Questions about a text, each of which the editor's services answer.

use ntcc_editor::{Document, Refusal, boxes, score};
use ntcc_language::{MAX_FILE_BYTES, Text};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::files::{Files, Typed};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Question {
    /// The reply has the compiled program attached, if there is one.
    Check {
        files: Files,
        arguments: Typed,
    },
    Highlight {
        files: Files,
    },
    Complete {
        files: Files,
        offset: usize,
    },
    Hover {
        files: Files,
        offset: usize,
    },
    Definition {
        files: Files,
        offset: usize,
    },
    Format {
        files: Files,
    },
    DrawScore {
        files: Files,
        scale: Option<f64>,
    },
    Inspect {
        files: Files,
        key: Option<String>,
    },
    /// With a scale, the reply also has the drawing that the gesture would leave.
    ScoreGesture {
        files: Files,
        gesture: score::Gesture,
        scale: Option<f64>,
    },
    DrawBoxes {
        files: Files,
    },
    BoxGesture {
        files: Files,
        gesture: boxes::Gesture,
    },
    /// The text of the attached file.
    Decode {},
    /// Replaces the attached file by this text, in its encoding and with its line ends.
    Encode {
        text: String,
    },
}

fn document(files: &Files) -> Document<'_> {
    Document::new(&files.name, files.text())
}

fn or_refusal(outcome: Result<impl Serialize, Refusal>) -> Value {
    outcome.map_or_else(|refusal| json!({"refusal": refusal}), |done| json!({"done": done}))
}

fn check(files: &Files, arguments: &Typed, attachment: &mut Vec<u8>) -> Value {
    let mut importer = files.importer();
    let compilation = importer.compile();
    let problems = ntcc_editor::problems(&compilation);
    let sources: Vec<_> = compilation.sources.files.iter().map(|source| (&source.name, &source.text)).collect();
    let playable = compilation.program.map(|program| {
        *attachment = program.to_bytes().unwrap_or_default();
        json!({"sources": sources, "panel": crate::stage::panel(program, arguments)})
    });
    json!({"problems": problems, "missing": importer.missing, "tidied": files.tidied(), "playable": playable})
}

fn score_gesture(files: &Files, gesture: &score::Gesture, scale: Option<f64>) -> Result<Value, Refusal> {
    let outcome = score::perform(&document(files), gesture, &mut files.importer())?;
    let text = ntcc_editor::apply(files.text(), &outcome.edits);
    let preview = scale.map(|scale| score::draw(&Document::new(&files.name, &text), Some(scale))).transpose()?;
    Ok(
        json!({"edits": outcome.edits, "select": outcome.select, "frames": preview.map(|drawing| drawing.figure.frames)}),
    )
}

fn decode(bytes: &[u8]) -> Result<Value, Refusal> {
    let refusal = |title: String| Refusal { title, ..Refusal::default() };
    if bytes.len() > MAX_FILE_BYTES {
        return Err(refusal(format!("the file is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let Text { text, guess } = Text::decode(bytes).map_err(|error| refusal(error.to_string()))?;
    Ok(json!({"text": text, "guess": guess.map(|(_, guess)| guess.to_string())}))
}

pub fn answer(question: Question, attachment: &mut Vec<u8>) -> Value {
    let bytes = std::mem::take(attachment);
    match &question {
        Question::Check { files, arguments } => check(files, arguments, attachment),
        Question::Highlight { files } => json!(ntcc_editor::highlight(&document(files))),
        Question::Complete { files, offset } => {
            json!(ntcc_editor::complete(&document(files), *offset, &mut files.importer()))
        }
        Question::Hover { files, offset } => {
            json!(ntcc_editor::hover(&document(files), *offset, &mut files.importer()))
        }
        Question::Definition { files, offset } => {
            json!(ntcc_editor::definition(&document(files), *offset, &mut files.importer()))
        }
        Question::Format { files } => {
            or_refusal(ntcc_editor::format(&document(files)).map_err(|error| (&*error).into()))
        }
        Question::DrawScore { files, scale } => or_refusal(score::draw(&document(files), *scale)),
        Question::Inspect { files, key } => or_refusal(score::inspect(&document(files), key.as_deref())),
        Question::ScoreGesture { files, gesture, scale } => or_refusal(score_gesture(files, gesture, *scale)),
        Question::DrawBoxes { files } => json!(boxes::draw(&document(files), &mut files.importer())),
        Question::BoxGesture { files, gesture } => {
            or_refusal(boxes::perform(&document(files), gesture, &mut files.importer()))
        }
        Question::Decode {} => or_refusal(decode(&bytes)),
        Question::Encode { text } => {
            *attachment = ntcc_language::save_like(&bytes, text);
            Value::Null
        }
    }
}

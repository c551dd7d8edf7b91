//! `ntcc fmt` and `ntcc lsp`, as editors call them.

use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{command, files, folder, ntcc};

#[test]
fn formatting_keeps_the_trace_of_every_released_model() {
    let models = [files("tests/releases/1", "ntcc"), files("tests/releases/1", "score")].concat();
    assert!(models.len() > 15);
    let folder = folder(&[]);
    models.iter().for_each(|path| _ = std::fs::copy(path, folder.path().join(path.file_name().unwrap())).unwrap());
    for path in &models {
        let (name, input) = (path.file_name().unwrap().to_str().unwrap(), path.with_extension("input"));
        let run = || {
            ntcc(folder.path(), &["run", name, "--seed", "1", "--ticks", "200", "--input", input.to_str().unwrap()]).out
        };
        let before = run();
        let text = std::fs::read_to_string(path).unwrap();
        std::fs::write(folder.path().join(name), text.replace('\n', " \n  ")).unwrap();
        assert_eq!(ntcc(folder.path(), &["fmt", "--check", name]).status, Some(1));
        assert_eq!(ntcc(folder.path(), &["fmt", name]).err, "");
        assert_eq!((ntcc(folder.path(), &["fmt", "--check", name]).status, run()), (Some(0), before.clone()), "{name}");
        assert!(!before.is_empty(), "{name}");
    }
}

#[test]
fn a_file_keeps_its_encoding_and_one_with_an_error_is_left_alone() {
    let folder = folder(&[("bad.ntcc", "main  = tell(")]);
    std::fs::write(folder.path().join("old.score"), b"\r\n\r\nobject  Caf\xe9 2\r\nbegin Caf\xe9.start").unwrap();
    let done = ntcc(folder.path(), &["fmt", "bad.ntcc", "old.score"]);
    assert!(done.status == Some(1) && done.err.contains("bad.ntcc:1:14"), "{}", done.err);
    let [bad, old] = ["bad.ntcc", "old.score"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
    assert_eq!((&bad[..], &old[..]), (&b"main  = tell("[..], &b"object Caf\xe9 2\r\nbegin Caf\xe9.start\r\n"[..]));
    let mut piped =
        command(folder.path()).args(["fmt", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    piped.stdin.take().unwrap().write_all(b"object  A 2").unwrap();
    assert_eq!(piped.wait_with_output().unwrap().stdout, b"object A 2\n");
}

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: String,
}

impl Editor {
    fn start(folder: &Path) -> Self {
        let mut server =
            command(folder).args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { server, replies, folder: format!("file://{}", folder.display()) };
        assert_eq!(editor.request("initialize", json!({"capabilities": {}}))["capabilities"]["hoverProvider"], true);
        editor.notify("initialized", json!({}));
        editor
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn read(&mut self) -> Message {
        Message::read(&mut self.replies).unwrap().unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        loop {
            if let Message::Response(response) = self.read() {
                return response.error.map_or(response.result.unwrap_or_default(), |error| error.message.into());
            }
        }
    }

    fn ask(&mut self, method: &str, file: &str, (line, character): (u32, u32)) -> Value {
        let (uri, position) = (format!("{}/{file}", self.folder), json!({"line": line, "character": character}));
        self.request(&format!("textDocument/{method}"), json!({"textDocument": {"uri": uri}, "position": position}))
    }

    /// Opens or changes a file, and returns the diagnostics that then come for another, or the same.
    fn write(&mut self, file: &str, text: &str, watched: &str) -> Value {
        let document = json!({"uri": format!("{}/{file}", self.folder)});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": text}]}));
        let found = loop {
            match self.read() {
                Message::Notification(it) if it.params["uri"] == format!("{}/{watched}", self.folder) => {
                    break it.params["diagnostics"].clone();
                }
                _ => {}
            }
        };
        // The rest of this round must not be taken for the next.
        self.request("nothing", Value::Null);
        found
    }
}

#[test]
fn an_editor_gets_errors_and_answers_across_files() {
    let folder = folder(&[("my lib.ntcc", "/// An octave <up>.\nfn up(p) = p + 12")]);
    let (mut editor, piece, library) = (Editor::start(folder.path()), "piece.ntcc", "my%20lib.ntcc");
    let text = "import \"my lib.ntcc\"\r\nimport \"std/music\"\r\noutput x : int\r\nmain = /* 🎹 */ tell(x  = up(C4) + upp)\r\n";
    let errors = editor.write(piece, text, piece);
    assert_eq!(errors[0]["message"], "unknown name `upp`: not declared\nhint: did you mean `up`?");
    assert_eq!(errors[0]["range"], json!({"start": {"line": 3, "character": 35}, "end": {"line": 3, "character": 38}}));
    assert_eq!(
        editor.ask("hover", piece, (3, 26))["contents"]["value"],
        "```ntcc\nfn up(p) = p + 12\n```\nAn octave \\<up>."
    );
    let place = editor.ask("definition", piece, (3, 26));
    assert_eq!(
        (&place["uri"], &place["range"]["start"]),
        (&json!(format!("{}/{library}", editor.folder)), &json!({"line": 1, "character": 3}))
    );
    let in_library = editor.ask("definition", piece, (3, 29));
    let path = percent_encoding::percent_decode_str(&in_library["uri"].as_str().unwrap()[7..]).decode_utf8().unwrap();
    assert!(std::fs::read_to_string(&*path).unwrap().contains("const C4"));
    assert!(editor.ask("completion", piece, (3, 37)).as_array().unwrap().iter().any(|item| item["label"] == "mtof"));
    assert_eq!(editor.ask("documentSymbol", piece, (0, 0))[1]["name"], "main");
    assert_eq!(editor.ask("formatting", piece, (0, 0))[0]["range"]["start"], json!({"line": 3, "character": 22}));
    // An import is seen as it is typed, and is no error for lacking `main`.
    assert_eq!(editor.write(library, "fn up(p) = p\nconst upp = 1", piece), json!([]));
    assert_eq!(editor.write("alone.ntcc", "const k = 1", "alone.ntcc"), json!([]));
    assert_eq!(
        [editor.ask("hover", piece, (99, 99)), editor.ask("hover", "closed.ntcc", (0, 0))],
        [Value::Null, Value::Null]
    );
    assert_eq!(editor.ask("rename", piece, (0, 0)), "ntcc does not serve `textDocument/rename`");
    editor.request("shutdown", Value::Null);
    editor.notify("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

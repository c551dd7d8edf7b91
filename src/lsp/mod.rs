//! `ntcc lsp`: the editor's services, by the Language Server Protocol.

mod answers;
mod places;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::json;

use crate::failure::{Failure, Status};
use workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors pass this. There is no other way
    #[arg(long, hide = true)]
    stdio: bool,
}

/// Each change comes as the whole text.
const FULL_TEXT: u8 = 1;

fn broken(error: impl std::fmt::Display) -> Failure {
    Failure::new(Status::BadInput, format!("lost the editor: {error}"))
}

fn respond(workspace: &Workspace, Request { id, method, params }: Request) -> Response {
    match catch_unwind(AssertUnwindSafe(|| answers::answer(workspace, &method, &params))) {
        Ok(Some(result)) => Response::new_ok(id, result),
        Ok(None) => Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("ntcc does not serve `{method}`")),
        Err(_) => Response::new_err(id, ErrorCode::InternalError as i32, "internal error".to_owned()),
    }
}

fn converse(connection: &Connection) -> Result<(), Failure> {
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": FULL_TEXT, "save": true},
        "completionProvider": {"triggerCharacters": ["."]},
        "hoverProvider": true,
        "definitionProvider": true,
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
    });
    connection.initialize(capabilities).map_err(broken)?;
    let (mut workspace, mut is_stale) = (Workspace::default(), false);
    let send = |message: Message| connection.sender.send(message).map_err(broken);
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request).map_err(broken)? => return Ok(()),
            Message::Request(request) => send(respond(&workspace, request).into())?,
            Message::Notification(Notification { method, params }) => is_stale |= workspace.hear(&method, &params),
            Message::Response(_) => {}
        }
        // Keys that come faster than a large model compiles are checked once.
        if connection.receiver.is_empty() && std::mem::take(&mut is_stale) {
            for params in catch_unwind(AssertUnwindSafe(|| workspace.diagnostics())).unwrap_or_default() {
                send(Notification::new("textDocument/publishDiagnostics".to_owned(), params).into())?;
            }
        }
    }
    Ok(())
}

pub fn serve() -> Result<(), Failure> {
    crate::model::on_deep_stack(|| {
        let (connection, threads) = Connection::stdio();
        converse(&connection)?;
        drop(connection);
        threads.join().map_err(broken)
    })
}

//! Messages on the wire. Reading finds the next header after anything malformed, where `lsp_server`'s own reader would
//! lose its place for good.

use std::io::{BufRead, Read};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use crate::output;

/// A body that is no message, with the id to answer it under.
pub struct Malformed {
    id: Value,
    code: ErrorCode,
    why: String,
}

const LENGTH: &str = "content-length:";

/// The next message; none at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let (mut length, mut bytes) = (None, Vec::new());
    let length = loop {
        bytes.clear();
        input.read_until(b'\n', &mut bytes).ok().filter(|read| *read > 0)?;
        let line = String::from_utf8_lossy(&bytes).to_ascii_lowercase();
        match (line.rsplit_once(LENGTH), length) {
            // What stands before the header is the rest of a body whose length was wrong.
            (Some((_, number)), _) => length = number.trim().parse::<u32>().ok(),
            (None, Some(length)) if line.trim().is_empty() => break length,
            (None, _) => {}
        }
    };
    bytes.clear();
    input.take(length.into()).read_to_end(&mut bytes).ok()?;
    Some(parse(&bytes))
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body).map_err(|error| Malformed {
        id: Value::Null,
        code: ErrorCode::ParseError,
        why: error.to_string(),
    })?;
    let (id, is_object) = (value["id"].clone(), value.is_object());
    match serde_json::from_value(value) {
        Ok(message) if is_object && (id.is_null() || !matches!(message, Message::Notification(_))) => Ok(message),
        _ => Err(Malformed {
            id: if id.is_number() || id.is_string() { id } else { Value::Null },
            code: ErrorCode::InvalidRequest,
            why: "this is no request, response or notification".into(),
        }),
    }
}

pub fn send(message: impl Into<Message>) {
    write(json!(message.into()));
}

pub fn refuse(malformed: &Malformed) {
    write(json!({"id": malformed.id, "error": {"code": malformed.code as i32, "message": malformed.why}}));
}

fn write(mut message: Value) {
    message["jsonrpc"] = json!("2.0");
    let body = message.to_string();
    output::text(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    output::flush();
}

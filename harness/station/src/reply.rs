//! What the station answers to a form: where to go next, or what is wrong.

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use lcdrig_lots::{Error, Serial};
use serde_json::json;

pub enum Reply {
    /// `#` is the same screen again, and with no address the page stays as it is.
    Go(String),
    Wrong(Error),
}

impl From<Error> for Reply {
    fn from(error: Error) -> Reply {
        Reply::Wrong(error)
    }
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        match self {
            Reply::Go(url) => Json(json!({ "go": url })).into_response(),
            Reply::Wrong(error) => (status(&error), Json(json!({ "error": error.to_string() }))).into_response(),
        }
    }
}

pub fn status(error: &Error) -> StatusCode {
    match error {
        Error::Refused(_) => StatusCode::UNPROCESSABLE_ENTITY,
        Error::Away { .. } => StatusCode::SERVICE_UNAVAILABLE,
        Error::Database { .. } | Error::Unreadable(_) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

/// Does work that waits for the database, away from the thread that serves requests.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T, Error> + Send + 'static) -> Result<T, Error> {
    let broken = |_| Err(Error::Refused("lcdrig broke down; its terminal says where".into()));
    tokio::task::spawn_blocking(work).await.unwrap_or_else(broken)
}

/// Does what a form asks. `work` gives the address of the next screen.
pub async fn act(work: impl FnOnce() -> Result<String, Error> + Send + 'static) -> Reply {
    blocking(work).await.map_or_else(Reply::Wrong, Reply::Go)
}

/// An empty field names no unit.
pub fn serial(field: &str) -> Result<Option<Serial>, Error> {
    (!field.is_empty()).then(|| Serial::new(field)).transpose()
}

/// The page sends a chosen file in base 64.
pub fn file(field: &str) -> Result<Option<Vec<u8>>, Error> {
    let bytes = (!field.is_empty()).then(|| BASE64_STANDARD.decode(field));
    bytes.transpose().map_err(|_| Error::Refused("the file did not arrive whole; choose it again".into()))
}

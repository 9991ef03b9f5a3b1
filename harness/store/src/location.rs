//! Where a database is. A password goes to the driver and nowhere else.

use crate::{Error, tls};
use lcdrig_lots::refuse;
use std::{
    fmt,
    path::{Path, PathBuf},
};
use url::{Position, Url};

#[derive(Clone, PartialEq)]
pub enum Location {
    File(PathBuf),
    Server(Url),
}

impl Location {
    /// Reads a path or a `postgres://` URL. No error repeats the text, which may hold a password.
    pub fn parse(text: &str) -> Result<Location, Error> {
        let scheme = text.split_once(':').map(|(scheme, _)| scheme.trim().to_lowercase());
        match scheme.as_deref() {
            Some("postgres" | "postgresql") => match Url::parse(text) {
                // A slash, ? or # in a password ends the host early, and leaves the rest where it would be shown.
                Ok(url) if text.contains("://") && !url[Position::BeforePath..].contains('@') => {
                    tls::check(&url).map(|()| Location::Server(url))
                }
                _ => refuse!(
                    "the database URL is malformed; write postgres://USER:PASSWORD@HOST/NAME, \
                     with any of / ? # @ in the password percent-encoded"
                ),
            },
            Some("sqlite") => Ok(Location::File(text.trim()[7..].trim_start_matches("//").into())),
            _ if text.contains("://") || text.contains("password=") || text.trim().is_empty() => {
                refuse!("a database is the path of an SQLite file, or a URL that starts with postgres://")
            }
            _ => Ok(Location::File(text.into())),
        }
    }

    pub fn is_server(&self) -> bool {
        matches!(self, Location::Server(_))
    }

    /// The folder for files of one `kind` that go with this database. It lies beside an SQLite file, where every user
    /// of that file finds it, and otherwise among the outboxes.
    pub fn folder(&self, kind: &str, outboxes: &Path) -> PathBuf {
        match self {
            Location::File(file) => file.canonicalize().unwrap_or_else(|_| file.clone()).with_added_extension(kind),
            Location::Server(_) => outboxes.join(format!("{kind}-{}", self.tag())),
        }
    }

    /// What tells a server's files from another's.
    pub(crate) fn tag(&self) -> String {
        lcdrig_spec::sha256(self.to_string().as_bytes())[..12].into()
    }

    /// The URL for the driver, and another for when the server turns that one down.
    pub(crate) fn urls(&self, writable: bool) -> (String, Option<String>) {
        match self {
            Location::Server(url) => tls::attempts(url),
            Location::File(path) => {
                let encoded: String = path.to_string_lossy().bytes().map(|byte| format!("%{byte:02x}")).collect();
                (format!("sqlite:{encoded}?mode={}", if writable { "rwc" } else { "ro" }), None)
            }
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::File(path) => write!(f, "{}", path.display()),
            Location::Server(url) => {
                write!(f, "postgres://{}", &url[Position::BeforeHost..Position::AfterPath])
            }
        }
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

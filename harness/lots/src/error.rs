//! What can go wrong with a lot or its database.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The request is mistaken or against the rules of a lot. Nothing was stored.
    #[error("{0}")]
    Refused(String),
    /// The server does not answer, and may later.
    #[error("cannot reach the database {place}: {cause}")]
    Away { place: String, cause: String },
    #[error("cannot use the database {place}: {cause}")]
    Database { place: String, cause: String },
    /// Something stored cannot be understood.
    #[error("the database holds {0}")]
    Unreadable(String),
}

/// Returns [`Error::Refused`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::Error::Refused(format!($($message)*)))
    };
}
pub(crate) use refuse;

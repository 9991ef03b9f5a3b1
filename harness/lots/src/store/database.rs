//! One connection to SQLite or PostgreSQL, made when it is needed and again when it is lost.

use super::Location;
use crate::{Entry, Error};
use flate2::{Compression, read::ZlibDecoder, read::ZlibEncoder};
use sqlx::{
    AnyConnection, Connection, Executor, Row,
    migrate::{MigrateError, Migration, MigrationType, Migrator},
    query,
};
use std::{
    io::{self, Read},
    time::Duration,
};
use tokio::{runtime::Runtime, time::timeout};

/// A released migration never changes: the next one is added to its list.
const SQLITE: &[&str] = &[include_str!("../../migrations/sqlite/1.sql")];
const POSTGRES: &[&str] = &[include_str!("../../migrations/postgres/1.sql")];
pub(super) const OUTBOX: &[&str] = &[include_str!("../../migrations/outbox/1.sql")];

const CONNECTING: Duration = Duration::from_secs(5);
const WORKING: Duration = Duration::from_secs(30);

/// A record, a picture or a summary, packed, under the SHA-256 of its bytes.
#[derive(Debug, Clone)]
pub(super) struct File {
    pub sha256: String,
    pub zlib: Vec<u8>,
}

impl File {
    pub fn pack(bytes: &[u8]) -> File {
        let packed_already = matches!(bytes, [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, ..]);
        let level = if packed_already { Compression::none() } else { Compression::new(2) };
        let mut zlib = Vec::new();
        ZlibEncoder::new(bytes, level).read_to_end(&mut zlib).expect("memory is read without error");
        File { sha256: lcdrig_spec::sha256(bytes), zlib }
    }

    pub fn unpack(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        match ZlibDecoder::new(&self.zlib[..]).read_to_end(&mut bytes) {
            Ok(_) if lcdrig_spec::sha256(&bytes) == self.sha256 => Ok(bytes),
            _ => Err(Error::Unreadable(format!("a damaged copy of the file {}", self.sha256))),
        }
    }
}

pub(super) struct Database {
    pub location: Location,
    migrations: &'static [&'static str],
    connection: Option<AnyConnection>,
    /// A transaction spans several calls, so that a lost connection cannot be made good.
    in_transaction: bool,
    runtime: Runtime,
}

impl Database {
    pub fn new(location: Location, migrations: Option<&'static [&'static str]>) -> Result<Database, Error> {
        sqlx::any::install_default_drivers();
        let usual = if matches!(location, Location::File(_)) { SQLITE } else { POSTGRES };
        match tokio::runtime::Builder::new_current_thread().enable_all().build() {
            Ok(runtime) => Ok(Database {
                location,
                migrations: migrations.unwrap_or(usual),
                connection: None,
                in_transaction: false,
                runtime,
            }),
            Err(cause) => Err(Error::Database { place: location.to_string(), cause: cause.to_string() }),
        }
    }

    pub fn is_server(&self) -> bool {
        matches!(self.location, Location::Server(_))
    }

    /// Does some work on the connection. Work may be done twice, if the first try finds the connection dead.
    pub fn with<T>(&mut self, work: impl AsyncFn(&mut AnyConnection) -> sqlx::Result<T>) -> Result<T, Error> {
        let may_be_stale = self.is_server() && self.connection.is_some() && !self.in_transaction;
        let result = self.runtime.block_on(async {
            let mut connection = match self.connection.take() {
                Some(connection) => connection,
                None => connect(&self.location, self.migrations).await?,
            };
            let patience = if matches!(self.location, Location::Server(_)) { WORKING } else { 100 * WORKING };
            let value = timeout(patience, work(&mut connection)).await.map_err(io::Error::from)??;
            // After an error the connection is dropped, and any open transaction with it.
            self.connection = Some(connection);
            Ok(value)
        });
        match result.map_err(|error| self.explain(error)) {
            Err(Error::Away { .. }) if may_be_stale => self.with(work),
            result => result,
        }
    }

    pub fn begin(&mut self) -> Result<(), Error> {
        self.with(async |connection| connection.execute("BEGIN").await.map(drop))?;
        self.in_transaction = true;
        Ok(())
    }

    pub fn commit(&mut self) -> Result<(), Error> {
        self.with(async |connection| connection.execute("COMMIT").await.map(drop))?;
        self.in_transaction = false;
        Ok(())
    }

    fn explain(&self, error: sqlx::Error) -> Error {
        let place = self.location.to_string();
        let (away, cause) = match error {
            sqlx::Error::Migrate(error) => match *error {
                MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => return self.explain(error),
                MigrateError::VersionMissing(_) => (false, "a newer lcdrig has changed it; update this one".into()),
                MigrateError::VersionMismatch(_) => (false, "it is not a database of lcdrig's lots".into()),
                other => (false, other.to_string()),
            },
            sqlx::Error::Io(cause) => (true, cause.to_string()),
            sqlx::Error::Protocol(cause) => (true, cause),
            sqlx::Error::Database(error) => {
                // PostgreSQL's classes for a lost connection, and for a server that is stopping or starting.
                let passing = error.code().is_some_and(|code| code.starts_with("08") || code.starts_with("57"));
                (passing, error.message().into())
            }
            other => (false, other.to_string()),
        };
        if away && self.is_server() { Error::Away { place, cause } } else { Error::Database { place, cause } }
    }

    /// The first column of every row, for a query with one parameter or none.
    pub fn texts(&mut self, sql: &str, parameter: Option<&str>) -> Result<Vec<String>, Error> {
        self.with(async |connection| {
            let query = parameter.into_iter().fold(query(sql), |query, text| query.bind(text));
            query.fetch_all(connection).await?.iter().map(|row| row.try_get(0)).collect()
        })
    }

    pub fn entries(&mut self, sql: &str, parameter: Option<&str>) -> Result<Vec<Entry>, Error> {
        self.texts(sql, parameter)?.iter().map(|body| Entry::from_json(body)).collect()
    }

    pub fn file(&mut self, sha256: &str) -> Result<Option<File>, Error> {
        self.with(async |connection| {
            let row = query("SELECT zlib FROM files WHERE sha256 = $1").bind(sha256).fetch_optional(connection).await?;
            row.map(|row| Ok(File { sha256: sha256.into(), zlib: row.try_get(0)? })).transpose()
        })
    }

    /// Appends to one stream, all or nothing, leaving out entries that are stored already.
    /// With `seen`, it does nothing and gives false unless the stream has just that many entries.
    pub fn append(&mut self, entries: &[Entry], files: &[File], seen: Option<usize>) -> Result<bool, Error> {
        let server = self.is_server();
        let stream = entries.first().map_or("", |entry| &entry.stream);
        self.with(async |connection| {
            connection.execute(if server { "BEGIN" } else { "BEGIN IMMEDIATE" }).await?;
            if server {
                let lock = "SELECT 1 FROM pg_advisory_xact_lock(hashtext($1))";
                query(lock).bind(stream).execute(&mut *connection).await?;
            }
            let next = query("SELECT COALESCE(MAX(place) + 1, 0) FROM entries WHERE stream = $1").bind(stream);
            let mut place: i64 = next.fetch_one(&mut *connection).await?.try_get(0)?;
            if seen.is_some_and(|seen| seen as i64 != place) {
                // The commit of an earlier try may have gone through although its answer was lost.
                let mine = query("SELECT id FROM entries WHERE id = $1").bind(entries.first().map(|it| &it.id));
                let stored = mine.fetch_optional(&mut *connection).await?.is_some();
                return connection.execute("ROLLBACK").await.map(|_| stored);
            }
            insert_files(connection, files).await?;
            for entry in entries {
                place += i64::from(insert_entry(connection, entry, place).await?);
            }
            connection.execute("COMMIT").await.map(|_| true)
        })
    }
}

/// False if an entry with this id is stored already.
pub(super) async fn insert_entry(connection: &mut AnyConnection, entry: &Entry, place: i64) -> sqlx::Result<bool> {
    let sql =
        "INSERT INTO entries (id, stream, place, kind, body) VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO NOTHING";
    let insert = query(sql).bind(&entry.id).bind(&entry.stream).bind(place).bind(entry.kind()).bind(entry.to_json());
    Ok(insert.execute(connection).await?.rows_affected() == 1)
}

pub(super) async fn insert_files(connection: &mut AnyConnection, files: &[File]) -> sqlx::Result<()> {
    for file in files {
        let sql = "INSERT INTO files (sha256, zlib) VALUES ($1, $2) ON CONFLICT (sha256) DO NOTHING";
        query(sql).bind(&file.sha256).bind(&file.zlib[..]).execute(&mut *connection).await?;
    }
    Ok(())
}

async fn connect(location: &Location, migrations: &[&'static str]) -> sqlx::Result<AnyConnection> {
    let url = location.url();
    let patience = if matches!(location, Location::Server(_)) { CONNECTING } else { WORKING };
    let mut connection = timeout(patience, AnyConnection::connect(&url)).await.map_err(io::Error::from)??;
    let settings = match location {
        // The rollback journal is kept, since a write-ahead log cannot even be read once the disk is full.
        Location::File(_) => "PRAGMA busy_timeout = 30000; PRAGMA synchronous = EXTRA",
        // A station that loses power inside a transaction must not hold up the others.
        Location::Server(_) => "SET synchronous_commit = on; SET idle_in_transaction_session_timeout = '20s'",
    };
    connection.execute(settings).await?;
    let numbered = (1..).zip(migrations);
    let list = numbered.map(|(n, &sql)| Migration::new(n, "lcdrig".into(), MigrationType::Simple, sql.into(), false));
    let migrator = Migrator { migrations: list.collect(), ..Migrator::DEFAULT };
    // SQLite has no lock for migrations, so the slower of two programs fails once and then finds the work done.
    if migrator.run_direct(&mut connection).await.is_err() {
        migrator.run_direct(&mut connection).await?;
    }
    Ok(connection)
}

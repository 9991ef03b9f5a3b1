//! A file that the user has named for a result. It holds this command's result, whole, or it is not there.

use crate::failure::Failure;
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

#[derive(Debug)]
pub struct OutFile {
    named: PathBuf,
    /// Where any link leads. `None` for a pipe or a device, which is written to and not replaced.
    file: Option<PathBuf>,
}

impl OutFile {
    /// A file that stays as it is until its new content is whole.
    pub fn over(path: &Path) -> OutFile {
        // These lead to a plain file when standard output is redirected to one.
        let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|name| path.starts_with(name))
            || path.exists() && !path.is_file();
        let linked = || fs::read_link(path).map_or(path.into(), |target| path.with_file_name("").join(target));
        let file = (!is_stream).then(|| path.canonicalize().unwrap_or_else(|_| linked()));
        OutFile { named: path.into(), file }
    }

    /// Removes what an earlier command left. Call it before all else, so that no way out leaves that standing.
    pub fn claim(path: &Path) -> Result<OutFile, Failure> {
        let claimed = OutFile::over(path);
        match claimed.file.as_ref().map(fs::remove_file) {
            _ if path.is_dir() => Err(claimed.failure("it is a folder")),
            Some(Err(cause)) if cause.kind() != io::ErrorKind::NotFound => Err(claimed.failure(cause)),
            _ => Ok(claimed),
        }
    }

    /// As [`OutFile::claim`], for an option.
    pub fn claim_any(path: &Option<PathBuf>) -> Result<Option<OutFile>, Failure> {
        path.as_deref().map(OutFile::claim).transpose()
    }

    pub fn path(&self) -> &Path {
        &self.named
    }

    pub fn is_stream(&self) -> bool {
        self.file.is_none()
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::error(format!("cannot write {}: {cause}", self.named.display()))
    }

    /// Writes all of it or none, and makes any folder that it needs.
    pub fn save(&self, bytes: &[u8]) -> Result<(), Failure> {
        self.save_by(|file| file.write_all(bytes))
    }

    /// As [`OutFile::save`], for what is too long to hold in memory.
    pub fn save_by(&self, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), Failure> {
        let written = match &self.file {
            Some(file) => file
                .parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| lcdrig_record::write_atomically_by(file, write).map_err(|unsaved| unsaved.cause)),
            None => File::options().append(true).open(&self.named).and_then(|mut stream| write(&mut stream)),
        };
        written.map_err(|cause| self.failure(cause))
    }
}

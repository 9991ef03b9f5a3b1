//! A script with the files that it reads, taken off the disk so that it stays as it was.

use crate::{FileLimit, Source, sha256};
use serde::{Deserialize, Serialize};
use std::{
    io,
    path::{Component, Path, PathBuf},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bundle {
    script: File,
    others: Vec<File>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct File {
    /// From the folder that holds them all, with `/` between its parts.
    name: String,
    #[serde(flatten)]
    content: Content,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Content {
    Text(String),
    Hex(#[serde(with = "hex")] Vec<u8>),
}

impl File {
    fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Text(text) => text.as_bytes(),
            Content::Hex(bytes) => bytes,
        }
    }
}

/// Without `.` and `..`, by the letter.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part != Component::ParentDir || !plain.pop() {
            plain.push(part);
        }
    }
    plain
}

impl Bundle {
    const LIMIT: FileLimit = FileLimit::new(4, "a script with the files that it reads");

    /// `others` are by the paths at which they were read.
    pub fn gather(script: &Source, others: &[(PathBuf, Vec<u8>)]) -> io::Result<Bundle> {
        let others = others.iter().map(|(path, bytes)| (path.as_path(), bytes.as_slice()));
        let all = [(Path::new(script.name()), script.text().as_bytes())].into_iter().chain(others);
        let all = all.map(|(path, bytes)| Ok((plain(&std::path::absolute(path)?), bytes)));
        let all = all.collect::<io::Result<Vec<_>>>()?;
        let root = all[0].0.ancestors().skip(1).find(|root| all.iter().all(|(path, _)| path.starts_with(root)));
        let mut files: Vec<File> = Vec::new();
        for (path, bytes) in &all {
            let parts = path.iter().skip(root.map_or(0, |root| root.iter().count()));
            let name = parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
            let content = str::from_utf8(bytes).map_or(Content::Hex(bytes.to_vec()), |text| Content::Text(text.into()));
            if files.iter().all(|file| file.name != name) {
                files.push(File { name, content });
            }
        }
        Self::LIMIT.check(files.iter().map(|file| file.bytes().len() as u64).sum())?;
        Ok(Bundle { script: files.remove(0), others: files })
    }

    pub fn name(&self) -> &str {
        &self.script.name
    }

    pub fn script(&self) -> Source {
        Source::decode(self.name(), self.script.bytes())
    }

    /// Each file's name and content, the script first.
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        [&self.script].into_iter().chain(&self.others).map(|file| (file.name.as_str(), file.bytes()))
    }

    pub fn get(&self, path: &Path) -> Option<&[u8]> {
        self.files().find(|(name, _)| Path::new(name) == plain(path)).map(|(_, bytes)| bytes)
    }

    /// Whether it has the file that a record names with this path and hash, which may be from any system.
    pub fn has(&self, path: &str, hash: &str) -> bool {
        let last = |path: &str| path.rsplit(['/', '\\']).next().map(String::from);
        let mut named = self.files().filter(|(name, _)| last(name) == last(path));
        named.any(|(name, bytes)| sha256(bytes) == hash || Source::decode(name, bytes).sha256() == hash)
    }
}

#[test]
fn files_are_found_as_the_script_names_them() {
    let others = [("a/b/../lib.lcd", &b"x\r\n"[..]), ("a/b/./logo.png", &[0xff, 0]), ("a/lib.lcd", b"x\r\n")];
    let others = others.map(|(path, bytes)| (path.into(), bytes.to_vec()));
    let bundle = Bundle::gather(&Source::new("a/b/team.lcd", "start"), &others).unwrap();
    let bundle: Bundle = toml::from_str(&toml::to_string(&bundle).unwrap()).unwrap();
    assert_eq!(bundle.files().map(|(name, _)| name).collect::<Vec<_>>(), ["b/team.lcd", "lib.lcd", "b/logo.png"]);
    assert_eq!(bundle.get(Path::new("b/../b/logo.png")), Some(&[0xff, 0][..]));
    assert_eq!(bundle.get(Path::new("../lib.lcd")), None);
    assert!(bundle.has(r"C:\checks\lib.lcd", &sha256(b"x\n")) && !bundle.has("logo.png", &sha256(b"x\n")));
}

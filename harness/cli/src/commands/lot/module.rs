//! `lcdrig lot module`

use crate::{
    failure::{Exit, Failure},
    out_file::OutFile,
    output,
};
use lcdrig_spec::FileLimit;
use lcdrig_store::Store;
use std::path::{Component, Path, PathBuf};

/// Save the module file that a lot is judged by, to make runs that it will import
///
/// A lot keeps the limits that it was opened with, though the built-in files may have changed since.
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  lcdrig lot module L0001 L0001.toml\n  lcdrig run L0001.toml --serial A0017\n  \
                        lcdrig lot import L0001 lcdrig-runs")]
pub struct Args {
    /// The lot's id or number
    lot: String,

    /// The file to make, NAME.toml; its standard is saved beside it as NAME.standard.toml, and the lot's script in NAME.also
    file: PathBuf,
}

impl Args {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        if self.file.extension().is_none_or(|kind| kind != "toml") {
            return Err(Failure::input(format!("{}: a module file's name ends in .toml", self.file.display())));
        }
        let lot = store.lot(&self.lot)?;
        let [(_, module), (_, standard)] = lot.criteria.sources();
        let beside = lcdrig_fixtures::standard_beside(&self.file);
        let mut files = vec![(self.file.clone(), module.text().as_bytes()), (beside, standard.text().as_bytes())];
        for (name, bytes) in lot.criteria.script.iter().flat_map(|script| script.files()) {
            if !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
                return Err(Failure::error(format!("the lot's script has a file outside its folder, {name}")));
            }
            files.push((self.file.with_extension("also").join(name), bytes));
        }
        for (path, content) in &files {
            if path.exists() && !FileLimit::RECORD.read(path).is_ok_and(|bytes| bytes == *content) {
                return Err(
                    Failure::input(format!("{} holds something else", path.display())).help("give another name")
                );
            }
        }
        for (path, content) in &files {
            OutFile::claim(path)?.save(content)?;
        }
        let [module, standard] = [0, 1].map(|index| files[index].0.display());
        let also = files.get(2).map(|(script, _)| format!(" --also {}", script.display())).unwrap_or_default();
        output::print(&format!(
            "Saved {module} and {standard}. Keep the two together.\nLot {} imports the records of `lcdrig run {module}{also} --serial S`.\n",
            lot.id()
        ));
        Ok(Exit::Success)
    }
}

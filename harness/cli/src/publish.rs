//! What a command gives a CI job besides its record: JUnit, a Markdown summary, and new expected screens.

use crate::{
    failure::{Exit, Failure},
    out_file::OutFile,
    output::{self, Output},
    update,
};
use lcdrig_record::{Input, Record, RunFolder};
use lcdrig_screens::ExpectedScreen;
use lcdrig_spec::FileLimit;
use lcdrig_vision::pictures::Picture;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub struct Publish {
    /// Also write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Also write a summary for a pull request, which draws each screen that differs
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,

    /// Write the screens that are seen into the files of those expected. The verdict is still against the old ones
    #[arg(long)]
    update: bool,
}

/// A folder as a job's reports name it. GitLab looks for attachments from the top of the checkout.
pub fn in_job(folder: &Path) -> String {
    let from_top = || {
        let top = Path::new(&std::env::var_os("CI_PROJECT_DIR")?).canonicalize().ok()?;
        Some(folder.canonicalize().ok()?.strip_prefix(top).ok()?.to_path_buf())
    };
    let path = from_top().unwrap_or_else(|| folder.strip_prefix(".").unwrap_or(folder).into());
    if path.as_os_str().is_empty() {
        ".".into()
    } else {
        path.display().to_string().replace(std::path::MAIN_SEPARATOR, "/")
    }
}

impl Publish {
    /// Refuses, before the work, an expected screen that has no file, or an `--update` that has none to write.
    pub fn admit(&self, inputs: &[Input]) -> Result<(), Failure> {
        if self.update && !inputs.iter().any(ExpectedScreen::is_input) {
            let failure = Failure::input("--update: no expected screen is kept in a file");
            return Err(failure.help("expect a file such as menu.png or menu.txt, which need not exist yet"));
        }
        match inputs.iter().find(|input| ExpectedScreen::is_input(input) && input.sha256.is_none() && !self.update) {
            Some(Input { name, .. }) => Err(Failure::input(format!("there is no file {name}"))
                .help("--update makes it from the screen that is seen")),
            None => Ok(()),
        }
    }

    /// As [`Output::finish`], and then the rest. `unsaved` are the pictures of a command that has no folder.
    pub fn finish(
        &self,
        output: &Output,
        record: &mut Record,
        folder: Option<&RunFolder>,
        unsaved: &[Picture],
    ) -> Result<Exit, Failure> {
        let exit = output.finish(record, folder);
        for screen in &record.screens {
            if let Some((folder, file)) = folder.zip(screen.difference.as_ref()) {
                output::note(&format!("Saved {}", folder.path().join(file).display()));
            }
            if let Some(file) = screen.file.as_ref().filter(|_| screen.lacks_background) {
                let remedy = "so a solid screen would pass; paint its background white";
                output::warn(&format!("{file} is black on transparent, and transparent dots are not judged, {remedy}"));
            }
        }
        let evidence = |name: &str| match folder {
            Some(folder) => FileLimit::EVIDENCE.read(&folder.path().join(name)).ok(),
            None => unsaved.iter().find(|picture| picture.file == name).map(|picture| picture.bytes.clone()),
        };
        let updated = if self.update { update::accept(record, &evidence) } else { Ok(()) };
        let folder = folder.map(|folder| in_job(folder.path()));
        let filed = [(&*record, folder.as_deref())];
        let save = |path, text: &dyn Fn() -> String| {
            OutFile::claim_any(path)?.map_or(Ok(()), |file| file.save(text().as_bytes()))
        };
        let junit = save(&self.junit, &|| lcdrig_reports::junit(filed));
        let markdown = save(&self.markdown, &|| lcdrig_reports::markdown(filed));
        exit.and_then(|exit| junit.and(markdown).and(updated).map(|()| exit))
    }
}

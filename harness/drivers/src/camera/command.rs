//! A camera that is a command. Each frame is a new process and a new file, so none can be older than the call.

use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult};
use lcdrig_rig::{Camera, RigError};
use std::{
    fs::{self, File},
    io,
    path::Path,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

/// Stands for the file to save.
const FILE: &str = "{file}";
const USUAL_TIMEOUT: Duration = Duration::from_secs(30);

pub struct CommandCamera {
    words: Vec<String>,
    timeout: Duration,
}

impl CommandCamera {
    pub fn new(words: &[String], timeout: Option<Duration>) -> CommandCamera {
        CommandCamera { words: words.to_vec(), timeout: timeout.unwrap_or(USUAL_TIMEOUT) }
    }
}

/// Runs a program to its end, and gives its standard output. `Ok(Err)` says how it failed.
pub fn run(command: &mut Command, timeout: Duration) -> io::Result<Result<Vec<u8>, String>> {
    // Files, since a pipe that fills up would stall it.
    let folder = tempfile::tempdir()?;
    let [out, err] = ["out", "err"].map(|name| folder.path().join(name));
    let mut child = command.stdin(Stdio::null()).stdout(File::create(&out)?).stderr(File::create(&err)?).spawn()?;
    let start = Instant::now();
    let status = loop {
        match child.try_wait()? {
            Some(status) => break status,
            None if start.elapsed() < timeout => thread::sleep(Duration::from_millis(5)),
            None => {
                let _ = child.kill();
                child.wait()?;
                return Ok(Err(format!("did not end within {} s", timeout.as_secs_f64())));
            }
        }
    };
    if status.success() {
        return fs::read(out).map(Ok);
    }
    let said = String::from_utf8_lossy(&fs::read(err)?).trim().lines().last().map(String::from);
    Ok(Err(format!("failed: {}", said.unwrap_or_else(|| status.to_string()))))
}

fn decode(bytes: Vec<u8>) -> ImageResult<DynamicImage> {
    let mut decoder = ImageReader::new(io::Cursor::new(bytes)).with_guessed_format()?.into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation);
    Ok(picture)
}

/// The command may have changed the file's ending.
fn saved(folder: &Path) -> io::Result<Vec<u8>> {
    fs::read_dir(folder)?.next().map_or(Ok(Vec::new()), |entry| fs::read(entry?.path()))
}

impl Camera for CommandCamera {
    fn frame(&mut self) -> Result<DynamicImage, RigError> {
        let program = &self.words[0];
        let remedy = "try the `command` of [camera] by hand: it saves a JPEG or PNG as {file}, or prints one";
        let failed = |how: String| RigError::part(format!("the camera's command `{program}` {how}"), remedy);
        let cannot = |cause: io::Error| failed(format!("cannot be run: {cause}"));
        let folder = tempfile::tempdir().map_err(cannot)?;
        let file = folder.path().join("frame.jpg");
        let arguments = self.words[1..].iter().map(|word| word.replace(FILE, &file.to_string_lossy()));
        let printed = run(Command::new(program).args(arguments), self.timeout).map_err(cannot)?.map_err(failed)?;
        let saves = self.words.iter().any(|word| word.contains(FILE));
        let bytes = if saves { saved(folder.path()).map_err(cannot)? } else { printed };
        if bytes.is_empty() {
            return Err(failed("gave no picture".into()));
        }
        decode(bytes).map_err(|cause| failed(format!("gave a picture that cannot be read: {cause}")))
    }
}

//! Inflates a zip archive on all cores and does nothing else: the floor for reading a .sr file. `inflate FILE`.

use std::{error::Error, fs, io::Cursor, io::Read, thread};

fn main() -> Result<(), Box<dyn Error>> {
    let bytes = fs::read(std::env::args().nth(1).ok_or("usage: FILE")?)?;
    let (archive, workers) = (zip::ZipArchive::new(Cursor::new(&bytes[..]))?, thread::available_parallelism()?.get());
    let work = |first: usize| {
        let (mut archive, mut buffer, mut total) = (archive.clone(), vec![0; 128 << 10], 0);
        for index in (first..archive.len()).step_by(workers) {
            let mut member = archive.by_index(index).expect("a sound archive");
            while let count @ 1.. = member.read(&mut buffer).expect("a sound archive") {
                total += count;
            }
        }
        total
    };
    let total: usize = thread::scope(|scope| {
        let threads: Vec<_> = (0..workers).map(|first| scope.spawn(move || work(first))).collect();
        threads.into_iter().map(|thread| thread.join().expect("no worker panics")).sum()
    });
    println!("{total} bytes");
    Ok(())
}

//! sigrok sessions (.sr), versions 1 and 2: a zip of `metadata` and raw samples, whole or in numbered chunks.

use super::{
    Capture, CaptureError, Channel, Extent, Reader, Sink,
    archive::{Archive, Member, Outbox, in_order},
    error::{check_channels, check_size},
    sample_ns,
    scan::{Method, Scanner},
};

/// The samples inflated at once: small enough to be searched while they are in the cache.
const BUFFER_BYTES: usize = 128 << 10;
const CACHE_LINE: usize = 64;
/// Small chunks are joined into jobs of at least this size.
const JOB_BYTES: u64 = 1 << 20;

struct Session {
    archive: Archive,
    unit: usize,
    /// The bit of a sample that each channel is.
    bits: Vec<usize>,
    jobs: Vec<Job>,
    samples: u64,
}

/// Chunks that hold a whole number of samples.
struct Job {
    first_sample: u64,
    chunks: Vec<Member>,
}

pub(super) fn open(mut archive: Archive) -> Result<Capture, CaptureError> {
    let metadata = archive.description("metadata")?;
    let Some(name) = metadata.text("capturefile") else { return Err(CaptureError::NoLogicChannels) };
    let unit = usize::try_from(metadata.number("unitsize")?).unwrap_or(usize::MAX);
    let total = usize::try_from(metadata.number("total probes").unwrap_or(0)).unwrap_or(usize::MAX);
    check_channels(unit.saturating_mul(8).max(total))?;
    if unit == 0 {
        return Err(CaptureError::Damaged("its samples are of no size".into()));
    }
    // Channels that were switched off have no name, and those beyond a sample's width were never stored.
    let mut probes = metadata.probes();
    if probes.is_empty() {
        probes = (1..=total).map(|number| (number, (number - 1).to_string())).collect();
    }
    probes.retain(|&(number, _)| (1..=unit * 8).contains(&number));
    let chunks = match archive.member(name) {
        Some(whole) => vec![whole],
        None => archive.numbered(&format!("{name}-"), 1)?,
    };
    let (jobs, samples) = plan(&chunks, unit as u64)?;
    let bits = probes.iter().map(|(number, _)| number - 1).collect();
    Ok(Capture {
        format: "sigrok session",
        channels: probes.into_iter().map(|(_, name)| Channel::named(name)).collect(),
        rate_hz: metadata.rate_hz()?,
        reader: Box::new(Session { archive, unit, bits, jobs, samples }),
    })
}

fn plan(chunks: &[Member], unit: u64) -> Result<(Vec<Job>, u64), CaptureError> {
    let (mut jobs, mut bytes) = (Vec::<Job>::new(), 0u64);
    for &chunk in chunks {
        match jobs.last_mut() {
            Some(job) if bytes - job.first_sample * unit < JOB_BYTES || bytes % unit != 0 => job.chunks.push(chunk),
            _ => jobs.push(Job { first_sample: bytes / unit, chunks: vec![chunk] }),
        }
        bytes = bytes.saturating_add(chunk.bytes);
        check_size(bytes)?;
    }
    match bytes {
        0 => Err(CaptureError::NoSamples),
        _ if bytes % unit != 0 => Err(CaptureError::CutOff("it ends in the middle of a sample".into())),
        _ => Ok((jobs, bytes / unit)),
    }
}

impl Session {
    fn scan(&self, job: &Job, scanner: &Scanner, outbox: &mut Outbox) -> Result<(), CaptureError> {
        let (mut archive, mut buffer) = (self.archive.clone(), vec![0; 2 * self.unit + CACHE_LINE + BUFFER_BYTES]);
        // New bytes start on a cache line. Before them lie the last whole sample that was searched, and any part of the next.
        let start = 2 * self.unit + buffer[2 * self.unit..].as_ptr().addr().wrapping_neg() % CACHE_LINE;
        let (mut kept, mut first, mut opened) = (0, job.first_sample, false);
        for &chunk in &job.chunks {
            let mut inflater = archive.inflate(chunk)?;
            while let count @ 1.. = inflater.fill(&mut buffer[start..][..BUFFER_BYTES])? {
                let (from, end) = (start - kept, start + count);
                let last = ((end - from) / self.unit).checked_sub(1);
                if let Some(last) = last {
                    let samples = &buffer[from..][..(last + 1) * self.unit];
                    if !std::mem::replace(&mut opened, true) {
                        outbox.changes.push(scanner.change(samples, first));
                    }
                    scanner.scan(Method::Fastest, samples, first, &mut outbox.changes);
                }
                let done = last.unwrap_or(0);
                (kept, first) = (end - from - done * self.unit, first + done as u64);
                buffer.copy_within(end - kept..end, start - kept);
                if outbox.send_if_full().is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl Reader for Session {
    fn read(&self, routes: &[u32], rate_hz: Option<f64>, sink: Sink) -> Result<Extent, CaptureError> {
        let routes = self.bits.iter().copied().zip(routes.iter().copied());
        let scanner = Scanner::new(self.unit, routes, sample_ns(rate_hz));
        in_order(self.jobs.len(), |job, outbox| self.scan(&self.jobs[job], &scanner, outbox), sink)?;
        Ok(Extent::of_samples(self.samples, rate_hz))
    }
}

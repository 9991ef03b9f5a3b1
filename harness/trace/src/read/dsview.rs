//! DSView sessions (.dsl), versions 2 and 3: a zip of `header` and, for each channel, blocks of one bit a sample.

use super::{
    Capture, CaptureError, Change, Channel, Extent, Reader, Sink,
    archive::{Archive, Member, Outbox, in_order},
    error::{check_channels, check_size},
    sample_ns,
};

/// The bytes of each channel that are inflated at once.
const BUFFER_BYTES: usize = 64 << 10;

struct Session {
    archive: Archive,
    /// The blocks of each channel.
    channels: Vec<Vec<Member>>,
    /// The number of each block's first sample.
    starts: Vec<u64>,
    samples: u64,
}

pub(super) fn open(mut archive: Archive) -> Result<Capture, CaptureError> {
    let header = archive.description("header")?;
    if header.text("device mode").is_some_and(|mode| mode != "0") {
        return Err(CaptureError::NoLogicChannels);
    }
    if archive.has("data") {
        return Err(CaptureError::Unclear {
            message: "it is a DSView session of version 1, and lcdrig reads versions 2 and 3".into(),
            remedy: "open it in DSView, and save it again or export VCD".into(),
        });
    }
    let (probes, samples) = (header.probes(), header.number("total samples")?);
    check_channels(probes.len())?;
    check_size((samples / 8).saturating_mul(probes.len() as u64))?;
    let blocks = probes.iter().map(|(number, _)| archive.numbered(&format!("L-{number}/"), 0));
    let channels = blocks.collect::<Result<Vec<_>, _>>()?;
    let starts = block_starts(&channels, samples)?;
    Ok(Capture {
        format: "DSView session",
        channels: probes.into_iter().map(|(_, name)| Channel::named(name)).collect(),
        rate_hz: header.rate_hz()?,
        reader: Box::new(Session { archive, channels, starts, samples }),
    })
}

fn block_starts(channels: &[Vec<Member>], samples: u64) -> Result<Vec<u64>, CaptureError> {
    let sizes = |blocks: &Vec<Member>| blocks.iter().map(|block| block.bytes).collect::<Vec<_>>();
    let first = channels.first().map(sizes).ok_or(CaptureError::NoLogicChannels)?;
    if channels.iter().any(|blocks| sizes(blocks) != first) {
        return Err(CaptureError::Damaged("its channels are not equally long".into()));
    }
    let (mut starts, mut bytes) = (Vec::new(), 0u64);
    for size in first {
        starts.push(bytes * 8);
        bytes = bytes.saturating_add(size);
        check_size(bytes)?;
    }
    match samples {
        0 => Err(CaptureError::NoSamples),
        _ if bytes < samples / 8 => Err(CaptureError::CutOff(format!("it holds {} of {samples} samples", bytes * 8))),
        _ => Ok(starts),
    }
}

/// One channel's share of a run of samples.
struct Plane {
    route: u32,
    bytes: Vec<u8>,
    /// The level of the sample before the run, in bit 0.
    carry: u64,
}

impl Plane {
    fn level(&self, sample: usize) -> u32 {
        self.route * u32::from(self.bytes[sample / 8] >> (sample % 8) & 1)
    }

    /// Sets in `edges` the bit of each sample that differs from the one before.
    fn mark_edges(&mut self, edges: &mut [u64]) {
        for (edges, word) in edges.iter_mut().zip(self.bytes.as_chunks().0) {
            let word = u64::from_le_bytes(*word);
            *edges |= word ^ (word << 1 | self.carry);
            self.carry = word >> 63;
        }
    }
}

impl Session {
    fn scan(&self, block: usize, routes: &[u32], sample_ns: f64, outbox: &mut Outbox) -> Result<(), CaptureError> {
        let routed: Vec<_> = self.channels.iter().zip(routes).filter(|(_, route)| **route != 0).collect();
        let mut archives = vec![self.archive.clone(); routed.len()];
        let mut planes = Vec::new();
        for (archive, (blocks, route)) in archives.iter_mut().zip(routed) {
            let plane = Plane { route: *route, bytes: vec![0; BUFFER_BYTES], carry: 0 };
            planes.push((plane, archive.inflate(blocks[block])?));
        }
        let start = self.starts[block];
        let end = self.samples.min(start + self.channels[0][block].bytes * 8);
        let mut edges = vec![0u64; BUFFER_BYTES / 8];
        for first in (start..end).step_by(BUFFER_BYTES * 8) {
            edges.fill(0);
            edges[0] = u64::from(first == start);
            for (plane, inflater) in &mut planes {
                inflater.fill(&mut plane.bytes)?;
                plane.mark_edges(&mut edges);
            }
            for (index, mut bits) in edges.iter().copied().enumerate().filter(|&(_, bits)| bits != 0) {
                while bits != 0 && first + (index as u64 * 64 + u64::from(bits.trailing_zeros())) < end {
                    let sample = index * 64 + bits.trailing_zeros() as usize;
                    let levels = planes.iter().fold(0, |all, (plane, _)| all | plane.level(sample));
                    let time_ns = (first + sample as u64) as f64 * sample_ns;
                    outbox.changes.push(Change { time_ns, levels, undefined: 0 });
                    bits &= bits - 1;
                }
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
        in_order(self.starts.len(), |block, outbox| self.scan(block, routes, sample_ns(rate_hz), outbox), sink)?;
        Ok(Extent::of_samples(self.samples, rate_hz))
    }
}

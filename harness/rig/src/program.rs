//! A bus program on the host: built op by op, run on the board.

use crate::{Link, RigError, link::unexpected};
use lcdrig_protocol::{Buffer, CHUNK_BYTES, Op, Outcome, Reply, Request, Sample, Samples};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Program {
    bytes: Vec<u8>,
}

impl Program {
    pub fn push(&mut self, op: &Op) {
        self.bytes = postcard::to_extend(op, std::mem::take(&mut self.bytes)).expect("a vector always has room");
    }

    pub fn append(&mut self, other: &Program) {
        self.bytes.extend(&other.bytes);
    }

    /// The bytes so far, which is where the next op starts.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }
}

impl<'a> FromIterator<Op<'a>> for Program {
    fn from_iter<I: IntoIterator<Item = Op<'a>>>(ops: I) -> Program {
        let mut program = Program::default();
        ops.into_iter().for_each(|op| program.push(&op));
        program
    }
}

/// All that a program left.
#[derive(Debug, Clone, PartialEq)]
pub struct Findings {
    pub outcome: Outcome,
    pub kept: Vec<u8>,
    pub trace: Vec<Sample>,
}

impl Link {
    /// Runs a program. Between its slices `cancelled` is asked, and if it says so the result is `None`.
    pub fn run(&self, program: &Program, cancelled: &dyn Fn() -> bool) -> Result<Option<Findings>, RigError> {
        let progress = |reply: Reply| match reply {
            Reply::Finished(outcome) => Ok(Some(outcome)),
            Reply::Done | Reply::Running => Ok(None),
            other => Err(unexpected(other)),
        };
        let last = program.len().saturating_sub(1) / CHUNK_BYTES * CHUNK_BYTES;
        for (index, bytes) in program.bytes[..last].chunks(CHUNK_BYTES).enumerate() {
            self.ask(Request::Load { offset: (index * CHUNK_BYTES) as u16, bytes }, progress)?;
        }
        let mut request = Request::Run { offset: last as u16, bytes: &program.bytes[last..] };
        let outcome = loop {
            if cancelled() {
                return Ok(None);
            }
            match self.ask(request, progress)? {
                Some(outcome) => break outcome,
                None => request = Request::Continue,
            }
        };
        let kept = self.fetch(Buffer::Kept, outcome.kept_bytes)?;
        let trace = Samples::new(&self.fetch(Buffer::Trace, outcome.trace_bytes)?).collect();
        Ok(Some(Findings { outcome, kept, trace }))
    }

    fn fetch(&self, buffer: Buffer, length: u16) -> Result<Vec<u8>, RigError> {
        let mut all = Vec::new();
        while all.len() < usize::from(length) {
            all.extend(self.ask(Request::Fetch { buffer, offset: all.len() as u16 }, |reply| match reply {
                Reply::Bytes(bytes) if !bytes.is_empty() => Ok(bytes.to_vec()),
                other => Err(unexpected(other)),
            })?);
        }
        Ok(all)
    }
}

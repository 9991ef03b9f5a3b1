//! Codes another host's bus as it is sampled, and queues the bytes until our own host asks for them.

use crate::Board;
use lcdrig_protocol::stream::{self, BATCH_WORDS, BLOCK_BYTES, Coding, Encoder};

/// Each batch makes a block, whose head costs bytes. So a small one waits this long to grow.
const GATHER_US: u64 = 500;

pub struct Streamer {
    /// `Some` from the host's request until the stream ends.
    coding: Option<Coding>,
    /// False after the board has fallen behind, until the queue has room again.
    is_sampling: bool,
    encoder: Encoder,
    coded: [u8; BLOCK_BYTES],
    coded_us: u64,
    /// The queue is a ring in [`Board::spare`].
    first: usize,
    queued: usize,
}

impl Streamer {
    pub fn new() -> Streamer {
        Streamer {
            coding: None,
            is_sampling: false,
            encoder: Encoder::new(Coding::default()),
            coded: [0; BLOCK_BYTES],
            coded_us: 0,
            first: 0,
            queued: 0,
        }
    }

    pub fn is_on(&self) -> bool {
        self.coding.is_some()
    }

    pub fn queued(&self) -> usize {
        self.queued
    }

    pub fn start(&mut self, board: &mut impl Board, coding: Coding) {
        (self.coding, self.is_sampling, self.first, self.queued) = (Some(coding), false, 0, 0);
        self.pump(board);
    }

    pub fn stop(&mut self, board: &mut impl Board) {
        if self.coding.take().is_some() {
            board.stop_sampling();
        }
    }

    /// Codes one batch, and says whether the next may be ready.
    pub fn pump(&mut self, board: &mut impl Board) -> bool {
        let Some(coding) = self.coding else { return false };
        let capacity = board.spare().len();
        if !self.is_sampling {
            if self.queued <= capacity / 2 {
                (self.encoder, self.is_sampling) = (Encoder::new(coding), true);
                let opening = coding.opening(board.start_sampling());
                self.coded[..opening.len()].copy_from_slice(&opening);
                self.enqueue(board, opening.len());
            }
            return false;
        }
        let now_us = board.now_us();
        let (words, tables) = board.sampled();
        let is_full = words.len() == BATCH_WORDS;
        if !is_full && now_us - self.coded_us < GATHER_US {
            return false;
        }
        let (taken, mut length) = self.encoder.encode(words, tables, &mut self.coded);
        // The last byte of the queue is kept for saying that it is full.
        if !board.release(taken) || self.queued + length >= capacity {
            board.stop_sampling();
            (self.coded[0], length, self.is_sampling) = (stream::LOST, 1, false);
        }
        self.enqueue(board, length);
        self.coded_us = now_us;
        is_full
    }

    fn enqueue(&mut self, board: &mut impl Board, length: usize) {
        let ring = board.spare();
        let end = (self.first + self.queued) % ring.len();
        let (ahead, round) = self.coded[..length].split_at(length.min(ring.len() - end));
        ring[end..end + ahead.len()].copy_from_slice(ahead);
        ring[..round.len()].copy_from_slice(round);
        self.queued += length;
    }

    /// Takes as many bytes from the queue as `bytes` holds, or all that there are.
    pub fn take<'a>(&mut self, board: &mut impl Board, bytes: &'a mut [u8]) -> &'a [u8] {
        let (ring, length) = (board.spare(), self.queued.min(bytes.len()));
        let (ahead, round) = bytes[..length].split_at_mut(length.min(ring.len() - self.first));
        ahead.copy_from_slice(&ring[self.first..self.first + ahead.len()]);
        round.copy_from_slice(&ring[..round.len()]);
        (self.first, self.queued) = ((self.first + length) % ring.len(), self.queued - length);
        &bytes[..length]
    }
}

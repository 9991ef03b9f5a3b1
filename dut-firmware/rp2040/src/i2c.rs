//! The I2C controller (4.3), at 400 kHz. A device that holds the bus cannot hang the board.

use crate::{
    chip::{self, Block, i2c, put},
    pins, timer,
};
use lcdrig_protocol::pins::{I2C_SCL, I2C_SDA};

/// The longest transfer takes 11 ms.
const TIMEOUT_US: u64 = 30_000;

/// In clocks of 8 ns: 1.5 us low and 1 us high, data held for 300 ns, and spikes of 50 ns ignored.
const LOW_CLOCKS: u32 = 187;
const HIGH_CLOCKS: u32 = 112;
const HOLD_CLOCKS: u32 = 38;
const SPIKE_CLOCKS: u32 = 7;

/// Bits of a command, above its byte.
const READ: u32 = 1 << 8;
const STOP: u32 = 1 << 9;

pub fn start() {
    chip::reset(Block::I2c);
    pins::connect(I2C_SDA, pins::I2C, pins::PULL_UP);
    pins::connect(I2C_SCL, pins::I2C, pins::PULL_UP);
}

/// Says whether the device acknowledged, and let the transfer end in time.
pub fn transfer(address: u8, write: &[u8], read: &mut [u8]) -> bool {
    address_device(address);
    let deadline = timer::now_us() + TIMEOUT_US;
    // The controller cannot send an address alone.
    let mut unwanted = [0];
    let read = if write.is_empty() && read.is_empty() { &mut unwanted } else { read };
    let total = write.len() + read.len();
    let (mut sent, mut received) = (0, 0);
    while timer::now_us() < deadline {
        let events = i2c().ic_raw_intr_stat().read();
        let status = i2c().ic_status().read();
        if status.rfne().bit() && received < read.len() {
            read[received] = i2c().ic_data_cmd().read().dat().bits();
            received += 1;
        } else if events.stop_det().bit() {
            // After a missing acknowledge the controller sends a stop by itself.
            return !events.tx_abrt().bit() && sent == total && received == read.len();
        } else if sent < total && status.tfnf().bit() {
            let command = write.get(sent).map_or(READ, |&byte| byte.into());
            sent += 1;
            put!(i2c().ic_data_cmd(), command | if sent == total { STOP } else { 0 });
        }
    }
    false
}

/// Starts from reset, so that nothing is left of a transfer that was cut short.
fn address_device(address: u8) {
    chip::reset(Block::I2c);
    i2c().ic_con().modify(|_, w| w.rx_fifo_full_hld_ctrl().set_bit());
    put!(i2c().ic_fs_scl_lcnt(), LOW_CLOCKS);
    put!(i2c().ic_fs_scl_hcnt(), HIGH_CLOCKS);
    put!(i2c().ic_sda_hold(), HOLD_CLOCKS);
    put!(i2c().ic_fs_spklen(), SPIKE_CLOCKS);
    put!(i2c().ic_tar(), u32::from(address & 0x7f));
    put!(i2c().ic_enable(), 1);
}

//! Files that cannot be read are refused with the cause.

use crate::support::{module, read_bytes};
use lcdrig_testkit::{Format, Host};
use lcdrig_trace::{LONGEST_LINE, MOST_CHANNELS};
use std::io::{Cursor, Write};

const HEADER: &str = "$timescale 1 ns $end $var wire 1 ! E $end $enddefinitions $end\n";

#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let message = read_bytes(bytes).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

pub fn zipped(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name.as_ref(), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn saved(format: Format) -> Vec<u8> {
    let (mut host, folder) = (Host::new(&module("wg12864a")), tempfile::tempdir().unwrap());
    host.draw(100, || 0x55);
    std::fs::read(host.sampled(24_000_000).save(folder.path(), format)).unwrap()
}

#[test]
fn files_of_other_kinds() {
    refused("", "empty");
    refused("\r\n\r\n", "empty");
    refused("Dear reader,\nthis is a letter.\n", "not a capture in a known format");
    refused(b"\x7fELF\x01\x01\x01\x00", "binary data");
    refused(zipped(&[("meta.json", "{}")]), "Saleae Logic 2 session (.sal)");
    refused(zipped(&[("xl/workbook.xml", "")]), "spreadsheet");
    refused("Time [s],E,RS\n", "no samples");
}

#[test]
fn files_that_are_cut_off_or_damaged() {
    for format in [Format::Sigrok1, Format::SIGROK, Format::DsView(64), Format::SigrokCsv, Format::Logic2Csv] {
        let bytes = saved(format);
        refused(&bytes[..bytes.len() - 6], "cut off");
    }
    refused(&saved(Format::Vcd)[..150], "cut off");
    refused(format!("{HEADER}#100\n1!\n#10"), "cut off");
    refused(format!("{HEADER}#100\n1"), "cut off");
    let metadata = "capturefile=logic-1\nunitsize=2\nprobe1=E\n";
    refused(zipped(&[("metadata", metadata), ("logic-1-1", "abc")]), "middle of a sample");
    refused(zipped(&[("metadata", metadata), ("logic-1-1", "ab"), ("logic-1-3", "ab")]), "logic-1-2 is missing");
    let mut bytes = saved(Format::SIGROK);
    let samples = bytes.windows(9).position(|name| name == b"logic-1-1").unwrap();
    bytes[samples + 60] ^= 0x10;
    refused(bytes, "damaged");
}

#[test]
fn time_that_runs_backwards() {
    refused(format!("{HEADER}#100\n1!\n#90\n0!\n"), "time runs backwards at line 4");
    refused("Time [s],E\n0.5,0\n0.7,1\n0.6,0\n", "time runs backwards at line 4");
}

#[test]
fn files_beyond_the_limits() {
    refused("7".repeat(LONGEST_LINE + 1), "line 1 is longer than 1 MiB");
    refused(vec!["0"; MOST_CHANNELS + 2].join(","), "more than 16384 channels");
    refused(HEADER.replace("wire 1", "wire 4000000000"), "more than 16384 channels");
    refused(zipped(&[("metadata", "capturefile=logic-1\nunitsize=1000000000\n")]), "more than 16384 channels");
    refused(zipped(&[("header", "total samples = 9000000000000000000\nprobe0 = E\n")]), "more than 256 GiB");
}

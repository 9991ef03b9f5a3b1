//! Lists of serials as spreadsheets save them.

use crate::support::refused;
use lcdrig_lots::{Error, ListOptions, SerialList};

fn read(bytes: impl AsRef<[u8]>, options: ListOptions) -> Result<Vec<String>, Error> {
    Ok(SerialList::parse(bytes.as_ref(), options)?.serials.iter().map(ToString::to_string).collect())
}

#[test]
fn any_separator_and_encoding_gives_the_same_serials() {
    let serials = ["0017", "液晶显示模块-2", "检验样品,3;三"];
    for separator in [",", ";", "\t", "|"] {
        for end in ["\n", "\r\n", "\r"] {
            let rows = serials.map(|serial| format!("第一箱{separator}\"{serial}\"{end}")).concat();
            let text = format!("Packing list{end}{end}Box{separator}Serial No.{end}{rows}{end}");
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
            let gbk = encoding_rs::GBK.encode(&text).0.into_owned();
            for bytes in [format!("\u{feff}{text}").into_bytes(), little, big, gbk, text.into_bytes()] {
                assert_eq!(read(bytes, ListOptions::default()).unwrap(), serials, "{separator:?} {end:?}");
            }
        }
    }
}

#[test]
fn a_list_needs_no_heading() {
    for text in ["A1\n A2 \nA3", "A1, A2, A3\n", "sep=;\nA1;\nA2;\nA3;\nTotal: 3;\n", "=\"A1\"\nA2\nA3\n"] {
        assert_eq!(read(text, ListOptions::default()).unwrap(), ["A1", "A2", "A3"], "{text}");
    }
}

#[test]
fn what_would_be_a_guess_is_refused() {
    let plain = ListOptions::default();
    refused(read("1,A1\n2,A2\n", plain), "name one with --column");
    assert_eq!(read("1,A1\n2,A2\n", ListOptions { column: Some("2"), ..plain }).unwrap(), ["A1", "A2"]);
    refused(read("serial\nA1\n\nA2\na1 \n", plain), "line 5: the serial a1 is also on line 2");
    refused(read("serial\n1.23457E+14\n", plain), "rounded a serial");
    refused(read(b"PK\x03\x04", plain), "save the sheet as CSV");
    refused(read("", plain), "no serials");
}

use std::io::Read;

use flate2::{Compression, bufread::GzEncoder};
use hessbar_text::{Text, parse_number, quoted};

const CLEAN: &str = "café 1\n\nend 2\n";

fn decoded(bytes: impl Into<Vec<u8>>) -> String {
    Text::new("f", bytes).unwrap().as_str().to_owned()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(bytes, Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

#[test]
fn every_unicode_form_gives_the_same_text() {
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        let forms: [Vec<u8>; 5] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
            text.chars()
                .flat_map(|c| u32::from(c).to_be_bytes())
                .collect(),
        ];
        for bytes in forms {
            assert_eq!(decoded(gzip(&bytes)), CLEAN);
            assert_eq!(decoded(bytes), CLEAN);
        }
    }
}

#[test]
fn line_ends_and_spaces_are_made_plain() {
    assert_eq!(decoded(CLEAN.replace('\n', "\r\n") + "\u{1a}"), CLEAN);
    assert_eq!(decoded(CLEAN.replace('\n', "\r")), CLEAN);
    assert_eq!(decoded(CLEAN.replace(' ', "\u{a0}")), CLEAN);
}

#[test]
fn a_legacy_code_page_is_read_with_a_warning() {
    let text = Text::new("f", b"a\ncaf\xe9").unwrap();
    assert_eq!(text.lines().collect::<Vec<_>>(), [(1, "a"), (2, "café")]);
    assert!(
        text.warning()
            .unwrap()
            .starts_with("f:2: the file is not Unicode")
    );
    assert_eq!(decoded(b"caf\xc3\xa9 \xb5"), "café µ");
    assert_eq!(Text::new("f", CLEAN).unwrap().warning(), None);
}

#[test]
fn what_is_not_text_is_named() {
    let message = |bytes: &[u8]| Text::new("f", bytes).unwrap_err().to_string();
    assert!(message(b"PK\x03\x04....").contains("zip archive"));
    assert!(message(b"ab\ncd\0e").starts_with("f:2: the file holds a zero byte"));
    assert!(message(&gzip(CLEAN.as_bytes())[..20]).contains("damaged or cut short"));
    assert!(
        Text::read("no/such/file")
            .unwrap_err()
            .to_string()
            .starts_with("no/such/file: cannot read")
    );
}

#[test]
fn numbers() {
    for text in ["150", "+150.", "1.5D+2", "1.5d2", ".15E3", "１５０．０"] {
        assert_eq!(parse_number(text), Some(150.0), "{text}");
    }
    assert_eq!(parse_number("\u{2212}2"), Some(-2.0));
    assert_eq!(parse_number("-Infinity"), Some(f64::NEG_INFINITY));
    for text in ["", "nan", "1,5", "1 ", "d", "1e", "0x10"] {
        assert_eq!(parse_number(text), None, "{text}");
    }
}

#[test]
fn excerpts_are_short_and_cannot_steer_a_terminal() {
    assert_eq!(quoted("a\u{1b}[0m"), "\"a\\u{1b}[0m\"");
    assert!(quoted(&"x".repeat(1000)).len() < 70);
}

use std::io::Write;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

pub(crate) fn archive(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn declared(encoding: &str, content: &[u8]) -> Vec<u8> {
    [format!("<?xml version = '1.0' encoding = '{encoding}'?>").as_bytes(), content].concat()
}

#[test]
fn every_way_of_saving_gives_the_same_text() {
    let text = "name: Süd 信号\nnext: 1\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    let forms = [
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        archive(&[("project.argo", "x"), ("profile.xml", "x"), ("project.xmi", text)]),
        archive(&[("a.xmi", "x"), ("com.nomagic.magicdraw.uml_model.model", text)]),
    ];
    for form in forms {
        assert_eq!(text_of(form).unwrap(), text);
    }
}

#[test]
fn a_declared_encoding_counts_unless_the_file_was_saved_again() {
    let cases: [(&str, &[u8], &str); 5] = [
        ("windows-1252", b"S\xfcd \x80", "Süd €"),
        ("SHIFT_JIS", b"\x90\x4d\x8d\x86", "信号"),
        ("windows-1251", b"\xc2\xb3", "Ві"),
        ("windows-1252", "Süd".as_bytes(), "Süd"),
        ("UTF-16", "Süd".as_bytes(), "Süd"),
    ];
    for (encoding, bytes, expected) in cases {
        assert_eq!(text_of(declared(encoding, bytes)).unwrap().split_once("?>").unwrap().1, expected);
    }
}

#[test]
fn what_cannot_be_read_for_certain_is_refused() {
    let whole = archive(&[("a.xmi", "<XMI/>")]);
    let cases: [(&[u8], u32, &str); 9] = [
        (b"a: 1\nname: S\xfcd", 2, "the text after `name: S` is not valid in the encoding UTF-8"),
        (&declared("EBCDIC-9", b""), 1, "the declared encoding `EBCDIC-9` is unknown"),
        (b"\xef\xbb\xbf \n", 0, "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 0, "the file is binary"),
        (b"\0\0\0\0\0\0", 0, "the file is binary"),
        (b"\xff\xfe\0\0<\0\0", 0, "the file is binary"),
        (&whole[..whole.len() / 2], 0, "cannot unpack the archive"),
        (&archive(&[("a.txt", "x")]), 0, "the archive holds no model"),
        (&archive(&[("a.xmi", "x"), ("b.xmi", "x")]), 0, "the archive holds 2 files"),
    ];
    for (bytes, line, message) in cases {
        let problem = text_of(bytes.to_vec()).unwrap_err();
        assert!(problem.message.starts_with(message) && problem.line == line, "{problem:?}");
    }
}

#[test]
fn a_path_that_gives_no_text_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    let message = |path: &Path| read(path).unwrap_err().diagnostics()[0].message.clone();
    assert_eq!(message(folder.path()), "this is a directory, not a file");
    let path = folder.path().join("model.uml");
    assert_eq!(message(&path), "the file does not exist");
    File::create(&path).unwrap().set_len(SIZE_LIMIT + 1).unwrap();
    assert_eq!(message(&path), "the file is larger than the limit of 1 GiB");
}

#[test]
fn a_source_that_understates_its_size_stops_at_the_limit() {
    assert_eq!(at_most(8, 1, io::repeat(b'x')).unwrap(), None);
    assert_eq!(at_most(8, 1, &b"12345678"[..]).unwrap().unwrap().len(), 8);
}

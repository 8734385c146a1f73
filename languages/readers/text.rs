//! The one place where a user's file becomes text.
//!
//! The bytes outrank an XML declaration, since an editor that saves a file in another encoding leaves the
//! declaration as it was. No byte is ever replaced or dropped in silence.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;

/// Decodes a file. The text has no byte-order mark, and its lines end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(refusal("the file is in UTF-32; save it as UTF-8".into()));
    }
    let (encoding, mark) = match Encoding::for_bom(bytes) {
        Some(marked) => marked,
        None => (unmarked_encoding(bytes)?, 0),
    };
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}').replace("\r\n", "\n").replace('\r', "\n");
    let line_of = |at: usize| text[..at].matches('\n').count() + 1;
    // A program may have a few control characters in a comment or a string.
    let mut controls = text.char_indices().filter(|&(_, c)| c.is_ascii_control() && !c.is_whitespace());
    if let Some((at, control)) =
        controls.next().filter(|first| damaged || line_of(first.0) == 1 || 10 * controls.count() > text.len())
    {
        let (line, code) = (line_of(at), u32::from(control));
        return Err(refusal(format!("this is a binary file, not text: line {line} holds the character U+{code:04X}")));
    }
    if damaged && let Some(at) = text.find(char::REPLACEMENT_CHARACTER) {
        let (line, name) = (line_of(at), encoding.name());
        return Err(refusal(format!("line {line} holds bytes that are not {name}; save the file as UTF-8")));
    }
    Ok(text)
}

fn refusal(message: String) -> ReadError {
    ReadError { message, offset: None }
}

fn unmarked_encoding(bytes: &[u8]) -> Result<&'static Encoding, ReadError> {
    if let Some(encoding) = utf16_order(bytes) {
        return Ok(encoding);
    }
    if str::from_utf8(bytes).is_ok() {
        return Ok(UTF_8);
    }
    if let Some(label) = declared_encoding(bytes) {
        let Some(encoding) = Encoding::for_label_no_replacement(label) else {
            let label = String::from_utf8_lossy(label);
            return Err(refusal(format!("the file declares the unknown encoding `{label}`; save it as UTF-8")));
        };
        if ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) {
            return Ok(encoding);
        }
    }
    Ok(if is_damaged_utf8(bytes) { UTF_8 } else { WINDOWS_1252 })
}

/// Specs, programs and XML are largely ASCII, whose high bytes in UTF-16 are zero.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) > bytes.len() / 8).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Text in a code page hardly ever holds a well-formed UTF-8 sequence.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    sound >= broken
}

fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let at = declaration.windows(8).position(|word| word == b"encoding")?;
    declaration[at..].split(|byte| b"\"'".contains(byte)).nth(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(order).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "café := “1”\n";
        let marked = format!("\u{FEFF}{text}");
        let files = [
            text.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            b"caf\xE9 := \x931\x94\r\n\x1A".to_vec(),
        ];
        for file in files {
            assert_eq!(decode(&file).unwrap(), text);
        }
        assert_eq!(decode(b"1\0").unwrap(), "1");
        assert_eq!(decode(b"").unwrap(), "");
    }

    #[test]
    fn lines_end_in_line_feeds() {
        assert_eq!(decode(b"a\r\nb\rc\n\r\nd").unwrap(), "a\nb\nc\n\nd");
    }

    #[test]
    fn a_declaration_counts_unless_the_bytes_belie_it() {
        let last = |label: &str, body: &[u8]| {
            let file = [format!("<?xml version='1.0' encoding = \"{label}\"?>").as_bytes(), body].concat();
            decode(&file).map(|text| text.chars().next_back().unwrap())
        };
        assert_eq!(last("iso-8859-2", b"\xB3"), Ok('ł'));
        assert_eq!(last("iso-8859-2", "ł".as_bytes()), Ok('ł'));
        assert_eq!(last("UTF-8", b"\xE9"), Ok('é'));
        assert_eq!(last("UTF-16", b"\xE9"), Ok('é'));
        assert!(last("runes", b"\xE9").unwrap_err().message.contains("unknown encoding `runes`"));
    }

    #[test]
    fn binary_and_damaged_files_are_refused() {
        let files: [(&[u8], &str); 6] = [
            (b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR", "binary file"),
            (b"PK\x03\x04", "binary file"),
            (b"\0\0\0\0", "binary file"),
            (b"\xFF\xFE\0\0a\0\0\0", "UTF-32"),
            (b"\xFF\xFEa\0\n\0b", "line 2 holds bytes that are not UTF-16LE"),
            (b"\xCF\x83\n\n\xE9", "line 3 holds bytes that are not UTF-8"),
        ];
        for (file, cause) in files {
            let message = decode(file).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}

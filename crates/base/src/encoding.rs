//! Works out how a text file that someone saved is encoded.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Detects UTF-16, by its byte-order mark or by the zero beside a first character that is ASCII.
pub fn wide(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Returns the likeliest code page of text that is not UTF-8.
pub fn guess_legacy(bytes: &[u8]) -> &'static Encoding {
    // A few accents among ASCII are too little for statistics, and are most often Western European.
    if !bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// Decodes a whole file. Returns the text without its byte-order mark, and its code page if that had to be guessed.
pub fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<&'static Encoding>) {
    match (wide(bytes), str::from_utf8(bytes)) {
        (Some(wide), _) => (wide.decode(bytes).0, None),
        (None, Ok(text)) => (text.trim_start_matches('\u{feff}').into(), None),
        (None, Err(_)) => {
            let (text, guessed, _) = guess_legacy(bytes).decode(bytes);
            (text, Some(guessed))
        }
    }
}

/// Returns the warning that tells the user of a guessed encoding.
pub fn caveat(guessed: &'static Encoding) -> String {
    format!("this is not UTF-8, and was read as {}; if names look wrong, save the file as UTF-8", guessed.name())
}

/// Replaces CR LF, and CR alone, with LF.
pub fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn legacy_code_pages_are_told_apart() {
        let samples = [
            ("step,größe,précision", WINDOWS_1252),
            ("step,точность,функция потерь", encoding_rs::WINDOWS_1251),
            ("step,学習の損失,検証の精度", encoding_rs::SHIFT_JIS),
            ("step,训练损失,验证准确率", encoding_rs::GBK),
        ];
        for (text, encoding) in samples {
            assert_eq!(decode(&encoding.encode(text).0), (text.into(), Some(encoding)));
        }
    }
}

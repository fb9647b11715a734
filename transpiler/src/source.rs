//! Source files, and places in them.

/// One KL1 file.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: Vec<u8>,
    line_starts: Vec<usize>,
}

impl Source {
    /// `name` is what messages call the file. Only its last component reaches the generated code.
    ///
    /// Text in UTF-16 is converted to UTF-8. Any other is taken byte for byte.
    pub fn new(name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        let text = text.into();
        let text = from_utf16(&text).map_or(text, String::into_bytes);
        let ends_line = |&at: &usize| match text[at] {
            b'\r' => text.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let line_starts =
            std::iter::once(0).chain((0..text.len()).filter(ends_line).map(|at| at + 1));
        let line_starts = line_starts.collect();
        Self { name: name.into(), text, line_starts }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The name without its folders, which differ from machine to machine.
    pub(crate) fn file_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or(&self.name)
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    /// The line, counted from 1, that holds a byte.
    pub(crate) fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The part of a line that comes before a byte.
    pub(crate) fn line_before(&self, offset: usize) -> &[u8] {
        let offset = offset.min(self.text.len());
        let before = &self.text[self.line_starts[self.line(offset) - 1]..offset];
        before.strip_prefix("\u{feff}".as_bytes()).unwrap_or(before)
    }

    /// The column of a byte, in characters counted from 1.
    pub(crate) fn column(&self, offset: usize) -> usize {
        String::from_utf8_lossy(self.line_before(offset)).chars().count() + 1
    }
}

/// UTF-16 shows by its byte-order mark, or by the zero byte of a first character in ASCII.
fn from_utf16(text: &[u8]) -> Option<String> {
    let (units, []) = text.as_chunks() else { return None };
    let read = match units.first()? {
        [0xFF, 0xFE] | [1..0x80, 0] => u16::from_le_bytes,
        [0xFE, 0xFF] | [0, 1..0x80] => u16::from_be_bytes,
        _ => return None,
    };
    char::decode_utf16(units.iter().map(|&unit| read(unit))).collect::<Result<_, _>>().ok()
}

/// A range of bytes in one of the program's sources.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

//! Bytes to lines of text, however an editor saved them. A file of any size takes little memory.

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Mistake, excerpt};
use crate::limits;

/// Bytes that can be read more than once.
pub(crate) trait Source: Read + Seek {}

impl<T: Read + Seek> Source for T {}

/// The lines of a file, without their ends and without a byte-order mark.
pub(crate) struct Lines<'a> {
    /// What messages call the file.
    pub name: &'a str,
    /// The number of the last line given, from 1.
    pub number: u32,
    /// Whether that line had no end, so that the file stops within it.
    pub is_unended: bool,
    source: BufReader<Box<dyn Source + 'a>>,
    encoding: &'static Encoding,
    decoder: Decoder,
    /// What has been decoded, and the start of the next line in that.
    text: String,
    start: usize,
    is_exhausted: bool,
    is_damaged: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Source + 'a>, name: &'a str) -> Result<Self, Mistake> {
        let mut source = BufReader::with_capacity(1 << 16, source);
        let sample = source.rewind().and_then(|()| sample(&mut source));
        let sample = sample.map_err(|error| unreadable(name, &error))?;
        let encoding = Encoding::for_bom(&sample).map_or_else(|| guess(&sample), |bom| bom.0);
        Self::from_start(source, encoding, name)
    }

    /// The same lines, from the first again.
    pub fn rewound(self) -> Result<Self, Mistake> {
        Self::from_start(self.source, self.encoding, self.name)
    }

    fn from_start(
        mut source: BufReader<Box<dyn Source + 'a>>,
        encoding: &'static Encoding,
        name: &'a str,
    ) -> Result<Self, Mistake> {
        source.rewind().map_err(|error| unreadable(name, &error))?;
        Ok(Self {
            name,
            number: 0,
            is_unended: false,
            source,
            encoding,
            decoder: encoding.new_decoder_without_bom_handling(),
            text: String::new(),
            start: 0,
            is_exhausted: false,
            is_damaged: false,
        })
    }

    /// The code page that was guessed, if the bytes are not Unicode.
    pub fn code_page(&self) -> Option<&'static str> {
        (![UTF_8, UTF_16LE, UTF_16BE].contains(&self.encoding)).then(|| self.encoding.name())
    }

    /// The next line.
    pub fn advance(&mut self) -> Result<Option<&str>, Mistake> {
        /// The end-of-file mark that DOS tools append.
        const CTRL_Z: char = '\u{1a}';
        let mut length = 0;
        // One byte must follow the line's end, to tell `\r` from `\r\n`.
        loop {
            let rest = &self.text.as_bytes()[self.start..];
            length +=
                memchr::memchr3(b'\n', b'\r', 0, &rest[length..]).unwrap_or(rest.len() - length);
            if length > limits::ROW_BYTES {
                return Err(too_long(self.name, self.number + 1));
            } else if length + 1 < rest.len() || self.is_exhausted {
                break;
            }
            self.decode_more()?;
        }
        let (mut line, after) = self.text[self.start..].split_at(length);
        if after.starts_with('\0')
            || (self.is_damaged && line.contains(char::REPLACEMENT_CHARACTER))
        {
            let (name, number, encoding) = (self.name, self.number + 1, self.encoding.name());
            return Err(Mistake::new(
                format!("{name}:{number}: these bytes are not {encoding} text"),
                "save it as UTF-8, not in a code page such as Shift-JIS, nor in a mix of two",
            ));
        }
        self.start += length + if after.starts_with("\r\n") { 2 } else { after.len().min(1) };
        if self.number == 0 {
            line = line.trim_start_matches('\u{feff}');
        }
        if after.is_empty() {
            line = line.trim_end_matches(CTRL_Z);
            if line.is_empty() {
                return Ok(None);
            }
        }
        (self.number, self.is_unended) = (self.number.saturating_add(1), after.is_empty());
        Ok(Some(line))
    }

    fn decode_more(&mut self) -> Result<(), Mistake> {
        self.text.drain(..std::mem::take(&mut self.start));
        let bytes = self.source.fill_buf().map_err(|error| unreadable(self.name, &error))?;
        self.is_exhausted = bytes.is_empty();
        self.text.reserve(self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
        let (_, read, is_damaged) =
            self.decoder.decode_to_string(bytes, &mut self.text, self.is_exhausted);
        self.source.consume(read);
        self.is_damaged |= is_damaged;
        Ok(())
    }
}

pub(crate) fn unreadable(name: &str, error: &io::Error) -> Mistake {
    let fix = "give the path from the sweep file's own folder, with / between its parts";
    Mistake::new(format!("cannot read {name}: {error}"), fix)
}

/// The mistake of a row past [`limits::ROW_BYTES`].
pub(crate) fn too_long(name: &str, row: u32) -> Mistake {
    let (row_most, cell_most) = (limits::ROW_BYTES >> 20, limits::CELL_BYTES >> 20);
    Mistake::new(
        format!(
            "{name}, row {row} is longer than the limit of {row_most} MiB for a row, and \
             {cell_most} MiB for a cell"
        ),
        "check that the file is a table, with a line for each row",
    )
}

/// The text of a sweep file with `\n` line ends, and the code page if one was guessed. Decoding that
/// text again changes nothing.
pub(crate) fn sweep_text(
    bytes: &[u8],
    name: &str,
) -> Result<(String, Option<&'static str>), Mistake> {
    let too_large = || {
        Mistake::new(
            format!("{name} is larger than a sweep file may be ({} MiB)", limits::FILE_BYTES >> 20),
            "write long lists as ranges; a recording is no sweep file, but a band's `capture`",
        )
    };
    if bytes.starts_with(b"PAR1") {
        let cause = format!("{name} is a Parquet file, not a sweep file");
        return Err(Mistake::new(cause, "give the .toml file; `sensweep show` prints a result"));
    }
    if bytes.len() > limits::FILE_BYTES {
        return Err(too_large());
    }
    // Python's `solve` comes here for each job, with no text at all.
    if bytes.is_empty() {
        return Ok((String::new(), None));
    }
    let (mut lines, mut text) = (Lines::new(Box::new(Cursor::new(bytes)), name)?, String::new());
    while let Some(line) = lines.advance()? {
        text.push_str(line);
        text.extend((!lines.is_unended).then_some('\n'));
    }
    if text.len() > limits::FILE_BYTES { Err(too_large()) } else { Ok((text, lines.code_page())) }
}

/// The blocks of a file that tell its encoding: the first, one that is not ASCII, and the first
/// that is not UTF-8. A sweep file is one block.
fn sample(source: &mut impl BufRead) -> io::Result<Vec<u8>> {
    const BLOCK: usize = limits::FILE_BYTES;
    let (mut sample, mut block) = (Vec::new(), Vec::new());
    loop {
        block.clear();
        source.take(BLOCK as u64).read_to_end(&mut block)?;
        // A block must not end within a character, whose later bytes in UTF-8 are `10xxxxxx`.
        let later = source.fill_buf()?.iter().take(3).take_while(|&byte| byte >> 6 == 0b10).count();
        source.take(later as u64).read_to_end(&mut block)?;
        let is_utf8 = str::from_utf8(&block).is_ok();
        if sample.is_empty() || !is_utf8 || (!block.is_ascii() && sample.is_ascii()) {
            sample.extend(&block);
        }
        if block.len() < BLOCK || !is_utf8 {
            return Ok(sample);
        }
    }
}

/// The encoding of a file with no byte-order mark. A sweep or table starts with an ASCII character, which
/// UTF-16 pairs with a zero byte.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
    let is_surely_utf8 = |line| str::from_utf8(line).is_ok() && is_partly_utf8(line);
    match bytes {
        [1..=u8::MAX, 0, ..] => UTF_16LE,
        [0, 1..=u8::MAX, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ if lines().any(is_in_another_script) && !lines().any(is_surely_utf8) => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, Utf8Detection::Deny)
        }
        _ if is_partly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Whether the bytes spell, in UTF-8, an accented letter, a micro sign, a dash or the like. Nobody
/// types those sequences in Windows-1252, which would garble them without a word.
fn is_partly_utf8(bytes: &[u8]) -> bool {
    let is_telling = |c| matches!(c, '\u{a0}'..='\u{17f}' | '\u{3bc}' | '\u{2000}'..='\u{22ff}');
    bytes.utf8_chunks().any(|chunk| chunk.valid().contains(is_telling))
}

/// Whether letters outside ASCII stand as close together as in Japanese or Russian. Western text
/// has them singly, and is better taken for Windows-1252 than left to a guess: `µs` is also a
/// character of Big5.
fn is_in_another_script(line: &[u8]) -> bool {
    /// The no-break space and the guillemets, which French sets right beside its accents.
    const PUNCTUATION: [u8; 3] = [0xa0, 0xab, 0xbb];
    let is_letter = |byte: &&u8| !byte.is_ascii() && !PUNCTUATION.contains(byte);
    let is_dense = |four: &[u8]| four.iter().filter(is_letter).count() >= 3;
    str::from_utf8(line).is_err() && line.windows(4).any(is_dense)
}

/// The warning for a file in a guessed code page, in which this text is not ASCII.
pub(crate) fn guess_warning(code_page: &str, text: &str) -> String {
    let text = excerpt(text);
    format!(
        "the encoding is guessed to be {code_page}; if `{text}` is garbled, save the file as UTF-8"
    )
}

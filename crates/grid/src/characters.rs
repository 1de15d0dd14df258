//! The characters that word processors and web pages put in place of plain ones.

/// Whether this is a space of any width, zero included.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// Whether this is a minus sign as typesetting or a word processor writes it.
pub(crate) fn is_typeset_minus(c: char) -> bool {
    matches!(c, '\u{2212}' | '\u{2013}' | '\u{2011}')
}

pub(crate) fn is_curly_quote(c: char) -> bool {
    matches!(c, '\u{2018}'..='\u{201f}' | '«' | '»')
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}

/// The text inside a pair of straight quotes, if it has one.
pub(crate) fn unquote(text: &str) -> Option<&str> {
    ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

/// Whether a line opens or closes a block of code in Markdown.
pub(crate) fn is_fence(line: &str) -> bool {
    let line = line.trim_start();
    let language = line.strip_prefix("```").or_else(|| line.strip_prefix("~~~"));
    language.is_some_and(|language| !language.contains([',', ';', '\t', '|']))
}

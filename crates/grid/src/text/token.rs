//! A forgiving split of a file into tokens, which also holds for text that is not valid TOML.

use std::ops::Range;

use crate::characters::{is_blank, is_curly_quote, is_fence, is_typeset_minus};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// A string in straight quotes.
    Quoted,
    /// A string with a curly quote at either end.
    Curly,
    Comment,
    /// One of `[]{},=`, or a line end.
    Mark(char),
    /// Whatever lies between the others: keys, numbers and spaces.
    Bare,
}

const MARKS: [char; 7] = ['[', ']', '{', '}', ',', '=', '\n'];

/// The tokens of a text with their bytes. Together they cover it.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        let (token, length) = first_token(&text[start..])?;
        end += length;
        Some((token, start..end))
    })
}

fn first_token(text: &str) -> Option<(Token, usize)> {
    let is_quote = |c| c == '"' || c == '\'' || is_curly_quote(c);
    let first = text.chars().next()?;
    let opening = first.len_utf8();
    let until = |stop: &dyn Fn(char) -> bool| {
        text[opening..].find(stop).map_or(text.len(), |at| opening + at)
    };
    Some(match first {
        '#' => (Token::Comment, until(&|c| c == '\n')),
        '"' | '\'' => quoted(text, first),
        _ if MARKS.contains(&first) => (Token::Mark(first), 1),
        _ if is_curly_quote(first) => {
            let end = until(&|c| c == '\n' || is_quote(c));
            let closing = text[end..].chars().next().filter(|&c| is_quote(c));
            (Token::Curly, end + closing.map_or(0, char::len_utf8))
        }
        _ => (Token::Bare, until(&|c| c == '#' || is_quote(c) || MARKS.contains(&c))),
    })
}

/// A string that starts with a straight quote. One that is not closed ends with its line.
fn quoted(text: &str, quote: char) -> (Token, usize) {
    let triple = if quote == '"' { "\"\"\"" } else { "'''" };
    let multiline = text.starts_with(triple);
    let delimiter = if multiline { triple } else { &triple[..1] };
    let mut characters = text.char_indices().skip(delimiter.len());
    let mut escaped = false;
    let end = loop {
        match characters.next() {
            None => break text.len(),
            Some((at, '\n')) if !multiline => break at,
            Some((at, _)) if !escaped && text[at..].starts_with(delimiter) => {
                // A multi-line string may end in quotes of its own.
                let run = || text[at..].len() - text[at..].trim_start_matches(quote).len();
                return (Token::Quoted, at + if multiline { run() } else { 1 });
            }
            Some((_, c)) => escaped = !escaped && c == '\\' && quote == '"',
        }
    };
    let curly = !multiline && text[..end].contains(is_curly_quote);
    (if curly { Token::Curly } else { Token::Quoted }, end)
}

/// The text with typeset minus signs and spaces made plain, outside strings and comments. The
/// fences that come along with a block copied from Markdown become empty lines.
pub(crate) fn tidy(text: &str) -> String {
    let plain = |c| match c {
        _ if is_typeset_minus(c) => Some('-'),
        '\t' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ if is_blank(c) => None,
        _ => Some(c),
    };
    let mut tidied = String::with_capacity(text.len());
    for (token, bytes) in tokens(text) {
        match token {
            Token::Bare if is_line(text, &bytes) && is_fence(&text[bytes.clone()]) => {}
            Token::Bare => tidied.extend(text[bytes].chars().filter_map(plain)),
            _ => tidied.push_str(&text[bytes]),
        }
    }
    tidied
}

/// Whether a token is a whole line.
fn is_line(text: &str, token: &Range<usize>) -> bool {
    let starts_line = token.start == 0 || text[..token.start].ends_with('\n');
    starts_line && (token.end == text.len() || text[token.end..].starts_with('\n'))
}

/// The first token, comments aside, in which a wrong code page would show.
pub(crate) fn first_accented(text: &str) -> Option<Range<usize>> {
    let mut meant = tokens(text).filter(|(token, _)| *token != Token::Comment);
    let is_accented = |c: char| !c.is_ascii() && c != '\u{b5}';
    meant.find(|(_, bytes)| text[bytes.clone()].contains(is_accented)).map(|(_, bytes)| bytes)
}

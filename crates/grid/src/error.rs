//! Errors: gathered while reading goes on, then shown together, each with its place and its fix.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};

use crate::limits;

/// Everything that is wrong with a sweep, a job or a condition.
///
/// It displays each problem with its place, cause and fix, and holds no terminal escapes. The
/// first problem has no `error: ` in front, which is left to the caller.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// What is wrong, and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mistake {
    pub cause: String,
    pub fix: String,
}

impl Mistake {
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { cause: cause.into(), fix: fix.into() }
    }

    /// An error of the model's, whose words are the cause, a semicolon and the fix.
    pub fn of_model(error: &dyn fmt::Display) -> Self {
        let text = error.to_string();
        let (cause, fix) =
            text.split_once("; ").unwrap_or((&text, "give it a value that is allowed"));
        Self::new(cause, fix)
    }

    pub fn at(self, span: Span) -> Problem {
        Problem { span, mistake: self }
    }
}

impl From<Mistake> for Error {
    fn from(Mistake { cause, fix }: Mistake) -> Self {
        Self(printable(&format!("{cause}; {fix}")))
    }
}

/// A mistake, and where it was made.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    span: Span,
    mistake: Mistake,
}

/// The text that a [`Span`] points into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Document {
    File,
    /// A `KEY=VALUE` argument, by its position; after those, a place in a table.
    Elsewhere(usize),
    /// The sweep as a whole.
    Sweep,
}

/// A stretch of bytes in the file or in an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub document: Document,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub const SWEEP: Self = Self { document: Document::Sweep, start: 0, end: 0 };

    pub fn in_file(bytes: Range<usize>) -> Self {
        Self { document: Document::File, start: bytes.start, end: bytes.end }
    }

    pub fn through(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

/// Gathers the problems and warnings of one sweep.
pub(crate) struct Reporter<'a> {
    name: &'a str,
    text: &'a str,
    line_starts: Vec<usize>,
    /// What messages call each line, in a text that the user never saw.
    line_names: Option<Vec<String>>,
    /// What they call each [`Document::Elsewhere`]: first the arguments, as they were typed.
    places: Vec<String>,
    problems: Vec<Problem>,
    doubted: HashSet<String>,
    pub warnings: Vec<String>,
}

impl<'a> Reporter<'a> {
    pub fn new(
        name: &'a str,
        text: &'a str,
        arguments: Vec<String>,
        line_names: Option<Vec<String>>,
    ) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            name,
            text,
            line_starts: std::iter::once(0).chain(breaks).collect(),
            line_names,
            places: arguments,
            problems: Vec::new(),
            doubted: HashSet::new(),
            warnings: Vec::new(),
        }
    }

    /// A span for a place that is in neither the file nor an argument.
    pub fn elsewhere(&mut self, place: String) -> Span {
        self.places.push(place);
        Span { document: Document::Elsewhere(self.places.len() - 1), ..Span::SWEEP }
    }

    pub fn has_line_names(&self) -> bool {
        self.line_names.is_some()
    }

    pub fn add(&mut self, span: Span, cause: impl Into<String>, fix: impl Into<String>) {
        self.push(Mistake::new(cause, fix).at(span));
    }

    pub fn push(&mut self, problem: Problem) {
        if !self.is_full() {
            self.problems.push(problem);
        }
    }

    /// The value, or `None` with the problem recorded.
    pub fn take<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.push(problem)).ok()
    }

    pub fn warn(&mut self, span: Span, warning: &str) {
        if self.warnings.len() < limits::ERRORS_SHOWN {
            self.warnings.push(printable(&format!("{}: {warning}", self.place(span))));
        }
    }

    /// Whether further problems would not be shown.
    pub fn is_full(&self) -> bool {
        self.problems.len() >= limits::ERRORS_SHOWN
    }

    /// How many problems there are so far.
    pub fn errors(&self) -> usize {
        self.problems.len()
    }

    /// Notes that something of this name could not be read, so that its absence is no new error.
    pub fn doubt(&mut self, name: &str) {
        self.doubted.insert(name.to_lowercase());
    }

    pub fn doubts(&self, name: &str) -> bool {
        self.doubted.contains(&name.to_lowercase())
    }

    /// The line on which a span of the file starts, from 1.
    fn line(&self, span: Span) -> usize {
        self.line_starts.partition_point(|&start| start <= span.start)
    }

    /// " on line 3", to end a sentence about another place in the file.
    pub fn reference(&self, span: Span) -> String {
        match span.document {
            Document::File if self.has_line_names() => format!(" ({})", self.place(span)),
            Document::File => format!(" on line {}", self.line(span)),
            _ => String::new(),
        }
    }

    fn place(&self, span: Span) -> String {
        match (span.document, &self.line_names) {
            (Document::File, None) => format!("{}:{}", self.name, self.line(span)),
            (Document::File, Some(names)) => {
                let name = names.get(self.line(span) - 1).filter(|name| !name.is_empty());
                name.map_or(self.name, String::as_str).to_owned()
            }
            (Document::Elsewhere(index), _) => self.places[index].clone(),
            (Document::Sweep, _) => self.name.to_owned(),
        }
    }

    pub fn into_error(mut self) -> Error {
        self.problems.sort_by_key(|problem| problem.span);
        let mut parts: Vec<_> = self.problems.iter().map(|problem| self.render(problem)).collect();
        match parts.len() {
            1 => {}
            count if self.is_full() => parts.push(format!("stopped after {count} errors")),
            count => parts.push(format!("{count} errors in all")),
        }
        let all = parts.join("\n\n");
        Error(all.strip_prefix("error: ").unwrap_or(&all).to_owned())
    }

    fn render(&self, Problem { span, mistake }: &Problem) -> String {
        let title = Level::ERROR.primary_title(printable(&mistake.cause));
        let group = match self.snippet(*span) {
            Some((line, marked)) => title.element(
                Snippet::source(line)
                    .line_start(self.line(*span))
                    .path(printable(self.name))
                    .annotation(AnnotationKind::Primary.span(marked)),
            ),
            None => title.element(Origin::path(printable(&self.place(*span)))),
        };
        let group = group.element(Level::HELP.message(printable(&mistake.fix)));
        Renderer::plain().term_width(usize::from(u16::MAX)).render(&[group])
    }

    /// The line that a span starts on and the span within it, unless the line is too long to show.
    fn snippet(&self, span: Span) -> Option<(String, Range<usize>)> {
        const LONGEST_LINE: usize = 240;
        if span.document != Document::File || self.has_line_names() {
            return None;
        }
        let line_start = self.line_starts[self.line(span) - 1];
        let line = self.text[line_start..].lines().next()?;
        if line.len() > LONGEST_LINE {
            return None;
        }
        let shown = |end: usize| line.get(..(end - line_start).min(line.len())).map(printable);
        Some((printable(line), shown(span.start)?.len()..shown(span.end.max(span.start))?.len()))
    }
}

/// Whether a terminal would act on this character instead of showing it.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text on one line, with nothing in it that a terminal would act on.
pub(crate) fn printable(text: &str) -> String {
    let shown = |c| match c {
        '\t' | '\n' => ' ',
        c if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(shown).collect()
}

/// As much of a user's text as a message should repeat.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// The first few of some names, for a message.
pub(crate) fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    listing_up_to(12, names)
}

pub(crate) fn listing_up_to<'a>(most: usize, names: impl IntoIterator<Item = &'a str>) -> String {
    let mut shown: Vec<_> = names.into_iter().take(most + 1).map(excerpt).collect();
    if let Some(last) = shown.get_mut(most) {
        "...".clone_into(last);
    }
    shown.join(", ")
}

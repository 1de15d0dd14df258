//! Builds an HTML page. Every text passes through here, and is escaped on the way.

use sensweep_table::text::printable;

use crate::canvas::Canvas;
use crate::canvas::svg::{Escaped, Svg};

/// Lets the page load nothing and run nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const STYLE: &str = include_str!("page.css");

pub struct Page(String);

/// The heading of a table's column, which also says how its cells are set.
#[derive(Clone, Copy)]
pub enum Heading<'a> {
    Text(&'a str),
    Number(&'a str),
}

impl Page {
    pub fn new(title: &str) -> Self {
        let mut page = Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n"
        ));
        page.element("title", "", title);
        page.0 += "</head>\n<body>\n";
        page.element("h1", "", title);
        page
    }

    fn element(&mut self, tag: &str, class: &str, text: &str) {
        let lines: Vec<_> = text.lines().map(|line| line.replace('\t', "    ")).collect();
        let text = lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n");
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        self.0 += &format!("<{tag}{class}>{}</{tag}>\n", Escaped(&text));
    }

    /// Starts a section, which `write` fills.
    pub fn section(&mut self, id: &'static str, heading: &str, write: impl FnOnce(&mut Self)) {
        self.0 += &format!("<section id=\"{id}\">\n");
        self.element("h2", "", heading);
        write(self);
        self.0 += "</section>\n";
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", "", text);
    }

    /// A paragraph that stands out, as good news or bad.
    pub fn verdict(&mut self, is_good: bool, text: &str) {
        self.element("p", if is_good { "good" } else { "bad" }, text);
    }

    pub fn notice(&mut self, text: &str) {
        self.element("p", "notice", text);
    }

    pub fn listing(&mut self, text: &str) {
        self.element("pre", "", text);
    }

    /// Content that shows when the reader opens it.
    pub fn folded(&mut self, summary: &str, write: impl FnOnce(&mut Self)) {
        self.0 += "<details>\n";
        self.element("summary", "", summary);
        write(self);
        self.0 += "</details>\n";
    }

    /// A table, unless it has no rows.
    pub fn table<'a>(
        &mut self,
        headings: impl IntoIterator<Item = Heading<'a>>,
        rows: impl IntoIterator<Item = impl AsRef<[String]>>,
    ) {
        let mut rows = rows.into_iter().peekable();
        if rows.peek().is_none() {
            return;
        }
        let headings = headings.into_iter().map(|heading| match heading {
            Heading::Text(text) => ("", text),
            Heading::Number(text) => ("number", text),
        });
        let headings: Vec<_> = headings.collect();
        self.0 += "<div class=\"table\"><table>\n<tr>";
        headings.iter().for_each(|(class, text)| self.element("th", class, text));
        for row in rows {
            self.0 += "</tr>\n<tr>";
            headings
                .iter()
                .zip(row.as_ref())
                .for_each(|((class, _), text)| self.element("td", class, text));
        }
        self.0 += "</tr>\n</table></div>\n";
    }

    pub fn figure(&mut self, canvas: &Canvas, caption: &str) {
        self.0 += &format!("<figure>\n{}", Svg(canvas));
        self.element("figcaption", "", caption);
        self.0 += "</figure>\n";
    }

    pub fn finish(self) -> String {
        self.0 + "</body>\n</html>\n"
    }
}

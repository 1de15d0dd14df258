//! A picture as a list of shapes, and the file formats that it is written in.
//!
//! Lengths are in points of 1/72 inch, from the top left corner. Nothing here knows of tables or
//! axes.

pub mod font;
pub mod pdf;
pub mod png;
pub mod svg;

use unicode_bidi::{BidiClass, Level, ParagraphBidiInfo, bidi_class};

pub type Point = (f64, f64);
/// A rectangle, by its top left and its bottom right corner.
pub type Tile = [Point; 2];

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u8, pub u8, pub u8);

impl Colour {
    pub const BLACK: Self = Self(0, 0, 0);
    pub const WHITE: Self = Self(u8::MAX, u8::MAX, u8::MAX);
}

/// How a line is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// Lengths of ink and gap in turn; empty for a solid line.
    pub dashes: &'static [f64],
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

/// The outline of a marker of radius 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outline {
    Circle,
    Polygon(&'static [Point]),
}

/// How a point is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marker {
    pub outline: Outline,
    pub colour: Colour,
    pub radius: f64,
    pub filled: bool,
}

impl Marker {
    /// The corners of its polygon, around a centre.
    fn placed(&self, corners: &[Point], (x, y): Point) -> impl Iterator<Item = Point> {
        corners.iter().map(move |(dx, dy)| (x + self.radius * dx, y + self.radius * dy))
    }
}

/// The width of an open marker's outline.
const MARKER_EDGE: f64 = 0.7;

/// Which part of a text lies at its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// One line of black text, placed by its baseline.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub content: String,
    pub at: Point,
    pub size: f64,
    pub anchor: Anchor,
    /// Whether it reads from bottom to top.
    pub upward: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Lines(Pen, Vec<Vec<Point>>),
    Markers(Marker, Vec<Point>),
    Tiles(Colour, Vec<Tile>),
    Text(Text),
}

/// Shapes on a white ground, in the order in which they are painted.
#[derive(Debug, Default)]
pub struct Canvas {
    pub width: f64,
    pub height: f64,
    /// What the picture shows, for those who cannot see it.
    pub description: String,
    /// Each shape with what it stands for, which SVG keeps as a class for people who restyle it.
    shapes: Vec<(&'static str, Shape)>,
}

impl Canvas {
    pub fn lines(&mut self, role: &'static str, pen: Pen, lines: Vec<Vec<Point>>) {
        if !lines.is_empty() {
            self.shapes.push((role, Shape::Lines(pen, lines)));
        }
    }

    pub fn markers(&mut self, role: &'static str, marker: Marker, centres: Vec<Point>) {
        if !centres.is_empty() {
            self.shapes.push((role, Shape::Markers(marker, centres)));
        }
    }

    pub fn tiles(&mut self, role: &'static str, colour: Colour, tiles: Vec<Tile>) {
        self.shapes.push((role, Shape::Tiles(colour, tiles)));
    }

    pub fn text(&mut self, role: &'static str, text: Text) {
        self.shapes.push((role, Shape::Text(text)));
    }

    /// A character of the picture that the embedded font cannot draw.
    pub fn missing_glyph(&self) -> Option<char> {
        self.characters().find(|&character| !font::has(character))
    }

    /// Whether it has Arabic letters, whose joined forms only an SVG viewer chooses.
    pub fn has_joining_letters(&self) -> bool {
        self.characters().any(|character| bidi_class(character) == BidiClass::AL)
    }

    fn characters(&self) -> impl Iterator<Item = char> {
        let texts = self.shapes.iter().filter_map(|(_, shape)| match shape {
            Shape::Text(text) => Some(&text.content),
            _ => None,
        });
        texts.flat_map(|text| text.chars())
    }
}

impl Text {
    pub fn new(content: &str, at: Point, size: f64, anchor: Anchor) -> Self {
        Self { content: content.to_owned(), at, size, anchor, upward: false }
    }

    pub fn upward(self) -> Self {
        Self { upward: true, ..self }
    }

    /// Its characters in the order in which they stand, by Unicode's rules for a line that reads
    /// from the left. Hebrew and Arabic run the other way within it.
    fn left_to_right(&self) -> String {
        const PAIRS: [[char; 2]; 4] = [['(', ')'], ['[', ']'], ['{', '}'], ['<', '>']];
        let mirrored = |character| {
            let pair = PAIRS.iter().find(|pair| pair.contains(&character));
            pair.map_or(character, |&[open, close]| if character == open { close } else { open })
        };
        let line = ParagraphBidiInfo::new(&self.content, Some(Level::ltr()));
        if !line.has_rtl() {
            return self.content.clone();
        }
        let (levels, runs) = line.visual_runs(0..self.content.len());
        let mut placed = String::new();
        for run in runs {
            match (levels[run.start].is_rtl(), self.content[run].chars()) {
                (true, characters) => placed.extend(characters.rev().map(mirrored)),
                (false, characters) => placed.extend(characters),
            }
        }
        placed
    }

    /// How far before its position it starts.
    fn lead(&self) -> f64 {
        let share = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        share * font::width(&self.content, self.size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hebrew_runs_from_the_right_and_its_numbers_from_the_left() {
        let placed = |text| Text::new(text, (0.0, 0.0), 8.0, Anchor::Start).left_to_right();
        assert_eq!(
            placed("site = \u{5d0}\u{5d1} (12) \u{5d2}"),
            "site = \u{5d2} (12) \u{5d1}\u{5d0}"
        );
        assert_eq!(placed("Time (µs)"), "Time (µs)");
        assert_eq!(placed(""), "");
    }
}

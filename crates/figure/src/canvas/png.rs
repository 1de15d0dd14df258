//! Paints a canvas as a PNG for print, with the embedded font's outlines.

use anyhow::Context;
use tiny_skia::{
    FillRule, LineJoin, Paint, PathBuilder, Pixmap, Rect, Stroke, StrokeDash, Transform,
};

use super::{Canvas, Colour, MARKER_EDGE, Marker, Outline, Pen, Point, Shape, Text, Tile, font};

/// 300 pixels to the inch.
const PIXELS_PER_POINT: f64 = 300.0 / 72.0;
/// Twice what the largest grid of panels needs; only very long labels pass it.
const MOST_PIXELS: u64 = 80_000_000;
/// The `pHYs` chunk for that resolution (11,811 pixels to the metre), with its checksum. It makes
/// LaTeX and word processors show the figure at its true size.
const RESOLUTION_CHUNK: &[u8] = b"\0\0\0\x09pHYs\0\0\x2e\x23\0\0\x2e\x23\x01\x78\xa5\x3f\x76";
/// The bytes of the signature and the `IHDR` chunk, which come first in every PNG.
const HEADER_BYTES: usize = 33;

pub fn encode(canvas: &Canvas) -> anyhow::Result<Vec<u8>> {
    let pixels = |points: f64| (points * PIXELS_PER_POINT).round() as u32;
    let (width, height) = (pixels(canvas.width), pixels(canvas.height));
    let fits = u64::from(width) * u64::from(height) <= MOST_PIXELS;
    let pixmap = fits.then(|| Pixmap::new(width, height)).flatten();
    let mut painter = Painter(pixmap.context("the figure is too large for a PNG; write an SVG")?);
    painter.0.fill(tiny_skia::Color::WHITE);
    for (_, shape) in &canvas.shapes {
        match shape {
            Shape::Lines(pen, lines) => painter.lines(pen, lines),
            Shape::Markers(marker, centres) => painter.markers(marker, centres),
            Shape::Tiles(colour, tiles) => painter.tiles(*colour, tiles),
            Shape::Text(text) => painter.text(text),
        }
    }
    let mut bytes = painter.0.encode_png()?;
    bytes.splice(HEADER_BYTES..HEADER_BYTES, RESOLUTION_CHUNK.iter().copied());
    Ok(bytes)
}

struct Painter(Pixmap);

impl Painter {
    fn lines(&mut self, pen: &Pen, lines: &[Vec<Point>]) {
        let mut path = PathBuilder::new();
        for line in lines {
            push_polyline(&mut path, line.iter().copied());
        }
        self.stroke(path, pen);
    }

    fn markers(&mut self, marker: &Marker, centres: &[Point]) {
        let &Marker { outline, colour, radius, filled } = marker;
        for &(x, y) in centres {
            let mut path = PathBuilder::new();
            match outline {
                Outline::Circle => path.push_circle(x as f32, y as f32, radius as f32),
                Outline::Polygon(corners) => {
                    push_polyline(&mut path, marker.placed(corners, (x, y)));
                    path.close();
                }
            }
            if filled {
                self.fill(path, colour, page());
            } else {
                self.stroke(path, &Pen::solid(colour, MARKER_EDGE));
            }
        }
    }

    fn tiles(&mut self, colour: Colour, tiles: &[Tile]) {
        for tile in tiles {
            // On whole pixels, neighbours meet without a seam.
            let pixel = |length: f64| (length * PIXELS_PER_POINT).round() as f32;
            let [(left, top), (right, bottom)] = tile.map(|(x, y)| (pixel(x), pixel(y)));
            if let Some(rect) = Rect::from_ltrb(left, top, right, bottom) {
                let paint = Paint { anti_alias: false, ..paint(colour) };
                self.0.fill_rect(rect, &paint, Transform::identity(), None);
            }
        }
    }

    fn text(&mut self, text: &Text) {
        let mut pen = -text.lead();
        let baseline = (page().pre_translate(text.at.0 as f32, text.at.1 as f32))
            .pre_rotate(if text.upward { -90.0 } else { 0.0 });
        let scale = (text.size * font::unit()) as f32;
        for character in text.left_to_right().chars() {
            let mut glyph = Glyph(PathBuilder::new());
            font::trace(character, &mut glyph);
            let place = baseline.pre_translate(pen as f32, 0.0).pre_scale(scale, -scale);
            self.fill(glyph.0, Colour::BLACK, place);
            pen += font::advance(character) * text.size;
        }
    }

    fn fill(&mut self, path: PathBuilder, colour: Colour, place: Transform) {
        if let Some(path) = path.finish() {
            self.0.fill_path(&path, &paint(colour), FillRule::Winding, place, None);
        }
    }

    fn stroke(&mut self, path: PathBuilder, pen: &Pen) {
        let stroke = Stroke {
            width: pen.width as f32,
            line_join: LineJoin::Round,
            dash: StrokeDash::new(pen.dashes.iter().map(|&length| length as f32).collect(), 0.0),
            ..Stroke::default()
        };
        if let Some(path) = path.finish() {
            self.0.stroke_path(&path, &paint(pen.colour), &stroke, page(), None);
        }
    }
}

fn page() -> Transform {
    Transform::from_scale(PIXELS_PER_POINT as f32, PIXELS_PER_POINT as f32)
}

fn paint(Colour(red, green, blue): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn push_polyline(path: &mut PathBuilder, mut points: impl Iterator<Item = Point>) {
    if let Some((x, y)) = points.next() {
        path.move_to(x as f32, y as f32);
    }
    points.for_each(|(x, y)| path.line_to(x as f32, y as f32));
}

/// Collects the outline of one character.
struct Glyph(PathBuilder);

impl ttf_parser::OutlineBuilder for Glyph {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

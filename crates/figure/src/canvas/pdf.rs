//! Writes a canvas as a PDF of one page. Text stays text, in the part of the font that it uses.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::{Canvas, Colour, MARKER_EDGE, Marker, Outline, Pen, Point, Shape, Text, Tile, font};

const FONT: Name = Name(b"F");
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// A PDF measures glyphs in thousandths of the font's size.
const EM: f64 = 1000.0;
/// How far the control points of a quarter circle lie from its ends, as a share of the radius.
const KAPPA: f64 = 0.552_284_75;
/// Viewers show a hairline between tiles that only touch, so each gets an edge of its own colour.
const TILE_EDGE: f64 = 0.25;

pub fn encode(canvas: &Canvas) -> Result<Vec<u8>> {
    let mut painter =
        Painter { content: Content::new(), glyphs: GlyphRemapper::new(), used: BTreeSet::new() };
    // A PDF's y runs upward.
    painter.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, canvas.height as f32]);
    painter.content.set_line_join(LineJoinStyle::RoundJoin);
    for (_, shape) in &canvas.shapes {
        match shape {
            Shape::Lines(pen, lines) => painter.lines(pen, lines),
            Shape::Markers(marker, centres) => painter.markers(marker, centres),
            Shape::Tiles(colour, tiles) => painter.tiles(*colour, tiles),
            Shape::Text(text) => painter.text(text),
        }
    }

    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    // Some journals take no later version.
    pdf.set_version(1, 4);
    let [catalog, pages, page, content, info] = [(); 5].map(|()| next.bump());
    let font = embed_font(&mut pdf, &mut next, &painter.glyphs, &painter.used)?;
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    (pdf.page(page).parent(pages).contents(content))
        .media_box(Rect::new(0.0, 0.0, canvas.width as f32, canvas.height as f32))
        .resources()
        .fonts()
        .pair(FONT, font);
    pdf.stream(content, &deflated(&painter.content.finish())).filter(Filter::FlateDecode);
    pdf.document_info(info).title(TextStr(&canvas.description)).creator(TextStr("sensweep"));
    Ok(pdf.finish())
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6)
}

/// Six capitals before a font's name mark it as a subset. A document takes two subsets with the same
/// capitals for one, so they come from the subset itself.
fn subset_name(subset: &[u8]) -> String {
    let hash = xxhash_rust::xxh3::xxh3_64(subset);
    let capital = |place| char::from(b'A' + (hash / 26_u64.pow(place) % 26) as u8);
    (0..6).map(capital).chain("+DejaVuSans".chars()).collect()
}

/// Writes the glyphs of these characters, their widths, and the way back from glyphs to text.
fn embed_font(
    pdf: &mut Pdf,
    next: &mut Ref,
    glyphs: &GlyphRemapper,
    used: &BTreeSet<char>,
) -> Result<Ref> {
    let [whole, part, descriptor, program, to_text] = [(); 5].map(|()| next.bump());
    let subset = subsetter::subset(font::bytes(), 0, glyphs).context("cannot embed the font")?;
    let name = subset_name(&subset);
    let name = Name(name.as_bytes());
    let code = |character: char| glyphs.get(font::glyph(character)).unwrap_or(0);
    (pdf.type0_font(whole).base_font(name).encoding_predefined(Name(b"Identity-H")))
        .descendant_font(part)
        .to_unicode(to_text);

    let mut described = pdf.cid_font(part);
    (described.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY))
        .font_descriptor(descriptor)
        .default_width(EM as f32)
        .cid_to_gid_map_predefined(Name(b"Identity"));
    let (mut widths, mut texts) = (described.widths(), UnicodeCmap::new(Name(b"Custom"), IDENTITY));
    for &character in used.iter().filter(|&&character| font::has(character)) {
        widths.consecutive(code(character), [(EM * font::advance(character)) as f32]);
        texts.pair(code(character), character);
    }
    drop(widths);
    drop(described);
    pdf.cmap(to_text, &texts.finish());

    let [left, bottom, right, top] = font::bounds().map(|share| (EM * share) as f32);
    (pdf.font_descriptor(descriptor).name(name).flags(FontFlags::SYMBOLIC))
        .bbox(Rect::new(left, bottom, right, top))
        .italic_angle(0.0)
        .ascent(top)
        .descent(bottom)
        .cap_height((EM * font::CAP_HEIGHT) as f32)
        .stem_v(80.0)
        .font_file2(program);
    (pdf.stream(program, &deflated(&subset)).filter(Filter::FlateDecode))
        .pair(Name(b"Length1"), subset.len() as i32);
    Ok(whole)
}

struct Painter {
    content: Content,
    /// Numbers the glyphs as they come.
    glyphs: GlyphRemapper,
    used: BTreeSet<char>,
}

impl Painter {
    fn take_up(&mut self, &Pen { colour: Colour(red, green, blue), width, dashes }: &Pen) {
        let [red, green, blue] = [red, green, blue].map(|part| f32::from(part) / 255.0);
        (self.content.set_stroke_rgb(red, green, blue).set_fill_rgb(red, green, blue))
            .set_line_width(width as f32)
            .set_dash_pattern(dashes.iter().map(|&length| length as f32), 0.0);
    }

    fn polyline(&mut self, points: impl Iterator<Item = Point>) {
        for (index, (x, y)) in points.enumerate() {
            match index {
                0 => self.content.move_to(x as f32, y as f32),
                _ => self.content.line_to(x as f32, y as f32),
            };
        }
    }

    fn circle(&mut self, (x, y): Point, radius: f64) {
        let at = |(dx, dy): Point| ((x + radius * dx) as f32, (y + radius * dy) as f32);
        self.polyline([(x + radius, y)].into_iter());
        for (dx, dy) in [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)] {
            let [a, b, end] =
                [(dx - KAPPA * dy, dy + KAPPA * dx), (KAPPA * dx - dy, KAPPA * dy + dx), (-dy, dx)]
                    .map(at);
            self.content.cubic_to(a.0, a.1, b.0, b.1, end.0, end.1);
        }
    }

    fn lines(&mut self, pen: &Pen, lines: &[Vec<Point>]) {
        self.take_up(pen);
        lines.iter().for_each(|line| self.polyline(line.iter().copied()));
        self.content.stroke();
    }

    fn markers(&mut self, marker: &Marker, centres: &[Point]) {
        self.take_up(&Pen::solid(marker.colour, MARKER_EDGE));
        for &centre in centres {
            match marker.outline {
                Outline::Circle => self.circle(centre, marker.radius),
                Outline::Polygon(corners) => self.polyline(marker.placed(corners, centre)),
            }
            self.content.close_path();
        }
        match marker.filled {
            true => self.content.fill_nonzero(),
            false => self.content.stroke(),
        };
    }

    fn tiles(&mut self, colour: Colour, tiles: &[Tile]) {
        self.take_up(&Pen::solid(colour, TILE_EDGE));
        for &[(left, top), (right, bottom)] in tiles {
            self.content.rect(
                left as f32,
                top as f32,
                (right - left) as f32,
                (bottom - top) as f32,
            );
        }
        self.content.fill_nonzero_and_stroke();
    }

    fn text(&mut self, text: &Text) {
        let placed = text.left_to_right();
        self.used.extend(placed.chars());
        let glyphs = placed.chars().map(|character| self.glyphs.remap(font::glyph(character)));
        let codes: Vec<_> = glyphs.flat_map(u16::to_be_bytes).collect();
        let ((x, y), lead) = (text.at, text.lead());
        let place = match text.upward {
            true => [0.0, -1.0, -1.0, 0.0, x, y + lead],
            false => [1.0, 0.0, 0.0, -1.0, x - lead, y],
        };
        (self.content.set_fill_gray(0.0).begin_text().set_font(FONT, text.size as f32))
            .set_text_matrix(place.map(|entry| entry as f32))
            .show(Str(&codes))
            .end_text();
    }
}

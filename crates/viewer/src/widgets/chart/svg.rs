//! Writes a drawing as SVG.

use std::fmt::Write as _;

use egui::{Align, Color32, FontFamily, FontId, Pos2, Rangef, Rect, Vec2, pos2};
use trainscape_base::text;

use super::pen::{Surface, TextSurface};

/// An SVG document. Positions are in pixels, and a point has `scale` pixels.
pub struct Svg {
    text: String,
    scale: f32,
    /// The strokes that are not painted yet: the path of each width, and where that path ends.
    strokes: Vec<(f32, String, Option<Pos2>)>,
    areas: String,
}

impl Svg {
    pub fn new(size: Vec2, scale: f32, title: &str) -> Self {
        let Vec2 { x, y } = size;
        let points = size / scale;
        let text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {x} {y}\" \
             font-family=\"Inter, Helvetica, Arial, sans-serif\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
             <title>{}</title>\n",
            points.x,
            points.y,
            escaped(title)
        );
        Self { text, scale, strokes: Vec::new(), areas: String::new() }
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }
}

/// Escapes a name. Names come from logs, and must not become markup.
fn escaped(name: &str) -> String {
    let name = text::printable(name).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    name.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Returns the attributes of a `fill` or a `stroke`.
fn coloured(what: &str, ink: Color32) -> String {
    let [red, green, blue, opacity] = ink.to_srgba_unmultiplied();
    let opacity = (opacity < u8::MAX).then(|| format!(" {what}-opacity=\"{:.2}\"", f32::from(opacity) / 255.0));
    format!("{what}=\"#{red:02x}{green:02x}{blue:02x}\"{}", opacity.unwrap_or_default())
}

impl Surface for Svg {
    fn segment(&mut self, from: Pos2, to: Pos2, half_width: f32) {
        let place =
            self.strokes.iter().position(|it| it.0.total_cmp(&half_width).is_eq()).unwrap_or(self.strokes.len());
        if place == self.strokes.len() {
            self.strokes.push((half_width, String::new(), None));
        }
        let (_, path, end) = &mut self.strokes[place];
        if end.replace(to).is_none_or(|end| end.distance(from) > 0.01) {
            _ = write!(path, "M{:.1} {:.1}", from.x, from.y);
        }
        _ = write!(path, "L{:.1} {:.1}", to.x, to.y);
    }

    fn span(&mut self, column: usize, rows: Rangef) {
        // The stroke is wider than the column, so that no seams show between neighbours at any magnification.
        self.segment(pos2(column as f32 + 0.5, rows.min + 0.7), pos2(column as f32 + 0.5, rows.max - 0.7), 0.7);
    }

    fn area(&mut self, uprights: &[(f32, Rangef)]) {
        let tops = uprights.iter().map(|(x, rows)| (x, rows.min));
        for (index, (x, y)) in tops.chain(uprights.iter().rev().map(|(x, rows)| (x, rows.max))).enumerate() {
            _ = write!(self.areas, "{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' });
        }
    }

    fn paint(&mut self, ink: Color32) {
        if !self.areas.is_empty() {
            _ = writeln!(self.text, "<path {} d=\"{}\"/>", coloured("fill", ink), std::mem::take(&mut self.areas));
        }
        for (half_width, path, _) in self.strokes.drain(..) {
            let stroke = coloured("stroke", ink);
            _ = writeln!(
                self.text,
                "<path fill=\"none\" {stroke} stroke-width=\"{:.2}\" d=\"{path}\"/>",
                2.0 * half_width
            );
        }
    }
}

impl TextSurface for Svg {
    fn write(&mut self, at: Pos2, align: Align, words: &str, font: FontId, ink: Color32) {
        let anchor = ["start", "middle", "end"][(align.to_factor() * 2.0) as usize];
        let weight = if font.family == FontFamily::Proportional { "" } else { " font-weight=\"600\"" };
        let size = font.size * self.scale;
        let fill = coloured("fill", ink);
        let x = at.x;
        let baseline = at.y + 0.36 * size;
        let words = escaped(words);
        _ = writeln!(
            self.text,
            "<text x=\"{x:.1}\" y=\"{baseline:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\"{weight} {fill}>{words}</text>"
        );
    }

    fn inset(&mut self, rect: Rect, draw: &dyn Fn(&mut dyn Surface)) {
        let Pos2 { x, y } = rect.min;
        let size = rect.size();
        _ = writeln!(self.text, "<svg x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{}\">", size.x, size.y);
        draw(self);
        self.text.push_str("</svg>\n");
    }
}

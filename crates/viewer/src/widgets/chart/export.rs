//! A chart as a file: a picture that stands alone, with its legend, or its data.

use std::{
    io::{self, Write},
    sync::Arc,
};

use egui::{Align, Color32, FontId, Pos2, Rangef, Rect, Vec2, epaint::text::Fonts, pos2, vec2};
use image::ImageEncoder as _;
use trainscape_analysis::chart::{Chart, Figure, Line, Window};
use trainscape_base::{paths, text};

use super::{
    frame::PlotFrame,
    pen::{Pen, Surface, TextSurface, dash_sample, solid},
    raster::Raster,
    svg::Svg,
};
use crate::{
    config::Theme,
    theme::Palette,
    widgets::kit::theme::{self, bold, color},
};

const SCALE: f32 = 2.0;
const WIDTH: f32 = 900.0;
const PLOT: Rect = Rect::from_min_max(pos2(84.0, 52.0), pos2(WIDTH - 28.0, 452.0));
const LEGEND_TOP: f32 = 540.0;
const LEGEND_COLUMNS: usize = 3;
const LEGEND_ROW: f32 = 20.0;
const MOST_LEGEND_RUNS: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Svg,
    Csv,
}

impl Format {
    pub fn extension(self) -> &'static str {
        ["png", "svg", "csv"][self as usize]
    }
}

#[derive(Clone)]
pub struct Export {
    pub(super) format: Format,
    pub(super) title: String,
    pub(super) chart: Arc<Chart>,
    pub(super) window: Window,
    pub(super) theme: Theme,
}

enum LegendSymbol<'a> {
    Run(&'a Line),
    Dash(usize),
    None,
}

impl Export {
    pub fn extension(&self) -> &'static str {
        self.format.extension()
    }

    pub fn file_name(&self) -> String {
        format!("{}.{}", paths::file_stem(&self.title), self.extension())
    }

    /// Writes the file. The time grows with the data, so do not call this on the frame thread.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let legend = self.legend();
        let size = vec2(WIDTH, LEGEND_TOP + legend.len().div_ceil(LEGEND_COLUMNS) as f32 * LEGEND_ROW + 6.0) * SCALE;
        match self.format {
            Format::Csv => self.chart.write_csv(out),
            Format::Svg => {
                let mut svg = Svg::new(size, SCALE, &self.title);
                self.draw(&mut svg, size, &legend);
                out.write_all(svg.finish().as_bytes())
            }
            Format::Png => {
                let fonts = Fonts::new(egui::epaint::TextOptions::default(), theme::fonts())
                    .with_font_providers(vec![trainscape_engine::fonts::system()]);
                let mut text_raster = TextRaster { raster: Raster::new(size.x as usize, size.y as usize), fonts };
                self.draw(&mut text_raster, size, &legend);
                let pixels: Vec<u8> =
                    text_raster.raster.into_image().pixels.iter().flat_map(|it| [it.r(), it.g(), it.b()]).collect();
                let encoder = image::codecs::png::PngEncoder::new(out);
                encoder
                    .write_image(&pixels, size.x as u32, size.y as u32, image::ExtendedColorType::Rgb8)
                    .map_err(io::Error::other)
            }
        }
    }

    fn legend(&self) -> Vec<(LegendSymbol<'_>, String)> {
        let chart = &self.chart;
        let mut runs: Vec<&Line> = chart.lines.iter().collect();
        runs.dedup_by(|a, b| (&a.label, &a.run) == (&b.label, &b.run));
        runs.sort_by_key(|line| line.is_dimmed);
        let name = |line: &Line| {
            text::shorten(&line.label, 34) + &line.curve.members().map(|n| format!(" (n = {n})")).unwrap_or_default()
        };
        let more = runs
            .len()
            .checked_sub(MOST_LEGEND_RUNS + 1)
            .map(|more| (LegendSymbol::None, format!("and {} more", more + 1)));
        let dashes = chart.tags.iter().zip(chart.dashes()).filter(|_| chart.tags.len() > 1).take(MOST_LEGEND_RUNS);
        let runs = runs.iter().take(MOST_LEGEND_RUNS).map(|&line| (LegendSymbol::Run(line), name(line)));
        runs.chain(more).chain(dashes.map(|(tag, dash)| (LegendSymbol::Dash(dash), text::shorten(tag, 34)))).collect()
    }

    fn draw(&self, surface: &mut dyn TextSurface, size: Vec2, legend: &[(LegendSymbol<'_>, String)]) {
        let palette = Palette::of(self.theme);
        let plot = PLOT * SCALE;
        let options = &self.chart.options;
        let ink = color(palette.text);
        let faint = color(palette.faint_text);
        let small = FontId::proportional(12.5);
        surface.area(&[0.0, size.x].map(|x| (x, Rangef::new(0.0, size.y))));
        surface.paint(color(palette.well));
        surface.write(pos2(PLOT.left(), 26.0) * SCALE, Align::Min, &text::shorten(&self.title, 80), bold(17.0), ink);

        let (figure, drawn) = Figure::new(self.chart.clone(), self.window, plot.width() as usize, [9.0, 8.0]);
        let frame = PlotFrame { rect: plot, x: figure.x, y: figure.y };
        for tick in figure.x.ticks() {
            let x = frame.at_x(tick).round();
            surface.segment(pos2(x, plot.top()), pos2(x, plot.bottom()), SCALE / 2.0);
            surface.write(
                pos2(x, plot.bottom() + 13.0 * SCALE),
                Align::Center,
                &figure.x.label(tick),
                small.clone(),
                faint,
            );
        }
        for tick in figure.y.ticks() {
            let y = frame.at_y(tick).round();
            surface.segment(pos2(plot.left(), y), pos2(plot.right(), y), SCALE / 2.0);
            surface.write(pos2(plot.left() - 8.0 * SCALE, y), Align::Max, &figure.y.label(tick), small.clone(), faint);
        }
        surface.paint(color(palette.border));
        surface.inset(plot, &|surface| Pen::new(surface, &figure, plot.size(), SCALE).draw(&drawn, palette));
        let x_title = text::shorten(&self.chart.x_title(), 80);
        surface.write(pos2(PLOT.center().x, PLOT.bottom() + 35.0) * SCALE, Align::Center, &x_title, small.clone(), ink);

        let smoothing = (options.smoothing > 0.0).then(|| format!("smoothed at {}, raw behind", options.smoothing));
        let statistic =
            self.chart.lines.iter().any(|line| line.run.is_none()).then(|| options.statistic.title().to_owned());
        let notes: Vec<String> = smoothing.into_iter().chain(statistic).chain(figure.notes.clone()).collect();
        surface.write(
            pos2(PLOT.left(), LEGEND_TOP - 26.0) * SCALE,
            Align::Min,
            &notes.join("  ·  "),
            small.clone(),
            faint,
        );

        for (index, (key, name)) in legend.iter().enumerate() {
            let column = (index % LEGEND_COLUMNS) as f32;
            let row = (index / LEGEND_COLUMNS) as f32;
            let left = pos2(PLOT.left() + column * PLOT.width() / LEGEND_COLUMNS as f32, LEGEND_TOP + row * LEGEND_ROW)
                * SCALE;
            let along = |points: f32| left + vec2(points * SCALE, 0.0);
            match key {
                LegendSymbol::Run(line) => solid(surface, along(9.0), line.swatch.mark(), 4.5 * SCALE),
                LegendSymbol::Dash(dash) => {
                    for it in dash_sample(*dash) {
                        surface.segment(along(it.min), along(it.max), 0.7 * SCALE);
                    }
                }
                LegendSymbol::None => {}
            }
            surface.paint(if let LegendSymbol::Run(line) = key { color(palette.run(line.swatch)) } else { faint });
            surface.write(along(24.0), Align::Min, name, small.clone(), ink);
        }
    }
}

/// A raster with fonts of its own, so that any thread can draw text on it.
struct TextRaster {
    raster: Raster,
    fonts: Fonts,
}

impl Surface for TextRaster {
    fn segment(&mut self, from: Pos2, to: Pos2, half_width: f32) {
        self.raster.segment(from, to, half_width);
    }

    fn span(&mut self, column: usize, rows: Rangef) {
        self.raster.span(column, rows);
    }

    fn area(&mut self, uprights: &[(f32, Rangef)]) {
        self.raster.area(uprights);
    }

    fn paint(&mut self, ink: Color32) {
        self.raster.paint(ink);
    }
}

impl TextSurface for TextRaster {
    fn write(&mut self, at: Pos2, align: Align, words: &str, font: FontId, ink: Color32) {
        let galley = self.fonts.with_pixels_per_point(SCALE).layout_no_wrap(words.to_owned(), font, ink);
        let corner = (at - galley.size() * SCALE * vec2(align.to_factor(), 0.5)).round();
        let atlas = self.fonts.texture_atlas().image();
        for (row, glyph) in galley.rows.iter().flat_map(|row| row.glyphs.iter().map(move |glyph| (row.pos, glyph))) {
            let [left, top] = glyph.uv_rect.min.map(usize::from);
            let [right, bottom] = glyph.uv_rect.max.map(usize::from);
            let place = corner + ((row.to_vec2() + glyph.pos.to_vec2() + glyph.uv_rect.offset) * SCALE).round();
            let pixel = |x, y| {
                Some(atlas[(left + x, top + y)])
                    .map(|it| if glyph.is_color { it } else { ink.gamma_multiply_u8(it.a()) })
            };
            self.raster.blend(place, [right - left, bottom - top], |x, y| pixel(x, y).unwrap_or_default());
        }
    }

    fn inset(&mut self, rect: Rect, draw: &dyn Fn(&mut dyn Surface)) {
        let mut inset = Raster::new(rect.width() as usize, rect.height() as usize);
        draw(&mut inset);
        let image = inset.into_image();
        self.raster.blend(rect.min, image.size, |x, y| image[(x, y)]);
    }
}

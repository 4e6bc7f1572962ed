//! Draws the picture of a chart's lines, off the frame thread.

use std::sync::Arc;

use egui::{TextureHandle, TextureOptions, Vec2};
use trainscape_analysis::{
    RunList,
    chart::{Chart, ChartOptions, Figure, Window},
};
use trainscape_base::tasks::ByPtr;
use trainscape_store::Tag;

use super::{frame::PlotFrame, pen::Pen, raster::Raster};
use crate::{config::Theme, theme::Palette};

/// The inputs that decide the picture.
#[derive(Clone, PartialEq)]
pub struct RasterKey {
    pub run_list: ByPtr<RunList>,
    pub tags: Vec<Tag>,
    pub options: ChartOptions,
    pub window: Window,
    pub size_points: Vec2,
    pub pixels_per_point: f32,
    pub theme: Theme,
}

#[derive(Clone)]
pub struct Picture {
    pub figure: Arc<Figure>,
    pub texture: TextureHandle,
    view: (Window, Vec2, f32, Theme),
}

impl Picture {
    /// Draws the picture. If only other metrics or hidden runs have grown, it returns `before` and uploads nothing.
    pub fn new(key: RasterKey, before: Option<Self>, context: &egui::Context) -> Self {
        let RasterKey { run_list, tags, options, window, size_points, pixels_per_point, theme } = key;
        let chart = Chart::new(&run_list.0, &tags, &options, before.as_ref().map(|it| &it.figure.chart));
        let view = (window, size_points, pixels_per_point, theme);
        if let Some(before) = before.filter(|it| it.view == view && Arc::ptr_eq(&it.figure.chart, &chart)) {
            return before;
        }
        let longest = context.input(|input| input.max_texture_side) as f32;
        let pixels_per_point = pixels_per_point.min(longest / size_points.max_elem());
        let size_pixels = (size_points * pixels_per_point).round().clamp(Vec2::splat(1.0), Vec2::splat(longest));

        let (figure, drawn) = Figure::new(chart, window, size_pixels.x as usize, PlotFrame::ticks(size_points));
        let mut raster = Raster::new(size_pixels.x as usize, size_pixels.y as usize);
        Pen::new(&mut raster, &figure, size_pixels, pixels_per_point).draw(&drawn, Palette::of(theme));
        let texture = context.load_texture("chart", raster.into_image(), TextureOptions::LINEAR);
        Self { figure: Arc::new(figure), texture, view }
    }
}

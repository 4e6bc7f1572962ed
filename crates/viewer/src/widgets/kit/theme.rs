//! Applies the project's palette and fonts to egui.

use std::sync::Arc;

use egui::{Color32, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Stroke, Style, TextStyle, Ui, vec2};
use trainscape_analysis::Finding;
use trainscape_assets::{BOLD_FONT, REGULAR_FONT};
use trainscape_base::color::mix;
use trainscape_engine::scene::Color;

use super::ui_state;
use crate::{config::Theme, theme::Palette};

pub fn color(Color([red, green, blue, opacity]): Color) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, opacity)
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

fn egui_theme(theme: Theme) -> egui::Theme {
    match theme {
        Theme::Dark => egui::Theme::Dark,
        Theme::Light => egui::Theme::Light,
    }
}

/// Returns the palette that the nearest provider gives.
pub fn palette(ui: &Ui) -> &'static Palette {
    ui_state::context(ui).unwrap_or_else(|| Palette::of(Theme::default()))
}

/// A marker that is provided to everything on a panel in the headset.
#[derive(Clone, Copy)]
pub struct InHeadset;

pub fn finding_color(ui: &Ui, finding: &Finding) -> Color32 {
    color(if finding.kind.is_severe() { palette(ui).error } else { palette(ui).warning })
}

pub fn is_in_headset(ui: &Ui) -> bool {
    ui_state::context::<InHeadset>(ui).is_some()
}

pub fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    for (family, name, bytes) in
        [(FontFamily::Proportional, "Inter", REGULAR_FONT), (bold(0.0).family, "Inter SemiBold", BOLD_FONT)]
    {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, [&[name.to_owned()], &fallbacks[..]].concat());
    }
    fonts
}

/// Installs the fonts and the styles. Call it once, before the first frame.
pub fn install(context: &egui::Context) {
    context.set_fonts(fonts());
    context.add_font_provider(trainscape_engine::fonts::system());
    for theme in [Theme::Dark, Theme::Light] {
        context.style_mut_of(egui_theme(theme), |style| apply_palette(style, Palette::of(theme)));
    }
}

pub fn select(ui: &mut Ui, theme: Theme) {
    ui.ctx().set_theme(egui_theme(theme));
    ui.set_style(ui.ctx().global_style());
}

fn apply_palette(style: &mut Style, palette: &Palette) {
    for (text_style, font) in [
        (TextStyle::Small, FontId::proportional(11.0)),
        (TextStyle::Body, FontId::proportional(13.0)),
        (TextStyle::Button, FontId::proportional(13.0)),
        (TextStyle::Heading, bold(17.0)),
        (TextStyle::Monospace, FontId::monospace(12.5)),
    ] {
        style.text_styles.insert(text_style, font);
    }
    style.spacing.item_spacing = vec2(8.0, 6.0);
    style.spacing.button_padding = vec2(10.0, 4.0);
    style.spacing.interact_size.y = 24.0;
    style.spacing.menu_margin = 10.into();
    style.spacing.slider_rail_height = 4.0;
    style.interaction.selectable_labels = false;

    let visuals = &mut style.visuals;
    let border = Stroke::new(1.0, color(palette.border));
    visuals.panel_fill = color(palette.panel);
    visuals.window_fill = color(palette.panel);
    visuals.extreme_bg_color = color(palette.well);
    visuals.code_bg_color = color(palette.well);
    visuals.warn_fg_color = color(palette.warning);
    visuals.error_fg_color = color(palette.error);
    visuals.weak_text_color = Some(color(palette.faint_text));
    visuals.window_stroke = border;
    visuals.selection.bg_fill = color(mix(palette.panel, palette.accent, 0.22));
    visuals.selection.stroke = Stroke::new(1.0, color(palette.accent));

    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.inactive, 0.0),
        (&mut widgets.open, 0.1),
        (&mut widgets.hovered, 0.16),
        (&mut widgets.active, 0.3),
    ];
    for (widget, emphasis) in states {
        let fill = color(mix(palette.raised, palette.accent, emphasis));
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = Stroke::new(1.0, color(mix(palette.border, palette.accent, 2.0 * emphasis)));
        widget.fg_stroke = Stroke::new(1.4, color(palette.text));
        widget.corner_radius = CornerRadius::same(5);
        widget.expansion = 0.0;
    }
    widgets.noninteractive.bg_stroke = border;
    widgets.noninteractive.fg_stroke.color = color(palette.text);
}

//! The error banner, the list of problems and the announcements.

use egui::{Align, Align2, Area, Frame, Id, Label, Layout, Margin, Panel, Rect, RichText, ScrollArea, Ui, vec2};
use trainscape_base::{color::mix, text, time::Instant};

use crate::{
    state::{notice::Notice, request::Request, shared::State},
    widgets::kit::{
        controls::caption,
        theme::{color, palette},
    },
};

/// The list shows at most this many problems. The terminal has them all.
const LISTED: usize = 200;
const ANNOUNCEMENT_SECS: f64 = 6.0;

pub fn banner_ui(ui: &mut Ui, notice: &Notice, state: &mut State) {
    let palette = palette(ui);
    let frame =
        Frame::new().fill(color(mix(palette.panel, palette.error, 0.16))).inner_margin(Margin::symmetric(14, 8));
    let banner = Panel::top("banner").frame(frame).show(ui, |ui| {
        let row = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let is_dismissed = notice.is_dismissible && ui.small_button("Dismiss").clicked();
            let sentence = text::printable(&format!("{}: {}", notice.place, notice.message)).into_owned();
            ui.with_layout(Layout::top_down(Align::Min), |ui| ui.add(Label::new(sentence).wrap().selectable(true)));
            is_dismissed
        });
        row.inner
    });
    if banner.inner {
        state.request = Some(Request::Dismiss);
    }
}

/// Shows the announcement at the bottom of `within` for a few seconds.
pub fn announcement_ui(ui: &Ui, within: Rect, state: &mut State) {
    let Some((sentence, since)) = &mut state.announcement else { return };
    let left_secs = ANNOUNCEMENT_SECS - since.get_or_insert_with(Instant::now).elapsed().as_secs_f64();
    if left_secs <= 0.0 {
        state.announcement = None;
        return;
    }
    ui.ctx().request_repaint_after_secs(left_secs as f32);
    let area = Area::new(Id::unique("announcement"))
        .pivot(Align2::CENTER_BOTTOM)
        .fixed_pos(within.center_bottom() - vec2(0.0, 16.0));
    area.interactable(false).show(ui.ctx(), |ui| {
        Frame::popup(ui.style()).show(ui, |ui| ui.add(Label::new(text::shorten(sentence, 110)).extend()))
    });
}

/// Shows the list of problems at the top right of `within`.
pub fn list_ui(ui: &Ui, within: Rect, notices: &[Notice], is_open: &mut bool) {
    let palette = palette(ui);
    *is_open &= !notices.is_empty();
    if !*is_open {
        return;
    }
    let area =
        Area::new(Id::unique("problems")).pivot(Align2::RIGHT_TOP).fixed_pos(within.right_top() + vec2(-10.0, 10.0));
    area.show(ui.ctx(), |ui| {
        Frame::popup(ui.style()).show(ui, |ui| {
            ui.set_width((within.width() - 40.0).clamp(200.0, 560.0));
            ui.label(caption(ui, "Problems"));
            let height = (within.height() - 70.0).max(120.0);
            ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
                for notice in notices.iter().take(LISTED) {
                    let ink = color(if notice.is_error { palette.error } else { palette.warning });
                    ui.separator();
                    ui.add(
                        Label::new(RichText::new(text::printable(&notice.place)).color(ink)).wrap().selectable(true),
                    );
                    ui.add(Label::new(text::printable(&notice.message)).wrap().selectable(true));
                }
                if notices.len() > LISTED {
                    ui.weak(format!("The terminal has the other {}.", text::grouped(notices.len() - LISTED)));
                }
            });
        });
    });
}

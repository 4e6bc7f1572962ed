//! Small buttons whose icons are drawn as shapes, so that they need no font.

use egui::{Color32, Id, Painter, Pos2, Rect, Response, Role, Sense, Shape, Stroke, Ui, WidgetInfo, vec2};

use super::{
    controls::paint_highlight,
    theme::{color, palette},
};

pub const SIDE: f32 = 24.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Icon {
    Pin,
    Pinned,
    Maximise,
    PullOut,
    Close,
    More,
    Swap,
    Sidebar,
    Play,
    Pause,
    Left,
    Right,
    Down,
    Up,
}

impl Icon {
    pub fn paint(self, painter: &Painter, centre: Pos2, ink: Color32) {
        let place = |corners: &[(f32, f32)]| corners.iter().map(|&(x, y)| centre + vec2(x, y)).collect::<Vec<_>>();
        let line = |corners: &[(f32, f32)]| _ = painter.add(Shape::line(place(corners), Stroke::new(1.3, ink)));
        let fill = |corners: &[(f32, f32)]| _ = painter.add(Shape::convex_polygon(place(corners), ink, Stroke::NONE));
        match self {
            Self::Pin | Self::Pinned => {
                let head =
                    [(-2.5, -5.5), (2.5, -5.5), (2.5, -1.5), (4.5, 1.5), (-4.5, 1.5), (-2.5, -1.5), (-2.5, -5.5)];
                line(&head);
                line(&[(0.0, 1.5), (0.0, 6.5)]);
                if self == Self::Pinned {
                    fill(&[(-2.5, -5.5), (2.5, -5.5), (3.5, 1.5), (-3.5, 1.5)]);
                }
            }
            Self::Maximise => {
                line(&[(0.5, -4.5), (4.5, -4.5), (4.5, -0.5)]);
                line(&[(-0.5, 4.5), (-4.5, 4.5), (-4.5, 0.5)]);
            }
            Self::PullOut => {
                line(&[(-1.0, -4.5), (-5.0, -4.5), (-5.0, 5.0), (4.5, 5.0), (4.5, 1.0)]);
                line(&[(1.5, -5.5), (5.5, -5.5), (5.5, -1.5)]);
                line(&[(5.5, -5.5), (-0.5, 0.5)]);
            }
            Self::Close => {
                line(&[(-4.5, -4.5), (4.5, 4.5)]);
                line(&[(4.5, -4.5), (-4.5, 4.5)]);
            }
            Self::More => {
                for x in [-4.5, 0.0, 4.5] {
                    painter.circle_filled(centre + vec2(x, 0.0), 1.3, ink);
                }
            }
            Self::Swap => {
                line(&[(-5.0, -2.0), (-2.0, -5.0), (-2.0, 5.0)]);
                line(&[(5.0, 2.0), (2.0, 5.0), (2.0, -5.0)]);
            }
            Self::Sidebar => {
                line(&[(-6.5, -5.5), (6.5, -5.5), (6.5, 5.5), (-6.5, 5.5), (-6.5, -5.5)]);
                line(&[(-2.0, -5.5), (-2.0, 5.5)]);
            }
            Self::Play => fill(&[(-3.5, -5.5), (5.5, 0.0), (-3.5, 5.5)]),
            Self::Pause => {
                for x in [-4.0, 1.0] {
                    fill(&[(x, -5.0), (x + 3.0, -5.0), (x + 3.0, 5.0), (x, 5.0)]);
                }
            }
            Self::Left => line(&[(2.0, -4.5), (-2.5, 0.0), (2.0, 4.5)]),
            Self::Right => line(&[(-2.0, -4.5), (2.5, 0.0), (-2.0, 4.5)]),
            Self::Down => line(&[(-4.5, -2.0), (0.0, 2.5), (4.5, -2.0)]),
            Self::Up => line(&[(-4.5, 2.0), (0.0, -2.5), (4.5, 2.0)]),
        }
    }

    /// Shows the icon as a button. `name` is for screen readers and the tooltip.
    pub fn button(self, ui: &mut Ui, name: &str) -> Response {
        let (id, rect) = ui.allocate_space(vec2(SIDE, SIDE));
        self.button_at(ui, id, rect.center(), || name.to_owned())
    }

    pub fn button_at(self, ui: &Ui, id: Id, centre: Pos2, name: impl Fn() -> String) -> Response {
        let palette = palette(ui);
        let rect = Rect::from_center_size(centre, vec2(SIDE, SIDE));
        let response = ui.interact(rect, id, Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name()));
        let is_lit = paint_highlight(ui, &response, rect);
        let ink = match self {
            Self::Pinned => palette.accent,
            _ if is_lit || matches!(self, Self::Play | Self::Pause) => palette.text,
            _ => palette.axis,
        };
        self.paint(ui.painter(), centre, color(ink));
        response.on_hover_ui(|ui| _ = ui.label(name()))
    }
}

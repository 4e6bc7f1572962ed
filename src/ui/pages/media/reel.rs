//! One run's items of one tag, and the card that steps through them.

use std::sync::Arc;

use egui::{Align, Align2, Id, Label, Layout, Rect, RichText, Slider, Ui, UiBuilder};
use image::RgbaImage;

use crate::{
    analysis::Member,
    jobs::Same,
    source::media::{Cache, Payload, Tensor},
    store::{Kind, Series, Step, Tag},
    text,
    ui::{
        State,
        kit::{
            grid::paint_card,
            memory::remember_keyed,
            theme::{bold, color, palette},
            widgets::{SMALL, describe, paint_leading_swatch, paint_name, slider_ui},
        },
    },
};

#[derive(Clone)]
pub struct Reel {
    pub member: Member,
    pub kind: Kind,
    pub tag: Tag,
    pub series: Arc<Series>,
    /// What its card is called, if not after the run.
    pub title: Option<String>,
    /// The series is of checkpoints, and this tensor of each is shown as `kind`.
    pub tensor: Option<Tag>,
}

/// Which item to decode.
#[derive(Clone, PartialEq)]
pub struct Frame {
    pub series: Same<Series>,
    pub kind: Kind,
    pub index: usize,
    pub tensor: Option<Tag>,
}

impl Frame {
    /// Reads files, so it does not belong on the frame thread. The error is a sentence for the user.
    pub fn decode(&self, cache: &Cache) -> Result<Arc<Payload>, String> {
        let Some(name) = &self.tensor else { return cache.nth(self.kind, &self.series.0, self.index) };
        let payload = cache.nth(Kind::Checkpoint, &self.series.0, self.index)?;
        let tensors = if let Payload::Checkpoint(tensors) = &*payload { &tensors[..] } else { &[] };
        let tensor = tensors.iter().find(|it| it.name == **name).ok_or("this checkpoint does not have that tensor")?;
        Ok(Arc::new(match self.kind {
            Kind::Image => Payload::Images(tensor.preview.iter().filter_map(heat_map).collect()),
            _ => Payload::Histogram(tensor.buckets.clone()),
        }))
    }

    pub fn step(&self) -> Step {
        self.series.0.nth(self.index).map(|point| point.step).unwrap_or_default()
    }
}

/// Blue below zero and red above, as the probe draws weights. What is not finite is black.
fn heat_map(Tensor { shape, values }: &Tensor) -> Option<RgbaImage> {
    let largest =
        values.iter().filter(|it| it.is_finite()).fold(f64::MIN_POSITIVE, |largest, it| largest.max(it.abs()));
    let pixel = |&value: &f64| {
        let (red, green, blue) = if value.is_finite() {
            colorous::RED_BLUE.eval_continuous(0.5 - value / largest / 2.0).into_tuple()
        } else {
            (0, 0, 0)
        };
        [red, green, blue, u8::MAX]
    };
    RgbaImage::from_raw(*shape.get(1)? as u32, shape[0] as u32, values.iter().flat_map(pixel).collect())
}

impl Reel {
    pub fn of(member: &Member, key: &(Kind, Tag)) -> Option<Self> {
        let series = member.run.media.get(key).filter(|series| series.len() > 0)?.clone();
        Some(Self { member: member.clone(), kind: key.0, tag: key.1.clone(), series, title: None, tensor: None })
    }

    pub fn id(&self) -> Id {
        Id::unique((self.member.name(), self.kind, &self.tag, &self.tensor))
    }

    /// The last item at or before the cursor, or else the first.
    pub fn at(&self, cursor: Option<Step>) -> Frame {
        let index = self.series.index_at(cursor);
        Frame { series: Same::of(&self.series), kind: self.kind, index, tensor: self.tensor.clone() }
    }

    /// A card with the run's name and a slider. Returns the item to show, and the room for it.
    pub fn card_ui(&self, ui: &mut Ui, rect: Rect, state: &mut State) -> (Frame, Rect) {
        let is_picked = self.title.is_none() && state.workspace.selection.picked.as_deref() == Some(self.member.name());
        let (title, body) = paint_card(ui, rect, is_picked);
        let (palette, swatch) = (palette(ui), self.member.swatch);
        let title = paint_leading_swatch(ui, title, swatch, true);
        paint_name(
            ui,
            title,
            Align2::LEFT_CENTER,
            self.title.as_deref().unwrap_or(self.member.label()),
            &bold(13.0),
            color(palette.text),
        );
        self.slider_ui(ui, body, state)
    }

    /// Along the bottom of `room`. It moves the time cursor, so that the other cards follow.
    pub fn slider_ui(&self, ui: &mut Ui, room: Rect, state: &mut State) -> (Frame, Rect) {
        let (body, footer) = room.split_top_bottom_at_y(room.bottom() - 24.0);
        // Items that share a step are one to the cursor, so the card remembers which of them was asked for.
        let asked = remember_keyed::<Option<(Step, usize)>>(ui, self.id());
        let (asked, len, mut frame) = (&mut *asked.lock(), self.series.len(), self.at(state.cursor));
        frame.index = asked.filter(|it| Some(it.0) == state.cursor && it.1 < len).map_or(frame.index, |it| it.1);

        let (track, label) = footer.split_left_right_at_x(footer.right() - 148.0);
        if len > 1 && track.width() > 30.0 {
            let place = UiBuilder::new().scope_id(self.id().with("slider")).max_rect(track);
            let mut ui = ui.new_child(place.layout(Layout::left_to_right(Align::Center)));
            let name = format!("Step of {} in {}", self.tag, self.member.label());
            if slider_ui(&mut ui, Slider::new(&mut frame.index, 0..=len - 1), track.width() - 8.0, &name).changed() {
                *asked = Some((frame.step(), frame.index));
                state.set_cursor(Some(frame.step()));
            }
        }
        let words = format!(
            "step {}  ·  {} of {}",
            text::grouped(frame.step()),
            text::grouped(frame.index + 1),
            text::grouped(len)
        );
        paint_name(ui, label, Align2::RIGHT_CENTER, &words, &SMALL, color(palette(ui).faint_text));
        describe(ui, self.id().with("step"), label, || format!("{} in {}, {words}", self.tag, self.member.label()));
        (frame, body.with_max_y(body.bottom() - 2.0))
    }
}

/// Why an item cannot be shown.
pub fn failure_ui(ui: &mut Ui, room: Rect, reason: &str) {
    let sentence = RichText::new(text::shorten(reason, 300)).font(SMALL).color(color(palette(ui).warning));
    let mut ui = ui.new_child(UiBuilder::new().max_rect(room));
    ui.shrink_clip_rect(room);
    ui.add(Label::new(sentence).wrap().selectable(true));
}

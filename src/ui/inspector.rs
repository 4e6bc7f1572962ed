//! What stands around the exhibits of the inside of a model: their options, a layer's cards, and short lists.

use std::sync::Arc;

use egui::{
    Align2, Button, Color32, ColorImage, Id, Label, Panel, Rect, Role, ScrollArea, TextureHandle, TextureOptions, Ui,
    WidgetInfo, vec2,
};

use super::{
    Model, State, chart,
    kit::{
        choice::{choose_ui, dropdown_ui},
        grid::GAP,
        memory::remember,
        theme::{bold, color, palette},
        widgets::{BODY, SMALL, WHOLE, caption, paint_name, row_at, search_ui},
    },
    pages::{Reel, reel_ui},
    panel_frame,
    shortcuts::search_id,
};
use crate::{
    analysis::{Choice, Member, Topic},
    config::ViewName,
    exhibit::{Aside, Entry, LayerSeries, Subject, Tableau},
    jobs::{Memo, Same},
    store::{Kind, Tag},
    text,
};

const CARD_WIDTH: f32 = 300.0;
const MOST_CARDS: usize = 40;
const ENTRY_WIDTH: f32 = 92.0;

/// A list to choose from, unless there is no choice.
fn choice_ui<'a, T>(
    ui: &mut Ui,
    name: &str,
    (items, chosen): (&'a [T], usize),
    title: impl Fn(&T) -> &str,
) -> Option<&'a T> {
    let mut picked = None;
    if let Some(chosen) = items.get(chosen).filter(|_| items.len() > 1) {
        dropdown_ui(ui, name, title(chosen), |ui| {
            picked = choose_ui(ui, items, |it| title(it).into(), |it| std::ptr::eq(it, chosen)).inspect(|_| ui.close());
        });
    }
    picked
}

pub fn options_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (roster, no_aside) = (&model.derived.roster, Aside::default());
    let Some((subject, member)) = model.derived.subject.as_ref().and_then(|it| Some((it, roster.member(&it.run)?)))
    else {
        return;
    };
    let aside = model.derived.tableau().map_or(&no_aside, |tableau| &tableau.aside);
    dropdown_ui(ui, "Run", &subject.label, |ui| {
        let runs: Vec<&Member> = Subject::runs(subject.view, roster).collect();
        if let Some(run) = choose_ui(ui, &runs, |it| it.label().into(), |it| it.name() == subject.run) {
            state.workspace.selection.picked = Some(run.name().to_owned());
            ui.close();
        }
    });
    let tags = remember::<Memo<Subject, Arc<[Tag]>>>(ui)
        .lock()
        .get(subject.clone(), |_, _| Subject::tags(subject.view, &member.run).into());
    let (options, choices) = (&mut state.workspace.inspection, (&aside.choices[..], aside.chosen));
    let name = if subject.view == ViewName::Network { "From" } else { "Tag" };
    if let Some(tag) = choice_ui(ui, name, (&tags, tags.iter().position(|it| *it == subject.tag).unwrap_or(0)), |tag| {
        tag.strip_suffix("_VERTEX").unwrap_or(tag)
    }) {
        options.tags.insert(subject.view, tag.clone());
    }
    match subject.view {
        ViewName::Network => {
            options.layer = choice_ui(ui, "Layer", choices, |it| it).cloned().or(options.layer.take());
            for &measure in &aside.measures {
                if ui.add(Button::new(measure.title()).selected(aside.measure == Some(measure))).clicked() {
                    options.measure = Some(measure);
                }
            }
            let unfold = Button::new("Every layer").selected(options.is_unfolded);
            options.is_unfolded ^=
                aside.has_switch && ui.add(unfold).on_hover_text("Unfold the repeated blocks").clicked();
        }
        ViewName::Embedding => {
            options.label_column = choice_ui(ui, "Colour", choices, |it| it).cloned().or(options.label_column.take());
            options.hides_pictures ^=
                aside.has_switch && ui.add(Button::new("Pictures").selected(!options.hides_pictures)).clicked();
            let metrics = (&[("cosine", false), ("Euclidean", true)][..], usize::from(options.is_euclidean));
            options.is_euclidean =
                choice_ui(ui, "Neighbours", metrics, |it| it.0).map_or(options.is_euclidean, |it| it.1);
            if search_ui(ui, search_id(), &mut options.label_search, "Search labels", 150.0).changed() {
                state.item = None;
            }
        }
        ViewName::Meshes => {
            if let Some(item) = choice_ui(ui, "Of the batch", choices, |it| it).and_then(|it| it.parse::<usize>().ok())
            {
                state.item = Some((subject.clone(), item - 1));
            }
        }
        _ => {}
    }
}

enum Card<'a> {
    Chart(&'a Topic),
    Reel(Reel),
}

/// Its weights and its histograms, and then its charts.
fn cards<'a>(aside: &Aside, member: &Member, model: &Model<'a>) -> Vec<Card<'a>> {
    let mut cards = Vec::new();
    for LayerSeries { kind, tag, tensor } in &aside.series {
        let reel = Reel::of(member, &(*kind, tag.clone()));
        let title = Some(tensor.as_ref().map_or(tag, |it| &it.0).to_string());
        let reel_of = |kind| {
            Some(Card::Reel(Reel {
                kind,
                title: title.clone(),
                tensor: tensor.clone().map(|it| it.0),
                ..reel.clone()?
            }))
        };
        match tensor {
            Some((_, is_matrix)) => {
                cards.extend(reel_of(Kind::Image).filter(|_| *is_matrix).into_iter().chain(reel_of(Kind::Histogram)));
            }
            None if *kind == Kind::Scalar => {
                cards.extend(model.study.catalogue.topic_of(tag, false).map(|it| Card::Chart(it)));
            }
            None => cards.extend(reel_of(*kind)),
        }
    }
    cards.sort_by_key(|card| match card {
        Card::Reel(Reel { kind, title: Some(title), .. }) => (
            title.contains("bias"),
            false,
            *kind != Kind::Image,
            !title.starts_with("weight"),
            !title.starts_with("grad"),
        ),
        _ => (false, true, false, false, false),
    });
    cards.truncate(MOST_CARDS);
    cards
}

pub fn layer_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let Some(Tableau { subject, aside, .. }) = model.derived.tableau().map(|it| &**it) else { return };
    let Some(member) = model.derived.roster.member(&subject.run) else { return };
    ui.add(Label::new(egui::RichText::new(text::shorten(&aside.title, 300)).font(bold(13.0))).truncate());
    let cards = cards(aside, member, model);
    if cards.is_empty() {
        ui.weak(
            "Nothing is logged of this layer. Click another, or log them all with trainscape.watch(model, writer).",
        );
    }
    ScrollArea::horizontal().id_salt("layer").auto_shrink(false).show_viewport(ui, |ui, sight| {
        let fitting = (sight.width() / CARD_WIDTH).floor().max(1.0);
        // A card that is cut off shows that there are more.
        let pitch =
            ((sight.width() + GAP) / if cards.len() as f32 > fitting { fitting + 0.4 } else { fitting }).floor();
        let all = ui.allocate_space(vec2((pitch * cards.len() as f32 - GAP).max(0.0), ui.available_height())).1;
        for (index, card) in cards.iter().enumerate().skip((sight.left() / pitch) as usize).take(fitting as usize + 2) {
            let rect = Rect::from_min_size(all.min + vec2(pitch * index as f32, 0.0), vec2(pitch - GAP, all.height()));
            match card {
                Card::Chart(topic) => chart::card_ui(ui, rect, topic, model, state),
                Card::Reel(reel) => reel_ui(ui, rect, reel, model, state),
            }
        }
    });
}

/// The hardest samples, a point's neighbours, or what a search found.
pub fn shortlist_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let Some(tableau) = model.derived.tableau().filter(|_| ui.available_height() > 340.0) else { return };
    let Aside { title, entries, has_switch, .. } = &tableau.aside;
    let picture_side = if *has_switch || entries.iter().any(|entry| entry.picture.is_some()) { 56.0 } else { 0.0 };
    let upload = |picture: &image::RgbaImage| {
        let pixels =
            ColorImage::from_rgba_unmultiplied([picture.width(), picture.height()].map(|it| it as usize), picture);
        ui.ctx().load_texture("sample", pixels, TextureOptions::NEAREST)
    };
    let textures = remember::<Memo<Same<Tableau>, Arc<[Option<TextureHandle>]>>>(ui);
    let textures = textures
        .lock()
        .get(Same::of(tableau), |_, _| entries.iter().take(64).map(|it| it.picture.as_ref().map(upload)).collect());

    let panel =
        Panel::bottom("shortlist").frame(panel_frame(ui, 10, 8)).resizable(false).exact_size(picture_side + 84.0);
    panel.show(ui, |ui| {
        if title.is_empty() {
            ui.centered_and_justified(|ui| {
                ui.weak("Click a point to see its nearest neighbours, or search the labels.")
            });
            return;
        }
        ui.label(caption(ui, title));
        ScrollArea::horizontal().auto_shrink(false).show_viewport(ui, |ui, sight| {
            let all = ui.allocate_space(vec2(ENTRY_WIDTH * entries.len() as f32, ui.available_height())).1;
            let in_sight = entries.iter().zip(textures.iter()).enumerate().skip((sight.left() / ENTRY_WIDTH) as usize);
            for (index, (entry, texture)) in in_sight.take((sight.width() / ENTRY_WIDTH) as usize + 3) {
                let rect = Rect::from_min_size(
                    all.min + vec2(ENTRY_WIDTH * index as f32, 0.0),
                    vec2(ENTRY_WIDTH - 4.0, all.height()),
                );
                if entry_ui(ui, rect, entry, texture.as_ref(), state.item_of(&tableau.subject) == Some(entry.item)) {
                    state.choose(Some(Choice::Item(entry.item)), &tableau.subject);
                }
            }
        });
    });
}

/// Says whether it was clicked.
fn entry_ui(ui: &Ui, rect: Rect, entry: &Entry, texture: Option<&TextureHandle>, is_picked: bool) -> bool {
    let sentence = || format!("{}, {}", text::shorten(&entry.title, 200), entry.detail);
    let response = row_at(ui, Id::unique(("entry", entry.item)), rect, is_picked, || {
        WidgetInfo::selected(Role::ListBoxOption, true, is_picked, sentence())
    });
    let (picture, words) = rect.shrink(4.0).split_top_bottom_at_y(rect.bottom() - 35.0);
    if let Some(texture) = texture {
        let size = texture.size_vec2() * ((picture.size() - vec2(0.0, 3.0)) / texture.size_vec2()).min_elem();
        ui.painter().image(texture.id(), Rect::from_center_size(picture.center(), size), WHOLE, Color32::WHITE);
    }
    paint_name(ui, words, Align2::CENTER_TOP, &entry.title, &BODY, color(palette(ui).text));
    paint_name(ui, words, Align2::CENTER_BOTTOM, &entry.detail, &SMALL, color(palette(ui).faint_text));
    response.on_hover_ui(|ui| _ = ui.label(sentence())).clicked()
}

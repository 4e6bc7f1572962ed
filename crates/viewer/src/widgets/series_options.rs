//! The toolbar of a view of one series: which run, which tag, and the view's own options.

use egui::Ui;
use trainscape_analysis::RunEntry;

use super::{
    kit::choice::{choose_ui, dropdown_ui},
    toolbar::toolbar_ui,
};
use crate::{
    query::{
        series_ref::has_series,
        series_scene::{BuiltScene, SeriesScene, SeriesSpec},
    },
    state::{model::Model, shared::State},
};

/// Shows a list to choose from, unless there is no choice. Returns the index that was clicked.
pub fn choice_ui(ui: &mut Ui, name: &str, titles: &[impl AsRef<str>], chosen: usize) -> Option<usize> {
    let mut clicked = None;
    if let Some(title) = titles.get(chosen).filter(|_| titles.len() > 1) {
        dropdown_ui(ui, name, title.as_ref(), |ui| {
            let indices: Vec<usize> = (0..titles.len()).collect();
            clicked =
                choose_ui(ui, &indices, |&index| titles[index].as_ref().into(), |&index| index == chosen).copied();
            if clicked.is_some() {
                ui.close();
            }
        });
    }
    clicked
}

pub struct SeriesToolbar<'a, D> {
    pub scene: &'a mut SeriesScene<D>,
    pub spec: &'a SeriesSpec<D>,
    /// The caption of the list of tags. `tag_title` gives each tag's name in the list.
    pub tag_list: &'static str,
    pub tag_title: fn(&str) -> &str,
}

impl<'a, D: Send + Sync + 'static> SeriesToolbar<'a, D> {
    pub fn new(scene: &'a mut SeriesScene<D>, spec: &'a SeriesSpec<D>) -> Self {
        Self { scene, spec, tag_list: "Tag", tag_title: |tag| tag }
    }

    /// Shows the toolbar. `own_ui` adds the view's own options, and is given the scene that is shown.
    pub fn ui(
        self,
        ui: &mut Ui,
        model: &Model<'_>,
        state: &mut State,
        own_ui: impl FnOnce(&mut Ui, Option<&BuiltScene<D>>, &mut State),
    ) {
        let Self { scene, spec, tag_list, tag_title } = self;
        let tags = scene.tags(spec);
        let Some(source) = scene.source() else { return };
        toolbar_ui(ui, |ui| {
            dropdown_ui(ui, "Run", &source.label, |ui| {
                let shown = model.queries.run_list.shown();
                let runs: Vec<&RunEntry> = shown.filter(|member| has_series(&member.run, spec.accepts)).collect();
                if let Some(run) = choose_ui(ui, &runs, |it| it.label().into(), |it| it.name() == source.id.run) {
                    state.workspace.selection.picked = Some(run.name().to_owned());
                    ui.close();
                }
            });
            if tags.len() > 1 {
                dropdown_ui(ui, tag_list, tag_title(&source.id.tag), |ui| {
                    if let Some(tag) = choose_ui(ui, &tags, |tag| tag_title(tag).into(), |tag| *tag == source.id.tag) {
                        state.workspace.inspection.tags.insert(spec.view.clone(), tag.clone());
                        ui.close();
                    }
                });
            }
            own_ui(ui, scene.built().as_deref(), state);
        });
    }
}

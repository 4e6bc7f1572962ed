//! The `files` view: how each file was read, or why it was not.

use std::sync::Arc;

use egui::{Align2, Button, Id, Rect, Ui, vec2};
use trainscape_analysis::{Analysis, FileExplanation, explain};
use trainscape_base::{
    tasks::{ByPtr, Task},
    text,
};
use trainscape_store::{Problem, Run, SkippedFile};

use crate::{
    query::context::QueryContext,
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
        output::ViewOutput,
    },
    widgets::{
        empty::empty_ui,
        kit::{
            controls::{
                BODY, SMALL, describe, handle_page_keys, list_ui, paint_leading_swatch, paint_name, paint_sentence,
                search_ui,
            },
            theme::{color, palette},
        },
        toolbar::toolbar_ui,
    },
};

const ROW_HEIGHT: f32 = 50.0;

const NO_FILES: EmptyState = EmptyState::new("No file to list", "Each file below the sources is listed here.", "");

/// What the user has narrowed the list to.
#[derive(Clone, Default, PartialEq)]
struct FileFilter {
    words: String,
    only_unread: bool,
}

#[derive(Default)]
struct FileList {
    shown: Vec<FileExplanation>,
    read_count: usize,
    unread_count: usize,
}

type Key = (ByPtr<[Arc<Run>]>, ByPtr<[SkippedFile]>, ByPtr<[Problem]>, FileFilter);

#[derive(Default)]
pub struct FilesView {
    filter: FileFilter,
    task: Task<Key, Arc<FileList>>,
    list: Arc<FileList>,
}

impl View for FilesView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::new("files"),
            title: "Files",
            summary: "How each file was read, or why it was not",
            key: None,
            group: ViewGroup::Runs,
            is_3d: false,
            has_search: false,
        }
    }

    fn update(&mut self, context: &QueryContext<'_>) -> ViewOutput {
        let analysis = Arc::clone(context.analysis);
        let Analysis { runs, skipped, problems, .. } = &*analysis;
        let key = (ByPtr::of(runs), ByPtr::of(skipped), ByPtr::of(problems), self.filter.clone());
        let list = move |key: Key, _| Arc::new(FileList::new(&analysis, &key.3));
        self.list = self.task.get(context.jobs(), "the list of files", key, list).unwrap_or_default();
        ViewOutput::default()
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, _: &mut State) {
        let list = &self.list;
        toolbar_ui(ui, |ui| {
            search_ui(
                ui,
                Id::unique("file filter"),
                &mut self.filter.words,
                "Filter by path, format or training",
                260.0,
            );
            let choices = [(false, "All", list.read_count + list.unread_count), (true, "Not read", list.unread_count)];
            for (only_unread, title, count) in choices {
                let button = Button::new(format!("{title}  {}", text::grouped(count)));
                if ui.add(button.selected(self.filter.only_unread == only_unread)).clicked() {
                    self.filter.only_unread = only_unread;
                }
            }
        });
        if list.shown.is_empty() {
            return empty_ui(ui, ui.available_rect_before_wrap(), &NO_FILES.unless_loading(model.analysis));
        }
        let mut is_first = true;
        ui.add_space(6.0);
        list_ui(ui, "files", list.shown.len(), ROW_HEIGHT, ui.available_height(), |ui, row, rect| {
            if std::mem::take(&mut is_first) {
                handle_page_keys(ui);
            }
            row_ui(ui, Id::unique(("file", row)), rect.shrink2(vec2(10.0, 2.0)), &list.shown[row], model);
        });
    }
}

impl FileList {
    fn new(analysis: &Analysis, filter: &FileFilter) -> Self {
        let mut files = explain(analysis);
        let count = |is_read: bool| {
            files.iter().filter(|file| file.format.is_some() == is_read).map(|file| 1 + file.others).sum()
        };
        let read_count = count(true);
        let unread_count = count(false);
        let words = filter.words.to_lowercase();
        files.retain(|file| {
            let sentence = sentence(file).to_lowercase();
            (file.format.is_none() || !filter.only_unread) && words.split_whitespace().all(|it| sentence.contains(it))
        });
        Self { shown: files, read_count, unread_count }
    }
}

/// Returns all that is said of a file.
fn sentence(file: &FileExplanation) -> String {
    let training = file.training.iter().map(|training| format!("training {training}"));
    let parts = [file.title(), file.reading()].into_iter().chain(training).chain(file.notes.iter().cloned());
    parts.collect::<Vec<_>>().join("\n")
}

fn row_ui(ui: &Ui, id: Id, rect: Rect, file: &FileExplanation, model: &Model<'_>) {
    let palette = palette(ui);
    ui.painter().rect_filled(rect, 6.0, color(palette.well));
    describe(ui, id, rect, || sentence(file)).on_hover_text(text::shorten(&sentence(file), 2000));

    let (top, bottom) = rect.shrink2(vec2(12.0, 5.0)).split_top_bottom_at_fraction(0.5);
    let (path_area, training_area) = top.split_left_right_at_fraction(0.68);
    let is_read = file.format.is_some();
    let ink = color(if is_read { palette.text } else { palette.faint_text });
    paint_name(ui, path_area, Align2::LEFT_CENTER, &file.title(), &BODY, ink);
    if let Some(member) = file.training.as_ref().and_then(|name| model.queries.run_list.member(name)) {
        let area = paint_leading_swatch(ui, training_area.with_min_x(training_area.left() + 12.0), member.swatch, true);
        paint_name(ui, area, Align2::LEFT_CENTER, member.label(), &BODY, color(palette.text));
    }
    let ink = color(if is_read { palette.accent } else { palette.warning });
    let reading = paint_name(ui, bottom, Align2::LEFT_CENTER, &file.reading(), &SMALL, ink);
    let notes_area = bottom.with_min_x(reading.right() + 14.0);
    paint_sentence(ui, notes_area, &file.notes.join("; "), color(palette.faint_text));
}

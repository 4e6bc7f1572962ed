//! Logged text, which TensorBoard takes to be Markdown. Links are not followed, images not fetched, and HTML stays text.

use std::sync::Arc;

use egui::{FontId, Grid, Label, Margin, Rect, RichText, ScrollArea, TextFormat, Ui, UiBuilder, text::LayoutJob};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::reel::{Frame, Reel, failure_ui};
use crate::{
    jobs::Task,
    source::media::{Cache, Payload},
    store::Step,
    text,
    ui::{
        Model, State,
        kit::{
            memory::remember_keyed,
            theme::{bold, color, palette},
            widgets::{BODY, SMALL},
        },
    },
};

/// A card lays out all of its text in every frame, so it shows only the start of a long one.
const MOST_BYTES: usize = 12_000;
const MOST_PIECES: usize = 400;
const MOST_ENTRIES: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Style {
    is_strong: bool,
    is_slanted: bool,
    is_code: bool,
}

type Spans = Vec<(String, Style)>;

#[derive(Debug, PartialEq)]
enum Block {
    Paragraph(Spans),
    Table(Vec<Vec<Spans>>),
}

struct Document {
    step: Step,
    source: Arc<Payload>,
    blocks: Vec<Block>,
    is_cut: bool,
}

/// The blocks, and whether that is not all.
fn parse(markdown: &str) -> (Vec<Block>, bool) {
    let start = &markdown[..markdown.floor_char_boundary(MOST_BYTES)];
    let (mut blocks, mut spans, mut style, mut numbers, mut pieces) =
        (Vec::new(), Spans::new(), Style::default(), Vec::new(), 0);
    for event in Parser::new_ext(start, Options::ENABLE_TABLES) {
        match event {
            Event::Text(words) | Event::Html(words) | Event::InlineHtml(words) => {
                spans.push((words.to_string(), style));
            }
            Event::Code(words) => spans.push((words.to_string(), Style { is_code: true, ..style })),
            // A log's line breaks are nearly always meant.
            Event::SoftBreak | Event::HardBreak => spans.push(("\n".into(), style)),
            Event::Start(Tag::Strong | Tag::Heading { .. }) => style.is_strong = true,
            Event::Start(Tag::Emphasis) => style.is_slanted = true,
            Event::Start(Tag::CodeBlock(_)) => style.is_code = true,
            Event::End(TagEnd::Strong) => style.is_strong = false,
            Event::End(TagEnd::Emphasis) => style.is_slanted = false,
            Event::Start(Tag::List(first)) => numbers.push(first),
            Event::End(TagEnd::List(_)) => _ = numbers.pop(),
            Event::Start(Tag::Item) => {
                let bullet = numbers
                    .last_mut()
                    .and_then(Option::as_mut)
                    .map(|it| format!("{}. ", std::mem::replace(it, *it + 1)));
                let indent = "    ".repeat(numbers.len().saturating_sub(1));
                spans.push((
                    format!("{}{indent}{}", if spans.is_empty() { "" } else { "\n" }, bullet.unwrap_or("• ".into())),
                    style,
                ));
            }
            Event::Start(Tag::Table(_)) => blocks.push(Block::Table(Vec::new())),
            Event::Start(row @ (Tag::TableHead | Tag::TableRow)) => {
                style.is_strong = row == Tag::TableHead;
                if let Some(Block::Table(rows)) = blocks.last_mut() {
                    rows.push(Vec::new());
                }
            }
            Event::End(TagEnd::TableCell) => {
                if let Some(Block::Table(rows)) = blocks.last_mut() {
                    rows.last_mut().into_iter().for_each(|row| row.push(std::mem::take(&mut spans)));
                }
                pieces += 1;
            }
            Event::End(TagEnd::Table) => style = Style::default(),
            Event::End(
                TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::CodeBlock | TagEnd::HtmlBlock | TagEnd::Item,
            ) if !spans.is_empty() => {
                blocks.push(Block::Paragraph(std::mem::take(&mut spans)));
                (style, pieces) = (Style::default(), pieces + 1);
            }
            _ => {}
        }
        if pieces == MOST_PIECES {
            return (blocks, true);
        }
    }
    (blocks, start.len() < markdown.len())
}

fn text_of(payload: &Payload) -> &str {
    if let Payload::Text(text) = payload { text } else { "" }
}

fn label(ui: &Ui, spans: &Spans) -> Label {
    let (mut job, ink) = (LayoutJob::default(), color(palette(ui).text));
    for (words, style) in spans {
        let font_id = match style {
            Style { is_code: true, .. } => FontId::monospace(12.0),
            Style { is_strong: true, .. } => bold(13.0),
            _ => BODY,
        };
        job.append(words, 0.0, TextFormat { font_id, color: ink, italics: style.is_slanted, ..TextFormat::default() });
    }
    Label::new(job).selectable(true)
}

fn table_ui(ui: &mut Ui, index: usize, rows: &[Vec<Spans>]) {
    Grid::new(index).striped(true).min_row_height(18.0).spacing([16.0, 3.0]).show(ui, |ui| {
        for row in rows {
            for cell in row {
                ui.add(label(ui, cell).extend());
            }
            ui.end_row();
        }
    });
}

/// The item that `frame` names, and then those before it for as long as they are short.
fn read(frame: &Frame, cache: &Cache) -> Result<Arc<[Document]>, String> {
    let (mut documents, mut bytes) = (Vec::new(), 0);
    for frame in (0..=frame.index).rev().take(MOST_ENTRIES).map(|index| Frame { index, ..frame.clone() }) {
        let source = match frame.decode(cache) {
            Err(reason) if documents.is_empty() => return Err(reason),
            Ok(source) if documents.is_empty() || bytes + text_of(&source).len() < MOST_BYTES / 8 => source,
            _ => break,
        };
        bytes += text_of(&source).len();
        let (blocks, is_cut) = parse(text_of(&source));
        documents.push(Document { step: frame.step(), source, blocks, is_cut });
    }
    Ok(documents.into())
}

fn document_ui(ui: &mut Ui, document: &Document) {
    for (index, block) in document.blocks.iter().enumerate() {
        match block {
            Block::Paragraph(spans) => _ = ui.add(label(ui, spans).wrap()),
            Block::Table(rows) => {
                let frame = egui::Frame::new().stroke(ui.visuals().window_stroke).corner_radius(4);
                frame.inner_margin(Margin::symmetric(8, 3)).show(ui, |ui| table_ui(ui, index, rows));
            }
        }
    }
    let whole = text_of(&document.source);
    if document.is_cut
        && ui.button(format!("This is the start. Copy all {} bytes", text::grouped(whole.len()))).clicked()
    {
        ui.ctx().copy_text(whole.to_owned());
    }
}

pub fn card_ui(ui: &mut Ui, rect: Rect, reel: &Reel, model: &Model<'_>, state: &mut State) {
    let ((frame, room), cache) = (reel.card_ui(ui, rect, state), model.payloads.clone());
    let task = remember_keyed::<Task<Frame, Result<Arc<[Document]>, String>>>(ui, reel.id());
    let documents = match task.lock().get(model.jobs, frame, move |frame, _| read(&frame, &cache)) {
        Some(Ok(documents)) => documents,
        Some(Err(reason)) => return failure_ui(ui, room, &reason),
        None => return,
    };
    let mut ui = ui.new_child(UiBuilder::new().scope_id(reel.id()).max_rect(room.shrink2(egui::vec2(0.0, 3.0))));
    ScrollArea::both().auto_shrink(false).min_scrolled_height(0.0).show(&mut ui, |ui| {
        ui.set_max_width(room.width() - 6.0);
        for (age, document) in documents.iter().enumerate() {
            if age > 0 {
                ui.separator();
                ui.label(RichText::new(format!("step {}", text::grouped(document.step))).font(SMALL).weak());
            }
            ui.push_id(age, |ui| document_ui(ui, document));
        }
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn emphasis_lists_and_tables_are_set_and_html_stays_text() {
        let (blocks, is_cut) = parse("**a** <script>b</script>\n\n1. c\n2. d\n\n| e |\n|---|\n| f |");
        let words = |spans: &Spans| {
            spans
                .iter()
                .map(|(it, style)| if style.is_strong { it.to_uppercase() } else { it.clone() })
                .collect::<String>()
        };
        let shown = blocks.iter().map(|block| match block {
            Block::Paragraph(spans) => words(spans),
            Block::Table(rows) => rows.iter().flatten().map(words).collect::<Vec<_>>().join("|"),
        });
        assert_eq!(
            (shown.collect::<Vec<_>>(), is_cut),
            (["A <script>b</script>", "1. c", "2. d", "E|f"].map(String::from).to_vec(), false)
        );
        assert!(parse(&"é\n\n".repeat(9000)).1);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn no_markup_loses_the_word_after_it(markup in r"[-*_#>|`<\[\]()!1. \n]{0,60}") {
            let shown = format!("{:?}", parse(&format!("{markup}\n\nword")).0);
            prop_assert!(shown.contains("word"), "{}", shown);
        }
    }
}

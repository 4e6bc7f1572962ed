//! Logged text, which TensorBoard takes to be Markdown. Links are not followed, images not fetched, and HTML stays
//! text.

use std::sync::Arc;

use egui::{FontId, Grid, Label, Margin, Rect, RichText, ScrollArea, TextFormat, Ui, UiBuilder, text::LayoutJob};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use trainscape_base::text;
use trainscape_store::{
    Step,
    payload::{NotReady, Payload},
};

use super::card::{media_card_ui, ready_ui};
use crate::{
    query::{
        media_series::{MediaItem, MediaSeries},
        payloads::{PayloadQuery, Payloads},
    },
    state::{model::Model, shared::State},
    widgets::kit::{
        controls::{BODY, SMALL},
        theme::{bold, color, palette},
        ui_state::remember_keyed,
    },
};

/// A card lays out all of its text in every frame, so it shows only the start of a long text.
const MOST_BYTES: usize = 12_000;
const MOST_PIECES: usize = 400;
const MOST_ENTRIES: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Style {
    is_strong: bool,
    is_italic: bool,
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
    is_truncated: bool,
}

/// Returns the blocks, and whether the text was truncated.
fn parse(markdown: &str) -> (Vec<Block>, bool) {
    let start = &markdown[..markdown.floor_char_boundary(MOST_BYTES)];
    let mut blocks = Vec::new();
    let mut spans = Spans::new();
    let mut style = Style::default();
    let mut numbers = Vec::new();
    let mut pieces = 0;
    for event in Parser::new_ext(start, Options::ENABLE_TABLES) {
        match event {
            Event::Text(words) | Event::Html(words) | Event::InlineHtml(words) => {
                spans.push((words.to_string(), style));
            }
            Event::Code(words) => spans.push((words.to_string(), Style { is_code: true, ..style })),
            // A log's line breaks are nearly always meant.
            Event::SoftBreak | Event::HardBreak => spans.push(("\n".into(), style)),
            Event::Start(Tag::Strong | Tag::Heading { .. }) => style.is_strong = true,
            Event::Start(Tag::Emphasis) => style.is_italic = true,
            Event::Start(Tag::CodeBlock(_)) => style.is_code = true,
            Event::End(TagEnd::Strong) => style.is_strong = false,
            Event::End(TagEnd::Emphasis) => style.is_italic = false,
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
                style = Style::default();
                pieces += 1;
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
    let mut job = LayoutJob::default();
    let ink = color(palette(ui).text);
    for (words, style) in spans {
        let font_id = match style {
            Style { is_code: true, .. } => FontId::monospace(12.0),
            Style { is_strong: true, .. } => bold(13.0),
            _ => BODY,
        };
        job.append(words, 0.0, TextFormat { font_id, color: ink, italics: style.is_italic, ..TextFormat::default() });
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

/// Reads `item`, and then the items before it for as long as they are short.
fn read(item: &MediaItem, payloads: &Payloads<'_>) -> Result<Arc<[Document]>, NotReady> {
    let mut documents = Vec::new();
    let mut bytes = 0;
    for item in (0..=item.index).rev().take(MOST_ENTRIES).map(|index| MediaItem { index, ..item.clone() }) {
        let source = match item.decode(payloads) {
            Err(reason) if documents.is_empty() => return Err(reason),
            Ok(source) if documents.is_empty() || bytes + text_of(&source).len() < MOST_BYTES / 8 => source,
            Err(NotReady::Pending(_)) => continue,
            _ => break,
        };
        bytes += text_of(&source).len();
        let (blocks, is_truncated) = parse(text_of(&source));
        documents.push(Document { step: item.step(), source, blocks, is_truncated });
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
    if document.is_truncated
        && ui.button(format!("This is the start. Copy all {} bytes", text::grouped(whole.len()))).clicked()
    {
        ui.ctx().copy_text(whole.to_owned());
    }
}

pub fn card_ui(ui: &mut Ui, rect: Rect, media: &MediaSeries, model: &Model<'_>, state: &mut State) {
    let (item, area) = media_card_ui(ui, media, rect, state);
    let query = remember_keyed::<PayloadQuery<MediaItem, Arc<[Document]>>>(ui, media.id());
    let documents = query.lock().get(model.payloads, "a text", item, |item, payloads, _| read(item, payloads));
    let Some(documents) = ready_ui(ui, area, documents) else { return };
    let mut ui = ui.new_child(UiBuilder::new().scope_id(media.id()).max_rect(area.shrink2(egui::vec2(0.0, 3.0))));
    ScrollArea::both().auto_shrink(false).min_scrolled_height(0.0).show(&mut ui, |ui| {
        ui.set_max_width(area.width() - 6.0);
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
    use trainscape_base::testing::seeded;

    use super::*;

    #[test]
    fn emphasis_lists_and_tables_are_set_and_html_stays_text() {
        let (blocks, is_truncated) = parse("**a** <script>b</script>\n\n1. c\n2. d\n\n| e |\n|---|\n| f |");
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
            (shown.collect::<Vec<_>>(), is_truncated),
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

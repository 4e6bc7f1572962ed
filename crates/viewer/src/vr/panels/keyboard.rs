//! The on-screen keyboard, which replaces the menu while a field has the focus.

use egui::{Align, Button, Event, Key, Label, Layout, Modifiers, RichText, Ui, vec2};
use trainscape_base::text;

use crate::widgets::kit::ui_state::remember;

const GAP: f32 = 4.0;
const COLUMNS: f32 = 14.0;
/// The keys of each row, plain and shifted. The digits of a pairing code, and the signs of tags and filters, need no
/// shift.
const ROWS: [[&str; 2]; 4] = [
    ["1234567890-=", "`@#$%&*()\"+~"],
    ["qwertyuiop/_<>", "QWERTYUIOP\\?[]"],
    ["asdfghjkl.:|!^", "ASDFGHJKL,;'{}"],
    ["zxcvbnm", "ZXCVBNM"],
];

fn press(key: Key, modifiers: Modifiers) -> [Event; 2] {
    [true, false].map(|pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers })
}

/// Shows the keyboard. The field may be out of sight, so the bar repeats what is `typed`.
pub fn keyboard_ui(bar: &mut Ui, body: &mut Ui, typed: &str, keys: &mut Vec<Event>) {
    bar.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if ui.button("Clear").clicked() {
            keys.extend(press(Key::A, Modifiers::COMMAND).into_iter().chain(press(Key::Backspace, Modifiers::NONE)));
        }
        let line =
            if typed.is_empty() { RichText::new("Type here").weak() } else { RichText::new(text::shorten(typed, 60)) };
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(line.size(16.0)).truncate()));
    });

    let is_shifted = remember::<bool>(body);
    let is_shifted = &mut *is_shifted.lock();
    body.spacing_mut().item_spacing = vec2(GAP, GAP);
    body.spacing_mut().button_padding.x = 0.0;
    body.add_space(GAP);
    let pitch = (body.available_size() + vec2(GAP, GAP)) / vec2(COLUMNS, ROWS.len() as f32);
    let key = |ui: &mut Ui, columns: f32, name: &str, is_on: bool| {
        let button = Button::new(RichText::new(name).size(if name.len() > 1 { 13.0 } else { 17.0 })).selected(is_on);
        ui.add_sized((pitch * vec2(columns, 1.0) - vec2(GAP, GAP)).floor(), button).clicked()
    };
    for (index, row) in ROWS.iter().enumerate() {
        let is_last = index + 1 == ROWS.len();
        body.horizontal(|ui| {
            *is_shifted ^= is_last && key(ui, 2.0, "Shift", *is_shifted);
            for character in row[usize::from(*is_shifted)].chars().map(String::from) {
                if key(ui, 1.0, &character, false) {
                    keys.push(Event::Text(character));
                    *is_shifted = false;
                }
            }
            if index == 0 && key(ui, 2.0, "Delete", false) {
                keys.extend(press(Key::Backspace, Modifiers::NONE));
            }
            if is_last && key(ui, 3.0, "Space", false) {
                keys.push(Event::Text(" ".to_owned()));
            }
            if is_last && key(ui, 2.0, "Done", true) {
                keys.extend(press(Key::Enter, Modifiers::NONE));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_printable_ascii_character_has_one_key() {
        let mut characters: Vec<char> = ROWS.as_flattened().concat().chars().collect();
        characters.sort_unstable();
        assert_eq!(characters, Vec::from_iter('!'..='~'));
    }
}

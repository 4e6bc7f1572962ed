//! Colours, as people write them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

/// Red, green and blue in sRGB, and an opacity. In JSON it is `"#rgb"`, `"#rrggbb"` or `"#rrggbbaa"`, and so is
/// the `String` that it converts to and from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Color(pub [u8; 4]);

impl Color {
    /// Leaves any colour that it multiplies as it is.
    pub const WHITE: Self = Self::hex(0xff_ffff);

    /// An opaque colour from `0xrrggbb`.
    #[must_use]
    #[inline]
    pub const fn hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self([red, green, blue, u8::MAX])
    }

    /// The same colour with an opacity from 0 to 1.
    #[must_use]
    #[inline]
    pub const fn opacity(self, opacity: f32) -> Self {
        let [red, green, blue, _] = self.0;
        Self([red, green, blue, (opacity * 255.0 + 0.5) as u8])
    }

    /// Linear light and opacity, each from 0 to 1, as shaders want them.
    #[must_use]
    #[inline]
    pub fn to_linear(self) -> [f32; 4] {
        let [red, green, blue, opacity] = self.0.map(|byte| f32::from(byte) / 255.0);
        let linear = |value: f32| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
        [linear(red), linear(green), linear(blue), opacity]
    }

    #[doc(hidden)]
    #[inline]
    pub fn is_opaque(self) -> bool {
        self.0[3] == u8::MAX
    }
}

impl TryFrom<String> for Color {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let digits = text.strip_prefix('#').and_then(|digits| {
            digits.chars().map(|digit| digit.to_digit(16).map(|digit| digit as u8)).collect::<Option<Vec<_>>>()
        });
        let channels: Vec<u8> = match digits.as_deref() {
            Some(digits @ [_, _, _]) => digits.iter().map(|digit| digit * 0x11).collect(),
            Some(digits) if matches!(digits.len(), 6 | 8) => {
                digits.chunks(2).map(|pair| pair[0] * 16 + pair[1]).collect()
            }
            _ => return Err(format!("{text:?} is not a colour; write one like \"#56b4e9\"")),
        };
        Ok(Self(std::array::from_fn(|index| channels.get(index).copied().unwrap_or(u8::MAX))))
    }
}

impl From<Color> for String {
    fn from(color: Color) -> Self {
        let rgba = u32::from_be_bytes(color.0);
        if color.is_opaque() { format!("#{:06x}", rgba >> 8) } else { format!("#{rgba:08x}") }
    }
}

impl schemars::JsonSchema for Color {
    fn schema_name() -> Cow<'static, str> {
        "Color".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "type": "string",
            "format": "color",
            "pattern": "^#([0-9a-fA-F]{3}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})$",
        })
    }
}

/// The colour and the mark that distinguish a run, in any theme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Swatch {
    pub slot: usize,
    /// The user's colour, in place of the slot's.
    pub chosen: Option<Color>,
}

impl Swatch {
    /// Returns the corners of the mark that distinguishes runs of the same hue, within a unit circle, with Y down. The
    /// first ten runs have none.
    #[inline]
    pub fn mark(self) -> &'static [[f32; 2]] {
        const MARKS: [&[[f32; 2]]; 5] = [
            &[],
            &[[0.0, -1.1], [1.1, 0.0], [0.0, 1.1], [-1.1, 0.0]],
            &[[-0.8, -0.8], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]],
            &[[-0.8, -1.0], [1.1, 0.0], [-0.8, 1.0]],
            &[[-0.4, -1.1], [0.4, -1.1], [0.4, 1.1], [-0.4, 1.1]],
        ];
        MARKS[self.slot / HUES % MARKS.len()]
    }
}

pub const HUES: usize = 10;

#[inline]
pub fn mix(from: Color, to: Color, amount: f32) -> Color {
    Color(std::array::from_fn(|index| {
        (f32::from(from.0[index]) * (1.0 - amount) + f32::from(to.0[index]) * amount).round() as u8
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_spellings_are_read_and_others_refused() {
        let read = |text: &str| Color::try_from(text.to_owned()).ok();
        assert_eq!(read("#f80"), Some(Color::hex(0xff_8800)));
        assert_eq!(read("#56B4e9"), Some(Color::hex(0x56_b4e9)));
        assert_eq!(read("#00000080").map(String::from).as_deref(), Some("#00000080"));
        assert_eq!(["red", "#12345", "#ééé", "123456"].map(read), [None; 4]);
    }
}

//! The colours and measures that the scene and the overlay share.

use trainscape_base::color::{Color, HUES, Swatch, mix};

use crate::config::Theme;

/// The height of the table on which a 3D view stands, in metres.
pub const TABLE_HEIGHT: f32 = 0.75;

pub struct Palette {
    pub text: Color,
    pub faint_text: Color,
    pub axis: Color,
    pub grid: Color,
    pub accent: Color,
    pub warning: Color,
    pub error: Color,
    pub panel: Color,
    /// The background of text fields and charts.
    pub well: Color,
    /// The background of buttons, and of rows under the pointer.
    pub raised: Color,
    pub border: Color,
    /// The opacity of the fill below a curve. A tint needs more opacity to show on white than on black.
    pub fill_opacity: f32,
    /// Okabe and Ito's colour-blind-safe set, then some of Paul Tol's, each shifted to suit the background.
    runs: [u32; HUES],
    /// The colours that the second and the third round through `runs` are mixed with.
    tints: [u32; 2],
}

const DARK: Palette = Palette {
    text: Color::hex(0xe6_eaf2),
    faint_text: Color::hex(0x98_a2b5),
    axis: Color::hex(0x6f_7b92),
    grid: Color::hex(0x32_3b4d),
    accent: Color::hex(0x7a_a7ff),
    warning: Color::hex(0xf2_c063),
    error: Color::hex(0xff_8a80),
    panel: Color::hex(0x13_171f),
    well: Color::hex(0x0d_1016),
    raised: Color::hex(0x21_2735),
    border: Color::hex(0x27_2e3d),
    fill_opacity: 0.085,
    runs: [
        0x56_b4e9, 0xf0_a322, 0x1f_c596, 0xe0_8bbd, 0xf0_e442, 0xf2_6b38, 0x6f_86ff, 0xc9_d1dc, 0xa6_c24a, 0xb8_6fe0,
    ],
    tints: [0xff_ffff, 0x38_4256],
};

const LIGHT: Palette = Palette {
    text: Color::hex(0x1b_2230),
    faint_text: Color::hex(0x56_6073),
    axis: Color::hex(0x6c_778a),
    grid: Color::hex(0xc9_cfda),
    accent: Color::hex(0x24_5fd6),
    warning: Color::hex(0x96_6100),
    error: Color::hex(0xc0_2b22),
    panel: Color::hex(0xf6_f7fa),
    well: Color::hex(0xff_ffff),
    raised: Color::hex(0xe5_e9f0),
    border: Color::hex(0xd7_dce5),
    fill_opacity: 0.3,
    runs: [
        0x1b_8ad1, 0xd9_8b00, 0x00_9468, 0xc4_629c, 0x9c_9100, 0xd5_4e00, 0x33_3fa8, 0x55_5d6b, 0x5c_7d14, 0x88_36b3,
    ],
    tints: [0x10_1420, 0xe8_ecf4],
};

impl Palette {
    pub fn of(theme: Theme) -> &'static Self {
        match theme {
            Theme::Dark => &DARK,
            Theme::Light => &LIGHT,
        }
    }

    /// Returns a run's colour. Thirty consecutive runs get thirty colours.
    pub fn run(&self, Swatch { slot, chosen }: Swatch) -> Color {
        let hue = Color::hex(self.runs[slot % HUES]);
        let shade = (slot / HUES % 3).checked_sub(1).map(|round| mix(hue, Color::hex(self.tints[round]), 0.42));
        chosen.or(shade).unwrap_or(hue)
    }

    /// Returns a run's colour in the scene, which is dimmed while another run is picked.
    pub fn run_in_scene(&self, swatch: Swatch, is_dimmed: bool) -> Color {
        mix(self.run(swatch), self.grid, if is_dimmed { 0.7 } else { 0.0 })
    }
}

/// Returns a colour of Viridis, which is perceptually uniform. The darkest end is left out, since it would not show in
/// the dark theme.
pub fn ramp(fraction: f32) -> Color {
    let (red, green, blue) =
        colorous::VIRIDIS.eval_continuous((0.12 + 0.88 * fraction.clamp(0.0, 1.0)).into()).into_tuple();
    Color([red, green, blue, u8::MAX])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_of_thirty_runs_differ_in_colour_and_either_plainly_or_in_their_marks_too() {
        let swatches = || (0..30).map(|slot| Swatch { slot, chosen: None });
        for palette in [&DARK, &LIGHT] {
            for (a, b) in swatches().flat_map(|a| swatches().skip(a.slot + 1).map(move |b| (a, b))) {
                let channels = palette.run(a).0.into_iter().zip(palette.run(b).0);
                let distance = channels.map(|(a, b)| f32::from(a.abs_diff(b)).powi(2)).sum::<f32>().sqrt();
                assert!(distance > if a.mark() == b.mark() { 28.0 } else { 8.0 }, "{a:?} and {b:?}: {distance}");
            }
        }
    }
}

//! Each view still looks as it did, flat and in stereo, on Mesa's software driver.
//!
//! After a deliberate change, `TRAINSCAPE_UPDATE_PICTURES=1` rewrites the pictures that no longer match.

use std::{fs, path::Path};

use image::{
    Rgb, RgbImage,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};
use serde_json::json;

use super::fixtures::{released, sandbox_with_runs, stored_name};
use crate::support::{Outcome, Sandbox};

const FLAT_SIZE: &str = "800x500";
const STEREO_SIZE: &str = "680x290";

/// Pictures are compared in overlapping squares of this many pixels, so a small label counts as much as a large panel.
const TILE_SIDE: u32 = 16;
/// A pixel has changed if one of its channels differs by more than this.
const PIXEL_TOLERANCE: u8 = 20;
/// Two colours that differ by no more than this count as the same side of an edge.
const SAME_COLOR_TOLERANCE: u8 = 6;
/// Another driver may filter a few pixels of a slanted texture differently.
const MAX_CHANGED_PIXELS_PER_TILE: usize = 12;
/// The mean difference of a tile catches a faint surface, such as a panel's background.
const MEAN_TOLERANCE: f32 = 2.5;

fn render(sandbox: &Sandbox, arguments: &[&str]) -> RgbImage {
    let mut command = sandbox.command(&["render", "runs", "-o", "out.png"]);
    Outcome::of(command.args(arguments).env("TZ", "UTC0")).quiet_success();
    image::open(sandbox.path("out.png")).unwrap().into_rgb8()
}

/// Stored channels are rounded to multiples of this, which makes the files far smaller. Backgrounds are dark and differ
/// little from each other, so dark values keep more detail.
fn rounding_step(channel: u8) -> u8 {
    if channel < 48 { 4 } else { 16 }
}

fn read_expected(name: &str) -> Option<RgbImage> {
    Some(image::open(released(&format!("pictures/{name}.png"))).ok()?.into_rgb8())
}

fn write_expected(name: &str, mut picture: RgbImage) {
    for channel in picture.iter_mut() {
        let step = rounding_step(*channel);
        *channel = channel.checked_add(step / 2).map_or(u8::MAX, |raised| raised / step * step);
    }
    let file = fs::File::create(released(&format!("pictures/{name}.png"))).unwrap();
    picture
        .write_with_encoder(PngEncoder::new_with_quality(file, CompressionType::Best, FilterType::NoFilter))
        .unwrap();
}

/// Returns the largest difference of a channel, less what rounding explains.
fn color_difference(stored: &[u8], actual: &[u8]) -> u8 {
    let excess = |index: usize| stored[index].abs_diff(actual[index]).saturating_sub(rounding_step(stored[index]) / 2);
    excess(0).max(excess(1)).max(excess(2))
}

/// An edge that falls on the middle of a pixel lands on either side of it, depending on the CPU. Each picture then
/// has the other's colour next to that pixel, which is not so where something is missing.
fn is_moved_edge(expected: &RgbImage, actual: &RgbImage, x: u32, y: u32) -> bool {
    let neighbours = || {
        let columns = x.saturating_sub(1)..expected.width().min(x + 2);
        columns.flat_map(|column| (y.saturating_sub(1)..expected.height().min(y + 2)).map(move |row| (column, row)))
    };
    let is_same = |stored, drawn| color_difference(&expected[stored].0, &actual[drawn].0) <= SAME_COLOR_TOLERANCE;
    neighbours().any(|other| is_same(other, (x, y))) && neighbours().any(|other| is_same((x, y), other))
}

/// Returns the difference of each pixel, row by row.
fn differences(expected: &RgbImage, actual: &RgbImage) -> Vec<u8> {
    let width = expected.width();
    let difference = |((stored, drawn), index): ((&[u8], &[u8]), u32)| {
        let difference = color_difference(stored, drawn);
        let is_excused = difference > PIXEL_TOLERANCE && is_moved_edge(expected, actual, index % width, index / width);
        if is_excused { 0 } else { difference }
    };
    expected.chunks(3).zip(actual.chunks(3)).zip(0..).map(difference).collect()
}

/// Describes the first place in which the pictures differ by more than the tolerance.
fn find_mismatch(expected: &RgbImage, actual: &RgbImage) -> Option<String> {
    if expected.dimensions() != actual.dimensions() {
        return Some(format!("the size is {:?}, not {:?}", actual.dimensions(), expected.dimensions()));
    }
    let differences = differences(expected, actual);
    let (width, height) = expected.dimensions();
    let starts = |len: u32| (0..len - TILE_SIDE).step_by(TILE_SIDE as usize / 2).chain([len - TILE_SIDE]);
    for (x, y) in starts(height).flat_map(|y| starts(width).map(move |x| (x, y))) {
        let mut changed = 0;
        let mut sum = 0;
        for row in y..y + TILE_SIDE {
            for &difference in &differences[(row * width + x) as usize..][..TILE_SIDE as usize] {
                changed += usize::from(difference > PIXEL_TOLERANCE);
                sum += u32::from(difference);
            }
        }
        let mean = sum as f32 / TILE_SIDE.pow(2) as f32;
        if changed > MAX_CHANGED_PIXELS_PER_TILE || mean > MEAN_TOLERANCE {
            return Some(format!(
                "near ({x}, {y}), {changed} pixels have changed, and the mean difference is {mean:.1}"
            ));
        }
    }
    None
}

/// Shows the differences in red over a dimmed copy of the expected picture.
fn diff_picture(expected: &RgbImage, actual: &RgbImage) -> RgbImage {
    let mut diff = expected.clone();
    for (pixel, difference) in diff.pixels_mut().zip(differences(expected, actual)) {
        let grey = pixel[1] / 4;
        *pixel = Rgb([grey.max(difference.saturating_mul(8)), grey, grey]);
    }
    diff
}

#[track_caller]
fn assert_picture(name: &str, actual: RgbImage) {
    let expected = read_expected(name);
    let mismatch = expected.as_ref().map_or(Some("it is missing".into()), |expected| find_mismatch(expected, &actual));
    let Some(mismatch) = mismatch else { return };
    if std::env::var_os("TRAINSCAPE_UPDATE_PICTURES").is_some_and(|value| value == "1") {
        write_expected(name, actual);
        return;
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("release-pictures");
    fs::create_dir_all(&folder).unwrap();
    let [actual_path, diff_path] = ["actual", "diff"].map(|kind| folder.join(format!("{name}.{kind}.png")));
    actual.save(&actual_path).unwrap();
    let comparable = expected.filter(|expected| expected.dimensions() == actual.dimensions());
    diff_picture(comparable.as_ref().unwrap_or(&actual), &actual).save(&diff_path).unwrap();
    panic!(
        "{name}.png does not match: {mismatch}.\nSee {} and {}.\nTRAINSCAPE_UPDATE_PICTURES=1 accepts the change.",
        actual_path.display(),
        diff_path.display()
    );
}

fn sandbox_with_workspace(workspace: &serde_json::Value) -> Sandbox {
    let sandbox = sandbox_with_runs();
    let file = format!(".state/workspaces/{}", stored_name(&sandbox, "runs", &["runs"]));
    sandbox.append(&file, json!({ "version": 1, "workspace": workspace }).to_string());
    sandbox
}

macro_rules! view_tests {
    ($($view:ident),+) => {$(
        mod $view {
            use super::{
                FLAT_SIZE, STEREO_SIZE, assert_picture, json, render, sandbox_with_runs, sandbox_with_workspace,
            };

            const VIEW: &str = stringify!($view);

            /// A stored workspace chooses the view here, which pins the view's name in that file too.
            #[test]
            fn flat() {
                let sandbox = sandbox_with_workspace(&json!({ "view": VIEW }));
                assert_picture(VIEW, render(&sandbox, &["--size", FLAT_SIZE]));
            }

            #[test]
            fn stereo() {
                let picture = render(&sandbox_with_runs(), &["--view", VIEW, "--stereo", "--size", STEREO_SIZE]);
                assert_picture(&format!("{VIEW}-stereo"), picture);
            }
        }
    )+};
}

view_tests!(curves, sweep, charts, runs, media, findings, network, histograms, embedding, samples, landscape, meshes);

#[test]
fn the_comparison_allows_rounding_but_no_missing_curve_label_or_panel() {
    let expected = read_expected("curves").unwrap();
    let mut rounded = expected.clone();
    for (index, channel) in rounded.iter_mut().enumerate() {
        *channel = channel.saturating_add(if index % 1009 == 0 { 60 } else { 2 });
    }
    assert_eq!(find_mismatch(&expected, &rounded), None);

    // The sidebar is left out, because it shows that the run is hidden.
    let scene = |picture: &RgbImage| image::imageops::crop_imm(picture, 300, 50, 500, 250).to_image();
    let sandbox = sandbox_with_workspace(&json!({ "selection": { "hidden": ["adam"] } }));
    assert!(find_mismatch(&scene(&expected), &scene(&render(&sandbox, &["--size", FLAT_SIZE]))).is_some());

    for (what, name, [x, y, width, height]) in ERASURES {
        let expected = read_expected(name).unwrap();
        let mut erased = expected.clone();
        let background = RgbImage::from_pixel(width, height, *expected.get_pixel(x, y));
        image::imageops::replace(&mut erased, &background, x.into(), y.into());
        assert!(find_mismatch(&expected, &erased).is_some(), "{what}");
    }
}

/// Each names something in a picture, and the rectangle that covers it.
const ERASURES: [(&str, &str, [u32; 4]); 4] = [
    ("the title of an axis", "curves", [457, 263, 32, 18]),
    ("one digit on an axis", "curves", [339, 114, 12, 15]),
    ("the title in stereo", "curves-stereo", [116, 123, 26, 9]),
    ("the menu panel", "curves-stereo", [100, 204, 140, 58]),
];

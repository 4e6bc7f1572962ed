//! Tests of the 3D views of one run's model.

use std::fmt::Write as _;

use egui::Key;
use glam::Vec3;
use trainscape_base::testing::Scratch;
use trainscape_engine::scene::{FaceSet, LineSet, PointCloud, Sprites, Text, Texture};
use trainscape_logs::fixture::{numbers, scalar, strings};
use trainscape_store::Step;
use trainscape_viewer::theme::ramp;

use crate::tests::support::{
    fixtures::{png, sweep, write_events},
    user::{MODEL_VIEWS, User, title},
};

const SPRITES: &str = "inside/swarm/sprites";

fn caption(user: &User, name: &str) -> String {
    user.entity::<Text>(&format!("inside/{name}")).caption.clone()
}

fn sprite_positions(user: &User) -> Vec<Vec3> {
    user.entity::<Sprites>(SPRITES).points.iter().map(|&point| point.into()).collect()
}

#[test]
fn layers_take_their_colours_from_the_cursor_and_a_click_opens_one() {
    const NETWORK: &str = r#"{"version":1,"layers":[
        {"name":"a","type":"Linear","output":[64],"parameters":{"weight":[64,8]}},
        {"name":"b","type":"Linear","output":[4],"parameters":{"weight":[4,64]},"inputs":["a"]},
        {"name":"c","type":"Linear","output":[4],"parameters":{"weight":[4,4]},"inputs":["a","b"]}]}"#;
    let folder = Scratch::new();
    let histogram = numbers("weights/b.weight", "histograms", &[1, 3], &[1.0, 3.0, 4.0]);
    write_events(
        &folder,
        "run",
        [(0, strings("network", "trainscape_network", &[NETWORK.as_bytes()])), (0, histogram)].into_iter(),
    );
    let norms = |step, [a, b]: [f32; 2]| [scalar("grad_norm/a", step, a), scalar("grad_norm/b", step, b)].concat();
    folder.append("runs/run/events.out.tfevents.1", &[norms(0, [0.25, 4.0]), norms(10, [4.0, 0.25])].concat());
    let mut user = User::opens(&folder, "network");

    let colors = |user: &User| [0, 24].map(|corner| user.entity::<FaceSet>("inside/slabs").colors[corner]);
    assert_eq!((colors(&user), colors(user.presses(&[Key::Home]))), ([ramp(1.0), ramp(0.0)], [ramp(0.0), ramp(1.0)]));
    assert_eq!(caption(&user, "notes"), "run   ·   step 0   ·   3 layers   ·   784 parameters");
    assert_eq!(user.entity::<LineSet>("inside/skips").lines.len(), 1);
    let corners = &user.entity::<FaceSet>("inside/slabs").positions;
    let [a, b] = [0, 24].map(|first| [first, first + 7].map(|corner| Vec3::from(corners[corner])));
    assert!(a[1].y - a[0].y > 1.5 * (b[1].y - b[0].y));

    let spot = user.spot_in_scene("inside/slabs", b[0].midpoint(b[1]).into());
    user.points_at(spot).sees_in_a_row("weight 4×64 gradient norm 4 at step 0 weight norm about 4, by its histograms");
    assert!(user.reads("Histogram of").is_empty());
    user.drags(spot, spot).sees("Histogram of weights/b.weight in run");
    assert_eq!(user.presses(&[Key::End]).charts(), ["grad_norm/b"]);

    folder.append("runs/run/events.out.tfevents.1", &norms(20, [f32::NAN, 1.0]));
    user.waits_for("the next step", |user| caption(user, "notes").ends_with("red is NaN or Inf"));
    assert_eq!(caption(user.clicks("weight norm"), "legend title"), "weight norm");
}

#[test]
fn a_checkpoint_alone_gives_layers_weights_and_histograms() {
    let folder = Scratch::new();
    for (step, weights) in [(5, [3.0_f32, 0.0, 0.0, 4.0]), (9, [6.0, 0.0, 0.0, 8.0])] {
        let header = br#"{"fc.weight":{"dtype":"F32","shape":[2,2],"data_offsets":[0,16]}}"#;
        let file = [&(header.len() as u64).to_le_bytes()[..], header, bytemuck::cast_slice(&weights)].concat();
        folder.append(&format!("runs/model/step={step}.safetensors"), &file);
    }
    let mut user = User::opens(&folder, "network");
    user.sees(", 2 by 2 pixels");
    user.sees("count of 4 values");
    let spot = user.spot_in_scene("inside/slabs", [0.0, 0.12, 0.0]);
    user.points_at(spot).sees("10 at step 9");
    user.presses(&[Key::Comma]).sees("5 at step 5");
}

#[test]
fn ridges_count_nan_apart_grow_live_and_give_the_logged_bucket() {
    let folder = Scratch::new();
    let histogram = |last: f64| numbers("w", "histograms", &[2, 3], &[0.0, 1.0, 500.0, 1.0, last, 100.0]);
    write_events(&folder, "run", (0..10).map(|step| (step, histogram(2.0))));
    let mut user = User::opens(&folder, "histograms");
    let outline =
        |user: &User| user.entity::<LineSet>("inside/earlier").lines[0].iter().map(|it| it[1]).collect::<Vec<_>>();
    let before = outline(&user);

    write_events(&folder, "run", [(10, histogram(f64::NAN))].into_iter());
    user.waits_for("the next ridge", |user| caption(user, "notes").ends_with("11 steps   ·   × NaN or Inf"));
    assert_eq!((outline(&user), caption(&user, "broken 10").as_str()), (before, "100"));

    let [x, y, z] = user.presses(&[Key::Comma]).entity::<LineSet>("inside/now").lines[0][40];
    assert_eq!(user.entity::<LineSet>("inside/later").lines.len(), 1);
    let spot = user.spot_in_scene("inside/now", [x, y * 0.8, z]);
    user.points_at(spot).sees_in_a_row("step 9 logged bucket 1 to 2 count in it 100");
}

#[test]
fn the_axes_of_a_diverged_run_fit_the_half_that_the_cursor_is_in() {
    let folder = Scratch::new();
    let histogram = |side: f64| numbers("w", "histograms", &[2, 3], &[-side, 0.0, 300.0, 0.0, side, 900.0]);
    write_events(&folder, "run", (0..30).map(|step| (step, histogram(if step < 15 { 1.0 } else { 1e9 }))));
    let mut user = User::opens(&folder, "histograms");
    for key in [Key::End, Key::Home] {
        let heights = user.presses(&[key]).entity::<LineSet>("inside/now").lines[0].iter().map(|it| it[1]);
        let [low, high] = [15, 50].map(|bin| heights.clone().nth(bin).unwrap());
        assert!(low > 0.01 && (high / low - 3.0).abs() < 0.01, "{low} and {high} after {key:?}");
    }
}

fn log_embedding(folder: &Scratch, step: u32, rows: impl Iterator<Item = (String, [f32; 4])>) {
    let mut vectors = String::new();
    let mut labels = String::new();
    for (label, [a, b, c, d]) in rows {
        writeln!(vectors, "{a}\t{b}\t{c}\t{d}").and(writeln!(labels, "{label}")).unwrap();
    }
    folder.append(&format!("runs/run/{step}/v.tsv"), vectors.as_bytes());
    folder.append(&format!("runs/run/{step}/m.tsv"), labels.as_bytes());
    let entry =
        format!("embeddings {{ tensor_name: 'e:{step}' tensor_path: '{step}/v.tsv' metadata_path: '{step}/m.tsv' }}\n");
    folder.append("runs/run/projector_config.pbtxt", entry.as_bytes());
}

#[test]
fn an_embedding_never_flips_and_is_searched_and_finds_neighbours_in_the_full_space() {
    let folder = Scratch::new();
    // The rows come in pairs that differ only in the fourth number, which is too small to be among the components.
    let row = |index: u8, sign: f32| {
        let pair = f32::from(index / 2);
        let index_in_pair = f32::from(index % 2);
        (
            format!("{}{}", ["cat", "dog"][usize::from(index % 2)], index / 2),
            [sign * pair * pair, 9.0 * pair.sin(), sign * 4.0 * (2.0 * pair).cos(), 0.01 * index_in_pair],
        )
    };
    log_embedding(&folder, 1, (0..20).map(|index| row(index, 1.0)));
    log_embedding(&folder, 2, (0..20).map(|index| row(index, -1.0)));
    let mut user = User::opens(&folder, "embedding");
    let late = sprite_positions(&user);
    let early = sprite_positions(user.presses(&[Key::Home]));
    assert!(caption(&user, "notes").contains("step 1") && late.iter().zip(&early).all(|(a, b)| a.distance(*b) < 1e-4));

    user.types("Search labels", "cat[78]").sees("FOUND 2 POINTS");
    user.clicks("Neighbours").clicks("Euclidean").clicks("cat8, point 16").sees_in_a_row("cat8, picked dog8, 0.01000");
    assert_eq!(user.entity::<LineSet>("inside/links").lines.len(), 12);
}

#[test]
fn of_many_points_sorted_by_class_an_even_sample_is_drawn_and_the_caption_says_so() {
    let folder = Scratch::new();
    log_embedding(
        &folder,
        0,
        (0..50_000_u16).map(|index| ((index / 5000).to_string(), [index.into(), (index % 7).into(), 0.0, 0.0])),
    );
    let user = User::opens(&folder, "embedding");
    let mut counts = std::collections::HashMap::<_, u32>::new();
    user.entity::<Sprites>(SPRITES).colors.iter().for_each(|color| *counts.entry(color).or_default() += 1);
    assert!(counts.len() == 10 && counts.values().all(|count| count.abs_diff(4000) <= 1), "{counts:?}");
    assert!(caption(&user, "notes").contains("40,000 of 50,000 points"));
}

#[test]
fn samples_move_as_they_are_learnt_and_the_hardest_is_highest_and_first() {
    let folder = Scratch::new();
    let results = |rest: &str| {
        format!(r#"{{"version":1,"classes":["cat","dog"],"label":[0,1],"tile":[4,4],"picturesStep":0,{rest}}}"#)
    };
    let first = results(r#""predicted":[0,0],"confidence":[0.5,0.5],"loss":[0.7,0.7]"#);
    let second = results(r#""predicted":[0,0],"confidence":[0.99,0.875],"loss":[0.01,2.5]"#);
    let value = |parts: &[&[u8]]| strings("samples", "trainscape_samples", parts);
    write_events(
        &folder,
        "run",
        [(0, value(&[first.as_bytes(), &png(8, 77)])), (5, value(&[second.as_bytes()]))].into_iter(),
    );
    let mut user = User::opens(&folder, "samples");
    assert_eq!(user.reads(", loss "), ["dog taken for cat, loss 2.500", "cat, loss 0.01000"]);
    assert_eq!(user.entity::<Texture>("inside/pictures").pixels[0].0, [77, 77, 77, 255]);

    let late = sprite_positions(&user);
    let spot = user.spot_in_scene(SPRITES, late[1].into());
    user.points_at(spot).sees_in_a_row("sample 1 class dog predicted cat confidence 0.875 loss 2.5");
    let early = sprite_positions(user.presses(&[Key::Home]));
    assert!(late[0].x < late[1].x && late[0].y < early[0].y && early[1].y < late[1].y && early[1].z < late[1].z);
    assert!(user.clicks("cat, loss").entity::<Sprites>(SPRITES).sizes.is_sorted_by(|picked, other| picked > other));
}

#[test]
fn a_landscape_has_the_logged_heights_and_its_path_follows_the_cursor() {
    const LANDSCAPE: &str = r#"{"version":1,"x":[-1,0,1],"y":[-2,0,2],"loss":[[9,5,null],[3,1,2],[7,4,6]],
        "path":{"step":[0,10,20],"x":[-1,-0.5,0],"y":[2,0,0],"loss":[7.5,2.25,1]}}"#;
    let folder = Scratch::new();
    write_events(
        &folder,
        "run",
        [(20, strings("landscape", "trainscape_landscape", &[LANDSCAPE.as_bytes()]))].into_iter(),
    );
    folder.append("runs/run/events.out.tfevents.1", &[0, 10, 20].map(|step| scalar("loss", step, 1.0)).concat());
    let mut user = User::opens(&folder, "landscape");

    let corners = user.entity::<FaceSet>("inside/surface").positions.clone();
    let side = corners.len().isqrt();
    let top = corners[0][1];
    let logged = |column: usize, row: usize| corners[row * (side / 2) * side + column * (side / 2)];
    let losses = [(1, 0), (0, 1), (1, 1), (2, 1), (2, 2)]
        .map(|(column, row)| (1000.0 + 8000.0 * logged(column, row)[1] / top).round() as u32);
    assert_eq!(losses, [5000, 3000, 1000, 2000, 6000]);
    assert_eq!(user.entity::<PointCloud>("inside/not finite").points.len(), 1);
    let spot = user.spot_in_scene("inside/surface", Vec3::from(logged(2, 2)).lerp(logged(1, 1).into(), 0.1).into());
    user.points_at(spot).sees_in_a_row("x 1 y 2 loss 6");

    let spot = user.spot_in_scene("inside/surface", user.entity::<PointCloud>("inside/waypoints").points[1]);
    user.points_at(spot).sees_in_a_row("loss of its weights 2.25");
    assert_eq!(user.drags(spot, spot).app().state.cursor, Some(Step(10)));
    assert_eq!(caption(&user, "now"), "step 10");
}

#[test]
fn a_mesh_has_its_faces_and_colours_and_without_faces_is_points() {
    let folder = Scratch::new();
    let corners = [[0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 2.0, 0.0], [0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 1.5, 0.0]];
    let records = [
        numbers("a_VERTEX", "mesh", &[2, 3, 3], corners.as_flattened()),
        numbers("a_FACE", "mesh", &[1, 2, 3], &[0.0, 1.0, 2.0, 0.0, 1.0, 99.0]),
        numbers("a_COLOR", "mesh", &[1, 3, 3], &[255.0, 0.0, 0.0].repeat(3)),
        numbers("b_VERTEX", "mesh", &[1, 3, 3], &corners[0]),
    ];
    write_events(&folder, "run", records.into_iter().map(|record| (0, record)));
    let mut user = User::opens(&folder, "meshes");
    let mesh = user.clicks("Of the batch").clicks("2").entity::<FaceSet>("inside/mesh").clone();
    assert_eq!((&mesh.triangles[..], mesh.colors[0].0), (&[[0, 1, 2]][..], [255, 0, 0, 255]));
    let spot = user.spot_in_scene("inside/mesh", mesh.positions[2]);
    user.points_at(spot).sees_in_a_row("vertex 2 x 0 y 1.5 z 0");
    assert_eq!(sprite_positions(user.clicks("Tag: a").clicks("b")).len(), 3);
}

#[test]
fn a_view_with_nothing_to_show_says_how_to_log_it_or_what_is_wrong() {
    let folder = sweep();
    let mut user = User::opens(&folder, "charts");
    for (view, call) in
        MODEL_VIEWS.into_iter().zip(["watch", "add_histogram", "add_embedding", "samples", "landscape", "add_mesh"])
    {
        user.clicks(title(view)).sees(&format!(".{call}("));
    }
    write_events(
        &folder,
        "run",
        [(3, strings("landscape", "trainscape_landscape", &[br#"{"version":1}"#]))].into_iter(),
    );
    user.clicks("Landscape")
        .waits_for("the reason", |user| !user.reads("at step 3 cannot be decoded: missing field `x`").is_empty());
}

#[test]
fn the_demo_has_something_for_every_3d_view_and_page() {
    let folder = Scratch::new();
    let mut user = User::opens_recorded("assets/demo", &folder, "media");
    for view in MODEL_VIEWS {
        assert!(user.clicks(title(view)).view() == view && user.app().view_output().scene.is_ok(), "{view:?}");
    }
    user.clicks("Findings");
    for kind in ["Diverged in", "Overfitting in"] {
        user.sees(kind);
    }
}

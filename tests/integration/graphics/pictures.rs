//! `render`, on whichever Vulkan driver is installed.

use image::RgbaImage;

use crate::support::{BLUE, ORANGE, Outcome, Sandbox, find, find_where, project, scalars};

fn picture(sandbox: &Sandbox) -> RgbaImage {
    image::open(sandbox.path("out.png")).unwrap().into_rgba8()
}

/// Renders under the Khronos validation layer, which must load and must report nothing.
fn render_validated(sandbox: &Sandbox, arguments: &[&str]) -> serde_json::Value {
    let mut command = sandbox.command(&[&["render", "-o", "out.png", "--stats"], arguments].concat());
    command.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation").env("VK_LOADER_DEBUG", "layer");
    command.env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT");
    let outcome = Outcome::of(&mut command);
    let is_loaded = outcome
        .stderr
        .lines()
        .any(|line| line.contains("Insert instance layer") && line.contains("KHRONOS_validation"));
    assert!(is_loaded, "the Vulkan validation layer is not installed: {outcome:?}");
    assert_eq!(outcome.stdout.lines().count(), 1, "{}", outcome.stdout);
    outcome.json()
}

#[test]
fn the_window_and_every_pipeline_are_valid_vulkan() {
    let sandbox = Sandbox::new();
    let stats =
        render_validated(&sandbox, &["--config", &project("configs/props"), "--size", "901x600", "--frames", "3"]);
    let keys: Vec<&str> = stats.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(keys, ["frames", "cpu_ms_p50", "cpu_ms_p99", "draw_calls", "triangles"]);
    assert_eq!((&stats["frames"], &stats["draw_calls"]), (&3.into(), &6.into()));
    let picture = picture(&sandbox);
    assert_eq!(picture.dimensions(), (901, 600));
    assert!(find(&picture, [0xff, 0xe3, 0xb3]).0 > 100, "the lamp's globe is in the picture");
}

#[test]
fn stereo_is_valid_vulkan_and_has_the_whole_scene_in_each_eye() {
    let sandbox = Sandbox::new();
    // A loss falls to the floor, where no panel is behind its curve.
    sandbox.append("apeCore.json", r#"{ "mainMetric": "train/loss" }"#);
    render_validated(&sandbox, &["--stereo", "--size", "1600x800"]);
    let picture = picture(&sandbox);
    let [left, right] = [0, 800].map(|x| image::imageops::crop_imm(&picture, x, 0, 800, 800).to_image());

    let [(left_count, left_middle), (right_count, right_middle)] =
        [&left, &right].map(|eye| find(&image::imageops::crop_imm(eye, 0, 440, 800, 360).to_image(), BLUE));
    assert!(left_count > 100 && right_count > 100);
    // The eyes are 64 mm apart and about 0.9 m from the front lane, with a focal length of 470 pixels.
    assert!((20.0..45.0).contains(&(left_middle.x - right_middle.x)), "{left_middle} and {right_middle}");
    for eye in [&left, &right] {
        // The panels' text must be visible on both sides of the 3D view.
        for x in [0, 620] {
            let side = image::imageops::crop_imm(eye, x, 0, 180, 500).to_image();
            assert!(find_where(&side, |pixel| pixel[..3].iter().all(|&channel| channel > 110)).0 > 100, "at {x}");
        }
        assert!(eye.get_pixel(400, 4)[2] > 12, "the sky is {:?}", eye.get_pixel(400, 4));
    }
}

#[test]
fn the_demos_3d_views_are_valid_vulkan_and_within_the_stereo_budget() {
    let sandbox = Sandbox::new();
    for view in ["sweep", "network", "histograms", "embedding", "samples", "landscape", "meshes"] {
        let stats = render_validated(&sandbox, &["--view", view, "--stereo", "--size", "400x200", "--frames", "3"]);
        let [calls, triangles] = ["draw_calls", "triangles"].map(|key| stats[key].as_u64().unwrap());
        // The studio alone has fewer calls: it has no lines.
        assert!((8..=100).contains(&calls) && triangles <= 500_000, "{view}: {stats}");
    }
}

#[test]
fn the_heaviest_stereo_frame_is_within_its_budget() {
    let sandbox = Sandbox::new();
    let noisy = scalars("loss", (0..2000).map(|step| (step, (step * 7919 % 100) as f32)));
    for run in 0..30 {
        sandbox.append(&format!("{run}/events.out.tfevents.1"), &noisy);
    }
    let stats = sandbox
        .run(&["render", ".", "-o", "out.png", "--stereo", "--size", "200x100", "--frames", "2", "--stats"])
        .json();
    assert!(
        stats["draw_calls"].as_u64().unwrap() <= 100
            && (50_000..=500_000).contains(&stats["triangles"].as_u64().unwrap()),
        "{stats}"
    );
}

#[test]
fn awkward_data_and_sizes_still_give_a_picture_with_the_run_in_it() {
    let awkward: [&[(u32, f32)]; 4] =
        [&[(7, 1.0)], &[(0, f32::NAN), (1, f32::NAN)], &[(0, f32::MAX), (u32::MAX, f32::MIN)], &[(0, 0.0), (0, 1e-45)]];
    for points in awkward {
        let sandbox = Sandbox::new();
        sandbox.append("a/events.out.tfevents.1", scalars(&"long/größe/".repeat(8), points.iter().copied()));
        for size in ["16x16", "640x480"] {
            sandbox.run(&["render", ".", "-o", "out.png", "--size", size]).quiet_success();
        }
        let scene = image::imageops::crop_imm(&picture(&sandbox), 280, 50, 360, 430).to_image();
        assert!(find(&scene, BLUE).0 > 10 && find(&scene, ORANGE).0 == 0, "{points:?}");
    }
}

#[test]
fn a_model_file_is_drawn_with_its_texture_the_right_way_up_and_a_missing_one_is_a_warning() {
    const TOP: [u8; 3] = [255, 0, 255];
    const BOTTOM: [u8; 3] = [0, 255, 0];
    let sandbox = Sandbox::new();
    sandbox.append("runs/events.out.tfevents.1", scalars("loss", [(0, 1.0), (1, 0.0)]));
    sandbox.append("models/sign.obj", "v -20 0 0\nv 20 0 0\nv 20 30 0\nv -20 30 0\n");
    sandbox.append("models/sign.obj", "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n");
    let stripes = image::RgbImage::from_fn(64, 64, |_, y| image::Rgb(if y < 32 { TOP } else { BOTTOM }));
    stripes.save(sandbox.path("models/stripes.png")).unwrap();
    sandbox.append(
        "apeCore.json",
        r##"{ "network": { "resourceLocations": ["models"] }, "scene": [
            { "name": "stripes", "type": "fileTexture", "file": "stripes.png" },
            { "name": "paint", "type": "material", "color": "#fff", "glow": 1, "texture": "stripes" },
            { "name": "sign", "type": "fileGeometry", "file": "sign.obj", "unitScale": 0.01, "material": "paint",
              "position": [0, 0.9, 0.5] },
            { "name": "ghost", "type": "fileGeometry", "file": "absent.glb" }
        ] }"##,
    );
    render_validated(&sandbox, &["runs"]);
    let [top, bottom] = [TOP, BOTTOM].map(|color| find(&picture(&sandbox), color));
    assert!(top.0 > 1000 && bottom.0 > 1000 && top.1.y < bottom.1.y, "{top:?} {bottom:?}");
    assert!(sandbox.run(&["render", "runs", "-o", "out.png"]).stderr.contains("absent.glb cannot be shown"));
}

#[test]
fn apertusvrs_asset_file_places_a_model_in_centimetres() {
    let sandbox = Sandbox::new();
    sandbox.append("runs/events.out.tfevents.1", scalars("loss", [(0, 1.0), (1, 0.0)]));
    let corners = ["-200 0 0", "200 0 0", "0 300 0"].map(|corner| format!("v {corner} 1 0 1\n")).concat();
    sandbox.append("ape/plugins/resources/sign.obj", corners + "f 1 2 3\n");
    sandbox.append(
        "apeCore.json",
        r#"{ "network": { "resourceLocations": ["ape"] },
             "plugins": ["apeOgreRenderPlugin", "apeAssimpAssetLoaderPlugin"] }"#,
    );
    let middle_at = |x: i32| {
        let asset = serde_json::json!({
            "file": "/plugins/resources/sign.obj", "scale": [0.1, 0.1, 0.1], "position": [x, 90, 40],
        });
        let file = sandbox.path("apeAssimpAssetLoaderPlugin.json");
        std::fs::write(file, serde_json::json!({ "assets": [asset] }).to_string()).unwrap();
        sandbox.run(&["render", "runs", "-o", "out.png"]).quiet_success();
        let is_sign = |[red, green, blue, _]: [u8; 4]| red > 100 && green < 60 && blue > 100;
        let (pixels, middle) = find_where(&picture(&sandbox), is_sign);
        assert!((2000..100_000).contains(&pixels), "{pixels}");
        middle.x
    };
    assert!(middle_at(-20) + 100.0 < middle_at(20));
}

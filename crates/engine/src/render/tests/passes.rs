//! Tests of the overlay's pass and of compute passes. Each runs in one view and in two.

use glam::Affine3A;

use super::*;
use crate::scene::Sprites;

/// Returns a quad that covers half of the picture each way when `distance` is 1.
fn ui_quad(distance: f32) -> UiQuad {
    let world_from_points =
        Affine3A::from_translation(Vec3::NEG_Z * distance) * Affine3A::from_scale(Vec3::splat(0.01));
    UiQuad { world_from_points, size_points: Vec2::splat(100.0), corner_points: 8.0, picture: None }
}

/// Asserts the mean x of the red pixels in each view, to within a pixel.
#[track_caller]
fn assert_red_at(harness: &mut Harness, middle: f32, parallax: &[f32]) {
    for (image, shift) in harness.draw().0.iter().zip(parallax) {
        let pixels = lit(image, 0);
        let found = pixels.iter().map(|pixel| pixel.x as f32 + 0.5).sum::<f32>() / pixels.len() as f32;
        assert!((found - middle - shift).abs() < 1.0, "{found}, and not {}", middle + shift);
    }
}

#[test]
fn a_blur_quad_blurs_what_each_eye_sees_behind_it_and_costs_nothing_unless_it_is_there() {
    for (is_stereo, edges) in [(false, [64].as_slice()), (true, &[72, 56])] {
        let mut harness = Harness::new(is_stereo);
        harness.add(
            "right half",
            [5.0, 0.0, -2.0],
            Cuboid::default().size([10.0, 10.0, 0.001]).material(Some("red".into())),
        );
        let (sharp, plain) = harness.draw();
        harness.commands.push(BlurQuad { sheet: ui_quad(1.0), tint: Color([0; 4]) });
        let (blurred, with_blur) = harness.draw();

        for (image, &edge) in blurred.iter().zip(edges) {
            let is_between = |y: u32| (0..SIDE).filter(move |&x| (8..247).contains(&image.get_pixel(x, y)[0]));
            let haze: Vec<u32> = is_between(SIDE / 2).collect();
            assert!(haze.len() > 1 && haze.iter().all(|x| x.abs_diff(edge) < 14), "{haze:?} at {edge}");
            assert_eq!(is_between(4).count(), 0);
        }
        harness.commands.clear();
        let (again, after) = harness.draw();
        assert!(again == sharp && after.draw_calls == plain.draw_calls && with_blur.draw_calls > plain.draw_calls);
    }
}

#[test]
fn an_opaque_quad_without_a_picture_is_a_hole_in_all_that_is_behind_it() {
    for is_stereo in [false, true] {
        let mut harness = Harness::new(is_stereo);
        harness.add("far", [0.0, 0.0, -3.0], Cuboid::default().size([20.0, 20.0, 0.1]).material(Some("green".into())));
        harness.add("near", [0.0, 0.25, -0.9], Cuboid::default().size([2.0, 0.1, 0.01]).material(Some("red".into())));
        harness.commands.push(OpaqueQuad(ui_quad(1.0)));
        for image in harness.draw().0 {
            assert_eq!([4, 46, 70].map(|y| image.get_pixel(SIDE / 2, y).0), [GREEN.0, RED.0, [0; 4]]);
        }
    }
}

#[test]
fn sprites_move_on_the_gpu_and_turn_back_from_where_they_are() {
    for (is_stereo, parallax) in [(false, [0.0].as_slice()), (true, &[16.0, -16.0])] {
        let mut harness = Harness::new(is_stereo);
        let at = |x: f32| Sprites::default().points(vec![[x, 0.0, -1.0]]).colors(vec![RED]).size(0.2).glide(2.0);

        harness.add("dot", [0.0; 3], at(-0.5));
        let dot = harness.scene.find_entity("dot").unwrap().cast().unwrap();
        assert_red_at(&mut harness, 32.0, parallax);

        harness.time_secs = 10.0;
        harness.scene.set(&dot, at(0.5)).unwrap();
        assert_red_at(&mut harness, 32.0, parallax);
        // It eases out: half the time leaves an eighth of the way.
        harness.time_secs = 11.0;
        assert_red_at(&mut harness, 88.0, parallax);
        assert!(harness.renderer.is_moving());

        harness.scene.set(&dot, at(-0.625)).unwrap();
        assert_red_at(&mut harness, 88.0, parallax);
        harness.time_secs = 12.0;
        assert_eq!(harness.draw().1.uploaded_bytes, 16);
        assert_red_at(&mut harness, 32.0, parallax);
        harness.time_secs = 14.0;
        assert_red_at(&mut harness, 24.0, parallax);
        assert!(!harness.renderer.is_moving());
        assert_eq!(harness.draw().1.uploaded_bytes, 0);
    }
}

#[test]
fn the_shader_in_the_modules_docs_greys_a_part_of_each_view() {
    struct Grey;
    struct GreyPipeline(wgpu::RenderPipeline);

    impl DrawCommand for Grey {
        const LAYER: Layer = Layer::Overlay;
    }

    impl DrawablePipeline<Grey> for GreyPipeline {
        fn draw(&mut self, pass: &mut Pass<'_>, _: &[Grey]) {
            pass.raw().set_pipeline(&self.0);
            pass.draw(0..3, 0..1);
        }
    }

    for is_stereo in [false, true] {
        let wgsl = include_str!("../../../../../src/render.rs").split('"').nth(1).unwrap().replace("//!", "");
        let mut harness = Harness::new(is_stereo);
        harness.pipelines.register(move |context| GreyPipeline(context.create_pipeline::<Grey>(&wgsl, &[], &[])));
        harness.background = RED;
        harness.commands.push(Grey);
        for image in harness.draw().0 {
            let [inside, below] = [56, 72].map(|y| image.get_pixel(SIDE / 2, y).0);
            assert!(inside[..3].iter().all(|channel| channel.abs_diff(127) <= 1), "{inside:?}, stereo: {is_stereo}");
            assert_eq!(below, RED.0);
        }
    }
}

//! Pipelines that fail, in one view and in two.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::scene::Sprites;

const HOOKS: [&str; 5] = ["begin_frame", "begin_pass", "draw", "end_pass", "end_frame"];

struct Command<const IS_OVERLAY: bool>;

impl<const IS_OVERLAY: bool> DrawCommand for Command<IS_OVERLAY> {
    const LAYER: Layer = if IS_OVERLAY { Layer::Overlay } else { Layer::Opaque };
}

struct Work;

impl ComputeCommand for Work {}

/// A pipeline that panics in one hook, and again when it is dropped. It also serves as a command.
struct Faulty(&'static str);

impl Faulty {
    fn enter(&self, hook: &str) {
        assert!(self.0 != hook, "a bug");
    }

    /// Leaves the pass clipped to one pixel if it panics.
    fn enter_pass(&self, hook: &str, pass: &mut Pass<'_>) {
        pass.raw().set_scissor_rect(0, 0, 1, 1);
        self.enter(hook);
        pass.raw().set_scissor_rect(0, 0, SIDE, SIDE);
    }
}

impl DrawCommand for Faulty {
    const LAYER: Layer = Layer::Opaque;
}

impl Drop for Faulty {
    fn drop(&mut self) {
        assert!(std::thread::panicking(), "another bug");
    }
}

impl<T: DrawCommand> DrawablePipeline<T> for Faulty {
    fn begin_frame(&mut self, _: &mut FrameContext<'_>, _: &[T]) {
        self.enter("begin_frame");
    }

    fn begin_pass(&mut self, pass: &mut Pass<'_>) {
        self.enter_pass("begin_pass", pass);
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[T]) {
        self.enter_pass("draw", pass);
    }

    fn end_pass(&mut self, pass: &mut Pass<'_>) {
        self.enter_pass("end_pass", pass);
    }

    fn end_frame(&mut self, _: &mut FrameContext<'_>) {
        self.enter("end_frame");
    }
}

impl ComputePipeline<Work> for Faulty {
    fn dispatch(&mut self, frame: &mut FrameContext<'_>, _: &[Work]) {
        let _open_pass = frame.encoder().begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        self.enter("dispatch");
    }
}

/// Runs a function in `begin_frame`.
struct Calling(fn(&mut FrameContext<'_>));

impl<T: DrawCommand> DrawablePipeline<T> for Calling {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, _: &[T]) {
        self.0(frame);
    }

    fn draw(&mut self, _: &mut Pass<'_>, _: &[T]) {}
}

/// Checks that a scene looks the same after `sabotage`, in the frame of the failure and in the next, and that the
/// failure is reported once. Returns the pipeline's name, without its path, and the reason.
fn failure_after(is_stereo: bool, sabotage: impl FnOnce(&mut Harness)) -> (String, String) {
    // The sprites need a compute pass. The line is drawn after the opaque layer, and so after the faulty pipeline.
    let populate = |harness: &mut Harness| {
        harness.add("dot", [0.0; 3], Sprites::default().points(vec![[0.0, 0.0, -1.0]]).colors(vec![RED]).size(0.4));
        let lines = vec![vec![[-1.0, 0.6, -1.0], [1.0, 0.6, -1.0]]];
        harness.add("line", [0.0; 3], LineSet::default().lines(lines).color(GREEN).width(30.0));
    };
    let mut reference = Harness::new(is_stereo);
    populate(&mut reference);
    let (expected, expected_stats) = reference.draw();
    assert!(expected.iter().all(|image| !lit(image, 0).is_empty() && !lit(image, 1).is_empty()));

    let mut harness = Harness::new(is_stereo);
    populate(&mut harness);
    let wakes = Arc::new(AtomicUsize::new(0));
    let counter = wakes.clone();
    harness.pipelines.on_failure(Arc::new(move || _ = counter.fetch_add(1, Ordering::Relaxed)));
    sabotage(&mut harness);
    let failure = harness.gpu.failure.clone();
    assert!(failure.contain(|| harness.draw()).unwrap().0 == expected);
    let (images, stats) = harness.draw();
    assert!(images == expected);
    assert_eq!((stats.draw_calls, wakes.load(Ordering::Relaxed)), (expected_stats.draw_calls, 1));
    let [(name, reason)] = harness.pipelines.failures().try_into().unwrap();
    (name.rsplit("::").next().unwrap().to_owned(), reason)
}

fn submit<T: DrawCommand, P: DrawablePipeline<T>>(
    harness: &mut Harness,
    command: T,
    build: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
) {
    harness.pipelines.register(build);
    harness.commands.push(command);
}

#[test]
fn a_panic_in_any_hook_of_either_pass_switches_only_that_pipeline_off() {
    for is_stereo in [false, true] {
        for hook in HOOKS {
            let expected = ("Faulty".to_owned(), format!("it panicked in `{hook}`: a bug"));
            assert_eq!(failure_after(is_stereo, |it| submit(it, Command::<false>, move |_| Faulty(hook))), expected);
            assert_eq!(failure_after(is_stereo, |it| submit(it, Command::<true>, move |_| Faulty(hook))), expected);
        }
    }
}

#[test]
fn a_panic_in_a_compute_pipeline_switches_it_off() {
    for is_stereo in [false, true] {
        let (_, reason) = failure_after(is_stereo, |harness| {
            harness.pipelines.register_compute(|_| Faulty("dispatch"));
            harness.commands.push(Work);
        });
        assert_eq!(reason, "it panicked in `dispatch`: a bug");
    }
}

#[test]
fn a_pipeline_that_cannot_be_built_is_listed() {
    for is_stereo in [false, true] {
        let (name, reason) = failure_after(is_stereo, |harness| {
            submit(harness, Command::<false>, |_| -> Faulty { panic!("a bug") });
            harness.renderer.build_all(&harness.pipelines);
        });
        assert_eq!([name, reason], ["Faulty", "it panicked while it was built: a bug"]);

        let (_, reason) = failure_after(is_stereo, |harness| {
            submit(harness, Command::<false>, |context| {
                _ = context.create_pipeline::<Command<false>>("not WGSL", &[], &[]);
                Faulty("draw")
            });
        });
        assert!(reason.starts_with("it is invalid: ") && reason.contains("not WGSL"), "{reason}");
    }
}

#[test]
fn commands_that_panic_when_dropped_switch_their_pipeline_off() {
    for is_stereo in [false, true] {
        let (name, reason) = failure_after(is_stereo, |harness| {
            submit(harness, Faulty(""), |_| Calling(|_| panic!("it was not switched off")));
            harness.commands.push(Faulty(""));
            harness.commands.clear();
            harness.commands.push(Faulty(""));
        });
        assert_eq!([name, reason], ["Calling", "one of its commands panicked in `drop`: another bug"]);
    }
}

#[test]
fn a_frame_that_a_panic_leaves_invalid_is_recorded_again() {
    for is_stereo in [false, true] {
        let leave_group_open = |frame: &mut FrameContext<'_>| {
            frame.encoder().push_debug_group("never closed");
            panic!("a bug");
        };
        let builds = Arc::new(AtomicUsize::new(0));
        let counter = builds.clone();
        let (_, reason) = failure_after(is_stereo, |harness| {
            submit(harness, Command::<false>, move |_| Calling(leave_group_open));
            submit(harness, Probe::<false>, move |_| {
                counter.fetch_add(1, Ordering::Relaxed);
                Calling(|_| ())
            });
        });
        assert_eq!(builds.load(Ordering::Relaxed), 2);
        assert_eq!(reason, "it panicked in `begin_frame`: a bug");
    }
}

/// Makes wgpu panic in one of its own files.
fn misuse_wgpu(frame: &mut FrameContext<'_>) {
    let outer = frame.device().push_error_scope(wgpu::ErrorFilter::Internal);
    let _inner = frame.device().push_error_scope(wgpu::ErrorFilter::Internal);
    drop(outer);
}

#[test]
fn a_panic_inside_wgpu_is_the_pipelines_fault_while_the_device_works() {
    let (_, reason) = failure_after(false, |it| submit(it, Command::<false>, |_| Calling(misuse_wgpu)));
    assert!(reason.starts_with("it panicked in `begin_frame`: Mismatched pop_error_scope"), "{reason}");
}

#[test]
fn a_panic_that_follows_the_loss_of_the_device_is_not_blamed_on_the_pipeline() {
    for is_stereo in [false, true] {
        let mut harness = Harness::new(is_stereo);
        let lose_device = |frame: &mut FrameContext<'_>| {
            frame.device().destroy();
            _ = frame.device().poll(wgpu::PollType::wait_indefinitely());
            misuse_wgpu(frame);
        };
        submit(&mut harness, Command::<false>, move |_| Calling(lose_device));
        let failure = harness.gpu.failure.clone();
        assert!(matches!(failure.contain(|| harness.draw()), Err(GpuError::DeviceLost)));
        assert_eq!(harness.pipelines.failures(), []);
    }
}

#[test]
fn a_pipeline_that_fails_in_two_renderers_is_listed_once() {
    let mut window = Harness::new(false);
    submit(&mut window, Command::<false>, |_| Faulty("draw"));
    window.draw();
    let mut headset = Harness { pipelines: window.pipelines, commands: window.commands, ..Harness::new(true) };
    headset.draw();
    assert_eq!(headset.pipelines.failures().len(), 1);
}

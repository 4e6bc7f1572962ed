//! The example program and the doc examples of release 0.1, compiled against today's crate.

#![allow(dead_code, reason = "the two whole programs are compiled and not run")]
#![allow(clippy::all, clippy::pedantic, clippy::restriction, reason = "the copies are never edited")]

#[rustfmt::skip]
#[path = "../../data/release-0.1/examples/beacon.rs"]
mod beacon;
#[rustfmt::skip]
#[path = "../../data/release-0.1/examples/doc_crate.rs"]
mod doc_crate;
#[rustfmt::skip]
#[path = "../../data/release-0.1/examples/doc_jvm.rs"]
mod doc_jvm;
#[rustfmt::skip]
#[path = "../../data/release-0.1/examples/doc_plugin.rs"]
mod doc_plugin;
#[rustfmt::skip]
#[path = "../../data/release-0.1/examples/doc_render.rs"]
mod doc_render;
#[rustfmt::skip]
#[path = "../../data/release-0.1/examples/doc_scene.rs"]
mod doc_scene;

/// Each example makes its own assertions.
#[test]
fn the_doc_examples_pass() {
    doc_jvm::main();
    doc_plugin::main();
    doc_render::main();
    doc_scene::main().unwrap();
}

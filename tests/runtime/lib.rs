//! A scripted OpenXR runtime for the tests, which the Khronos loader loads as it would a real one.
//!
//! `SCRIPTED_RUNTIME` names a folder. The runtime plays the `script.json` in it, and writes `record.jsonl` and the
//! pixels of chosen frames beside that. It leaves null pointers and structure types to the core validation layer, and
//! checks what that does not: whether a call is allowed in the current state.

#![expect(unsafe_code, reason = "a runtime is a C library")]
#![expect(clippy::unwrap_used, reason = "in a test, a panic is a failure")]
#![expect(clippy::unnecessary_wraps, reason = "every call has the same signature")]

mod calls;
mod entry;
mod ffi;
mod player;
mod profiles;
mod protocol;
mod state;

//! Typed calls into Java, on Android or in a desktop JVM that has loaded the library.
//!
//! [`jni_bind!`](crate::jni_bind) binds static methods, and [`java_class!`](crate::java_class) declares an opaque
//! handle and its methods. A method's descriptor is made from its Rust types, so one that does not match is an error
//! and never a wrong call. So is a Java exception. Any thread may call, and no call leaves a local reference behind.
//!
//! ```
//! use trainscape::{java_class, jni_bind};
//!
//! java_class! {
//!     /// A moment.
//!     pub struct Instant = "java.time.Instant" {
//!         pub fn milliseconds() -> i64 = "toEpochMilli";
//!     }
//! }
//!
//! jni_bind! {
//!     fn now() -> Instant = "java.time.Instant", "now";
//! }
//!
//! let error = now().and_then(|now| now.milliseconds()).unwrap_err();
//! assert_eq!(error.to_string(), "java.time.Instant.now: there is no JVM in this process");
//! ```

mod call;
mod error;
mod macros;
mod types;
mod value;
mod vm;

use parking_lot::Mutex;

// Only the macros use these. They are no part of the API.
#[doc(hidden)]
pub use self::{
    call::{Target, call},
    types::Argument,
    value::Object,
};
pub use self::{
    error::{Error, Result},
    types::{Class, JavaType},
};
pub(crate) use self::{
    value::{Value, from_java, to_java},
    vm::use_class_loader_of,
};

static ACTIVITY: Mutex<Option<Object>> = Mutex::new(None);

/// Returns the Android activity that the program runs in, as any class that it is an instance of. Returns `None` where
/// there is no activity.
#[must_use]
pub fn activity<T: Class>() -> Option<T> {
    let activity = ACTIVITY.lock().clone();
    activity?.cast().ok()
}

pub(crate) fn set_activity(activity: Option<Object>) {
    *ACTIVITY.lock() = activity;
}

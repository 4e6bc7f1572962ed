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

#[expect(missing_docs, clippy::missing_errors_doc, reason = "what the macros expand to is public, but hidden")]
mod call;
mod macros;
#[expect(missing_docs, reason = "as above")]
mod value;

use parking_lot::Mutex;

pub use self::value::{Class, JavaType};
pub(crate) use self::{
    call::use_class_loader_of,
    value::{Value, from_java, to_java},
};
// For the macros alone, and no part of the API.
#[doc(hidden)]
pub use self::{
    call::{Target, call},
    value::{Argument, Object},
};

/// Why a call failed. For an exception, it has the class and the message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// What a bound method returns.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

static ACTIVITY: Mutex<Option<Object>> = Mutex::new(None);

/// The activity that the program runs in, as any class that it is an instance of. `None` where there is none.
#[must_use]
pub fn activity<T: Class>() -> Option<T> {
    let activity = ACTIVITY.lock().clone();
    activity?.cast().ok()
}

pub(crate) fn set_activity(activity: Option<Object>) {
    *ACTIVITY.lock() = activity;
}

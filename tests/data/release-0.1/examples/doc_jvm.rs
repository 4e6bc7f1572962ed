pub fn main() {
use trainscape::{java_class, jni_bind};

java_class! {
    /// A moment.
    pub struct Instant = "java.time.Instant" {
        pub fn milliseconds() -> i64 = "toEpochMilli";
    }
}

jni_bind! {
    fn now() -> Instant = "java.time.Instant", "now";
}

let error = now().and_then(|now| now.milliseconds()).unwrap_err();
assert_eq!(error.to_string(), "java.time.Instant.now: there is no JVM in this process");
}

//! The Rust types that have a counterpart in Java. They convert through [`Value`], so that no type of the `jni` crate
//! is part of the API. Other crates cannot name `Value`, which seals the traits whose methods mention it.

use super::{Error, Object, Result, Value, value::STRING, vm};

/// A type that has a counterpart in Java: `()`, `bool`, `i32`, `i64`, `f32`, `f64`, `String`, `Vec<String>`,
/// `Vec<f64>`, a [`Class`], and an `Option` of a string, a list or a class for one that may be null. It cannot be
/// implemented elsewhere.
///
/// A primitive is never null:
///
/// ```compile_fail,E0277
/// trainscape::jni_bind! {
///     fn parse(text: &str) -> Option<i32> = "java.lang.Integer", "parseInt";
/// }
/// ```
pub trait JavaType: Sized {
    #[doc(hidden)]
    fn descriptor() -> String;
    #[doc(hidden)]
    fn into_value(self) -> Value;
    #[doc(hidden)]
    fn from_value(value: Value) -> Option<Self>;
}

/// A handle that [`java_class!`](crate::java_class) has declared. Only that macro may implement this.
pub trait Class: Sized {
    /// The class's name, as `Class.forName` takes it.
    const NAME: &'static str;

    #[doc(hidden)]
    fn wrap(object: Object) -> Self;
    #[doc(hidden)]
    fn object(&self) -> &Object;

    /// Returns the same object as another class.
    ///
    /// # Errors
    /// If the object is not an instance of `T`.
    fn cast<T: Class>(&self) -> Result<T> {
        self.object().clone().cast()
    }
}

impl Object {
    pub(super) fn cast<T: Class>(self) -> Result<T> {
        if vm::is_instance(&self, T::NAME)? {
            Ok(T::wrap(self))
        } else {
            Err(Error::new(format!("it is no {}", T::NAME)))
        }
    }
}

macro_rules! plain_types {
    ($($type:ty => $variant:ident, $descriptor:expr;)*) => {$(
        impl JavaType for $type {
            fn descriptor() -> String {
                $descriptor.into()
            }

            fn into_value(self) -> Value {
                Value::$variant(self)
            }

            fn from_value(value: Value) -> Option<Self> {
                if let Value::$variant(inner) = value { Some(inner) } else { None }
            }
        }
    )*};
}

plain_types! {
    bool => Boolean, "Z";
    i32 => Int, "I";
    i64 => Long, "J";
    f32 => Float, "F";
    f64 => Double, "D";
    String => String, STRING;
    Vec<String> => Strings, format!("[{STRING}");
    Vec<f64> => Doubles, "[D";
}

impl JavaType for () {
    fn descriptor() -> String {
        "V".into()
    }

    fn into_value(self) -> Value {
        Value::Void
    }

    fn from_value(_: Value) -> Option<Self> {
        Some(())
    }
}

impl<T: Class> JavaType for T {
    fn descriptor() -> String {
        format!("L{};", T::NAME.replace('.', "/"))
    }

    fn into_value(self) -> Value {
        Value::Object(self.object().clone())
    }

    fn from_value(value: Value) -> Option<Self> {
        if let Value::Object(object) = value { Some(T::wrap(object)) } else { None }
    }
}

/// A type that Java holds by reference, and that can therefore be null.
pub trait Nullable: JavaType {}

impl Nullable for String {}
impl Nullable for Vec<String> {}
impl Nullable for Vec<f64> {}
impl<T: Class> Nullable for T {}

impl<T: Nullable> JavaType for Option<T> {
    fn descriptor() -> String {
        T::descriptor()
    }

    fn into_value(self) -> Value {
        self.map_or(Value::Null, T::into_value)
    }

    fn from_value(value: Value) -> Option<Self> {
        if matches!(value, Value::Null) { Some(None) } else { T::from_value(value).map(Some) }
    }
}

/// A type that can be passed to a method. `Marker` only keeps the implementations apart.
pub trait Argument<Marker> {
    /// Returns the argument's descriptor and its value.
    fn pass(self) -> (String, Value);
}

impl<T: JavaType> Argument<()> for T {
    fn pass(self) -> (String, Value) {
        (T::descriptor(), self.into_value())
    }
}

impl Argument<String> for &str {
    fn pass(self) -> (String, Value) {
        self.to_owned().pass()
    }
}

impl<T: Class> Argument<Object> for &T {
    fn pass(self) -> (String, Value) {
        (T::descriptor(), Value::Object(self.object().clone()))
    }
}

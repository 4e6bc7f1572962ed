//! Rust's types as Java's. They meet in [`Value`], so that no type of the `jni` crate is part of the API.
//! Other crates cannot name that, which seals the traits whose methods mention it.

use std::sync::Arc;

use jni::{
    Env, JValueOwned,
    objects::{JDoubleArray, JObject, JObjectArray, JString},
    refs::Global,
};

use super::{Error, Result, call};

const STRING: &str = "Ljava/lang/String;";

#[derive(Clone, Debug)]
pub struct Object(pub(super) Arc<Global<JObject<'static>>>);

#[derive(Clone, Debug)]
pub enum Value {
    Void,
    Boolean(bool),
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Null,
    String(String),
    Strings(Vec<String>),
    Doubles(Vec<f64>),
    Object(Object),
}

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
    /// As `Class.forName` takes it.
    const NAME: &'static str;

    #[doc(hidden)]
    fn wrap(object: Object) -> Self;
    #[doc(hidden)]
    fn object(&self) -> &Object;

    /// The same object as another class.
    ///
    /// # Errors
    /// If it is no instance of that.
    fn cast<T: Class>(&self) -> Result<T> {
        self.object().clone().cast()
    }
}

impl Object {
    pub(super) fn cast<T: Class>(self) -> Result<T> {
        if call::is_instance(&self, T::NAME)? {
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

/// What Java holds by reference.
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

/// What can be given to a method. `Marker` only keeps the implementations apart.
pub trait Argument<Marker> {
    /// Its descriptor and its value.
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

pub fn to_java<'local>(env: &mut Env<'local>, value: &Value) -> jni::errors::Result<JValueOwned<'local>> {
    Ok(match value {
        Value::Void => JValueOwned::Void,
        Value::Boolean(flag) => JValueOwned::Bool(*flag),
        Value::Int(number) => JValueOwned::Int(*number),
        Value::Long(number) => JValueOwned::Long(*number),
        Value::Float(number) => JValueOwned::Float(*number),
        Value::Double(number) => JValueOwned::Double(*number),
        Value::Null => JObject::null().into(),
        Value::String(text) => env.new_string(text)?.into(),
        Value::Object(object) => env.new_local_ref(&*object.0)?.into(),
        Value::Doubles(numbers) => {
            let array = JDoubleArray::new(env, numbers.len())?;
            array.set_region(env, 0, numbers).map(|()| array.into())?
        }
        Value::Strings(texts) => {
            let array = JObjectArray::<JString<'_>>::new(env, texts.len(), JString::null())?;
            for (index, text) in texts.iter().enumerate() {
                // However long the list, one local reference at a time.
                env.with_local_frame(1, |env| {
                    env.new_string(text).and_then(|text| array.set_element(env, index, text))
                })?;
            }
            array.into()
        }
    })
}

pub fn from_java(env: &mut Env<'_>, value: JValueOwned<'_>, descriptor: &str) -> jni::errors::Result<Value> {
    let object = match value {
        JValueOwned::Object(object) => object,
        JValueOwned::Bool(flag) => return Ok(Value::Boolean(flag)),
        JValueOwned::Int(number) => return Ok(Value::Int(number)),
        JValueOwned::Long(number) => return Ok(Value::Long(number)),
        JValueOwned::Float(number) => return Ok(Value::Float(number)),
        JValueOwned::Double(number) => return Ok(Value::Double(number)),
        _ => return Ok(Value::Void),
    };
    Ok(match descriptor.strip_prefix('[') {
        _ if object.is_null() => Value::Null,
        None if descriptor == STRING => Value::String(env.cast_local::<JString<'_>>(object)?.try_to_string(env)?),
        None => Value::Object(Object(Arc::new(env.new_global_ref(object)?))),
        Some(STRING) => {
            let array = env.cast_local::<JObjectArray<'_, JString<'_>>>(object)?;
            let text = |index| env.with_local_frame(1, |env| array.get_element(env, index)?.try_to_string(env));
            Value::Strings((0..array.len(env)?).map(text).collect::<jni::errors::Result<_>>()?)
        }
        Some(_) => {
            let array = env.cast_local::<JDoubleArray<'_>>(object)?;
            let mut numbers = vec![0.0; array.len(env)?];
            array.get_region(env, 0, &mut numbers).map(|()| Value::Doubles(numbers))?
        }
    })
}

//! The values that cross between Rust and Java, and their conversion to and from those of the `jni` crate.

use std::sync::Arc;

use jni::{
    Env, JValueOwned,
    objects::{JDoubleArray, JObject, JObjectArray, JString},
    refs::Global,
};

/// The descriptor of `java.lang.String`.
pub(super) const STRING: &str = "Ljava/lang/String;";

/// A global reference to a Java object.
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
                // A frame for each element keeps one local reference at a time, however long the list is.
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

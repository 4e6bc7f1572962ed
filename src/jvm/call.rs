//! One call, in a local frame of its own.

use std::{collections::BTreeMap, sync::Arc};

use jni::{
    Env, JValue, JavaVM, errors::Error as JniError, jni_sig, jni_str, objects::JClass, refs::Global,
    signature::RuntimeMethodSignature, strings::JNIString,
};
use parking_lot::Mutex;

use super::{Error, JavaType, Object, Result, Value, from_java, to_java};

/// The application's. A thread that Rust has started sees only the system's classes without it.
static CLASS_LOADER: Mutex<Option<Object>> = Mutex::new(None);
static CLASSES: Mutex<BTreeMap<&'static str, Arc<Global<JClass<'static>>>>> = Mutex::new(BTreeMap::new());

#[derive(Clone, Copy)]
pub enum Target<'a> {
    Class(&'static str),
    /// With the name of its class.
    Object(&'a Object, &'static str),
}

/// `owner` is a class or an Android context.
pub fn use_class_loader_of(owner: &Object) -> Result<()> {
    let loader = attached(|env| {
        let loader =
            env.call_method(&*owner.0, jni_str!("getClassLoader"), jni_sig!("()Ljava/lang/ClassLoader;"), &[])?;
        from_java(env, loader, "Ljava/lang/ClassLoader;")
    });
    if let Value::Object(loader) = loader.map_err(Error::new)? {
        *CLASS_LOADER.lock() = Some(loader);
    }
    Ok(())
}

fn attached<T>(work: impl FnOnce(&mut Env<'_>) -> jni::errors::Result<T>) -> std::result::Result<T, String> {
    let vm = JavaVM::singleton().map_err(|_| "there is no JVM in this process")?;
    vm.attach_current_thread(work).map_err(|error| match error {
        JniError::CaughtJavaException { name, msg, .. } => format!("{name}: {msg}"),
        other => other.to_string(),
    })
}

fn class(env: &mut Env<'_>, name: &'static str) -> jni::errors::Result<Arc<Global<JClass<'static>>>> {
    if let Some(known) = CLASSES.lock().get(name) {
        return Ok(known.clone());
    }
    let loader = CLASS_LOADER.lock().clone().map_or(Value::Null, Value::Object);
    let (text, loader) = (env.new_string(name)?, to_java(env, &loader)?);
    let signature = jni_sig!("(Ljava/lang/String;ZLjava/lang/ClassLoader;)Ljava/lang/Class;");
    let arguments = [JValue::from(&text), JValue::Bool(true), loader.borrow()];
    let found = env.call_static_method(jni_str!("java/lang/Class"), jni_str!("forName"), signature, &arguments)?.l()?;
    let class = Arc::new(env.new_global_ref(env.cast_local::<JClass<'_>>(found)?)?);
    CLASSES.lock().insert(name, class.clone());
    Ok(class)
}

pub(super) fn is_instance(object: &Object, name: &'static str) -> Result<bool> {
    attached(|env| class(env, name).and_then(|class| env.is_instance_of(&*object.0, &*class))).map_err(Error::new)
}

pub fn call<R: JavaType>(target: Target<'_>, method: &str, arguments: &[(String, Value)]) -> Result<R> {
    let (Target::Class(name) | Target::Object(_, name), result) = (target, R::descriptor());
    let descriptor = format!("({}){result}", String::from_iter(arguments.iter().map(|argument| argument.0.as_str())));
    let returned = attached(|env| {
        let (method, signature) = (JNIString::new(method), RuntimeMethodSignature::from_str(&descriptor)?);
        let owned = arguments.iter().map(|(_, value)| to_java(env, value)).collect::<jni::errors::Result<Vec<_>>>()?;
        let borrowed = Vec::from_iter(owned.iter().map(jni::JValueOwned::borrow));
        let returned = match target {
            Target::Class(name) => {
                let class = class(env, name)?;
                env.call_static_method(&*class, method, signature.method_signature(), &borrowed)?
            }
            Target::Object(object, _) => {
                env.call_method(&*object.0, method, signature.method_signature(), &borrowed)?
            }
        };
        from_java(env, returned, &result)
    });
    let returned = returned.and_then(|value| R::from_value(value).ok_or_else(|| "it returned null".to_owned()));
    returned.map_err(|cause| Error::new(format!("{name}.{method}: {cause}")))
}

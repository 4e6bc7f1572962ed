//! Attaches threads to the JVM, and finds classes.

use std::{collections::BTreeMap, sync::Arc};

use jni::{Env, JValue, JavaVM, errors::Error as JniError, jni_sig, jni_str, objects::JClass, refs::Global};
use parking_lot::Mutex;

use super::{Error, Object, Result, Value, from_java, to_java};

/// The application's class loader. Without it, a thread that Rust has started sees only the system's classes.
static CLASS_LOADER: Mutex<Option<Object>> = Mutex::new(None);
static CLASSES: Mutex<BTreeMap<&'static str, Arc<Global<JClass<'static>>>>> = Mutex::new(BTreeMap::new());

/// Makes every later call find its class through the class loader of `owner`, which is a class or an Android context.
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

pub(super) fn attached<T>(work: impl FnOnce(&mut Env<'_>) -> jni::errors::Result<T>) -> std::result::Result<T, String> {
    let vm = JavaVM::singleton().map_err(|_| "there is no JVM in this process")?;
    vm.attach_current_thread(work).map_err(|error| match error {
        JniError::CaughtJavaException { name, msg, .. } => format!("{name}: {msg}"),
        other => other.to_string(),
    })
}

pub(super) fn class(env: &mut Env<'_>, name: &'static str) -> jni::errors::Result<Arc<Global<JClass<'static>>>> {
    if let Some(known) = CLASSES.lock().get(name) {
        return Ok(known.clone());
    }
    let loader = CLASS_LOADER.lock().clone().map_or(Value::Null, Value::Object);
    let text = env.new_string(name)?;
    let loader = to_java(env, &loader)?;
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

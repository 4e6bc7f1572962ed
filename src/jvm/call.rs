//! Calls a Java method, in a local frame of its own.

use jni::{signature::RuntimeMethodSignature, strings::JNIString};

use super::{
    Error, JavaType, Object, Result, Value, from_java, to_java,
    vm::{attached, class},
};

/// What a method is called on.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// The name of a class, for a static method.
    Class(&'static str),
    /// An object, and the name of its class.
    Object(&'a Object, &'static str),
}

/// Calls a method. Each argument is a descriptor and a value.
///
/// # Errors
/// If there is no JVM or no such method, the method throws, or it returns null and `R` cannot be null.
pub fn call<R: JavaType>(target: Target<'_>, method: &str, arguments: &[(String, Value)]) -> Result<R> {
    let (Target::Class(name) | Target::Object(_, name)) = target;
    let result = R::descriptor();
    let descriptor = format!("({}){result}", String::from_iter(arguments.iter().map(|argument| argument.0.as_str())));
    let returned = attached(|env| {
        let method = JNIString::new(method);
        let signature = RuntimeMethodSignature::from_str(&descriptor)?;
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

//! Makes native methods of plain functions. An error or a panic becomes an `IllegalStateException`.

#![expect(unsafe_code, reason = "the JVM finds these functions by name, and passes raw references")]

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::Context as _;
use jni::{Env, EnvUnowned, JValueOwned, Outcome, jni_str, objects::JObject, strings::JNIString, sys::jobject};

use crate::jvm::{self, JavaType};

/// How a type is passed to a native method, or returned from one.
pub trait NativeType: JavaType {
    type Raw;

    /// What is returned beside an exception.
    const NOTHING: Self::Raw;

    /// # Safety
    /// `raw` is an argument of the native method that is running.
    unsafe fn wrap<'local>(env: &Env<'local>, raw: Self::Raw) -> JValueOwned<'local>;

    fn unwrap(value: JValueOwned<'_>) -> jni::errors::Result<Self::Raw>;
}

macro_rules! primitives {
    ($($type:ty = $nothing:expr, $getter:ident;)*) => {$(
        impl NativeType for $type {
            type Raw = Self;

            const NOTHING: Self = $nothing;

            unsafe fn wrap<'local>(_: &Env<'local>, raw: Self) -> JValueOwned<'local> {
                raw.into()
            }

            fn unwrap(value: JValueOwned<'_>) -> jni::errors::Result<Self> {
                value.$getter()
            }
        }
    )*};
}

macro_rules! references {
    ($($type:ty),*) => {$(
        impl NativeType for $type {
            type Raw = jobject;

            const NOTHING: jobject = std::ptr::null_mut();

            unsafe fn wrap<'local>(env: &Env<'local>, raw: jobject) -> JValueOwned<'local> {
                // SAFETY: an argument is null, or a local reference that lasts until the method returns.
                unsafe { JObject::from_raw(env, raw) }.into()
            }

            fn unwrap(value: JValueOwned<'_>) -> jni::errors::Result<jobject> {
                value.l().map(JObject::into_raw)
            }
        }
    )*};
}

crate::java_class! {
    pub struct Anything = "java.lang.Object" {}
}

primitives! {
    () = (), v;
    bool = false, z;
    i32 = 0, i;
}
references!(String, Option<String>, Vec<String>, Vec<f64>, Anything, Option<Anything>);

/// # Safety
/// As for [`NativeType::wrap`].
pub unsafe fn argument<T: NativeType>(env: &mut Env<'_>, raw: T::Raw, name: &str) -> anyhow::Result<T> {
    // SAFETY: the caller promises what `wrap` needs.
    let value = unsafe { T::wrap(env, raw) };
    T::from_value(jvm::from_java(env, value, &T::descriptor())?).with_context(|| format!("{name} is null"))
}

pub fn run_native<R: NativeType>(
    env: &mut EnvUnowned<'_>,
    work: impl FnOnce(&mut Env<'_>) -> anyhow::Result<R>,
) -> R::Raw {
    let outcome = env.with_env(|env| {
        let attempt = AssertUnwindSafe(|| {
            let value = work(env)?.into_value();
            Ok(R::unwrap(jvm::to_java(env, &value)?)?)
        });
        let returned = catch_unwind(attempt).unwrap_or_else(|_| Err(anyhow::anyhow!("Trainscape panicked")));
        // An exception that the JVM has raised, as when it is out of memory, says more.
        returned.or_else(|error| {
            if !env.exception_check() {
                env.throw_new(jni_str!("java/lang/IllegalStateException"), JNIString::new(format!("{error:#}")))?;
            }
            jni::errors::Result::Ok(R::NOTHING)
        })
    });
    if let Outcome::Ok(raw) = outcome.into_outcome() { raw } else { R::NOTHING }
}

/// Makes each function the static native method of its name in `dev.trainscape.Native`, which has the same types.
macro_rules! natives {
    ($($(#[$attribute:meta])* fn $name:ident($($parameter:ident: $type:ty),* $(,)?) -> $result:ty $body:block)*) => {$(
        $(#[$attribute])*
        #[allow(non_snake_case, unsafe_code, reason = "the JVM finds it by its name in Java")]
        #[unsafe(export_name = concat!("Java_dev_trainscape_Native_", stringify!($name)))]
        extern "system" fn $name(
            mut env: jni::EnvUnowned<'_>,
            _class: jni::sys::jclass,
            $($parameter: <$type as $crate::shell::java::export::NativeType>::Raw),*
        ) -> <$result as $crate::shell::java::export::NativeType>::Raw {
            $crate::shell::java::export::run_native::<$result>(&mut env, |_env| {
                // SAFETY: these are the method's own arguments.
                $(let $parameter: $type = unsafe { $crate::shell::java::export::argument(_env, $parameter, stringify!($parameter)) }?;)*
                $body
            })
        }
    )*};
}

pub(super) use natives;

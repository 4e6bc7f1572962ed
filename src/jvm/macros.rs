//! Declares Java's methods and classes in Rust.

/// Declares functions that call static Java methods. Each returns a [`jvm::Result`](crate::jvm::Result).
///
/// After the `=` come the class, as `Class.forName` takes it, and the method. Parameters and results are
/// [`JavaType`](crate::jvm::JavaType)s. A parameter may also be a `&str`, or a reference to a handle.
#[macro_export]
macro_rules! jni_bind {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident($($parameter:ident: $type:ty),* $(,)?) $(-> $result:ty)? = $class:literal, $method:literal;
    )*) => {$(
        $(#[$attribute])*
        $visibility fn $name($($parameter: $type),*) -> $crate::jvm::Result<$crate::__java_result!($($result)?)> {
            $crate::jvm::call($crate::jvm::Target::Class($class), $method, &[$($crate::jvm::Argument::pass($parameter)),*])
        }
    )*};
}

/// Declares a handle to objects of a Java class, with some of their methods, which are written as in
/// [`jni_bind!`](crate::jni_bind) less the class. A handle keeps its object alive, and can go to any thread.
#[macro_export]
macro_rules! java_class {
    ($(
        $(#[$class_attribute:meta])*
        $class_visibility:vis struct $handle:ident = $class:literal {$(
            $(#[$attribute:meta])*
            $visibility:vis fn $name:ident($($parameter:ident: $type:ty),* $(,)?) $(-> $result:ty)? = $method:literal;
        )*}
    )*) => {$(
        $(#[$class_attribute])*
        #[derive(Clone, Debug)]
        $class_visibility struct $handle($crate::jvm::Object);

        impl $crate::jvm::Class for $handle {
            const NAME: &'static str = $class;

            fn wrap(object: $crate::jvm::Object) -> Self {
                Self(object)
            }

            fn object(&self) -> &$crate::jvm::Object {
                &self.0
            }
        }

        impl $handle {$(
            $(#[$attribute])*
            $visibility fn $name(&self, $($parameter: $type),*) -> $crate::jvm::Result<$crate::__java_result!($($result)?)> {
                let target = $crate::jvm::Target::Object(&self.0, $class);
                $crate::jvm::call(target, $method, &[$($crate::jvm::Argument::pass($parameter)),*])
            }
        )*}
    )*};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __java_result {
    () => {
        ()
    };
    ($result:ty) => {
        $result
    };
}

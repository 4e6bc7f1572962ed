//! The macros by which each entity's parameters are declared once.

/// Declares a struct of parameters with its defaults, its JSON form, its schema, and a builder method for each
/// field. The struct is non-exhaustive, so that it can gain parameters without breaking its users.
macro_rules! parameters {
    (
        $(#[$attribute:meta])*
        $name:ident { $(#[doc = $doc:literal] $(#[$field_attribute:meta])* $field:ident: $type:ty = $default:expr,)* }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(default, rename_all = "camelCase")]
        #[non_exhaustive]
        pub struct $name {
            $(#[doc = $doc] $(#[$field_attribute])* pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $name {
            $(
                #[doc = $doc]
                #[must_use]
                pub fn $field(mut self, $field: $type) -> Self {
                    self.$field = $field;
                    self
                }
            )*
        }
    };
}

/// Declares the entity types, and from the same list `Entity`, `Group` and the casts between them.
macro_rules! entities {
    ($(#[doc = $doc:literal] $name:ident = $key:literal { $($fields:tt)* })*) => {
        $($crate::scene::declare::parameters! { #[doc = $doc] $name { $($fields)* } })*

        /// The parameters of an entity of any type.
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(tag = "type")]
        #[non_exhaustive]
        pub enum Entity {
            $(#[doc = $doc] #[serde(rename = $key)] $name($name),)*
        }

        /// What an event is about: a node, or an entity of one type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Group {
            /// A node of the tree.
            Node,
            $(#[doc = $doc] $name,)*
        }

        impl Group {
            /// Every group, for a listener that wants all events.
            pub const ALL: &[Self] = &[Self::Node, $(Self::$name),*];

            /// As the config's `type` spells it.
            pub(crate) fn key(self) -> &'static str {
                match self {
                    Self::Node => "node",
                    $(Self::$name => $key,)*
                }
            }
        }

        impl Entity {
            /// The group of this entity's events.
            #[must_use]
            pub fn group(&self) -> Group {
                match self {
                    $(Self::$name(_) => Group::$name,)*
                }
            }
        }

        $(
            impl From<$name> for Entity {
                fn from(parameters: $name) -> Self {
                    Self::$name(parameters)
                }
            }

            impl $crate::scene::handle::Stored for $name {
                fn is_of(group: Group) -> bool {
                    group == Group::$name
                }

                fn wrap(self) -> $crate::scene::handle::Content {
                    $crate::scene::handle::Content::Entity(self.into())
                }

                fn peek(content: &$crate::scene::handle::Content) -> Option<&Self> {
                    match content {
                        $crate::scene::handle::Content::Entity(Entity::$name(parameters)) => Some(parameters),
                        _ => None,
                    }
                }
            }
        )*
    };
}

pub(super) use entities;
pub(super) use parameters;

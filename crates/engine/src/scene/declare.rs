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

            /// Returns the group's name, as the config's `type` spells it.
            #[must_use]
            pub fn key(self) -> &'static str {
                match self {
                    Self::Node => "node",
                    $(Self::$name => $key,)*
                }
            }
        }

        impl Entity {
            /// Returns the group of this entity's events.
            #[must_use]
            pub fn group(&self) -> Group {
                match self {
                    $(Self::$name(_) => Group::$name,)*
                }
            }
        }

        /// The parameters of one type of entity. Other crates cannot name this trait.
        pub trait EntityType: Into<Entity> {
            const GROUP: Group;

            fn from_entity(entity: &Entity) -> Option<&Self>;
        }

        $(
            impl From<$name> for Entity {
                fn from(parameters: $name) -> Self {
                    Self::$name(parameters)
                }
            }

            impl EntityType for $name {
                const GROUP: Group = Group::$name;

                #[inline]
                fn from_entity(entity: &Entity) -> Option<&Self> {
                    if let Entity::$name(parameters) = entity { Some(parameters) } else { None }
                }
            }
        )*
    };
}

pub(super) use entities;
pub(super) use parameters;

//! Enums whose values have names, shared by the command line, suites and image headers.

/// Declares a public enum with `name`, `NAMES`, `Display` and `FromStr`.
macro_rules! keywords {
    ($(#[$meta:meta])* pub enum $type:ident { $($(#[$variant_meta:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$variant_meta])* $variant,)*
        }

        impl $type {
            /// The name of every value.
            pub const NAMES: &[&str] = &[$($name),*];

            /// The value's name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::base::error::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text {
                    $(_ if $crate::base::typography::is_keyword(text, $name) => Ok(Self::$variant),)*
                    _ => Err($crate::base::error::Error::usage(format!("'{text}' is not one of: {}", Self::NAMES.join(", ")))),
                }
            }
        }
    };
}
pub(crate) use keywords;

//! Enums whose values are all tried in turn.

/// Declares an enum with `ALL`, its values in their order. If they are given names, it has `name` too.
macro_rules! listed {
    ($(#[$meta:meta])* $vis:vis enum $type:ident { $($(#[$doc:meta])* $variant:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        $vis enum $type { $($(#[$doc])* $variant,)* }

        impl $type {
            $vis const ALL: [Self; [$(stringify!($variant)),*].len()] = [$(Self::$variant),*];
        }
    };
    ($(#[$meta:meta])* $vis:vis enum $type:ident { $($(#[$doc:meta])* $variant:ident = $name:literal,)* }) => {
        listed! { $(#[$meta])* $vis enum $type { $($(#[$doc])* $variant,)* } }

        impl $type {
            $vis fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}
pub(super) use listed;

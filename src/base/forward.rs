//! Dispatch on an enum's tag. Methods that are generic over the instruction set cannot go through a trait object.

/// Gives an enum methods that call those of whichever variant it is. `<S>` stands for `<S: Simd>`.
macro_rules! forward {
    ($type:ident $variants:tt { $(fn $name:ident $(<$s:ident>)? ($($argument:ident: $kind:ty),*) -> $result:ty;)* }) => {
        impl $type {
            $(
                #[inline(always)]
                pub(crate) fn $name $(<$s: Simd>)? (&self, $($argument: $kind),*) -> $result {
                    $crate::base::forward::forward!(@match self, $type $variants $name ($($argument),*))
                }
            )*
        }
    };
    (@match $self:ident, $type:ident [$($variant:ident)*] $name:ident $arguments:tt) => {
        match $self {
            $($type::$variant(inner) => inner.$name $arguments,)*
        }
    };
}
pub(crate) use forward;

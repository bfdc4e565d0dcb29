//! Records with named fields, whose layout in memory is generated.
//!
//! [`record!`] declares a struct of lanes and a struct for one lane from one list of fields. In memory a record is a few
//! rows of eight numbers, so that any sixteen become lanes by transposition.

use super::float::Float;
use super::int::Int;
use super::lanes::LANES;
use super::mask::Mask;
use super::memory::{Row, load_rows, to_rows};
use super::vec3::Vec3;
use fearless_simd::Simd;

/// No record has more rows.
pub(crate) const MOST_ROWS: usize = 3;

/// Repeats a statement for each of so many rows. It is unrolled here, since lane values stay in registers only if every
/// index is a constant.
macro_rules! for_each_row {
    ($row:ident < $count:expr, $body:expr) => {
        for_each_row!($row < $count, $body; 0 1 2)
    };
    ($row:ident < $count:expr, $body:expr; $($index:literal)*) => {{
        $(let $row: usize = $index;
        if $row < $count {
            $body;
        })*
    }};
}
pub(super) use for_each_row;

/// One lane of a [`Record`].
pub(crate) trait Packed: Copy {
    /// How many numbers it takes.
    const WIDTH: usize;
    const ROWS: usize = Self::WIDTH.div_ceil(8);
    /// Room for sixteen: an array of just so many `[Row; LANES]`.
    type Sixteen: bytemuck::Zeroable + AsRef<[[Row; LANES]]> + AsMut<[[Row; LANES]]>;

    fn read(numbers: &[f32]) -> Self;
    fn write(self, numbers: &mut [f32]);
}

/// A lane value, or a struct of them.
pub(crate) trait Record<S: Simd>: Copy {
    type One: Packed;

    fn from_columns(columns: &[Float<S>]) -> Self;
    fn to_columns(self, columns: &mut [Float<S>]);

    /// `rows_of` gives each lane's first row, second row and so on.
    #[inline(always)]
    fn from_rows<'a>(s: S, rows_of: impl Fn(usize) -> [&'a Row; LANES]) -> Self {
        let mut columns = [[Float::splat(s, 0.0); 8]; MOST_ROWS];
        for_each_row!(row < Self::One::ROWS, columns[row] = load_rows(s, rows_of(row)));
        Self::from_columns(columns.as_flattened())
    }

    #[inline(always)]
    fn from_fn(s: S, mut of_lane: impl FnMut(usize) -> Self::One) -> Self {
        let mut records = [[[0.0; 8]; MOST_ROWS]; LANES];
        for (lane, rows) in records.iter_mut().enumerate() {
            of_lane(lane).write(rows.as_flattened_mut());
        }
        Self::from_rows(s, |row| std::array::from_fn(|lane| &records[lane][row]))
    }

    /// From up to sixteen items. The lanes past them repeat the first.
    #[inline(always)]
    fn from_each<T>(s: S, items: &[T], of_item: impl Fn(&T) -> Self::One) -> Self {
        Self::from_fn(s, |lane| of_item(items.get(lane).unwrap_or(&items[0])))
    }

    /// Writes it to memory, where one lane can be picked out.
    #[inline(always)]
    fn spill(self, s: S) -> Spilled<Self::One> {
        let mut columns = [[Float::splat(s, 0.0); 8]; MOST_ROWS];
        self.to_columns(columns.as_flattened_mut());
        let mut rows: <Self::One as Packed>::Sixteen = bytemuck::Zeroable::zeroed();
        for_each_row!(row < Self::One::ROWS, rows.as_mut()[row] = to_rows(columns[row]));
        Spilled { rows }
    }
}

/// The type of one lane of a lane type.
pub(crate) type OneOf<T> = <T as Record<fearless_simd::Fallback>>::One;

/// Two numbers, and two vectors, as fields of a record.
pub(crate) type Pair<S> = [Float<S>; 2];
pub(crate) type Vec3Pair<S> = [Vec3<S>; 2];

/// Sixteen records.
pub(crate) struct Spilled<T: Packed> {
    /// By row, and then by lane.
    pub rows: T::Sixteen,
}

impl<T: Packed> Spilled<T> {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> T {
        let mut own = [[0.0; 8]; MOST_ROWS];
        for_each_row!(row < T::ROWS, own[row] = self.rows.as_ref()[row][lane]);
        T::read(own.as_flattened())
    }
}

/// Declares a struct of lanes, and after `one` the struct for one of its lanes. With `and lanes` the first also says
/// which of its lanes are in use, and that is not stored.
macro_rules! record {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ident,)* } $(and $mask:ident)?
        $(#[$one_meta:meta])*
        one $one:ident;
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        $visibility struct $name<S: fearless_simd::Simd> {
            $(pub $mask: $crate::base::simd::mask::Mask<S>,)?
            $($(#[$field_meta])* pub $field: $type<S>,)*
        }

        $(#[$one_meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        $visibility struct $one {
            $($(#[$field_meta])* pub $field: $crate::base::simd::record::OneOf<$type<fearless_simd::Fallback>>,)*
        }

        const _: () = {
            use fearless_simd::Simd;
            use $crate::base::simd::float::Float;
            use $crate::base::simd::record::{MOST_ROWS, OneOf, Packed, Record};

            assert!(<$one>::ROWS <= MOST_ROWS);
            /// Where each field starts.
            struct Places { $($field: usize,)* end: usize }
            const AT: Places = {
                let mut end = 0;
                $(let $field = end; end += <OneOf<$type<fearless_simd::Fallback>>>::WIDTH;)*
                Places { $($field,)* end }
            };

            impl Packed for $one {
                const WIDTH: usize = AT.end;
                type Sixteen = [[[f32; 8]; $crate::base::simd::lanes::LANES]; AT.end.div_ceil(8)];

                #[inline(always)]
                fn read(numbers: &[f32]) -> Self {
                    $one { $($field: Packed::read(&numbers[AT.$field..]),)* }
                }

                #[inline(always)]
                fn write(self, numbers: &mut [f32]) {
                    $(self.$field.write(&mut numbers[AT.$field..]);)*
                }
            }

            impl<S: Simd> Record<S> for $name<S> {
                type One = $one;

                #[inline(always)]
                fn from_columns(columns: &[Float<S>]) -> Self {
                    $name {
                        $($mask: $crate::base::simd::mask::Mask::splat(columns[0].token(), true),)?
                        $($field: Record::from_columns(&columns[AT.$field..]),)*
                    }
                }

                #[inline(always)]
                fn to_columns(self, columns: &mut [Float<S>]) {
                    $(self.$field.to_columns(&mut columns[AT.$field..]);)*
                }
            }
        };
    };
}
pub(crate) use record;

/// Makes a lane type a field of records: how it is read from its numbers, and how it is turned into them.
macro_rules! field {
    ($lanes:ident, $one:ty, $width:literal, |$numbers:pat_param| $read:expr, $load:expr, |$value:ident| $write:expr, $store:expr) => {
        impl Packed for $one {
            const WIDTH: usize = $width;
            type Sixteen = [[Row; LANES]; 1];

            #[inline(always)]
            fn read(numbers: &[f32]) -> Self {
                let $numbers: [f32; $width] = std::array::from_fn(|index| numbers[index]);
                $read
            }

            #[inline(always)]
            fn write(self, numbers: &mut [f32]) {
                let $value = self;
                numbers[..$width].copy_from_slice(&$write);
            }
        }

        impl<S: Simd> Record<S> for $lanes<S> {
            type One = $one;

            #[inline(always)]
            fn from_columns(columns: &[Float<S>]) -> Self {
                let $numbers: [Float<S>; $width] = std::array::from_fn(|index| columns[index]);
                $load
            }

            #[inline(always)]
            fn to_columns(self, columns: &mut [Float<S>]) {
                let $value = self;
                columns[..$width].copy_from_slice(&$store);
            }
        }
    };
}

field!(Float, f32, 1, |[x]| x, x, |x| [x], [x]);
field!(Int, u32, 1, |[x]| x.to_bits(), x.to_bits(), |n| [f32::from_bits(n)], [n.bits_as_float()]);
field!(Mask, bool, 1, |[x]| x > 0.0, x.gt(0.0), |m| [f32::from(m)], [m.select(Float::splat(m.token(), 1.0), 0.0)]);
field!(Vec3, glam::Vec3, 3, |[x, y, z]| glam::vec3(x, y, z), Vec3::new(x, y, z), |v| v.to_array(), [v.x, v.y, v.z]);

impl<T: Packed> Packed for [T; 2] {
    const WIDTH: usize = 2 * T::WIDTH;
    /// Pairs are of numbers and vectors.
    type Sixteen = [[Row; LANES]; 1];

    #[inline(always)]
    fn read(numbers: &[f32]) -> Self {
        [T::read(numbers), T::read(&numbers[T::WIDTH..])]
    }

    #[inline(always)]
    fn write(self, numbers: &mut [f32]) {
        self[0].write(numbers);
        self[1].write(&mut numbers[T::WIDTH..]);
    }
}

impl<S: Simd, T: Record<S>> Record<S> for [T; 2] {
    type One = [T::One; 2];

    #[inline(always)]
    fn from_columns(columns: &[Float<S>]) -> Self {
        [T::from_columns(columns), T::from_columns(&columns[T::One::WIDTH..])]
    }

    #[inline(always)]
    fn to_columns(self, columns: &mut [Float<S>]) {
        self[0].to_columns(columns);
        self[1].to_columns(&mut columns[T::One::WIDTH..]);
    }
}

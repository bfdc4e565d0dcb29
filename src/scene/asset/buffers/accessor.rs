//! Accessors: every component type, normalized or not, strided, sparse or with no view, through one decoder.

use std::cell::OnceCell;

use super::data::Data;
use super::views::{View, Views};
use crate::base::correction;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::io::Budget;
use crate::scene::asset::file::{Bytes, Json};
use crate::scene::asset::repairs::Repairs;

/// Vertices are numbered in 32 bits, and a strip unrolls to three times its length.
const MOST_ELEMENTS: usize = 1 << 30;

#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    /// Only for indices.
    I32,
    U32,
    F32,
}

impl Component {
    fn read(json: &Json) -> Result<Component> {
        use Component::*;
        let code = json.get("componentType");
        match code.integer() {
            Ok(5124) => Ok(I32),
            // Doubles, halves and integers of 64 bits, from glTF 2.1 and from extensions.
            Ok(5130 | 5131 | 5134 | 5135) => Err(Component::unsupported(json)),
            _ => code.choice(None, &[(5120, I8), (5121, U8), (5122, I16), (5123, U16), (5125, U32), (5126, F32)]),
        }
    }

    fn unsupported(accessor: &Json) -> Error {
        let code = accessor.get("componentType");
        let problem = format!("the component type {} is not supported; export the data as floats", code.value);
        Error::unsupported(problem).at(code.path)
    }

    fn size(self) -> usize {
        match self {
            Component::I8 | Component::U8 => 1,
            Component::I16 | Component::U16 => 2,
            Component::I32 | Component::U32 | Component::F32 => 4,
        }
    }

    /// The value that stands for 1 in a normalized accessor.
    fn one(self) -> Option<f32> {
        match self {
            Component::I8 => Some(127.0),
            Component::U8 => Some(255.0),
            Component::I16 => Some(32_767.0),
            Component::U16 => Some(65_535.0),
            Component::U32 => Some(u32::MAX as f32),
            Component::I32 | Component::F32 => None,
        }
    }

    #[inline]
    fn decode(self, bytes: &[u8]) -> f64 {
        match self {
            Component::I8 => (bytes[0] as i8).into(),
            Component::U8 => bytes[0].into(),
            Component::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Component::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Component::I32 => i32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Component::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Component::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }
}

/// The layout of one element. Each column of a matrix starts on a multiple of four bytes.
#[derive(Clone, Copy)]
struct Element {
    component: Component,
    rows: usize,
    columns: usize,
}

impl Element {
    fn column_size(self) -> usize {
        (self.rows * self.component.size()).next_multiple_of(if self.columns > 1 { 4 } else { 1 })
    }
}

/// Elements that are known to lie inside their view.
struct Run {
    bytes: Bytes,
    stride: usize,
    count: usize,
    element: Element,
}

impl Run {
    fn read(json: &Json, views: &Views, element: Element, count: usize, repairs: &Repairs) -> Result<Run> {
        let view = views.get(&json.get("bufferView"))?;
        let packed = element.columns * element.column_size();
        let size = packed - element.column_size() + element.rows * element.component.size();
        let stride = stride(json, view, packed, repairs)?;
        let start = json.get("byteOffset").integer_or(0)?;
        if stride < size {
            return Err(json.invalid(format!("the byteStride of {stride} is less than its {size}-byte elements")));
        }
        let length = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let bytes = view.bytes.part(start, length).ok_or_else(|| {
            let have = view.bytes.len();
            json.invalid(format!(
                "a count of {count} needs {length} bytes from {start} on, and its bufferView has {have}"
            ))
        })?;
        Ok(Run { bytes, stride, count, element })
    }

    fn decode<T>(&self, convert: impl Fn(f64) -> T) -> Vec<T> {
        let Element { component, rows, columns } = self.element;
        let column_size = self.element.column_size();
        let mut values = Vec::with_capacity(self.count * rows * columns);
        for element in self.bytes.chunks(self.stride) {
            for column in 0..columns {
                let column = &element[column * column_size..];
                values.extend((0..rows).map(|row| convert(component.decode(&column[row * component.size()..]))));
            }
        }
        values
    }
}

/// The bytes from one element to the next. glTF 1.0 and the first drafts of 2.0 gave this in the accessor.
fn stride(accessor: &Json, view: &View, packed: usize, repairs: &Repairs) -> Result<usize> {
    let json = accessor.get("byteStride");
    let own = json.integer_or(0)?;
    let of_view = view.stride.unwrap_or(packed);
    if own == 0 || own == of_view {
        return Ok(of_view);
    }
    if view.stride.is_some() {
        repairs.note(&json.path, "an accessor's own byteStride is not that of its bufferView; the view's is used");
        return Ok(of_view);
    }
    repairs.note(&json.path, "an accessor's own byteStride is from a draft of glTF; it was read as its bufferView's");
    repairs.corrected(correction::ACCESSOR_STRIDE);
    Ok(own)
}

/// Which elements are replaced, and by what.
struct Sparse {
    indices: Run,
    replacements: Run,
}

pub(in crate::scene::asset) struct Accessor<'a> {
    json: Json<'a>,
    element: Element,
    pub count: usize,
    /// What a stored value is divided by, if the accessor is normalized.
    divisor: Option<f32>,
    base: Option<Run>,
    sparse: Option<Sparse>,
    decoded: OnceCell<Data>,
    /// Where its first NaN or infinity is.
    first_fault: OnceCell<Option<usize>>,
}

impl<'a> Accessor<'a> {
    fn read(json: Json<'a>, views: &Views, repairs: &Repairs) -> Result<Self> {
        let shapes = [("SCALAR", (1, 1)), ("VEC2", (2, 1)), ("VEC3", (3, 1)), ("VEC4", (4, 1))];
        let shapes = [&shapes[..], &[("MAT2", (2, 2)), ("MAT3", (3, 3)), ("MAT4", (4, 4))]].concat();
        let (rows, columns) = json.get("type").choice(None, &shapes)?;
        let element = Element { component: Component::read(&json)?, rows, columns };
        let count = json.get("count").integer()?;
        if count > MOST_ELEMENTS {
            let problem = format!("a count of {count} passes the limit of {MOST_ELEMENTS} elements");
            return Err(Error::limit(problem).at(json.get("count").path));
        }
        let base = json.get("bufferView").optional(|_| Run::read(&json, views, element, count, repairs))?;
        let sparse = json.object("sparse")?.optional(|sparse| {
            let replaced = sparse.get("count").integer()?;
            let indices = sparse.object("indices")?;
            let index = Element { component: Component::read(&indices)?, rows: 1, columns: 1 };
            Ok(Sparse {
                indices: Run::read(&indices, views, index, replaced, repairs)?,
                replacements: Run::read(&sparse.object("values")?, views, element, replaced, repairs)?,
            })
        })?;
        let divisor = if json.get("normalized").flag_or(false)? { element.component.one() } else { None };
        Ok(Accessor {
            json,
            element,
            count,
            divisor,
            base,
            sparse,
            decoded: OnceCell::new(),
            first_fault: OnceCell::new(),
        })
    }

    pub fn width(&self) -> usize {
        self.element.rows * self.element.columns
    }

    /// For integers that are not normalized, the value that would stand for 1 if they were.
    pub fn unscaled_one(&self) -> Option<f32> {
        self.element.component.one().filter(|_| self.divisor.is_none())
    }

    /// The index with which graphics APIs end one strip and start the next: all of its bits are set.
    pub fn restart_index(&self) -> u32 {
        match self.element.component {
            Component::U8 => u8::MAX.into(),
            Component::U16 => u16::MAX.into(),
            _ => u32::MAX,
        }
    }

    /// The real number that a stored value stands for.
    pub fn real(&self, stored: f32) -> f32 {
        self.divisor.map_or(stored, |one| (stored / one).max(-1.0))
    }

    fn decode<T: Copy + Default>(&self, budget: &Budget, convert: impl Fn(f64) -> T + Copy) -> Result<Vec<T>> {
        let width = self.width();
        let what = format!("a count of {}", self.count);
        budget.charge(self.count, width * size_of::<T>(), what).map_err(|error| error.at(&self.json.path))?;
        let mut values =
            self.base.as_ref().map_or_else(|| vec![T::default(); self.count * width], |run| run.decode(convert));
        if let Some(Sparse { indices, replacements }) = &self.sparse {
            let size = 8 + width * size_of::<T>();
            let what = format!("a sparse count of {}", indices.count);
            budget.charge(indices.count, size, what).map_err(|error| error.at(&self.json.path))?;
            for (index, replacement) in
                indices.decode(|index| index).into_iter().zip(replacements.decode(convert).chunks(width))
            {
                if !(0.0..self.count as f64).contains(&index) {
                    let problem = format!("index {index} is out of range: the accessor's count is {}", self.count);
                    return Err(self.json.get("sparse").get("indices").invalid(problem));
                }
                values[index as usize * width..][..width].copy_from_slice(replacement);
            }
        }
        Ok(values)
    }
}

pub(in crate::scene::asset) struct Accessors<'a> {
    /// One of a type that is not supported matters only once something draws with it.
    all: Vec<Result<Accessor<'a>>>,
    budget: &'a Budget,
    repairs: &'a Repairs,
}

impl<'a> Accessors<'a> {
    pub fn read(root: &Json<'a>, views: &Views, budget: &'a Budget, repairs: &'a Repairs) -> Result<Self> {
        let all = root.objects("accessors", |json| match Accessor::read(json, views, repairs) {
            Err(error) if error.kind() != ErrorKind::Unsupported => Err(error),
            accessor => Ok(accessor),
        })?;
        Ok(Accessors { all, budget, repairs })
    }

    /// The accessor that `index` names, whose elements must have one of these `widths`.
    pub fn get(&self, index: &Json, widths: &[usize]) -> Result<&Accessor<'a>> {
        let accessor = self.all[index.index(self.all.len(), "accessors")?].as_ref().map_err(Clone::clone)?;
        if !widths.contains(&accessor.width()) {
            let path = &accessor.json.path;
            let kind = &accessor.json.value["type"];
            return Err(
                index.invalid(format!("needs {} numbers an element, and {path} has the type {kind}", widths[0]))
            );
        }
        Ok(accessor)
    }

    pub fn floats(&self, index: &Json, widths: &[usize]) -> Result<Data> {
        let accessor = self.get(index, widths)?;
        if accessor.element.component == Component::I32 {
            return Err(Component::unsupported(&accessor.json));
        }
        if let Some(data) = accessor.decoded.get() {
            return Ok(data.clone());
        }
        let values = accessor.decode(self.budget, |stored| accessor.real(stored as f32))?;
        Ok(accessor.decoded.get_or_init(|| Data::new(values, accessor.width())).clone())
    }

    /// As [`Self::floats`], where a NaN or an infinity cannot be repaired.
    pub fn finite_floats(&self, index: &Json, widths: &[usize]) -> Result<Data> {
        let data = self.floats(index, widths)?;
        match *self
            .get(index, widths)?
            .first_fault
            .get_or_init(|| data.values.iter().position(|value| !value.is_finite()))
        {
            Some(at) => {
                Err(index.invalid(format!("element {} of accessor {} is not finite", at / data.width, index.value)))
            }
            None => Ok(data),
        }
    }

    pub fn indices(&self, index: &Json) -> Result<Vec<u32>> {
        let accessor = self.get(index, &[1])?;
        if accessor.element.component == Component::F32 {
            return Err(index.invalid(format!("indices must be integers, and {} holds floats", accessor.json.path)));
        }
        if accessor.element.component == Component::I32 {
            self.repairs.note(&index.path, "the indices are signed integers of 32 bits; they were read as they are");
        }
        accessor.decode(self.budget, |stored| if stored < 0.0 { u32::MAX } else { stored as u32 })
    }
}

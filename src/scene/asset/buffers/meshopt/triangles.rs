//! Mode 1, triangles: one code for each, which mostly names a recent edge and a recent or new vertex.

use super::reader::{Decoded, Reader, UNKNOWN_HEADER, add_zigzag, check_index_stride};

/// The nibble that says that an index is spelled out in the data.
const EXPLICIT: u8 = 0xf;

pub(super) fn decode(packed: &[u8], count: usize, stride: usize) -> Decoded<Vec<u8>> {
    check_index_stride(stride)?;
    if !count.is_multiple_of(3) {
        return Err("the count of a list of triangles must be a multiple of 3");
    }
    let mut data = Reader::new(packed);
    let has_adjacent_codes = match data.byte()? {
        0xe0 => false,
        0xe1 => true,
        _ => return Err(UNKNOWN_HEADER),
    };
    let codes = data.bytes(count / 3)?;
    let table = data.tail(16)?;
    let mut decoder = Decoder { data, has_adjacent_codes, next: 0, last: 0, edges: Fifo::new(), vertices: Fifo::new() };
    let mut output = Vec::with_capacity(count * stride);
    for &code in codes {
        let triangle = match code {
            0x00..=0xef => decoder.on_recent_edge(code)?,
            0xf0..=0xfd => decoder.by_table(table[usize::from(code & 0xf)])?,
            0xfe..=0xff => decoder.spelled_out(code)?,
        };
        for index in triangle {
            output.extend_from_slice(&index.to_le_bytes()[..stride]);
        }
    }
    decoder.data.finish()?;
    Ok(output)
}

/// The last sixteen things that were pushed.
struct Fifo<T> {
    entries: [Option<T>; 16],
    newest: usize,
}

impl<T: Copy> Fifo<T> {
    fn new() -> Self {
        Fifo { entries: [None; 16], newest: 0 }
    }

    fn push(&mut self, entry: T) {
        self.newest = (self.newest + 15) % 16;
        self.entries[self.newest] = Some(entry);
    }

    /// The newest has the age 0.
    fn get(&self, age: u8) -> Decoded<T> {
        self.entries[(self.newest + usize::from(age)) % 16].ok_or("a triangle refers to one before the first")
    }
}

struct Decoder<'a> {
    data: Reader<'a>,
    /// Whether 0xd and 0xe step from `last`. Early encoders, which wrote version 0, had them name recent vertices.
    has_adjacent_codes: bool,
    /// The first index that has not been used.
    next: u32,
    /// The last index that was spelled out.
    last: u32,
    edges: Fifo<[u32; 2]>,
    vertices: Fifo<u32>,
}

impl Decoder<'_> {
    fn next_index(&mut self) -> u32 {
        let index = self.next;
        self.next = index.wrapping_add(1);
        index
    }

    fn explicit_index(&mut self) -> Decoded<u32> {
        self.last = add_zigzag(self.last, self.data.varint()?);
        Ok(self.last)
    }

    fn adjacent_index(&mut self, step: i32) -> u32 {
        self.last = self.last.wrapping_add_signed(step);
        self.last
    }

    fn on_recent_edge(&mut self, code: u8) -> Decoded<[u32; 3]> {
        let [a, b] = self.edges.get(code >> 4)?;
        let new_vertex = match code & 0xf {
            0 => Some(self.next_index()),
            0xd if self.has_adjacent_codes => Some(self.adjacent_index(-1)),
            0xe if self.has_adjacent_codes => Some(self.adjacent_index(1)),
            EXPLICIT => Some(self.explicit_index()?),
            _ => None,
        };
        let c = match new_vertex {
            Some(c) => {
                self.vertices.push(c);
                c
            }
            None => self.vertices.get(code & 0xf)?,
        };
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        Ok([a, b, c])
    }

    fn by_table(&mut self, nibbles: u8) -> Decoded<[u32; 3]> {
        if nibbles >> 4 == EXPLICIT || nibbles & 0xf == EXPLICIT {
            return Err("its table of codes is invalid");
        }
        let a = self.next_index();
        self.with_new_edges(a, nibbles)
    }

    fn spelled_out(&mut self, code: u8) -> Decoded<[u32; 3]> {
        let nibbles = self.data.byte()?;
        if nibbles == 0 {
            self.next = 0;
        }
        let a = if code & 0xf == EXPLICIT { self.explicit_index()? } else { self.next_index() };
        self.with_new_edges(a, nibbles)
    }

    /// The triangle from `a` whose other corners the two `nibbles` give.
    fn with_new_edges(&mut self, a: u32, nibbles: u8) -> Decoded<[u32; 3]> {
        let b = self.corner(nibbles >> 4)?;
        let c = self.corner(nibbles & 0xf)?;
        self.edges.push([b, a]);
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        self.vertices.push(a);
        if matches!(nibbles >> 4, 0 | EXPLICIT) {
            self.vertices.push(b);
        }
        if matches!(nibbles & 0xf, 0 | EXPLICIT) {
            self.vertices.push(c);
        }
        Ok([a, b, c])
    }

    fn corner(&mut self, nibble: u8) -> Decoded<u32> {
        match nibble {
            0 => Ok(self.next_index()),
            EXPLICIT => self.explicit_index(),
            _ => self.vertices.get(nibble - 1),
        }
    }
}

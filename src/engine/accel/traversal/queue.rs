//! A short list of rays in flight, which is filled with no branch.

/// More than are ever in flight. Indices wrap at this, so none needs a check.
const PLACES: usize = 256;

pub(crate) struct Queue<T> {
    items: [T; PLACES],
    length: usize,
}

impl<T: Copy + Default + PartialEq> Queue<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Queue { items: [T::default(); PLACES], length: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.push_if(true, item);
    }

    /// Always writes, so that there is no branch.
    #[inline(always)]
    pub fn push_if(&mut self, wanted: bool, item: T) {
        self.items[self.length % PLACES] = item;
        self.length += usize::from(wanted);
    }

    #[inline(always)]
    pub fn items(&self) -> &[T] {
        &self.items[..self.length % PLACES]
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// The last item takes its place.
    #[inline(always)]
    pub fn remove(&mut self, item: T) {
        if let Some(place) = self.items().iter().position(|&other| other == item) {
            self.length -= 1;
            self.items[place] = self.items[self.length];
        }
    }
}

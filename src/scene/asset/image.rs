//! Images. One is read at load, and decoded when a render first needs it.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::buffers::{Views, embedded_or_linked};
use super::file::{Bytes, Files, Json, file_name};
use crate::base::error::Result;
use crate::base::io::{Budget, Once};
use crate::base::sorting;
use crate::image::{Bitmap, Footprint, ktx2};

/// An image file, shared by every texture and every pose that uses it.
#[derive(Debug)]
pub(crate) struct ImageFile {
    place: String,
    bytes: Bytes,
    /// A fault in its header matters only once something uses the image.
    pub(super) footprint: Result<Footprint>,
    decoded: Once<Result<Bitmap>>,
    least_green: Once<f32>,
}

impl ImageFile {
    pub(crate) fn decode(&self, budget: &Budget) -> Result<&Bitmap> {
        let decode = || Bitmap::decode(&self.bytes, budget).map_err(|error| error.at(&self.place));
        self.decoded.get_or_init(decode).as_ref().map_err(Clone::clone)
    }

    /// The texels, if [`Self::decode`] has made them.
    #[inline]
    pub(crate) fn bitmap(&self) -> Option<&Bitmap> {
        self.decoded.get()?.as_ref().ok()
    }

    /// The least roughness that it gives as a map, once it is decoded. It is searched for only once.
    pub(crate) fn least_green(&self) -> Option<f32> {
        self.bitmap().map(|bitmap| *self.least_green.get_or_init(|| bitmap.texels.least_green()))
    }

    /// Decodes the `images` on the asset's `budget`, if the `job` has room for all of them.
    pub(crate) fn decode_all(mut images: Vec<&ImageFile>, budget: &Budget, job: &Budget) -> Result<()> {
        // The largest start first, so that no thread is left with a long one at the end.
        sorting::sort_by_key(&mut images, |image| std::cmp::Reverse(image.bytes.len()));
        let job = job.branch();
        let mut scratches = Vec::new();
        for image in images.iter().filter(|image| image.decoded.get().is_none()) {
            let footprint = image.footprint.clone()?;
            footprint.charge(&job).map_err(|error| error.at(&image.place))?;
            scratches.push(footprint.scratch);
        }
        // Where memory is short, they take turns.
        sorting::sort(&mut scratches);
        if scratches.iter().rev().take(rayon::current_num_threads()).all(|&bytes| job.charge(bytes, 1, "").is_ok()) {
            images.iter().par_bridge().for_each(|image| _ = image.decode(budget));
        }
        images.iter().try_for_each(|image| image.decode(budget).map(drop))
    }
}

pub(super) struct ImageReader<'a> {
    images: Vec<Json<'a>>,
    views: &'a Views,
    files: &'a Files<'a>,
    read: RefCell<HashMap<usize, Option<Arc<ImageFile>>>>,
    /// The images whose files were not found, with their URIs.
    missing: RefCell<Vec<(usize, &'a str)>>,
}

impl<'a> ImageReader<'a> {
    pub fn new(root: &Json<'a>, views: &'a Views, files: &'a Files<'a>) -> Result<Self> {
        Ok(ImageReader {
            images: root.objects("images", Ok)?,
            views,
            files,
            read: RefCell::default(),
            missing: RefCell::default(),
        })
    }

    /// The image that `index` names. `None` if its file is missing.
    pub fn image(&self, index: &Json) -> Result<Option<Arc<ImageFile>>> {
        let index = index.index(self.images.len(), "images")?;
        if let Some(image) = self.read.borrow().get(&index) {
            return Ok(image.clone());
        }
        let json = &self.images[index];
        let file = file_name(json);
        let place = file.map_or(json.path.clone(), |file| format!("{} ({file})", json.path));
        let image = embedded_or_linked(json, self.views, self.files)?.map(|bytes| {
            let footprint = Bitmap::measure(&bytes).map_err(|error| error.at(&place));
            Arc::new(ImageFile { place, bytes, footprint, decoded: Once::new(), least_green: Once::new() })
        });
        match (&image, file) {
            (Some(image), _) => self.note_what_is_lost(image),
            (None, Some(file)) => self.missing.borrow_mut().push((index, file)),
            (None, None) => self.files.repairs.note(&json.path, "the image has no data; the scene is drawn without it"),
        }
        self.read.borrow_mut().insert(index, image.clone());
        Ok(image)
    }

    /// KTX2 can hold more than a texture of glTF can.
    fn note_what_is_lost(&self, image: &ImageFile) {
        let is_ktx2 = image.footprint.is_ok() && image.bytes.starts_with(ktx2::MAGIC);
        let Some(Ok(header)) = is_ktx2.then(|| ktx2::Header::read(&image.bytes)) else { return };
        let note = |what| self.files.repairs.note(&image.place, what);
        if header.images > 1 {
            note("the image has several faces, layers or slices; only the first is drawn");
        }
        // Only its texels tell, so this rare kind of image is decoded now.
        if header.has_high_range() && image.decode(self.files.budget).is_ok_and(|bitmap| bitmap.is_clamped) {
            note("the image has values outside 0 to 1; they were clamped");
        }
    }

    /// One warning for all the files that were not found, since they mostly have one cause: a folder left behind.
    pub fn note_missing(&self) {
        const MOST_NAMED: usize = 5;
        let missing = self.missing.borrow();
        let Some(&(first_image, _)) = missing.first() else { return };
        let mut seen = HashSet::new();
        let files: Vec<&str> = missing.iter().map(|&(_, file)| file).filter(|file| seen.insert(*file)).collect();
        let what = if let [file] = files[..] {
            format!("the image file {file} is missing; the scene is drawn without it")
        } else {
            let count = files.len();
            let folder = common_folder(&files).map_or(String::new(), |folder| format!(" from the folder {folder}"));
            let named = files[..count.min(MOST_NAMED)].join(", ");
            let others = if count > MOST_NAMED { format!(" and {} more", count - MOST_NAMED) } else { String::new() };
            format!("{count} image files are missing{folder} ({named}{others}); the scene is drawn without them")
        };
        self.files.repairs.note(&self.images[first_image].path, what);
    }
}

/// The deepest folder that all the URIs lead through.
fn common_folder<'a>(uris: &[&'a str]) -> Option<&'a str> {
    let first = uris.first()?;
    let mut ends = first.rmatch_indices(['/', '\\']).map(|(at, _)| at);
    let end = ends.find(|&end| uris.iter().all(|uri| uri.starts_with(&first[..=end])))?;
    Some(&first[..end]).filter(|folder| !["", "."].contains(folder))
}

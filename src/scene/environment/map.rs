//! An image as an environment: a panorama as it is, or a cube map resampled to one.

use std::path::Path;
use std::sync::Arc;

use super::cube::{Cube, Frame};
use super::cube_layouts;
use super::cube_resampling::{footprint, to_panorama};
use super::panorama::Panorama;
use crate::base::correction::{self, Correction};
use crate::base::error::{Result, Warning};
use crate::base::io::{Budget, read_file};
use crate::image::{Image, Projection, Purpose, Remarks};

/// An equirectangular image or a cube map that lights a scene from far away. Clones are cheap.
#[derive(Clone)]
pub struct EnvironmentMap {
    pub(crate) panorama: Arc<Panorama>,
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) hash: blake3::Hash,
    remarks: Remarks,
}

impl EnvironmentMap {
    /// Reads any file that [`Image::load`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<EnvironmentMap> {
        EnvironmentMap::load_within(path.as_ref(), &Budget::default())
    }

    pub(crate) fn load_within(path: &Path, budget: &Budget) -> Result<EnvironmentMap> {
        let bytes = read_file(path, budget)?;
        let name = path.display().to_string();
        let mut image = Image::decode(&bytes, Purpose::Environment, budget).map_err(|error| error.at(&name))?;
        image.repair_radiance();
        let mut remarks = image.source.remarks.clone();
        let cube = find_cube(&image, &mut remarks);
        budget.charge(cube.as_ref().map_or(21 * image.pixels.len(), footprint), 1, &name)?;
        remarks.name_file(&name);
        Ok(EnvironmentMap { panorama: panorama(&image, cube), name, hash: blake3::hash(&bytes), remarks })
    }

    /// A map from pixels in memory. Alpha is ignored.
    pub fn new(image: &Image) -> EnvironmentMap {
        let hash = blake3::Hasher::new()
            .update(&image.width.to_le_bytes())
            .update(bytemuck::cast_slice(&image.pixels))
            .finalize();
        let repaired = (!image.is_radiance()).then(|| {
            let mut copy = image.clone();
            copy.repair_radiance();
            copy
        });
        let image = repaired.as_ref().unwrap_or(image);
        let name = "an image in memory".to_owned();
        let mut remarks = image.source.remarks.clone();
        let cube = find_cube(image, &mut remarks);
        remarks.name_file(&name);
        EnvironmentMap { panorama: panorama(image, cube), name, hash, remarks }
    }

    /// What release 0.2 read in another way.
    pub(crate) fn corrections(&self) -> &[Correction] {
        &self.remarks.corrections
    }

    /// What was repaired in the image, or could not be honoured. Strict mode refuses these.
    pub fn warnings(&self) -> &[Warning] {
        self.remarks.faults()
    }

    /// What was honoured or chosen in a sound file, such as its colour space, its layer or the layout of its faces.
    pub fn notes(&self) -> impl Iterator<Item = &Warning> {
        self.remarks.notes()
    }
}

impl std::fmt::Debug for EnvironmentMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("EnvironmentMap").field(&self.name).finish()
    }
}

/// `None` if the image is to be taken as a panorama.
fn find_cube<'a>(image: &'a Image, remarks: &mut Remarks) -> Option<Cube<'a>> {
    // One colour is the same in any projection.
    if image.pixels.iter().all(|pixel| pixel[..3] == image.pixels[0][..3]) {
        return None;
    }
    // Some programs add a row or a column to a panorama, or round its size.
    let is_two_to_one = |aspect: f32| {
        let twice = 2.0 * image.height as f32;
        (image.width as f32 * aspect - twice).abs() <= 0.01 * twice + f32::from(image.height >= 8) * 2.0
    };
    let is_panorama = match image.source.projection {
        Projection::Unstated => is_two_to_one(1.0) || image.source.pixel_aspect.is_some_and(is_two_to_one),
        Projection::Equirectangular => true,
        Projection::OpenExrCube => false,
    };
    if is_panorama {
        return None;
    }
    let size = format!("{}x{}", image.width, image.height);
    let Some((cube, layout)) = cube_layouts::find(image) else {
        let what = match image.source.projection {
            Projection::OpenExrCube => "its envmap attribute says that it is a cube map, but it has no such layout",
            _ => "it is neither a 2:1 panorama nor a cube map in a known layout",
        };
        remarks.fault(format!("at {size} {what}, and is stretched over the sphere; convert it to equirectangular"));
        return None;
    };
    remarks.conversion(format!("at {size} it is read as a cube map: {layout}"));
    if cube.frame == Frame::Viewer {
        remarks.corrected(correction::CUBE_HANDEDNESS);
    }
    Some(cube)
}

fn panorama(image: &Image, cube: Option<Cube>) -> Arc<Panorama> {
    let width = image.width as usize;
    let texel = |x: usize, y: usize| {
        let [r, g, b, _] = image.pixels[y * width + x];
        [r, g, b]
    };
    Arc::new(cube.map_or_else(|| Panorama::new(width, image.height as usize, texel), |cube| to_panorama(&cube)))
}

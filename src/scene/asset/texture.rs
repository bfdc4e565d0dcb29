//! Textures and their samplers.

use std::sync::Arc;

use super::file::Json;
use super::image::{ImageFile, ImageReader};
use super::repairs::Repairs;
use crate::base::error::{ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampler {
    pub wrap: [Wrap; 2],
    /// The `magFilter`. Sampling the pixel does the minification.
    pub nearest: bool,
}

/// A texture whose image is there.
#[derive(Clone, Debug)]
pub(super) struct Texture {
    pub image: Arc<ImageFile>,
    pub sampler: Sampler,
}

pub(super) fn read_textures(root: &Json, images: &ImageReader, repairs: &Repairs) -> Result<Vec<Option<Texture>>> {
    let samplers = root.objects("samplers", |json| read_sampler(&json))?;
    root.objects("textures", |json| {
        let sampler = match json.get("sampler").optional_index(samplers.len(), "samplers")? {
            Some(index) => samplers[index],
            None => Sampler { wrap: [Wrap::Repeat; 2], nearest: false },
        };
        // The core `source` is the fall-back for readers without the extensions.
        let owners = [json.extension("KHR_texture_basisu")?, json.extension("EXT_texture_webp")?, Some(json.clone())];
        let sources: Vec<Json> = owners.iter().flatten().filter_map(|owner| owner.get("source").present()).collect();
        if sources.is_empty() {
            repairs.note(&json.path, "the texture has no image; the scene is drawn without it");
        }
        let image = first_readable(&sources, images, repairs)?;
        Ok(image.map(|image| Texture { image, sampler }))
    })
}

/// An image in a format that is not supported is taken only if there is no other. Its first use is then an error.
fn first_readable(sources: &[Json], images: &ImageReader, repairs: &Repairs) -> Result<Option<Arc<ImageFile>>> {
    let mut unsupported: Option<Arc<ImageFile>> = None;
    for source in sources {
        let Some(image) = images.image(source)? else { continue };
        if image.footprint.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsupported) {
            unsupported.get_or_insert(image);
            continue;
        }
        if unsupported.is_some() {
            repairs.note(&source.path, "the format of the texture's first image is not supported; this one is used");
        }
        return Ok(Some(image));
    }
    Ok(unsupported)
}

fn read_sampler(json: &Json) -> Result<Sampler> {
    let wraps = [(10497, Wrap::Repeat), (33648, Wrap::Mirror), (33071, Wrap::Clamp)];
    let wrap = |key| json.get(key).choice(Some(Wrap::Repeat), &wraps);
    // Exporters put the mipmap modes here too. Each begins with the filter within one level.
    let filters = [(9728, true), (9729, false), (9984, true), (9985, false), (9986, true), (9987, false)];
    Ok(Sampler {
        wrap: [wrap("wrapS")?, wrap("wrapT")?],
        nearest: json.get("magFilter").choice(Some(false), &filters)?,
    })
}

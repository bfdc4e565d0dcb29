//! The order in which a file is read. Each step uses only what the steps before it have checked.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::buffers::{Accessors, Views, embedded_or_linked};
use super::document::Document;
use super::drafts::later_versions::note_later_features;
use super::drafts::sloppy_values::repair_values;
use super::drafts::{modernize, note_leftovers};
use super::extensions;
use super::file::{Bytes, Container, Files, Finder, Json};
use super::image::ImageReader;
use super::material::Material;
use super::mesh::{Mesh, MeshReader, Semantic};
use super::metadata::Metadata;
use super::objects::animation::{Animation, AnimationReader, Interpolation, Target, Track};
use super::objects::ies::Profile;
use super::objects::light;
use super::objects::light::LightFiles;
use super::objects::node::{Hierarchy, Node, NodeReader};
use super::objects::scene::{read_center, read_scenes};
use super::objects::skin::read_skins;
use super::options::LoadOptions;
use super::properties::{Properties, Resources, Template};
use super::repairs::Repairs;
use super::texture::read_textures;
use crate::base::error::{Error, Result, Warning, tolerate};
use crate::base::io::Budget;

/// A file's content, and what is known of its reading.
pub(crate) struct Loaded {
    pub document: Document,
    /// What messages call the file.
    pub name: String,
    pub files: Vec<PathBuf>,
    /// Of the bytes of all the files.
    pub hash: blake3::Hash,
    pub warnings: Vec<Warning>,
    pub budget: Budget,
    /// The hash of an environment map that the budget has counted too.
    pub environment: Option<blake3::Hash>,
    pub strict: bool,
}

pub(super) enum Source<'a> {
    Path(&'a Path),
    Bytes(&'a [u8]),
}

pub(super) fn load(source: Source, options: &LoadOptions, budget: Budget) -> Result<Loaded> {
    let repairs = Repairs::default();
    let root =
        options.root.as_ref().map(|root| root.canonicalize().map_err(|cause| Error::io("open the root", root, cause)));
    let folder = match source {
        Source::Path(path) => Some(path.parent().map(PathBuf::from).unwrap_or_default()),
        Source::Bytes(_) => options.root.clone(),
    };
    let finder = Finder::new(folder, root.transpose()?);
    let inputs = RefCell::default();
    let (name, document) = rayon::in_place_scope(|scope| {
        let files = Files { finder, budget: &budget, repairs: &repairs, scope, read: &inputs };
        let (name, bytes) = match source {
            Source::Path(path) => (path.display().to_string(), files.read_path(path)?),
            Source::Bytes(bytes) => ("the scene".to_owned(), files.admit(bytes.to_vec())),
        };
        let document = read(bytes, &files).map_err(|error| error.at(&name))?;
        Ok::<_, Error>((name, document))
    })?;
    let inputs = inputs.into_inner();
    let warnings = tolerate(repairs.into_warnings(&name), options.strict)?;
    let hash = inputs.hash();
    let strict = options.strict;
    Ok(Loaded { document, name, files: inputs.paths, hash, warnings, budget, environment: None, strict })
}

fn read(bytes: Bytes, files: &Files) -> Result<Document> {
    let budget = files.budget;
    let repairs = files.repairs;
    let Container { mut json, binary, is_later_version } = Container::open(&bytes, budget, repairs)?;
    modernize(&mut json, budget, repairs)?;
    repair_values(&mut json, repairs);
    let root = &Json::root(&json);
    let metadata = Metadata::read(&json, extensions::check(root, repairs)?);
    note_leftovers(root, repairs)?;
    note_later_features(root, is_later_version, repairs)?;
    let views = &Views::read(root, binary.and_then(|chunk| bytes.part(chunk.start, chunk.len())), files)?;
    let accessors = &Accessors::read(root, views, budget, repairs)?;

    let resources = read_resources(root, views, files)?;
    budget.charge(root.count("materials"), size_of::<Material>(), "the materials")?;
    budget.charge(root.count("nodes"), size_of::<Node>(), "the nodes")?;
    let properties = resources.read(root, repairs)?;
    let variants = root.extension("KHR_materials_variants")?;
    let variants = variants.map_or(Ok(Vec::new()), |json| json.objects("variants", |variant| Ok(variant.name())))?;
    let materials = root.count("materials");
    let reuse = budget.for_reuse();
    let reader = MeshReader { accessors, views, materials, variants: variants.len(), budget, reuse, repairs };
    let meshes = root.objects("meshes", |json| reader.read(&json))?;
    note_absent_uv_sets(&meshes, &properties, repairs);

    let reader = NodeReader { root, accessors, meshes: &meshes, budget, repairs };
    let skins = read_skins(root, accessors, repairs)?;
    let mut hierarchy = reader.nodes(&skins)?;
    let scenes = read_scenes(root, &meshes, &mut hierarchy, repairs)?;
    let Hierarchy { nodes, order } = hierarchy;
    let center = read_center(root, repairs)?;
    let default_scene = root.get("scene").optional_index(scenes.len(), "scenes")?.unwrap_or(0);

    let reader =
        AnimationReader { root, accessors, nodes: &nodes, meshes: &meshes, repairs, checked: Default::default() };
    let animations = root.objects("animations", |json| reader.read(&json))?;
    let template = animated_properties(json, resources, &properties, &animations, budget)?;
    let properties = Arc::new(properties);
    Ok(Document {
        metadata,
        properties,
        template,
        variants,
        meshes,
        skins,
        nodes,
        order,
        scenes,
        default_scene,
        animations,
        center,
        corrections: repairs.corrections(),
    })
}

fn read_resources(root: &Json, views: &Views, files: &Files) -> Result<Resources> {
    let images = ImageReader::new(root, views, files)?;
    let profiles = light::defined(root, "EXT_lights_ies", |json| {
        let missing =
            || json.invalid(format!("the IES file {} is missing; keep it beside the scene", json.value["uri"]));
        let bytes = embedded_or_linked(&json, views, files)?.ok_or_else(missing)?;
        Profile::parse(&bytes, json.name()).map(Arc::new).map_err(|error| error.at(&json.path))
    })?;
    let cubes = light::defined(root, "EXT_lights_image_based", |json| light::read_cube(&json, &images))?;
    let textures = read_textures(root, &images, files.repairs)?;
    images.note_missing();
    Ok(Resources { textures, lights: LightFiles { profiles, cubes } })
}

fn note_absent_uv_sets(meshes: &[Mesh], properties: &Properties, repairs: &Repairs) {
    for primitive in meshes.iter().flat_map(|mesh| &mesh.primitives) {
        let has = |set| primitive.attributes.contains_key(&Semantic::TexCoord(set));
        let materials = std::iter::once(&primitive.material).chain(primitive.variants.values());
        if let Some(set) =
            materials.flat_map(|&material| &properties.materials[material].uv_sets).find(|&&set| !has(set))
        {
            let stand_in = if has(0) { "TEXCOORD_0" } else { "(0, 0)" };
            repairs
                .note(&primitive.place, format!("a texture reads TEXCOORD_{set}, which is absent; {stand_in} is used"));
        }
    }
}

/// What it takes to animate properties, if any are. A value of the wrong type is found here, and not at some later time.
fn animated_properties(
    json: serde_json::Value,
    resources: Resources,
    at_rest: &Properties,
    animations: &[Animation],
    budget: &Budget,
) -> Result<Option<Template>> {
    fn first_key(track: &Track) -> Option<(&str, Vec<f64>)> {
        let Target::Property(pointer) = &track.target else { return None };
        let skipped =
            usize::from(matches!(track.interpolation, Interpolation::CubicSpline | Interpolation::CatmullRom));
        Some((
            pointer,
            track.values.values[skipped * track.width..][..track.width].iter().map(|&number| number.into()).collect(),
        ))
    }
    let first_keys: Vec<Vec<_>> =
        animations.iter().map(|animation| animation.tracks.iter().filter_map(first_key).collect()).collect();
    if first_keys.iter().all(Vec::is_empty) {
        return Ok(None);
    }
    // Trying them all at once is quick. Two clips may disagree and each be sound, so only then is each tried alone.
    let pointers = || first_keys.iter().flatten().map(|&(pointer, _)| pointer);
    let template = Template::new(json, pointers(), resources);
    budget.charge(template.bytes_to_read(pointers()), 1, "the animated properties")?;
    if template.with(at_rest, &first_keys.concat()).is_err() {
        for (index, keys) in first_keys.iter().enumerate().filter(|(_, keys)| !keys.is_empty()) {
            template
                .with(at_rest, keys)
                .map_err(|error| error.at(format!("/animations/{index}: a value does not suit its property")))?;
        }
    }
    Ok(Some(template))
}

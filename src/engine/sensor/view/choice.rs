//! Settles on a camera, and on the size of the image.

use glam::{DMat3, DVec2, DVec3};

use super::framing::{self, Framing};
use crate::base::error::{Error, Result};
use crate::base::io::check_image_size;
use crate::scene::asset::Projection;
use crate::scene::pose::{Placed, Scene, Selector, label, rotation_of};
use crate::settings::{Camera, Settings};

const DEFAULT_FOV: f64 = 45.0;

/// The camera that a render uses, with every default resolved.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct View {
    /// The width of the whole image, in pixels.
    pub width: u32,
    /// Its height.
    pub height: u32,
    /// The eye, in world space.
    pub position: [f64; 3],
    /// The unit vector that the camera looks along.
    pub forward: [f64; 3],
    /// The unit vector toward the top of the image.
    pub up: [f64; 3],
    /// Whether rays are parallel.
    pub orthographic: bool,
    /// Half the width and height of the image: in metres if it is orthographic, and else at a distance of 1.
    pub half_size: [f64; 2],
    /// The depth at which camera rays start.
    pub znear: f64,
    /// The depth at which they end, if they do.
    pub zfar: Option<f64>,
    /// Which camera this is, in words.
    pub description: String,
}

impl View {
    /// The vertical field of view of the image, in degrees.
    pub fn fov(&self) -> f64 {
        2.0 * libm::atan(self.half_size[1]).to_degrees()
    }

    /// The camera's right, up and back.
    pub(crate) fn axes(&self) -> DMat3 {
        let forward = DVec3::from(self.forward);
        let up = DVec3::from(self.up);
        DMat3::from_cols(forward.cross(up), up, -forward)
    }

    /// This view at another moment of its `scene`. Only a file's camera moves.
    pub(crate) fn following(&self, scene: &Scene, settings: &Settings) -> Result<View> {
        let Some(camera) = file_camera(scene, &settings.camera)? else { return Ok(self.clone()) };
        from_file(scene, camera, &Settings { height: Some(self.height), ..settings.clone() })
    }

    /// Where a point is on the image: in pixels, to the right of its centre and below it. The point is given from the eye.
    pub(crate) fn place_on_image(&self, from_eye: DVec3) -> DVec2 {
        let local = self.axes().transpose() * from_eye;
        let depth = if self.orthographic { 1.0 } else { -local.z };
        let half_pixels = DVec2::new(self.width.into(), -f64::from(self.height)) / 2.0;
        local.truncate() / depth / DVec2::from(self.half_size) * half_pixels
    }

    pub(crate) fn new(scene: &Scene, settings: &Settings) -> Result<View> {
        let mut view = match file_camera(scene, &settings.camera)? {
            Some(camera) => from_file(scene, camera, settings)?,
            None => free(settings, &mut |framing| {
                framing.include(scene);
                Ok(())
            })?,
        };
        view.description = crate::base::error::printable(&view.description);
        Ok(view)
    }
}

/// The file's camera that `camera` asks for, if it asks for one.
pub(super) fn file_camera<'a>(scene: &'a Scene, camera: &Camera) -> Result<Option<&'a Placed<usize>>> {
    let Camera::File(wanted) = camera else { return Ok(scene.cameras.first().filter(|_| *camera == Camera::First)) };
    let document = scene.asset.document();
    let on_named_node = |camera: &&Placed<usize>| matches!(wanted, Selector::Name(name) if document.nodes[camera.node].name.as_ref() == Some(name));
    let index = wanted.find("camera", &document.camera_names());
    let by_index = index.as_ref().ok().and_then(|&index| scene.cameras.iter().find(|camera| camera.what == index));
    let found = scene.cameras.iter().find(on_named_node).or(by_index).map(Some);
    let unplaced = || {
        Error::usage(format!("no node of this scene holds the camera '{wanted}'; choose another, or another --scene"))
    };
    found.ok_or_else(|| index.err().unwrap_or_else(unplaced).at(&scene.asset.0.name))
}

fn size(settings: &Settings, aspect: Option<f64>) -> Result<(u32, u32)> {
    let height =
        settings.height.map_or((f64::from(settings.width) / aspect.unwrap_or(1.0)).round().max(1.0) as u64, u64::from);
    check_image_size(settings.width.into(), height).map_err(|error| error.at("--size"))?;
    Ok((settings.width, height as u32))
}

fn from_file(scene: &Scene, camera: &Placed<usize>, settings: &Settings) -> Result<View> {
    let lens = &scene.properties.lenses[camera.what];
    let (half_height, aspect, mirror) = match lens.projection {
        Projection::Perspective { yfov, aspect } => {
            (libm::tan(settings.fov.map_or(yfov, f64::to_radians) / 2.0), aspect, [1.0; 2])
        }
        Projection::Orthographic { xmag, ymag } => {
            (ymag.abs(), Some((xmag / ymag).abs()), [xmag.signum(), ymag.signum()])
        }
    };
    let (width, height) = size(settings, aspect)?;
    // Pixels are square and the camera's whole frame is kept, so the spare axis shows more.
    let image_aspect = f64::from(width) / f64::from(height);
    let half_height = half_height * aspect.map_or(1.0, |aspect| (aspect / image_aspect).max(1.0));
    let axes = rotation_of(&camera.transform);
    let position = camera.transform.translation;
    let description = label("camera", camera.what, &scene.asset.document().camera_names()[camera.what]);
    if !position.abs().cmplt(DVec3::splat(1e17)).all() {
        let problem = format!("{}: /nodes/{}: {description} is too far away to use", scene.asset.0.name, camera.node);
        return Err(Error::invalid(problem));
    }
    Ok(View {
        width,
        height,
        position: (position + scene.origin).into(),
        forward: (-axes.z_axis).into(),
        up: axes.y_axis.into(),
        orthographic: matches!(lens.projection, Projection::Orthographic { .. }),
        half_size: [half_height * image_aspect * mirror[0], half_height * mirror[1]],
        znear: lens.znear,
        zfar: Some(lens.zfar).filter(|zfar| zfar.is_finite()),
        description,
    })
}

/// A camera that is not the file's. `include` shows a [`Framing`] all that must be in view.
pub(super) fn free(settings: &Settings, include: &mut dyn FnMut(&mut Framing) -> Result<()>) -> Result<View> {
    let (width, height) = size(settings, None)?;
    let half_height = libm::tan(settings.fov.unwrap_or(DEFAULT_FOV).to_radians() / 2.0);
    let half_size = [half_height * f64::from(width) / f64::from(height), half_height];
    let mut frame = |axes: &[DMat3]| {
        let mut framing = Framing::new(axes, half_size);
        include(&mut framing).map(|()| framing)
    };
    let (position, axes, name) = match settings.camera {
        Camera::LookAt { from, at } => {
            let at = at.map_or_else(|| frame(&[]).map(|framing| framing.centre()), |at| Ok(at.into()))?;
            let same = || Error::usage("--look-from and --look-at are the same point");
            let back = (DVec3::from(from) - at).try_normalize().ok_or_else(same)?;
            // Straight up or down, the top of the image is where it would be had the camera come there from +Z.
            let right = DVec3::Y.cross(back).try_normalize().unwrap_or(DVec3::X);
            (from.into(), DMat3::from_cols(right, back.cross(right), back), "free camera")
        }
        Camera::Orbit { theta, phi, radius: Some(radius), around: Some(centre) } => {
            let axes = framing::orbit(theta, phi);
            (DVec3::from(centre) + axes.z_axis * radius, axes, "orbit camera")
        }
        Camera::Orbit { theta, phi, radius, around } => {
            let axes = framing::orbit(theta, phi);
            let framing = frame(&[axes])?;
            let centre = around.map_or(framing.centre(), DVec3::from);
            (centre + axes.z_axis * radius.unwrap_or(framing.distance_from(0, centre)), axes, "orbit camera")
        }
        _ => {
            let (position, axes) = frame(&framing::automatic_views())?.best_view();
            (position, axes, "automatic camera")
        }
    };
    let forward = (-axes.z_axis).into();
    let up = axes.y_axis.into();
    let description = name.to_owned();
    Ok(View {
        width,
        height,
        position: position.into(),
        forward,
        up,
        orthographic: false,
        half_size,
        znear: 0.0,
        zfar: None,
        description,
    })
}

//! A camera that holds still over a sequence.

use super::choice;
use crate::base::error::Result;
use crate::scene::asset::Asset;
use crate::scene::pose::Pose;
use crate::settings::{Camera, Settings};

impl Asset {
    /// The camera of `settings`, made to hold still over a sequence. Whatever it would take from one pose, it takes
    /// from all of `poses` together, so an automatic camera frames the whole motion. A file's camera stays as it is.
    pub fn steady_camera(&self, poses: &[Pose], settings: &Settings) -> Result<Camera> {
        settings.check()?;
        let Some(first) = poses.first() else { return Ok(settings.camera.clone()) };
        let is_fixed = matches!(
            settings.camera,
            Camera::LookAt { at: Some(_), .. } | Camera::Orbit { radius: Some(_), around: Some(_), .. }
        );
        if is_fixed || choice::file_camera(&self.pose(first)?, &settings.camera)?.is_some() {
            return Ok(settings.camera.clone());
        }
        let view = choice::free(settings, &mut |framing| {
            poses.iter().try_for_each(|pose| self.pose(pose).map(|scene| framing.include(&scene)))
        })?;
        let [_, y, _] = view.forward;
        let right = view.axes().x_axis;
        let theta = libm::atan2(-right.z, right.x).to_degrees();
        let phi = libm::atan2(view.up[1], -y).to_degrees();
        Ok(Camera::Orbit { theta, phi, radius: Some(0.0), around: Some(view.position) })
    }
}

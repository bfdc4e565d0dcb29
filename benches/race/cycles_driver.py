"""Blender Cycles behind trace's flags, with everything that trades bias for speed switched off."""

import math
import sys
import time
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

from driver_flags import Job, Vec3, parse_job

SAMPLES_WITH_TIME_LIMIT = 1 << 16  # more than a race has time for


def from_gltf(point: Vec3) -> Vector:
    """glTF has +Y up, and Blender +Z."""
    return Vector((point[0], -point[2], point[1]))


def import_scene(job: Job) -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.fps = 1  # before the import, so that frame numbers are seconds
    bpy.ops.import_scene.gltf(filepath=str(job.scene))
    frame, fraction = divmod(job.time, 1)
    scene.frame_set(int(frame), subframe=fraction)
    return scene


def make_camera(scene: Any, job: Job) -> Any:
    if job.look_from is None or job.look_at is None:
        for candidate in scene.objects:
            if candidate.type == "CAMERA":
                return candidate
        sys.exit(f"{job.scene} has no camera: give --look-from and --look-at")
    position = from_gltf(job.look_from)
    forward = from_gltf(job.look_at) - position
    camera = bpy.data.objects.new("race", bpy.data.cameras.new("race"))
    camera.location = position
    camera.rotation_euler = forward.to_track_quat("-Z", "Y").to_euler()
    camera.data.sensor_fit = "VERTICAL"
    camera.data.angle_y = math.radians(job.fov)
    camera.data.clip_start = forward.length * 1e-3  # some models are millimetres across
    camera.data.clip_end = 1e5
    scene.collection.objects.link(camera)
    return camera


def make_world(env: Path | Vec3) -> Any:
    world = bpy.data.worlds.new("race")
    nodes = world.node_tree.nodes
    radiance = nodes["Background"].inputs["Color"]
    if isinstance(env, Path):
        lookup = nodes.new("ShaderNodeTexEnvironment")
        lookup.image = bpy.data.images.load(str(env.absolute()))
        world.node_tree.links.new(lookup.outputs["Color"], radiance)
    else:
        radiance.default_value = (*env, 1.0)
    return world


def set_up_render(settings: Any, job: Job) -> None:
    settings.engine = "CYCLES"
    settings.resolution_x, settings.resolution_y = job.size
    settings.image_settings.file_format = "OPEN_EXR"
    settings.image_settings.color_depth = "32"
    settings.use_persistent_data = True  # the timed render reuses the warm-up's textures and BVH
    if job.threads:
        settings.threads_mode = "FIXED"
        settings.threads = job.threads


def set_up_sampling(cycles: Any, job: Job) -> None:
    cycles.seed = job.seed
    cycles.pixel_filter_type = "BOX"
    cycles.filter_width = 1.0
    cycles.use_denoising = False
    cycles.use_adaptive_sampling = False
    cycles.sample_clamp_direct = 0.0
    cycles.sample_clamp_indirect = 0.0
    cycles.blur_glossy = 0.0
    cycles.use_guiding = job.integrator == "guided"
    limit = job.bounces - 1  # direct light is 1 bounce to trace, and 0 to Cycles
    cycles.max_bounces = cycles.diffuse_bounces = cycles.glossy_bounces = cycles.transmission_bounces = limit


def timed_render(scene: Any, spp: int) -> float:
    scene.cycles.samples = spp
    scene.update_tag()  # with persistent data, Cycles would not notice the new count
    started = time.perf_counter()
    bpy.ops.render.render()
    return time.perf_counter() - started


def main() -> None:
    job = parse_job(__doc__, integrators=["path", "guided"])
    scene = import_scene(job)
    scene.camera = make_camera(scene, job)
    scene.world = make_world(job.env)
    set_up_render(scene.render, job)
    set_up_sampling(scene.cycles, job)
    if job.stats:
        timed_render(scene, 1)  # decodes textures and builds the BVH, off the clock
    scene.cycles.time_limit = job.time_limit
    job.report(timed_render(scene, SAMPLES_WITH_TIME_LIMIT if job.time_limit else job.spp))
    bpy.data.images["Render Result"].save_render(str(job.output.absolute()))


if __name__ == "__main__":
    main()

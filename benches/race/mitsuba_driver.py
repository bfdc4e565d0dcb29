"""Mitsuba 3's vectorised (LLVM) path tracer or light tracer behind trace's flags, for static scenes.

Core materials become Mitsuba's `principled` BSDF. It is near enough to glTF's to compare time and noise, but not
values. The ideal materials of the hard race become Mitsuba's own ideal ones.
"""

import math
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import drjit as dr
import mitsuba as mi
import numpy as np

from driver_flags import BLACK, Job, Vec3, parse_job
from gltf_reader import Array, Gltf, Json
from ideal_materials import GLASS_IOR, Ideal, emission, ideal_kind

Plugin = dict[str, Any]  # a description for mi.load_dict

UP = (0, 1, 0)
LIGHT_TRACER = "ptracer"
SEEDS_APART = 1000  # between the passes of one render, so that renders with nearby seeds share none


@dataclass(frozen=True)
class Material:
    bsdf: Any  # loaded once, and shared by the meshes that use it
    emitter: Plugin | None  # loaded for each mesh, since an emitter belongs to one shape


def linear_texture(texels: Array) -> Plugin:
    return {"type": "bitmap", "raw": True, "bitmap": mi.Bitmap(np.ascontiguousarray(texels, dtype=np.float32))}


def colour(gltf: Gltf, factor: list[float], texture: Json | None) -> Plugin:
    if texture is None:
        return {"type": "rgb", "value": factor}
    srgb = gltf.texture(texture)
    linear = np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return linear_texture(linear * factor)


def make_bsdf(gltf: Gltf, material: Json) -> Plugin:
    pbr = material.get("pbrMetallicRoughness", {})
    base_colour = colour(gltf, pbr.get("baseColorFactor", [1, 1, 1])[:3], pbr.get("baseColorTexture"))
    match ideal_kind(material):
        case Ideal.GLASS:
            return {"type": "dielectric", "int_ior": GLASS_IOR, "ext_ior": 1.0}
        case Ideal.LAMBERTIAN:
            return {"type": "twosided", "bsdf": {"type": "diffuse", "reflectance": base_colour}}
        case Ideal.MIRROR:
            return {"type": "twosided", "bsdf": {"type": "conductor", "specular_reflectance": base_colour}}
    bsdf: Plugin = {"type": "principled", "base_color": base_colour}
    packed = gltf.texture(pbr["metallicRoughnessTexture"]) if "metallicRoughnessTexture" in pbr else None
    for name, channel in (("metallic", 2), ("roughness", 1)):
        factor = float(pbr.get(f"{name}Factor", 1))
        bsdf[name] = factor if packed is None else linear_texture(packed[:, :, channel] * factor)
    if "normalTexture" in material:
        normals = gltf.texture(material["normalTexture"])
        normals[:, :, 1] = 1 - normals[:, :, 1]  # green is toward -v in glTF, and toward +v in Mitsuba
        bsdf = {"type": "normalmap", "normalmap": linear_texture(normals), "bsdf": bsdf}
    return {"type": "twosided", "bsdf": bsdf}


def make_emitter(gltf: Gltf, material: Json) -> Plugin | None:
    factor = emission(material)
    if not any(factor):
        return None
    return {"type": "area", "radiance": colour(gltf, factor, material.get("emissiveTexture"))}


def flat_floats(rows: Array) -> Array:
    return rows.astype(np.float32).reshape(-1)


def make_mesh(gltf: Gltf, primitive: Json, to_world: Array, material: Material) -> Any:
    attributes = primitive["attributes"]
    has_normals, has_uvs = "NORMAL" in attributes, "TEXCOORD_0" in attributes
    linear, translation = to_world[:3, :3], to_world[:3, 3]
    positions = gltf.accessor(attributes["POSITION"]) @ linear.T + translation
    indices = gltf.accessor(primitive["indices"]) if "indices" in primitive else np.arange(len(positions))
    triangles = indices.astype(np.uint32).reshape(-1, 3)
    if np.linalg.det(linear) <= 0:  # a mirror reverses the winding
        triangles = np.fliplr(triangles)

    properties = mi.Properties()
    properties["bsdf"] = material.bsdf
    if material.emitter:
        properties["emitter"] = mi.load_dict(material.emitter)
    mesh = mi.Mesh("mesh", len(positions), len(triangles), properties, has_normals, has_uvs)
    parameters = mi.traverse(mesh)
    parameters["vertex_positions"] = flat_floats(positions)
    parameters["faces"] = triangles.flatten()
    if has_uvs:
        parameters["vertex_texcoords"] = flat_floats(gltf.accessor(attributes["TEXCOORD_0"]))
    parameters.update()
    if has_normals:  # in an update of their own: new positions make Mitsuba recompute the normals
        normals = gltf.accessor(attributes["NORMAL"]) @ np.linalg.inv(linear)
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        parameters["vertex_normals"] = flat_floats(normals / lengths.clip(min=1e-30))
        parameters.update()
    return mesh


def make_sensor(job: Job) -> Plugin:
    if job.look_from is None or job.look_at is None:
        sys.exit("the Mitsuba driver does not read glTF cameras: give --look-from and --look-at")
    width, height = job.size
    return {
        "type": "perspective",
        "to_world": mi.ScalarTransform4f().look_at(job.look_from, job.look_at, UP),
        "fov_axis": "y",
        "fov": job.fov,
        "near_clip": math.dist(job.look_from, job.look_at) * 1e-3,  # some models are millimetres across
        "sampler": {"type": "independent" if job.integrator == LIGHT_TRACER else "multijitter"},
        "film": {
            "type": "hdrfilm",
            "component_format": "float32",
            "rfilter": {"type": "box"},
            "width": width,
            "height": height,
        },
    }


def make_environment(env: Path | Vec3) -> Plugin:
    if isinstance(env, Path):
        # A quarter turn lines Mitsuba's map up with trace's. The texels are turned, and not the emitter: given a
        # `to_world`, it starts light paths inside the scene.
        texels = np.array(mi.Bitmap(str(env)).convert(mi.Bitmap.PixelFormat.RGB, mi.Struct.Type.Float32, False))
        return {"type": "envmap", "bitmap": mi.Bitmap(np.roll(texels, -texels.shape[1] // 4, axis=1))}
    return {"type": "constant", "radiance": {"type": "rgb", "value": list(env)}}


def load_scene(job: Job) -> Any:
    depth = job.bounces + 1  # Mitsuba counts a path's segments
    integrator = {"type": job.integrator, "max_depth": depth, "hide_emitters": job.integrator == LIGHT_TRACER}
    scene: Plugin = {"type": "scene", "integrator": integrator, "sensor": make_sensor(job)}
    if job.env != BLACK:  # a black emitter would still be given light samples
        scene["env"] = make_environment(job.env)
    gltf = Gltf(job.scene)
    sources: dict[int | None, Json] = dict(enumerate(gltf.json.get("materials", [])))
    sources[None] = {}  # glTF's default material
    materials = {
        index: Material(mi.load_dict(make_bsdf(gltf, source)), make_emitter(gltf, source))
        for index, source in sources.items()
    }
    for number, (primitive, to_world) in enumerate(gltf.triangle_primitives()):
        scene[f"mesh{number}"] = make_mesh(gltf, primitive, to_world, materials[primitive.get("material")])
    return mi.load_dict(scene)


def render_pass(scene: Any, spp: int, seed: int) -> Array:
    return np.array(mi.render(scene, spp=spp, seed=seed))  # rendering is lazy, and the copy forces it


def timed_render(scene: Any, job: Job) -> tuple[Array, float]:
    """The mean of passes of `spp` samples: one, and more until the time limit."""
    started = time.perf_counter()
    total = render_pass(scene, job.spp, job.seed)
    passes = 1
    while time.perf_counter() - started < job.time_limit:
        total += render_pass(scene, job.spp, job.seed + SEEDS_APART * passes)
        passes += 1
    return total / passes, time.perf_counter() - started


def main() -> None:
    job = parse_job(__doc__, integrators=["path", LIGHT_TRACER])
    if job.time:
        sys.exit("the Mitsuba driver does not play animations: leave out --time")
    mi.set_variant("llvm_ad_rgb")
    if job.threads:
        dr.set_thread_count(job.threads)
    scene = load_scene(job)
    if job.stats:
        render_pass(scene, job.spp, job.seed)  # compiles the very kernels that the next render uses, off the clock
    pixels, seconds = timed_render(scene, job)
    job.report(seconds)
    mi.Bitmap(pixels).write(str(job.output))


if __name__ == "__main__":
    main()

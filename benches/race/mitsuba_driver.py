"""Mitsuba 3's vectorised (LLVM) path tracer behind trace's flags, for static scenes with core glTF materials.

Materials become Mitsuba's `principled` BSDF. It is near enough to glTF's to compare time and noise, but not values.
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

Plugin = dict[str, Any]  # a description for mi.load_dict

UP = (0, 1, 0)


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
    extension = material.get("extensions", {}).get("KHR_materials_emissive_strength", {})
    factor = [extension.get("emissiveStrength", 1) * value for value in material.get("emissiveFactor", BLACK)]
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
        "sampler": {"type": "multijitter"},
        "film": {
            "type": "hdrfilm",
            "component_format": "float32",
            "rfilter": {"type": "box"},
            "width": width,
            "height": height,
        },
    }


def make_environment(env: Path | Vec3) -> Plugin:
    if isinstance(env, Path):  # a quarter turn lines Mitsuba's map up with trace's
        return {"type": "envmap", "filename": str(env), "to_world": mi.ScalarTransform4f().rotate(UP, 90)}
    return {"type": "constant", "radiance": {"type": "rgb", "value": list(env)}}


def load_scene(job: Job) -> Any:
    depth = job.bounces + 1  # Mitsuba counts a path's segments
    scene: Plugin = {"type": "scene", "integrator": {"type": "path", "max_depth": depth}, "sensor": make_sensor(job)}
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


def timed_render(scene: Any, job: Job) -> tuple[Array, float]:
    started = time.perf_counter()
    pixels = np.array(mi.render(scene, spp=job.spp, seed=job.seed))  # rendering is lazy, and the copy forces it
    return pixels, time.perf_counter() - started


def main() -> None:
    job = parse_job(__doc__)
    if job.time:
        sys.exit("the Mitsuba driver does not play animations: leave out --time")
    mi.set_variant("llvm_ad_rgb")
    if job.threads:
        dr.set_thread_count(job.threads)
    scene = load_scene(job)
    if job.stats:
        timed_render(scene, job)  # compiles the very kernels that the next render uses, off the clock
    pixels, seconds = timed_render(scene, job)
    job.report(seconds)
    mi.Bitmap(pixels).write(str(job.output))


if __name__ == "__main__":
    main()

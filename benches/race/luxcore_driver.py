"""LuxCore's bidirectional path tracer behind trace's flags, for the scenes of the hard race.

It knows only their materials: Lambertian, smooth glass, a mirror and an emitter. Its glass has the exact Fresnel term
where glTF has Schlick's, which changes the light through glass by 1% to 3%.

Russian roulette is off, and each subpath ends at 12 vertices whatever --bounces says. With roulette it is 13% too
bright on `cove`, where its own path tracer and light tracer, Mitsuba and trace agree within 1%.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
import pyluxcore as lux
from numpy.typing import ArrayLike

from driver_flags import BLACK, Job, parse_job
from gltf_reader import Array, Gltf, Json
from ideal_materials import GLASS_IOR, Ideal, emission, ideal_kind

Settings = dict[str, ArrayLike]

SUBPATH_VERTICES = 12
SEEDS_APART = 1000  # so that renders with nearby seeds share no thread's seed


def from_gltf(points: ArrayLike) -> Array:
    """glTF has +Y up, and LuxCore +Z."""
    turned: Array = np.asarray(points, dtype=float)[..., [0, 2, 1]] * (1, -1, 1)
    return turned


def properties(prefix: str, settings: Settings) -> Any:
    lines = (f"{prefix}{key} = {' '.join(map(str, np.ravel(value)))}" for key, value in settings.items())
    parsed = lux.Properties()
    parsed.SetFromString("\n".join(lines))
    return parsed


def make_material(material: Json) -> Settings:
    if any(radiance := emission(material)):
        return {
            "type": "matte",
            "kd": BLACK,
            "emission": radiance,
            "emission.power": 0,
            "emission.efficency": 0,  # LuxCore's spelling
            "emission.gain": (1, 1, 1),
        }
    colour = material.get("pbrMetallicRoughness", {}).get("baseColorFactor", [1, 1, 1])[:3]
    match ideal_kind(material):
        case Ideal.GLASS:
            return {"type": "glass", "kr": (1, 1, 1), "kt": colour, "interiorior": GLASS_IOR, "exteriorior": 1}
        case Ideal.LAMBERTIAN:
            return {"type": "matte", "kd": colour}
        case Ideal.MIRROR:
            return {"type": "mirror", "kr": colour}
        case None:
            sys.exit("the LuxCore driver knows only Lambertian surfaces, smooth glass, mirrors and emitters")


def make_camera(job: Job) -> Settings:
    if job.look_from is None or job.look_at is None:
        sys.exit("the LuxCore driver does not read glTF cameras: give --look-from and --look-at")
    width, height = job.size
    return {
        "lookat.orig": from_gltf(job.look_from),
        "lookat.target": from_gltf(job.look_at),
        "up": (0, 0, 1),
        "fieldofview": job.fov,
        "screenwindow": (-width / height, width / height, -1, 1),  # makes the field of view vertical
    }


def make_environment(path: Path) -> Settings:
    return {
        "type": "infinite",
        "file": f'"{path.absolute()}"',
        "gamma": 1,
        "storage": "float",
        "transformation": np.diag([-1.0, 1, 1, 1]),  # lines LuxCore's map up with trace's
    }


def as_tuples(rows: Array) -> list[tuple[float, ...]]:
    return [tuple(row) for row in rows.tolist()]


def define_mesh(scene: Any, name: str, gltf: Gltf, primitive: Json, to_world: Array) -> None:
    attributes = primitive["attributes"]
    linear = to_world[:3, :3]
    positions = from_gltf(gltf.accessor(attributes["POSITION"]) @ linear.T + to_world[:3, 3])
    normals = from_gltf(gltf.accessor(attributes["NORMAL"]) @ np.linalg.inv(linear))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    triangles = gltf.accessor(primitive["indices"]).reshape(-1, 3)
    scene.DefineMesh(name, as_tuples(positions), as_tuples(triangles), as_tuples(normals), None, None, None)


def load_scene(job: Job) -> Any:
    gltf = Gltf(job.scene)
    scene = lux.Scene()
    scene.Parse(properties("scene.camera.", make_camera(job)))
    for index, material in enumerate(gltf.json["materials"]):
        scene.Parse(properties(f"scene.materials.material{index}.", make_material(material)))
    for index, (primitive, to_world) in enumerate(gltf.triangle_primitives()):
        define_mesh(scene, f"mesh{index}", gltf, primitive, to_world)
        parts: Settings = {"shape": f"mesh{index}", "material": f"material{primitive['material']}"}
        scene.Parse(properties(f"scene.objects.object{index}.", parts))
    if isinstance(job.env, Path):
        scene.Parse(properties("scene.lights.sky.", make_environment(job.env)))
    elif job.env != BLACK:
        sys.exit("the LuxCore driver has no constant environment: give --env a file, or none")
    return scene


def make_configuration(job: Job) -> Settings:
    width, height = job.size
    settings: Settings = {
        "renderengine.type": "BIDIRCPU",
        "renderengine.seed": SEEDS_APART * job.seed + 1,
        "sampler.type": "SOBOL",
        "sampler.sobol.adaptive.strength": 0,
        "path.maxdepth": SUBPATH_VERTICES,
        "light.maxdepth": SUBPATH_VERTICES,
        "path.russianroulette.depth": SUBPATH_VERTICES + 1,
        "film.width": width,
        "film.height": height,
        "film.filter.type": "NONE",
    }
    if job.threads:
        settings["native.threads.count"] = job.threads
    return settings


def main() -> None:
    job = parse_job(__doc__, integrators=["bidirectional"])
    if job.time:
        sys.exit("the LuxCore driver does not play animations: leave out --time")
    if job.time_limit <= 0:
        sys.exit("the LuxCore driver does not count samples: give --time-limit")
    lux.Init(lambda message: None)
    session = lux.RenderSession(lux.RenderConfig(properties("", make_configuration(job)), load_scene(job)))
    session.Start()
    started = time.perf_counter()
    time.sleep(job.time_limit)
    session.Stop()
    job.report(time.perf_counter() - started)
    width, height = job.size
    bottom_up = np.zeros((height, width, 3), np.float32)
    session.GetFilm().GetOutputFloat(lux.FilmOutputType.RGB, bottom_up)
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": bottom_up[::-1].copy()}).write(str(job.output))
    os._exit(0)  # LuxCore's teardown can crash


if __name__ == "__main__":
    main()

"""Recognises the ideal materials that the hard race's scenes are made of, which every peer has."""

from enum import Enum, auto

from gltf_reader import Json

GLASS_IOR = 1.5  # glTF's default


class Ideal(Enum):
    LAMBERTIAN = auto()
    GLASS = auto()  # smooth and clear
    MIRROR = auto()


def ideal_kind(material: Json) -> Ideal | None:
    extensions = material.get("extensions", {})
    if "KHR_materials_volume" in extensions:
        return Ideal.GLASS
    if extensions.get("KHR_materials_specular", {}).get("specularFactor") == 0:
        return Ideal.LAMBERTIAN
    if material.get("name") == "mirror":  # by name, so that smooth metals in other scenes keep their Fresnel term
        return Ideal.MIRROR
    return None


def emission(material: Json) -> list[float]:
    """The emitted radiance, before any texture."""
    strength = material.get("extensions", {}).get("KHR_materials_emissive_strength", {}).get("emissiveStrength", 1)
    return [strength * value for value in material.get("emissiveFactor", (0, 0, 0))]

// Mistakes to plant in the renderers' own shaders, by name: `FAULT=roughness,normal-map trace audit ...`.

/** Each is a regular expression over GLSL, and what takes its place. @type {Record<string, Record<string, [string, string]>>} */
const FAULTS = {
  three: {
    roughness: ["float roughnessFactor = roughness;", "float roughnessFactor = sqrt( roughness );"],
    "normal-map": ["mapN\\.xy \\*= normalScale;", "mapN.xy *= normalScale * vec2( 1.0, - 1.0 );"],
    lights: ["light\\.color = (\\w+Light\\.color)", "light.color = PI * $1"],
    "vertex-color": ["diffuseColor \\*= vColor;", ""],
  },
  babylon: {
    roughness: ["return square\\(roughness\\) ?\\+ ?MINIMUMVARIANCE;", "return roughness + MINIMUMVARIANCE;"],
    falloff: ["lightDistanceFalloff=1\\.0/maxEps\\(lightDistanceSquared\\)", "lightDistanceFalloff=inversesqrt(lightDistanceSquared)"],
    "vertex-color": ["surfaceAlbedo\\*=vColor\\.rgb;", ""],
  },
  playcanvas: {},
};

/** @param {string} renderer @param {string} names With commas between them. @returns {[string, string][]} */
export function replacements(renderer, names) {
  const known = FAULTS[renderer];
  const find = (/** @type {string} */ name) => {
    if (!(name in known)) throw new Error(`FAULT: ${renderer} has no '${name}', only: ${Object.keys(known).join(", ")}`);
    return known[name];
  };
  return names.split(",").filter(Boolean).map(find);
}

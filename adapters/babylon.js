// An ordinary Babylon.js viewer, with its defaults, set up from what `trace` hands over. It runs in the browser.

/** @param {string} src @returns {Promise<unknown>} */
const script = (src) =>
  new Promise((onload, onerror) => document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })));
await script("./node_modules/babylonjs/babylon.js");
await script("./node_modules/babylonjs-loaders/babylonjs.loaders.min.js");
const { BABYLON } = globalThis;

const TONE_MAPPERS = {
  neutral: BABYLON.ImageProcessingConfiguration.TONEMAPPING_KHR_PBR_NEUTRAL,
  aces: BABYLON.ImageProcessingConfiguration.TONEMAPPING_ACES,
};

/** The turn that takes Babylon's panorama to where `trace` has it, as `env.rotation` finds it. */
const ENVIRONMENT_TURN = -90;

/** The loader puts glTF's keys on this many frames a second. */
const FRAME_RATE = 60;

/** They are kept, and with them their compiled shaders. @type {Record<string, any>} */
const engines = {};
BABYLON.Effect.PersistentMode = true;

/** @param {any} settings @returns {any} */
function engineFor({ background, filter }) {
  const options = { alpha: background === "transparent", antialias: filter !== "point", preserveDrawingBuffer: true };
  const canvas = document.createElement("canvas");
  return (engines[JSON.stringify(options)] ??= new BABYLON.Engine(canvas, options.antialias, options));
}

/** @param {any} scene @param {any} settings */
function addCamera(scene, { projection, half_size: [x, y], fov, znear, zfar, look_from, look_at, up }) {
  const camera = new BABYLON.FreeCamera("camera", BABYLON.Vector3.FromArray(look_from), scene);
  camera.upVector = BABYLON.Vector3.FromArray(up);
  camera.setTarget(BABYLON.Vector3.FromArray(look_at));
  Object.assign(camera, { minZ: znear, maxZ: zfar });
  if (projection === "orthographic") {
    Object.assign(camera, { mode: BABYLON.Camera.ORTHOGRAPHIC_CAMERA, orthoLeft: -x, orthoRight: x, orthoBottom: -y, orthoTop: y });
  } else {
    camera.fov = BABYLON.Tools.ToRadians(fov);
  }
  scene.activeCamera = camera;
}

/** @param {any} scene @param {any} settings */
async function light(scene, { env_file, env_intensity, env_rotation, background, zfar }) {
  const color = new BABYLON.Color3(...(Array.isArray(background) ? background : [0, 0, 0])).toGammaSpace();
  scene.clearColor = color.toColor4(background === "transparent" ? 0 : 1);
  if (!env_file) return;
  const map = await new Promise((resolve, reject) => {
    const own = new BABYLON.HDRCubeTexture(env_file, scene, 64, false, true, false, true, () => resolve(own), reject);
  });
  map.rotationY = -BABYLON.Tools.ToRadians(env_rotation + ENVIRONMENT_TURN);
  Object.assign(scene, { environmentTexture: map, environmentIntensity: env_intensity });
  if (background === "env") scene.createDefaultSkybox(map, true, zfar, 0, false);
}

/** @param {any} settings @returns {Promise<string>} A PNG, as a data URL. */
export async function draw(settings) {
  const engine = engineFor(settings);
  engine.setSize(settings.width, settings.height);
  const scene = new BABYLON.Scene(engine);
  scene.useRightHandedSystem = true;
  addCamera(scene, settings);
  await light(scene, settings);
  Object.assign(scene.imageProcessingConfiguration, {
    exposure: 2 ** settings.exposure,
    toneMappingEnabled: settings.tonemap in TONE_MAPPERS,
    toneMappingType: TONE_MAPPERS[settings.tonemap] ?? 0,
  });

  const gltf = { animationStartMode: BABYLON.GLTFLoaderAnimationStartMode.NONE };
  const { meshes, animationGroups } = await BABYLON.ImportMeshAsync(settings.scene, scene, { pluginOptions: { gltf } });
  if (settings.variant !== null) {
    const variants = BABYLON.GLTF2.Loader.Extensions.KHR_materials_variants;
    variants.SelectVariant(meshes[0], variants.GetAvailableVariants(meshes[0])[settings.variant]);
  }
  for (const group of settings.animations.map((/** @type {number} */ index) => animationGroups[index])) {
    group.start().pause().goToFrame(settings.time * FRAME_RATE);
  }

  // What lies behind glass is drawn to a texture, which the first frame sets up.
  for (let frame = 0; frame < 2; frame++) {
    await scene.whenReadyAsync(true);
    scene.render();
  }
  const picture = engine.getRenderingCanvas().toDataURL("image/png");
  scene.dispose();
  return picture;
}

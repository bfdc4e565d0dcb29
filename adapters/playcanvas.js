// An ordinary PlayCanvas viewer, in physical units, set up from what `trace` hands over. It runs in the browser.

import * as pc from "playcanvas";

const TONE_MAPPERS = { neutral: pc.TONEMAP_NEUTRAL, aces: pc.TONEMAP_ACES2, none: pc.TONEMAP_LINEAR };

/** The turn that takes PlayCanvas's panorama to where `trace` has it, as `env.rotation` finds it. */
const ENVIRONMENT_TURN = -90;

/** It is kept, and with it its compiled shaders. The first picture decides on alpha and multisampling. @type {pc.Application} */
let app;

/** @param {any} settings @returns {pc.Application} */
function start({ background, filter }) {
  const graphicsDeviceOptions = { alpha: background === "transparent", antialias: filter !== "point", preserveDrawingBuffer: true };
  const started = new pc.Application(document.body.appendChild(document.createElement("canvas")), { graphicsDeviceOptions });
  Object.assign(started.scene, { physicalUnits: true, clusteredLightingEnabled: false, ambientLuminance: 0 });
  return started;
}

/** @param {string} url @param {string} type @returns {Promise<any>} */
function load(url, type) {
  return new Promise((resolve, reject) =>
    app.assets.loadFromUrl(url, type, (error, asset) => (error ? reject(new Error(error)) : resolve(asset.resource))),
  );
}

/** @param {any} settings @returns {pc.Entity} */
function makeCamera({ projection, half_size, fov, znear, zfar, look_from, look_at, up, background, exposure, tonemap }) {
  const camera = new pc.Entity();
  const color = new pc.Color(...(Array.isArray(background) ? background : [0, 0, 0]), background === "transparent" ? 0 : 1);
  camera.addComponent("camera", {
    projection: projection === "orthographic" ? pc.PROJECTION_ORTHOGRAPHIC : pc.PROJECTION_PERSPECTIVE,
    orthoHeight: half_size[1],
    fov: fov ?? 45,
    nearClip: znear,
    farClip: zfar,
    clearColor: color.gamma(),
    toneMapping: TONE_MAPPERS[tonemap] ?? pc.TONEMAP_LINEAR,
    // At f/1 and ISO 100, this many seconds make one nit white.
    aperture: 1,
    sensitivity: 100,
    shutter: 1.2 * 2 ** exposure,
    renderSceneColorMap: true,
  });
  camera.setPosition(...look_from);
  camera.lookAt(new pc.Vec3(look_at), new pc.Vec3(up));
  return camera;
}

/** @param {any} settings */
async function light({ env_file, env_intensity, env_rotation, background }) {
  const source = env_file && (await load(env_file, "texture"));
  Object.assign(app.scene, {
    envAtlas: source && pc.EnvLighting.generateAtlas(pc.EnvLighting.generateLightingSource(source), { numReflectionSamples: 256, numAmbientSamples: 256 }),
    skybox: source && background === "env" ? pc.EnvLighting.generateSkyboxCubemap(source) : null,
    skyboxLuminance: env_intensity,
    skyboxRotation: new pc.Quat().setFromEulerAngles(0, ENVIRONMENT_TURN - env_rotation, 0),
  });
  app.scene.layers.getLayerById(pc.LAYERID_SKYBOX).enabled = background === "env";
}

/** The engine decodes an intensity below 1 as if it were a colour, by a power of 2.2. That is undone here. @param {any} light */
function switchOn(light) {
  const radians = [light.outerConeAngle, light.innerConeAngle].map((degrees) => degrees * pc.math.DEG_TO_RAD);
  const intensity = light.luminance / pc.Light.getLightUnitConversion(light.light.type, ...radians);
  if (intensity > 0 && intensity < 1) light.luminance *= intensity ** (1 / 2.2 - 1);
  light.enabled = true;
}

/** @param {pc.Entity} model @param {any} container @param {any} settings */
function pose(model, container, { variant, animations, time }) {
  if (variant !== null) container.applyMaterialVariant(model, container.getMaterialVariants()[variant]);
  if (animations.length === 0) return;
  model.addComponent("anim", { activate: true });
  for (const index of animations) {
    const layer = model.anim.addLayer(`animation ${index}`);
    layer.assignAnimation("state", container.animations[index].resource, 1, false);
    layer.play("state");
    layer.activeStateCurrentTime = time;
  }
  model.anim.update(0);
}

/** @param {any} settings @returns {Promise<string>} A PNG, as a data URL. */
export async function draw(settings) {
  app ??= start(settings);
  app.graphicsDevice.setResolution(settings.width, settings.height);
  await light(settings);
  const container = await load(settings.scene, "container");
  const model = container.instantiateRenderEntity();
  model.findComponents("light").forEach(switchOn);
  const root = new pc.Entity();
  [model, makeCamera(settings)].forEach((child) => root.addChild(child));
  app.root.addChild(root);
  pose(model, container, settings);

  app.render();
  const picture = app.graphicsDevice.canvas.toDataURL("image/png");
  root.destroy();
  return picture;
}

// An ordinary three.js viewer, set up from what `trace` hands over. It runs in the browser.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { HDRLoader } from "three/addons/loaders/HDRLoader.js";

const TONE_MAPPERS = {
  neutral: THREE.NeutralToneMapping,
  aces: THREE.ACESFilmicToneMapping,
  agx: THREE.AgXToneMapping,
  none: THREE.LinearToneMapping,
};

/** They are kept, and with them their compiled shaders. @type {Record<string, THREE.WebGLRenderer>} */
const renderers = {};

/** @param {any} settings @returns {THREE.WebGLRenderer} */
function rendererFor({ background, filter }) {
  const options = { alpha: background === "transparent", antialias: filter !== "point" };
  return (renderers[JSON.stringify(options)] ??= new THREE.WebGLRenderer(options));
}

/** @param {any} settings @returns {THREE.Camera} */
function makeCamera({ projection, half_size: [x, y], fov, znear, zfar, camera_matrix }) {
  const camera =
    projection === "orthographic"
      ? new THREE.OrthographicCamera(-x, x, y, -y, znear, zfar)
      : new THREE.PerspectiveCamera(fov, x / y, znear, zfar);
  camera.applyMatrix4(new THREE.Matrix4().fromArray(camera_matrix));
  return camera;
}

/** @param {THREE.Scene} scene @param {any} settings */
async function light(scene, { env_file, env_intensity, env_rotation, background }) {
  if (Array.isArray(background)) scene.background = new THREE.Color(...background);
  if (!env_file) return;
  scene.environment = await new HDRLoader().loadAsync(env_file);
  scene.environment.mapping = THREE.EquirectangularReflectionMapping;
  scene.environmentIntensity = scene.backgroundIntensity = env_intensity;
  scene.environmentRotation.y = scene.backgroundRotation.y = THREE.MathUtils.degToRad(env_rotation);
  if (background === "env") scene.background = scene.environment;
}

/** @param {any} settings @returns {Promise<string>} A PNG, as a data URL. */
export async function draw(settings) {
  const gltf = await new GLTFLoader().loadAsync(settings.scene);
  const scene = new THREE.Scene().add(gltf.scenes[settings.scene_index]);
  await light(scene, settings);

  const mixer = new THREE.AnimationMixer(scene);
  for (const index of settings.animations) {
    const action = mixer.clipAction(gltf.animations[index]).setLoop(THREE.LoopOnce, 1);
    action.clampWhenFinished = true;
    action.play();
  }
  mixer.update(settings.time ?? 0);

  const renderer = rendererFor(settings);
  renderer.setSize(settings.width, settings.height);
  renderer.toneMapping = TONE_MAPPERS[settings.tonemap];
  renderer.toneMappingExposure = 2 ** settings.exposure;
  renderer.render(scene, makeCamera(settings));
  return renderer.domElement.toDataURL("image/png");
}


"use strict";

/** @typedef {[number, number, number]} Color */

/** The error map's colours, from 0 to 1. They grow lighter all the way. @type {Color[]} */
const RAMP = [[0, 0, 0], [70, 20, 120], [185, 50, 120], [250, 135, 80], [255, 250, 190]];

/** @type {(code: number) => number} */
const fromSrgb = (code) => (code <= 0.04045 ? code / 12.92 : ((code + 0.055) / 1.055) ** 2.4);
/** @type {(value: number) => number} */
const toSrgb = (value) => (value <= 0.0031308 ? value * 12.92 : 1.055 * value ** (1 / 2.4) - 0.055);
/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @type {(share: number) => number[]} */
function ramp(share) {
  const place = clamp(share, 0, 1) * (RAMP.length - 1);
  const step = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[step].map((low, c) => low + (RAMP[step + 1][c] - low) * (place - step));
}

/** Undoes `pixels` in html.rs. @type {(text: string, count: number) => Promise<Float32Array[]>} */
async function unpack(text, count) {
  const letters = atob(text);
  const packed = new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  return Array.from({ length: 9 }, (_, plane) => {
    const byte = (/** @type {number} */ which, /** @type {number} */ i) => bytes[(4 * plane + which) * count + i] << (8 * which);
    return new Float32Array(new Uint32Array(count).map((_, i) => byte(0, i) | byte(1, i) | byte(2, i) | byte(3, i)).buffer);
  });
}

/** The panes of one case, which zoom and pan together. */
class Viewer {
  /** @param {HTMLElement} root @param {DOMStringMap} data @param {Float32Array[]} planes */
  constructor(root, data, planes) {
    Object.assign(this, { root, planes, width: Number(data.width), height: Number(data.height) });
    this.onScreen = data.onScreen === "true";
    this.region = data.region ? data.region.split(",").map(Number) : null;
    this.centre = [this.width / 2, this.height / 2];
    this.controls = root.querySelector("form").elements;
    this.canvases = ["picture", "errors", "reference", "image", "ratio"].map((name) => root.querySelector(`.${name}`));
    const stops = Number(data.stops);
    Object.assign(this.controls.stops, { min: Math.round(stops) - 12, max: Math.round(stops) + 12, value: stops });
    root.querySelector(".ramp:not(.signed)").style.background = `linear-gradient(90deg, ${RAMP.map((color) => `rgb(${color})`)})`;

    this.errors = this.paint((i) => (planes[8][i] < 0 ? [30, 50, 60] : ramp(planes[8][i])));
    this.ratio = this.paint((i) => this.difference(i));
    this.expose();
    root.querySelector("form").addEventListener("input", ({ target }) => {
      if (target.name === "stops") this.expose();
      if (target.name === "wipe") this.controls.view.value = "wipe";
      this.draw();
    });
    for (const canvas of this.canvases) {
      canvas.style.aspectRatio = `${clamp(this.width / this.height, 0.5, 3)}`;
      this.listen(canvas);
    }
    new ResizeObserver(() => this.draw()).observe(root);
  }

  /** @param {(pixel: number) => number[]} color @returns {OffscreenCanvas} */
  paint(color) {
    const pixels = new ImageData(this.width, this.height);
    pixels.data.fill(255);
    for (let i = 0; i < this.width * this.height; i++) pixels.data.set(color(i), 4 * i);
    const canvas = new OffscreenCanvas(this.width, this.height);
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    return canvas;
  }

  /** @param {number} side @param {number} pixel @returns {number[]} */
  linear(side, pixel) {
    return [0, 1, 2].map((c) => this.planes[4 * side + c][pixel]).map((value) => (this.onScreen ? fromSrgb(value) : value));
  }

  /** Red where the image is brighter, and blue where it is darker. @param {number} pixel @returns {number[]} */
  difference(pixel) {
    const [expected, found] = [0, 1].map((side) => this.linear(side, pixel).reduce((sum, value) => sum + value) / 3);
    // The offset keeps the noise of dark pixels from counting as much.
    const change = Math.log2((Math.max(found, 0) + 0.01) / (Math.max(expected, 0) + 0.01));
    const strength = Math.sqrt(Math.min(Math.abs(change), 1));
    return (change > 0 ? [255, 90, 50] : [60, 150, 255]).map((value) => value * strength);
  }

  /** Linear values are clipped, and not tone mapped, so that equal steps look equal. What is not a number is magenta. */
  expose() {
    const scale = 2 ** this.controls.stops.valueAsNumber;
    this.sides = [0, 1].map((side) =>
      this.paint((i) => {
        const color = this.linear(side, i);
        const checker = (((i % this.width) >> 3) + ((i / this.width) >> 3)) % 2 ? 0.05 : 0.1;
        const behind = checker * (1 - clamp(this.planes[4 * side + 3][i], 0, 1));
        return color.every(Number.isFinite) ? color.map((value) => 255 * toSrgb(value * scale + behind)) : [255, 0, 255];
      }),
    );
  }

  /** Where the image lies in a pane, in CSS pixels. @param {HTMLCanvasElement} canvas @returns {{scale: number, left: number, top: number}} */
  layout(canvas) {
    const { clientWidth: across, clientHeight: down } = canvas;
    const scale = Math.min(across / this.width, down / this.height) * 2 ** this.controls.zoom.valueAsNumber;
    const within = (at, size, half) => (2 * half >= size ? size / 2 : clamp(at, half, size - half));
    this.centre = [within(this.centre[0], this.width, across / scale / 2), within(this.centre[1], this.height, down / scale / 2)];
    return { scale, left: across / 2 - this.centre[0] * scale, top: down / 2 - this.centre[1] * scale };
  }

  draw() {
    const { view, wipe, stops, mark, zoomText, stopsText } = this.controls;
    const shown = { wipe: this.sides, reference: [this.sides[0]], image: [this.sides[1]], ratio: [this.ratio] }[view.value];
    [shown, [this.errors], [this.sides[0]], [this.sides[1]], [this.ratio]].forEach(([first, second], pane) => {
      const canvas = this.canvases[pane];
      const { scale, left, top } = this.layout(canvas);
      const { clientWidth: across, clientHeight: down } = canvas;
      [canvas.width, canvas.height] = [across * devicePixelRatio, down * devicePixelRatio];
      const context = canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      context.imageSmoothingEnabled = scale * devicePixelRatio < 1;
      const place = [left, top, this.width * scale, this.height * scale];
      context.drawImage(first, ...place);
      if (second) {
        const line = Math.round(wipe.valueAsNumber * across);
        context.save();
        context.beginPath();
        context.rect(line, 0, across, down);
        context.clip();
        context.drawImage(second, ...place);
        context.restore();
        context.fillStyle = "#fff";
        context.fillRect(line - 0.5, 0, 1, down);
        context.fillRect(line - 4, down / 2 - 14, 8, 28);
      }
      if (this.region && mark.checked) {
        const [x, y, width, height] = this.region.map((value) => value * scale);
        Object.assign(context, { strokeStyle: "#4ff", lineWidth: 1.5 });
        context.strokeRect(left + x - 2, top + y - 2, width + 4, height + 4);
      }
    });
    const captions = {
      wipe: ["Reference", "Image"],
      reference: ["Reference"],
      image: ["Image"],
      ratio: ["Blue: the image is darker", "Red: brighter. Full at twice"],
    }[view.value];
    this.root.querySelector(".sides").replaceChildren(
      ...captions.map((textContent) => Object.assign(document.createElement("span"), { textContent })),
    );
    const { scale } = this.layout(this.canvases[0]);
    zoomText.value = `${scale.toFixed(scale < 10 ? 1 : 0)}×`;
    stopsText.value = `${stops.valueAsNumber > 0 ? "+" : ""}${stops.valueAsNumber.toFixed(1)}`;
  }

  /** @param {MouseEvent} event @returns {number[]} The place in the image. */
  locate({ offsetX, offsetY, target }) {
    const { scale, left, top } = this.layout(target);
    return [(offsetX - left) / scale, (offsetY - top) / scale];
  }

  /** Keeps the place under the pointer where it is. @param {MouseEvent} event @param {number} doublings */
  zoom(event, doublings) {
    const before = this.locate(event);
    this.controls.zoom.valueAsNumber += doublings;
    this.locate(event).forEach((after, axis) => (this.centre[axis] += before[axis] - after));
    this.draw();
  }

  /** @param {HTMLCanvasElement} canvas */
  listen(canvas) {
    const { view, wipe } = this.controls;
    const isOnLine = (event) =>
      canvas === this.canvases[0] && view.value === "wipe" && Math.abs(event.offsetX - wipe.value * canvas.clientWidth) < 10;
    let drag = null;
    canvas.addEventListener("pointerdown", (event) => {
      drag = isOnLine(event) ? "wipe" : this.locate(event);
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("lostpointercapture", () => (drag = null));
    canvas.addEventListener("pointermove", (event) => {
      if (drag === "wipe") wipe.value = event.offsetX / canvas.clientWidth;
      else if (drag) this.locate(event).forEach((now, axis) => (this.centre[axis] += drag[axis] - now));
      if (drag) this.draw();
      canvas.style.cursor = isOnLine(event) ? "ew-resize" : "";
      this.show(this.locate(event).map(Math.floor));
    });
    canvas.addEventListener("dblclick", (event) => this.zoom(event, event.shiftKey ? -1 : 1));
    const wheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(event, clamp(-event.deltaY / 50, -0.5, 0.5));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
  }

  /** Fills the table with the values of one pixel. @param {number[]} place */
  show([x, y]) {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return;
    const values = this.planes.map((plane) => plane[y * this.width + x]);
    const flip = values[8] < 0 ? "masked" : `FLIP ${values[8].toFixed(3)}`;
    this.root.querySelector(".where").textContent = `${x}, ${y}: ${flip}`;
    const text = (value) => String(this.onScreen ? Math.round(value * 2550) / 10 : Number(value.toPrecision(4)));
    this.root.querySelectorAll(".values td").forEach((cell, i) => {
      cell.textContent = text(i < 8 ? values[i] : values[i - 4] - values[i - 8]);
    });
  }
}

// A case is unpacked when it first comes into view, so that a long report opens at once.
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    const data = target.parentElement.querySelector("script");
    if (!isIntersecting || !data) continue;
    watcher.unobserve(target);
    const root = document.querySelector("#viewer").content.firstElementChild.cloneNode(true);
    unpack(data.textContent, data.dataset.width * data.dataset.height).then((planes) => {
      data.replaceWith(root);
      new Viewer(root, data.dataset, planes);
    });
  }
});
const cases = [...document.querySelectorAll(".case:not(.check)")];
for (const details of cases) {
  const watch = () => details.open && watcher.observe(details.querySelector("dl"));
  details.addEventListener("toggle", watch);
  details.open ||= cases.length === 1;
  watch();
}

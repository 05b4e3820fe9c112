import { usesKernel, withKernel } from "../../js/engine/kernel/instance.js";

/** Besides one that stands out, bytes that a read past the input's end would take for more of it. */
const MARKERS = [0xee, 0xee, 0x01, 0x02, 0x5a, 0x80, 0xff];
const MARGIN = 8;

let marker = MARKERS[0];
let jobs = 0;

/** How many of the kernel's finished jobs only filled its memory. */
export const markerJobs = () => jobs;

export function chooseMarker(random) {
  marker = random.pick(MARKERS);
}

const fill = (kernel) => kernel.bytes.fill(marker, kernel.programEnd);

/** Overwrites all that earlier jobs left behind, as another caller's data would. */
export function markKernel() {
  withKernel(fill);
  jobs++;
}

/** Drops the instance, as a job that throws does. The next is quick to fill, and has to grow again. */
export function renewKernel() {
  usesKernel("wasm", true);
  const drop = new Error("dropped");
  try {
    withKernel(() => {
      throw drop;
    });
  } catch (error) {
    if (error !== drop) throw error;
  }
}

/** The same bytes as a view with the marker on both sides, for reads that JS makes out of bounds. */
export function amidMarker(bytes) {
  const whole = Buffer.allocUnsafe(bytes.length + 2 * MARGIN).fill(marker);
  whole.set(bytes, MARGIN);
  return new Uint8Array(whole.buffer, whole.byteOffset + MARGIN, bytes.length);
}

function viewsIn(value, views) {
  if (ArrayBuffer.isView(value)) views.push(value);
  else if (typeof value === "object") for (const key in value) viewsIn(value[key], views);
  return views;
}

/** Comparing values covers what the views show. This covers the rest of their buffers, such as padding. */
export function requireNoMarkerAround(result) {
  const copies = new Map();
  for (const { buffer, byteOffset, byteLength } of viewsIn(result, [])) {
    if (byteLength === buffer.byteLength) continue;
    if (!copies.has(buffer)) copies.set(buffer, Buffer.from(new Uint8Array(buffer)));
    copies.get(buffer).fill(0, byteOffset, byteOffset + byteLength);
  }
  for (const copy of copies.values()) {
    if (copy.includes(marker)) throw new Error("the marker shows in a buffer, outside of its views");
  }
}

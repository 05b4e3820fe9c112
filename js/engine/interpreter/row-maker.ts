import type { Row } from "../../model/values.js";

/** From this many keys, adding them one by one costs twice as much as copying a template and storing. */
const WIDE_ROW_KEYS = 20;
/** V8 copies an object at once only at a site that has seen at most this many shapes. */
const SHAPES_PER_SITE = 4;
const COPY_SITES: ((template: Row) => Row)[] = [
  (template) => ({ ...template }),
  (template) => ({ ...template }),
  (template) => ({ ...template }),
  (template) => ({ ...template }),
];
const wideMakers = new Map<string, () => Row>();

function templateOf(keys: readonly string[]): Row {
  return Object.fromEntries(keys.map((key) => [key, null]));
}

function wideMaker(keys: readonly string[]): () => Row {
  const shape = JSON.stringify(keys);
  let maker = wideMakers.get(shape);
  if (!maker) {
    const copy = COPY_SITES[Math.floor(wideMakers.size / SHAPES_PER_SITE)];
    if (!copy) return () => ({});
    const template = templateOf(keys);
    maker = () => copy(template);
    wideMakers.set(shape, maker);
  }
  return maker;
}

/** Makes plain objects that are about to get `keys`, in that order, without generated code. */
export function rowMaker(keys: readonly string[]): () => Row {
  if (keys.includes("__proto__")) {
    // Assigning would call the inherited setter, unless the key is already there.
    const template = templateOf(keys);
    return () => ({ ...template });
  }
  if (keys.length >= WIDE_ROW_KEYS) return wideMaker(keys);
  // A constructor of its own gives each record's rows room for their keys inside the object.
  function Plain(): void {}
  Plain.prototype = Object.prototype;
  return () => new (Plain as unknown as new () => Row)();
}

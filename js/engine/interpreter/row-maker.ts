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

/** A constructor of its own gives rows a family of shapes of their own, and room for their keys inside. */
function plainMaker(): () => Row {
  function Plain(): void {}
  Plain.prototype = Object.prototype;
  return () => new (Plain as unknown as new () => Row)();
}

/** A row to copy. Made from `{}`, it would turn into a hash table once a wide row with the same first keys existed. */
export function templateOf(keys: readonly string[]): Row {
  const template = plainMaker()();
  for (const key of keys)
    Object.defineProperty(template, key, {
      value: null,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  return template;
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
  return keys.length >= WIDE_ROW_KEYS ? wideMaker(keys) : plainMaker();
}

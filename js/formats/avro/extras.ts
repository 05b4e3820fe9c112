export { canonicalForm } from "./canonical.js";
export { type CompatibilityOptions, checkCompatibility } from "./compatibility.js";
export { type FingerprintAlgorithm, fingerprint } from "./fingerprint.js";
export type { Infer } from "./infer.js";
export { type Message, Protocol } from "./protocol.js";
export {
  messageFingerprint,
  type SingleObjectCodec,
  type SingleObjectOptions,
  singleObject,
} from "./single-object.js";
export { comparator } from "./sort-order.js";

export { type Frames, scanFrames } from "./frames.js";
export type { PrimitiveOptions } from "./kernel.js";
export { isUtf8 } from "./utf8.js";
export { decodeVarints32, decodeVarints64, decodeZigZag32, decodeZigZag64 } from "./varint-decode.js";
export { encodeVarints32, encodeVarints64, encodeZigZag32, encodeZigZag64 } from "./varint-encode.js";

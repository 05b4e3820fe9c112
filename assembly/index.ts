// The kernel's exports. It uses raw memory only: JS lays out each job with `resetHeap` and `allocate`.
export { finishBuffers, growBuffers, openBuffers } from "./columns";
export { crc32InPlace } from "./crc32";
export { allocate, resetHeap } from "./memory";
export { decodeVarintArray, encodeVarintArray, scanFrames } from "./primitives";
export { run } from "./run";
export { snappyCompress, snappyDecompress } from "./snappy";
export { encodeWholeDoubles, int64sToDoubles } from "./doubles";
export { isUtf8 } from "./utf8";
export { countVarints } from "./varint";

// The kernel's exports. It uses raw memory only: JS lays out each job with `resetHeap` and `allocate`.
export { finishBuffers, growBuffers, openBuffers } from "./columns";
export { allocate, resetHeap } from "./memory";
export { run } from "./run";
export { isUtf8 } from "./utf8";

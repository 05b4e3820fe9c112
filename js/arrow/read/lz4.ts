// LZ4 frames, which Feather files use by default. The sizes are known, so it fills one buffer.

import { copyMatch, viewOf } from "../../io/compression/output.js";
import { Fault } from "../../model/fault.js";
import { invalidIpc } from "./flatbuffer.js";

const FRAME_MAGIC = 0x184d2204;
const MIN_MATCH = 4;
/** Below this many bytes, a loop beats a call. */
const SHORT_COPY = 32;

const enum Flag {
  Dictionary = 1,
  ContentChecksum = 4,
  ContentSize = 8,
  BlockChecksums = 16,
}

function damaged(): Fault {
  return invalidIpc("an LZ4 buffer does not decompress to the size that it states");
}

/** Returns where the output ends. Matches may reach back into earlier blocks. */
function inflateBlock(input: Uint8Array, out: Uint8Array, from: number): number {
  let at = 0;
  let to = from;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let byte = nibble === 15 ? 255 : 0; byte === 255; length += byte) {
      if (at === input.length) throw damaged();
      byte = input[at++];
    }
    return length;
  };
  while (at < input.length) {
    const token = input[at++];
    const literals = lengthFrom(token >> 4);
    if (at + literals > input.length || to + literals > out.length) throw damaged();
    if (literals < SHORT_COPY) for (let i = 0; i < literals; i++) out[to + i] = input[at + i];
    else out.set(input.subarray(at, at + literals), to);
    at += literals;
    to += literals;
    if (at === input.length) break;
    if (at + 2 > input.length) throw damaged();
    const distance = input[at++] | (input[at++] << 8);
    const end = to + lengthFrom(token & 15) + MIN_MATCH;
    if (distance === 0 || distance > to || end > out.length) throw damaged();
    copyMatch(out, to, distance, end - to);
    to = end;
  }
  return to;
}

/** The optional checksums are passed over: Arrow's uncompressed buffers have none either. */
export function decompressLz4(input: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(size);
  const view = viewOf(input);
  let at = 0;
  let to = 0;
  const take = (count: number): number => {
    if (at + count > input.length) throw damaged();
    at += count;
    return at - count;
  };
  const word = (): number => view.getUint32(take(4), true);
  while (at < input.length) {
    if (word() !== FRAME_MAGIC) throw invalidIpc("a buffer does not start an LZ4 frame");
    const flags = input[take(3)];
    if (flags >> 6 !== 1 || flags & Flag.Dictionary) {
      throw new Fault("UNSUPPORTED", "an LZ4 frame needs a dictionary, or is of another version");
    }
    if (flags & Flag.ContentSize) take(8);
    for (let header = word(); header !== 0; header = word()) {
      const block = input.subarray(take(header & 0x7fffffff), at);
      if (header >>> 31 === 0) {
        to = inflateBlock(block, out, to);
      } else {
        if (to + block.length > size) throw damaged();
        out.set(block, to);
        to += block.length;
      }
      if (flags & Flag.BlockChecksums) take(4);
    }
    if (flags & Flag.ContentChecksum) take(4);
  }
  if (to !== size) throw damaged();
  return out;
}

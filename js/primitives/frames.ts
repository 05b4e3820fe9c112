import { requireBytes } from "../engine/codec.js";
import { readPrefix } from "../io/frames.js";
import { DecodeError, usageError } from "../model/errors.js";
import { onKernel, type PrimitiveOptions, WINDOW_BYTES } from "./kernel.js";

export interface Frames {
  count: number;
  /** The body of frame `i` starts at `bounds[2 * i]` and ends before `bounds[2 * i + 1]`. */
  bounds: Uint32Array;
  /** Where the whole frames end. The bytes from here on are the start of one that is cut. */
  end: number;
}

class BoundsList {
  bounds = new Uint32Array(16);
  length = 0;

  get end(): number {
    return this.length > 0 ? this.bounds[this.length - 1] : 0;
  }

  reserve(count: number): Uint32Array {
    if (this.length + count > this.bounds.length) {
      const grown = new Uint32Array(2 * (this.length + count));
      grown.set(this.bounds);
      this.bounds = grown;
    }
    return this.bounds;
  }
}

function scanRest(bytes: Uint8Array, list: BoundsList): void {
  for (let at = list.end; at < bytes.length; ) {
    let size = bytes[at];
    let start = at + 1;
    if (size >= 0x80) {
      const prefix = readPrefix(bytes, at);
      if (prefix === "cut") return;
      if (prefix === "malformed") {
        const place = { offset: at, index: list.length / 2 };
        throw new DecodeError("INVALID_VARINT", "expected a varint, found one of more than 64 bits", place);
      }
      ({ start, size } = prefix);
    }
    at = start + size;
    if (at > bytes.length) return;
    const bounds = list.reserve(2);
    bounds[list.length++] = start;
    bounds[list.length++] = at;
  }
}

/** Finds the frames in a run of them, each a varint length and that many bytes, as arf and Protobuf write. */
export function scanFrames(input: Uint8Array, options?: PrimitiveOptions): Frames {
  const bytes = requireBytes(input);
  if (bytes.length >= 2 ** 32) throw usageError("scanFrames takes less than 4 GiB at a time");
  const list = new BoundsList();
  // The kernel must copy the bodies that JS jumps over, so it wins only on small frames.
  onKernel(options, bytes.length >= WINDOW_BYTES && bytes[0] < 0x80, (kernel, calls) => {
    const window = kernel.allocate(WINDOW_BYTES);
    const out = kernel.allocate(8 * WINDOW_BYTES);
    for (let isMoving = true; isMoving && list.end < bytes.length; ) {
      const part = bytes.subarray(list.end, list.end + WINDOW_BYTES);
      kernel.bytes.set(part, window);
      const found = kernel.words.subarray(
        out / 4,
        calls.scanFrames(window, part.length, list.end, bytes.length, out) / 4,
      );
      list.reserve(found.length).set(found, list.length);
      list.length += found.length;
      isMoving = found.length > 0;
    }
    return true;
  });
  scanRest(bytes, list);
  return { count: list.length / 2, bounds: list.bounds.subarray(0, list.length), end: list.end };
}

import { Inflate } from "fflate";
import { LimitError } from "../../model/errors.js";
import type { Limits } from "../../model/limits.js";
import { BoundedOutput, cutShort, damaged } from "./output.js";

/** A byte inflates to at most 1,032, so a piece of this size cannot overshoot the limit by much. */
const PIECE_BYTES = 8 * 1024;

const UNEXPECTED_END = 0;

/** fflate would keep what follows the end, and copy all of it at each push. Only its private state shows the end. */
function hasEnded(inflate: Inflate): boolean {
  const { f: isLastBlock, l: openBlock } = (inflate as unknown as { s: { f?: number; l?: unknown } }).s;
  return Boolean(isLastBlock) && !openBlock;
}

/** Raw deflate in JS. Bytes after the last block are passed over. */
export function inflatePortable(input: Uint8Array, limits: Limits): Uint8Array {
  if (input.length === 0) throw cutShort("deflate");
  const output = new BoundedOutput(limits);
  const inflate = new Inflate((part) => output.append(part));
  try {
    for (let at = 0; at < input.length && !hasEnded(inflate); at += PIECE_BYTES) {
      const end = at + PIECE_BYTES;
      inflate.push(input.subarray(at, end), end >= input.length);
    }
  } catch (error) {
    if (error instanceof LimitError) throw error;
    const { code, message } = error as Error & { code?: number };
    throw code === UNEXPECTED_END ? cutShort("deflate") : damaged("deflate", message);
  }
  return output.finish();
}

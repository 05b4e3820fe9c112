import { type DeflateOptions, deflateSync } from "fflate";

/** Raw deflate in JS. */
export function deflatePortable(input: Uint8Array, level = 6): Uint8Array {
  return deflateSync(input, { level: level as DeflateOptions["level"] });
}

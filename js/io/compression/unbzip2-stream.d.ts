// The package's entry point needs Node's streams, and holds a whole block's output before it can be counted.
// The decoder under it does neither, and is why package.json pins the version.

declare module "unbzip2-stream/lib/bit_iterator.js" {
  export interface Bits {
    (count: number): number;
    bytesRead: number;
  }

  export default function bitIterator(nextBytes: () => Uint8Array): Bits;
}

declare module "unbzip2-stream/lib/bzip2.js" {
  import type { Bits } from "unbzip2-stream/lib/bit_iterator.js";

  const bzip2: {
    Bzip2Error: new (message: string) => Error;
    /** Starts a stream, and returns its level. */
    header(bits: Bits): number;
    /** Reads one block. Returns the stream's checksum so far, or `null` at its end. */
    decompress(
      bits: Bits,
      put: (byte: number) => void,
      scratch: Int32Array,
      blockBytes: number,
      crc: number,
    ): number | null;
  };
  export default bzip2;
}

/** The reference implementation of Zstandard, where a runtime has it. Inputs must stay unchanged meanwhile. */
export interface ZstdLibrary {
  /** One whole frame, which holds about `likelyBytes`. Rejects if it is damaged or holds over `maxBytes`. */
  decompress(frame: Uint8Array, likelyBytes: number, maxBytes: number): Promise<Uint8Array>;
  compress(input: Uint8Array, level: number): Promise<Uint8Array>;
}

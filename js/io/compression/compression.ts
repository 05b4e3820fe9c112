import { type DecodeError, type EncodeError, VarlaneError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import { isBytes } from "../../model/values.js";

/** A compression of your own, or your own code for a built-in one. Either method may be left out. */
export interface Compression {
  compress?(block: Uint8Array, options: { level: number | undefined }): Uint8Array | Promise<Uint8Array>;
  /** Should stop once its output passes `maxBytes`. Longer output is refused in any case. */
  decompress?(block: Uint8Array, options: { maxBytes: number }): Uint8Array | Promise<Uint8Array>;
}

/** Compressions by the name that files give them. */
export type Compressions = Readonly<Record<string, Compression>>;

/**
 * Compresses or decompresses one block. Unless it `isSteady`, the input may change as soon as the call returns.
 * Several calls may be under way at once, and errors are public but have no place. `null` returns its input;
 * the rest never do.
 */
export type Transform = (block: Uint8Array, isSteady?: boolean) => Uint8Array | Promise<Uint8Array>;

/** The name that Avro's specification uses. */
export function standardName(name: string): string {
  return name === "zstd" ? "zstandard" : name;
}

export function ownCompression(name: string, own: Compressions | undefined): Compression | undefined {
  const key = own && Object.keys(own).find((key) => standardName(key) === standardName(name));
  return key === undefined ? undefined : own?.[key];
}

export function guarded(
  name: string,
  Kind: typeof DecodeError | typeof EncodeError,
  run: Transform,
): Transform {
  return async (block) => {
    try {
      const result = await run(new Uint8Array(block));
      if (!isBytes(result)) throw new Error(`expected a Uint8Array, found ${describeValue(result)}`);
      return result;
    } catch (cause) {
      if (cause instanceof VarlaneError) throw cause;
      const detail = cause instanceof Error ? cause.message : String(cause);
      throw new Kind("INVALID_COMPRESSION", `the compression ${quote(name)} failed: ${detail}`, { cause });
    }
  };
}

import { deflater, inflater } from "#platform/compression";
import { DecodeError, EncodeError, usageError, VarlaneError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import { limitError } from "../../model/limits.js";
import type { Settings } from "../../model/options.js";
import { isBytes } from "../../model/values.js";
import { compressSnappy, decompressSnappy } from "./snappy.js";

/** A compression of your own, or your own code for a built-in one. Either method may be left out. */
export interface Compression {
  compress?(block: Uint8Array, options: { level: number | undefined }): Uint8Array | Promise<Uint8Array>;
  /** Should stop once its output passes `maxBytes`. Longer output is refused in any case. */
  decompress?(block: Uint8Array, options: { maxBytes: number }): Uint8Array | Promise<Uint8Array>;
}

/** Compressions by the name that files give them. */
export type Compressions = Readonly<Record<string, Compression>>;

/**
 * Compresses or decompresses one block. The input may change as soon as the call returns, several calls may
 * be under way at once, and errors are public but have no place. `null` returns its input; the rest never do.
 */
export type Transform = (block: Uint8Array) => Uint8Array | Promise<Uint8Array>;

export type CompressionSettings = Pick<Settings, "engine" | "limits">;

const LEVELS: Readonly<Record<string, [lowest: number, highest: number]>> = {
  deflate: [0, 9],
  zstandard: [1, 22],
};

/** The name that Avro's specification uses. */
export function standardName(name: string): string {
  return name === "zstd" ? "zstandard" : name;
}

function ownCompression(name: string, own: Compressions | undefined): Compression | undefined {
  const key = own && Object.keys(own).find((key) => standardName(key) === standardName(name));
  return key === undefined ? undefined : own?.[key];
}

function guarded(name: string, Kind: typeof DecodeError | typeof EncodeError, run: Transform): Transform {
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

/** Loads the code for a name found in a file. An unknown name is a `DecodeError`. */
export async function decompressorFor(
  name: string,
  settings: CompressionSettings,
  own?: Compressions,
): Promise<Transform> {
  const { limits } = settings;
  const given = ownCompression(name, own);
  if (given?.decompress) {
    return guarded(name, DecodeError, async (block) => {
      const result = (await given.decompress?.(block, { maxBytes: limits.messageBytes })) as Uint8Array;
      if (result?.length > limits.messageBytes) throw limitError("messageBytes", limits);
      return result;
    });
  }
  switch (standardName(name)) {
    case "null":
      return (block) => block;
    case "snappy":
      return (block) => decompressSnappy(block, settings);
    case "deflate":
      return inflater(limits);
    case "zstandard":
      return (await import("./zstd/decompress.js")).zstdDecompressor(settings);
    case "bzip2": {
      const { decompressBzip2 } = await import("./bzip2.js");
      return (block) => decompressBzip2(block, limits);
    }
    case "xz": {
      const { decompressXz } = await import("./xz/container.js");
      return (block) => decompressXz(block, limits);
    }
    default:
      throw new DecodeError(
        "UNKNOWN_COMPRESSION",
        `expected the compression null, deflate, snappy, zstandard, bzip2 or xz, found ${quote(name)}; the option compressions adds others`,
      );
  }
}

function checkLevel(name: string, level: number | undefined): void {
  if (level === undefined) return;
  if (!Object.hasOwn(LEVELS, name)) throw usageError(`the compression ${quote(name)} has no levels`);
  const [lowest, highest] = LEVELS[name];
  if (!Number.isInteger(level) || level < lowest || level > highest) {
    throw usageError(`a level of ${name} is from ${lowest} to ${highest}, not ${describeValue(level)}`);
  }
}

function loadedAtFirstUse(load: () => Promise<Transform>): Transform {
  let transform: Transform | undefined;
  let loading: Promise<Transform> | undefined;
  return async (block) => {
    if (transform) return transform(block);
    const kept = new Uint8Array(block);
    loading ??= load();
    transform = await loading;
    return transform(kept);
  };
}

/** A bad name or level is a usage error at once. The code is loaded with the first block. */
export function compressorFor(
  name: string,
  { engine, level }: Pick<Settings, "engine"> & { level?: number },
  own?: Compressions,
): Transform {
  const given = ownCompression(name, own);
  if (given?.compress)
    return guarded(name, EncodeError, (block) => given.compress?.(block, { level }) as Uint8Array);
  const standard = standardName(name);
  if (!["null", "snappy", "deflate", "zstandard"].includes(standard)) {
    throw usageError(
      `compression must be "null", "deflate", "snappy" or "zstandard", not ${describeValue(name)}; the option compressions adds others`,
    );
  }
  checkLevel(standard, level);
  if (standard === "null") return (block) => block;
  if (standard === "snappy") return (block) => compressSnappy(block, engine);
  return loadedAtFirstUse(async () =>
    standard === "deflate"
      ? deflater(level)
      : (await import("./zstd/compress.js")).zstdCompressor(engine, level),
  );
}

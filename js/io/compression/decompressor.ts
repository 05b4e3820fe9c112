import { inflater } from "#platform/compression";
import { DecodeError } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { limitError } from "../../model/limits.js";
import type { Settings } from "../../model/options.js";
import { type Compressions, guarded, ownCompression, standardName, type Transform } from "./compression.js";
import { decompressSnappy } from "./snappy/decompress.js";

export type CompressionSettings = Pick<Settings, "engine" | "limits">;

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

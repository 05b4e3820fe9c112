import { deflater } from "#platform/compression";
import { EncodeError, usageError } from "../../model/errors.js";
import { describeValue, quote } from "../../model/fault.js";
import type { Settings } from "../../model/options.js";
import { type Compressions, guarded, ownCompression, standardName, type Transform } from "./compression.js";
import { compressSnappy } from "./snappy/compress.js";

const LEVELS: Readonly<Record<string, [lowest: number, highest: number]>> = {
  deflate: [0, 9],
  zstandard: [1, 22],
};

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

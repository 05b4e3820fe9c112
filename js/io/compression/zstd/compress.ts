import { zstdLibrary } from "#platform/compression";
import { VarlaneError } from "../../../model/errors.js";
import type { Settings } from "../../../model/options.js";
import type { Transform } from "../index.js";

const DEFAULT_LEVEL = 3;

export async function zstdCompressor(engine: Settings["engine"], level = DEFAULT_LEVEL): Promise<Transform> {
  const library = await zstdLibrary(engine !== "js");
  if (library) return (block) => library.compress(new Uint8Array(block), level);
  throw new VarlaneError(
    "UNSUPPORTED",
    'writing zstandard needs Node, Deno or Bun, with zstd in node:zlib or with WASM and an engine other than "js"; use deflate or snappy, or give your own in the option compressions',
  );
}

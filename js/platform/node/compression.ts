import type { ZlibOptions } from "node:zlib";
import type { Transform } from "../../io/compression/compression.js";
import { cutShort, damaged } from "../../io/compression/output.js";
import { type Limits, limitError, MiB } from "../../model/limits.js";
import type { ZstdLibrary } from "../libraries.js";

type ZlibCall = (
  input: Uint8Array,
  options: ZlibOptions & { params?: Record<number, number>; pledgedSrcSize?: number },
  done: (error: Error | null, output: Uint8Array) => void,
) => void;

/** The most that every runtime takes as `maxOutputLength`. */
const MAX_OUTPUT_BYTES = 2 ** 31 - 1;

function run(call: ZlibCall, input: Uint8Array, options: Parameters<ZlibCall>[1]): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    call(input, options, (error, output) => {
      if (error) reject(error);
      else resolve(new Uint8Array(output.buffer, output.byteOffset, output.length));
    });
  });
}

/** Each chunk is one trip to the thread pool, so one chunk should hold the whole output. */
function outputOptions(likelyBytes: number, maxBytes = MAX_OUTPUT_BYTES): ZlibOptions {
  return {
    chunkSize: Math.min(Math.ceil(likelyBytes) + 1024, 4 * MiB),
    maxOutputLength: Math.max(Math.min(maxBytes, MAX_OUTPUT_BYTES), 1),
  };
}

/** Below this, the trip to the thread pool costs more than inflating. */
const THREADED_FROM_BYTES = 2048;

export async function inflater(limits: Limits): Promise<Transform> {
  const zlib = await import("node:zlib");
  let ratio = 4;
  return async (block, isSteady) => {
    const size = block.length;
    if (size === 0) throw cutShort("deflate");
    const options = outputOptions(size * ratio * 1.125, limits.messageBytes);
    let output: Uint8Array;
    try {
      output =
        size < THREADED_FROM_BYTES
          ? zlib.inflateRawSync(block, options)
          : await run(zlib.inflateRaw, isSteady ? block : new Uint8Array(block), options);
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code === "ERR_BUFFER_TOO_LARGE") throw limitError("messageBytes", limits);
      throw code === "Z_BUF_ERROR" ? cutShort("deflate") : damaged("deflate", message);
    }
    if (output.length > limits.messageBytes) throw limitError("messageBytes", limits);
    ratio = output.length / size;
    return new Uint8Array(output.buffer, output.byteOffset, output.length);
  };
}

export async function deflater(level: number | undefined): Promise<Transform> {
  const zlib = await import("node:zlib");
  return (block) => run(zlib.deflateRaw, new Uint8Array(block), { ...outputOptions(block.length), level });
}

const ZSTD_LEVEL_PARAMETER = 100;

let packagedZstd: Promise<ZstdLibrary | undefined> | undefined;

async function loadPackagedZstd(): Promise<ZstdLibrary> {
  const zstd = await import("@bokuweb/zstd-wasm");
  await zstd.init();
  return {
    decompress: async (frame, _, maxBytes) => zstd.decompress(frame, { defaultHeapSize: maxBytes }),
    compress: async (input, level) => zstd.compress(input, level),
  };
}

/** Node's own from 22.15 on. Before that, a WASM build, if `allowsWasm`. */
export async function zstdLibrary(allowsWasm: boolean): Promise<ZstdLibrary | undefined> {
  const zlib: object = await import("node:zlib");
  const { zstdCompress, zstdDecompress } = zlib as Record<string, ZlibCall | undefined>;
  if (zstdCompress && zstdDecompress) {
    return {
      decompress: (frame, likelyBytes, maxBytes) =>
        run(zstdDecompress, frame, outputOptions(likelyBytes, maxBytes)),
      compress: (input, level) =>
        run(zstdCompress, input, {
          ...outputOptions(input.length),
          // Without it a frame does not state its size, which Python's one-shot reader needs.
          pledgedSrcSize: input.length,
          params: { [ZSTD_LEVEL_PARAMETER]: level },
        }),
    };
  }
  if (!allowsWasm || typeof WebAssembly === "undefined") return undefined;
  // A bundler may have left the package's .wasm file behind. Our own JS then takes over.
  packagedZstd ??= loadPackagedZstd().catch(() => undefined);
  return packagedZstd;
}

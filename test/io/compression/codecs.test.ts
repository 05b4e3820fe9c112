import { deflateRawSync, deflateSync, inflateRawSync, crc32 as zlibCrc32 } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { kernelCounts } from "../../../js/engine/kernel/instance.js";
import { compressorFor } from "../../../js/io/compression/compressor.js";
import { decompressorFor } from "../../../js/io/compression/decompressor.js";
import { inflatePortable } from "../../../js/io/compression/inflate-portable.js";
import { resolveLimits } from "../../../js/model/limits.js";
import { resolveOptions } from "../../../js/model/options.js";
import * as web from "../../../js/platform/web/compression.js";
import { compressible } from "../../support/compressible.js";
import { damage, seeded } from "../../support/random.js";
import { SAMPLES, TEXT, ZEROS } from "./samples.js";

const MiB = 2 ** 20;
const decompressor = (name, options, own) => decompressorFor(name, resolveOptions(options), own);
const compress = async (name, bytes, engine = "auto") => compressorFor(name, { engine })(bytes);
const sampleOf = async (name) => SAMPLES[name] ?? compress(name, TEXT);

/** The output as text, or the error's code and message. Any other exception passes through. */
async function outcomeOf(decompress, bytes) {
  try {
    return Buffer.from(await decompress(bytes)).toString("latin1");
  } catch (error) {
    if (!["INVALID_COMPRESSION", "LIMIT_EXCEEDED"].includes(error.code)) throw error;
    return { code: error.code, message: error.message };
  }
}

describe.each(["js", "wasm"])("on %s", (engine) => {
  it.each(["deflate", "snappy", "zstd"])(
    "%s reads what it writes, though the input changes meanwhile",
    async (name) => {
      const random = seeded(1);
      const pack = compressorFor(name, { engine });
      const unpack = await decompressor(name, { engine });
      for (const size of [0, 1, 100, 3000, 65_536, 150_000]) {
        const original = compressible(random, size);
        const input = original.slice();
        const packing = pack(input);
        input.fill(0);
        const packed = await packing;
        if (size > 100) expect(packed.length).toBeLessThan(size);
        const unpacking = unpack(packed);
        packed.fill(0);
        expect(Buffer.compare(await unpacking, original)).toBe(0);
      }
    },
  );

  describe.each(["deflate", "snappy", "zstandard", "bzip2", "xz"])("%s", (name) => {
    it("refuses input that is cut anywhere", async () => {
      const decompress = await decompressor(name, { engine });
      const sample = await sampleOf(name);
      expect(await outcomeOf(decompress, sample)).toBe(TEXT.toString());
      for (let end = 0; end < sample.length; end++) {
        expect(await outcomeOf(decompress, sample.subarray(0, end))).toMatchObject({
          code: "INVALID_COMPRESSION",
        });
      }
    });

    it("stops at limits.messageBytes, exactly", async () => {
      const limited = (messageBytes) => decompressor(name, { engine, limits: { messageBytes } });
      const sample = await sampleOf(name);
      expect(await outcomeOf(await limited(TEXT.length), sample)).toBe(TEXT.toString());
      expect(await outcomeOf(await limited(TEXT.length - 1), sample)).toMatchObject({
        code: "LIMIT_EXCEEDED",
      });
      const bomb = ZEROS[name]
        ? Buffer.concat(Array(5000).fill(ZEROS[name]))
        : await compress(name, new Uint8Array(8 * MiB));
      expect((await outcomeOf(await limited(3 * MiB), bomb)).message).toMatch(/limits\.messageBytes/);
    });
  });
});

it.each(["snappy", "zstandard", "bzip2", "xz"])(
  "damaged %s gives both engines one error, or the right bytes",
  async (name) => {
    const random = seeded(2);
    const [js, wasm] = await Promise.all(["js", "wasm"].map((engine) => decompressor(name, { engine })));
    const sample = await sampleOf(name);
    for (let round = 0; round < 200; round++) {
      const bytes = damage(random, sample);
      const result = await outcomeOf(js, bytes);
      if (typeof result === "string") expect(result).toBe(TEXT.toString());
      expect(await outcomeOf(wasm, bytes)).toEqual(result);
    }
  },
);

describe("snappy", () => {
  it("has the same bytes on both engines, with zlib's CRC-32, and stays on the kernel", async () => {
    const random = seeded(3);
    const decompress = await decompressor("snappy", { engine: "wasm" });
    const { refused, trapped } = kernelCounts;
    for (const size of [...random.list(40, (i) => i), ...random.list(40, (i) => 2390 + i), 131_073]) {
      const input = compressible(random, size);
      const packed = Buffer.from(await compress("snappy", input, "wasm"));
      expect(packed.equals(await compress("snappy", input, "js"))).toBe(true);
      expect(packed.readUInt32BE(packed.length - 4)).toBe(zlibCrc32(input));
      expect(Buffer.compare(decompress(packed), input)).toBe(0);
    }
    expect(kernelCounts).toMatchObject({ refused, trapped });
  });

  it.each(["js", "wasm"])("reads the long forms that our writer never uses, on %s", async (engine) => {
    const block = Buffer.from([7, 63 << 2, 1, 0, 0, 0, 97, 98, (4 << 2) | 3, 2, 0, 0, 0, 0, 0, 0, 0]);
    block.writeUInt32BE(zlibCrc32("abababa"), 13);
    expect(await outcomeOf(await decompressor("snappy", { engine }), block)).toBe("abababa");
  });
});

describe.each([
  ["Node", (limits) => decompressor("deflate", { limits })],
  ["the web", (limits) => web.inflater(resolveLimits(limits))],
  ["a runtime without it", (limits) => (bytes) => inflatePortable(bytes, resolveLimits(limits))],
])("deflate on %s", (_, make) => {
  const input = Buffer.from(compressible(seeded(4), 100_000));

  it("passes over what follows the stream, as Python's writers leave it", async () => {
    for (const block of [deflateSync(input).subarray(2, -1), Buffer.concat([deflateRawSync(input), input])]) {
      expect(input.equals(await (await make())(block))).toBe(true);
    }
  });

  it("refuses a cut stream and a bomb", async () => {
    for (const block of [deflateRawSync(TEXT), deflateRawSync(TEXT, { level: 0 })]) {
      for (let end = 0; end < block.length; end += 3) {
        expect(await outcomeOf(await make(), block.subarray(0, end))).toMatchObject({
          code: "INVALID_COMPRESSION",
        });
      }
    }
    const bomb = deflateRawSync(new Uint8Array(20 * MiB));
    expect(await outcomeOf(await make({ messageBytes: MiB }), bomb)).toMatchObject({
      code: "LIMIT_EXCEEDED",
    });
  });
});

it("deflate in JS does not go through what follows the stream", () => {
  const block = new Uint8Array(MiB);
  block.set(deflateRawSync(TEXT));
  const pieces = vi.spyOn(block, "subarray");
  expect(TEXT.equals(inflatePortable(block, resolveLimits()))).toBe(true);
  expect(pieces).toHaveBeenCalledOnce();
});

it.each([undefined, 1])("deflate on the web writes what zlib reads, at level %s", async (level) => {
  expect(inflateRawSync(await (await web.deflater(level))(TEXT))).toEqual(TEXT);
});

describe("a compression of the user's", () => {
  const own = {
    mirror: { compress: (block) => block.reverse(), decompress: async (block) => block.reverse() },
  };

  it("is used by name, and held to the limit", async () => {
    const packed = await compressorFor("mirror", { engine: "js" }, own)(TEXT);
    expect(await outcomeOf(await decompressor("mirror", {}, own), packed)).toBe(TEXT.toString());
    const limited = await decompressor("mirror", { limits: { messageBytes: 5 } }, own);
    expect(await outcomeOf(limited, packed)).toMatchObject({ code: "LIMIT_EXCEEDED" });
  });

  it("is suggested for an unknown name", async () => {
    await expect(decompressor("constructor", {}, own)).rejects.toThrow(
      /found "constructor"; the option compressions/,
    );
    expect(() => compressorFor("xz", { engine: "js" })).toThrow(/the option compressions/);
  });
});

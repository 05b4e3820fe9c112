import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { compressorFor } from "../../../js/io/compression/compressor.js";
import { decompressorFor } from "../../../js/io/compression/decompressor.js";
import { resolveOptions } from "../../../js/model/options.js";
import { compressible } from "../../support/compressible.js";
import { seeded } from "../../support/random.js";

/** Evaluates `expression` in Python for each input as `data`. */
function python(expression, inputs) {
  const script = `import base64, bz2, lzma, snappy, struct, sys, zlib, zstandard
for line in sys.stdin:
    data = base64.b64decode(line)
    print(base64.b64encode(${expression}).decode())`;
  const input = inputs.map((bytes) => `${Buffer.from(bytes).toString("base64")}\n`).join("");
  const output = execFileSync("/usr/bin/python3", ["-c", script], {
    input,
    maxBuffer: 2 ** 28,
    encoding: "utf8",
  });
  return output
    .split("\n")
    .slice(0, -1)
    .map((line) => Buffer.from(line, "base64"));
}

const random = seeded(5);
const INPUTS = [
  ...[0, 1, 7, 33, 300, 5000, 70_000, 400_000].map((size) => compressible(random, size)),
  random.bytes(140_000),
  random.bytes(150_000).map((byte) => byte & 3),
  new Uint8Array(2_500_000),
];
const same = (outputs) => outputs.map((output, index) => Buffer.compare(output, INPUTS[index]));
const ALL_SAME = INPUTS.map(() => 0);

describe.each(["js", "wasm"])("on %s", (engine) => {
  it.each([
    ["snappy", "snappy.compress(data) + struct.pack('>I', zlib.crc32(data))"],
    ["deflate", "zlib.compress(data)[2:-1]"],
    ["zstandard", "zstandard.compress(data, 1)"],
    ["zstandard", "zstandard.compress(data, -5)"],
    [
      "zstandard",
      "zstandard.ZstdCompressor(19, write_checksum=True, write_content_size=False).compress(data)",
    ],
    ["zstandard", "zstandard.compress(data[:100]) + zstandard.compress(data[100:], 9)"],
    ["bzip2", "bz2.compress(data, 1)"],
    ["bzip2", "bz2.compress(data[:100]) + bz2.compress(data[100:])"],
    ["xz", "lzma.compress(data)"],
    [
      "xz",
      "lzma.compress(data, check=lzma.CHECK_SHA256, filters=[dict(id=lzma.FILTER_LZMA2, lc=1, lp=3, pb=4)])",
    ],
    [
      "xz",
      "lzma.compress(data[:9], check=0, preset=0) + bytes(8) + lzma.compress(data[9:], check=1, preset=1)",
    ],
  ])("reads Python's %s: %s", async (name, expression) => {
    const decompress = await decompressorFor(name, resolveOptions({ engine }));
    expect(same(await Promise.all(python(expression, INPUTS).map(decompress)))).toEqual(ALL_SAME);
  });

  it.each([
    ["snappy", "snappy.decompress(data[:-4])"],
    ["deflate", "zlib.decompress(data, -15)"],
    ["zstandard", "zstandard.decompress(data)"],
  ])("writes %s that Python reads", async (name, expression) => {
    const blocks = await Promise.all(INPUTS.map(compressorFor(name, { engine })));
    expect(same(python(expression, blocks))).toEqual(ALL_SAME);
  });
});

it("verifies zstandard's checksum in JS at every length", async () => {
  const inputs = random.list(100, (size) => Buffer.from(random.bytes(size)));
  const frames = python("zstandard.ZstdCompressor(write_checksum=True).compress(data)", inputs);
  const decompress = await decompressorFor("zstandard", resolveOptions({ engine: "js" }));
  // Several frames in one block never go to a library.
  const block = Buffer.concat(frames);
  expect(Buffer.concat(inputs).equals(await decompress(block))).toBe(true);
  block[block.length - 5] ^= 1;
  await expect(async () => decompress(block)).rejects.toThrow(/checksum does not match/);
});

import protobufjs from "protobufjs";
import { describe, expect, it } from "vitest";
import { scanFrames } from "../../js/primitives/index.js";
import { seeded } from "../support/random.js";

function framed(sizes) {
  const writer = protobufjs.Writer.create();
  const bounds = [];
  for (const size of sizes) writer.bytes(new Uint8Array(size).fill(0xff));
  const bytes = writer.finish();
  for (const reader = protobufjs.Reader.create(bytes); reader.pos < reader.len; ) {
    const { length } = reader.bytes();
    bounds.push(reader.pos - length, reader.pos);
  }
  return { bytes, bounds };
}

describe.each(["js", "wasm"])("scanFrames on %s", (engine) => {
  it("finds frames of any size, as protobufjs does", () => {
    const random = seeded(3);
    const sizes = random.list(5000, () =>
      random.chance(0.002) ? 100_000 : random.pick([0, 1, 5, 127, 128, 300]),
    );
    const { bytes, bounds } = framed(sizes);
    expect(scanFrames(bytes, { engine })).toEqual({
      count: 5000,
      bounds: Uint32Array.from(bounds),
      end: bytes.length,
    });
  });

  it("stops before a frame that is cut anywhere", () => {
    const { bytes } = framed([3, 200]);
    for (let end = 4; end < bytes.length; end++) {
      expect(scanFrames(bytes.subarray(0, end), { engine })).toMatchObject({ count: 1, end: 4 });
    }
  });

  it("does not wrap a huge length, and refuses a malformed one", () => {
    expect(scanFrames(Uint8Array.of(0x81, 0x80, 0x80, 0x80, 0x10, 7), { engine }).count).toBe(0);
    expect(() => scanFrames(Uint8Array.of(0, ...Array(11).fill(0x80)), { engine })).toThrow(
      expect.objectContaining({ code: "INVALID_VARINT", offset: 1, index: 1 }),
    );
  });
});

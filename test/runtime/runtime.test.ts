import { resolve } from "node:path";
import { rollup } from "rollup";
import { describe, expect, it, vi } from "vitest";
import { arfCodec, describeSchema } from "../../js/runtime/index.js";

const description = {
  options: {},
  types: { Box: { record: "t.Box", fields: [{ name: "items", type: { list: "uint8" } }] } },
};

/** A codec whose code only counts its calls, and gives up. */
function spiedCodec() {
  const giveUp = () => {
    throw new Error("unusual");
  };
  const code = { read: vi.fn(giveUp), write: vi.fn(giveUp) };
  return { code, codec: arfCodec(describeSchema(1, description), { ref: "Box" }, code) };
}

describe("varlane/runtime", () => {
  it("refuses a file from a later version", () => {
    expect(() => describeSchema(999, description)).toThrow(/version 999 .* upgrade varlane/);
  });

  it("tries the file's code first, for one value and for many, and then the interpreter", () => {
    const { code, codec } = spiedCodec();
    const values = Array(5000).fill({ items: [1] });
    const bytes = codec.encodeMany(values);
    expect(code.write).toHaveBeenCalled();
    expect(codec.decodeMany(bytes)).toEqual(values);
    expect(code.read).toHaveBeenCalledTimes(1);
    expect(codec.decode(bytes.subarray(0, 3))).toEqual(values[0]);
    expect(code.read.mock.calls.length).toBeGreaterThan(1);
  });

  it("does without code that would miss a lower depth limit or an extra key", () => {
    const { code, codec } = spiedCodec();
    const shallow = codec.withOptions({ limits: { depth: 1 } });
    expect(() => shallow.decode(Uint8Array.of(1, 0))).toThrow("limits.depth");
    expect(() => shallow.encode({ items: [] })).toThrow("limits.depth");
    expect(() => codec.withOptions({ extraKeys: "error" }).encode({ items: [], more: 1 })).toThrow('"more"');
    expect([code.read.mock.calls, code.write.mock.calls]).toEqual([[], []]);
  });

  it("refuses options that would change the types", () => {
    expect(() => spiedCodec().codec.withOptions({ int64: "string" })).toThrow("would change the types");
  });

  async function bundle(names) {
    const entry = `export { ${names} } from ${JSON.stringify(resolve("dist/web/runtime.js"))};`;
    const plugin = {
      name: "entry",
      resolveId: (id) => (id === "entry" ? id : null),
      load: (id) => (id === "entry" ? entry : null),
    };
    const build = await rollup({
      input: "entry",
      plugins: [plugin],
      treeshake: { moduleSideEffects: false },
    });
    return (await build.generate({ inlineDynamicImports: true })).output[0].code;
  }

  it("brings no schema parser and no generator, and only the formats in use", async () => {
    const all = await bundle("arfCodec, avroCodec, protobufCodec, describeSchema");
    expect(all).not.toMatch(/class (Scanner|TypeReader|ReadGenerator)\b|new Function/);
    const arfOnly = await bundle("arfCodec, describeSchema");
    for (const other of ["function avroLowering", "function protobufLayout"]) {
      expect([all.includes(other), arfOnly.includes(other)]).toEqual([true, false]);
    }
  });
});

import { beforeAll, describe, expect, it } from "vitest";
import { createCodec } from "../../js/engine/codec.js";
import { runtimeSpecializer } from "../../js/engine/generator/compile.js";
import { identifyFraming } from "../../js/formats/avro/identify.js";
import { FORMATS } from "../../js/gen/formats.js";
import { generateModule } from "../../js/gen/module.js";
import { exactSettings, resolveOptions } from "../../js/model/options.js";
import { damage, seeded } from "../support/random.js";
import { randomExact, randomType } from "../support/random-types.js";
import { userProject } from "./project.js";

const SEEDS = 30;
const SHAPES = [
  {},
  { int64: "bigint", unions: "wrapped" },
  { int64: "string", logical: false, fieldNames: "camel" },
];

/** The built package has error classes of its own, so errors are compared as text. */
function outcome(run) {
  try {
    return { value: run() };
  } catch (error) {
    if (!/^(Decode|Encode|Limit)Error$/.test(error.name)) throw error;
    return { error: `${error.name} ${error.code} ${error.message}` };
  }
}

function runtimeCodec(format, type, settings) {
  const [layout] = FORMATS[format].layouts([type]);
  const identify = format === "avro" ? identifyFraming : undefined;
  return createCodec({ layout, settings, specializer: runtimeSpecializer, identify });
}

const project = userProject();
const cases = Object.keys(FORMATS).flatMap((format) =>
  Array.from({ length: SEEDS }, (_, seed) => {
    const random = seeded(seed + 1);
    return {
      format,
      name: `${format}${seed}`,
      random,
      type: randomType(random, format),
      shape: SHAPES[seed % 3],
    };
  }),
);

describe("generated files for random types", () => {
  let complaints: string;
  beforeAll(() => {
    for (const { format, name, type, shape } of cases) {
      project.save(`src/${name}.ts`, generateModule({ format, source: name, types: [type] }, shape));
    }
    complaints = project.compile("src");
  });

  it("compile under the strictest options", () => {
    expect(complaints).toBe("");
  });

  it.each(Object.keys(FORMATS))("give the values and errors of the run-time codec in %s", async (wanted) => {
    for (const { format, name, random, type, shape } of cases.filter(({ format }) => format === wanted)) {
      const module = await project.import(`src/${name}.js`);
      const generated = module[`${type.name ?? name[0].toUpperCase() + name.slice(1)}Codec`];
      const settings = resolveOptions({ ...shape, engine: "js", codegen: false });
      const reference = runtimeCodec(format, type, settings);
      const exact = runtimeCodec(format, type, exactSettings(settings));
      for (let round = 0; round < 3; round++) {
        const bytes = exact.encode(randomExact(random, type));
        const value = reference.decode(bytes);
        const many = outcome(() => reference.encodeMany([value, value])).value ?? bytes;
        const calls = [
          ["decode", bytes],
          ["encode", value],
          ["encode", { wrong: 1 }],
          ["encodeMany", [value, value]],
          ["decodeMany", many],
          ["decodeMany", [bytes, bytes]],
          ["decode", damage(random, bytes)],
          ["decodeMany", damage(random, many)],
          ["validateMany", damage(random, many)],
        ];
        const codec = round % 3 === 2 ? generated.withOptions({ engine: "wasm" }) : generated;
        for (const [method, input] of calls) {
          expect(
            outcome(() => codec[method](input)),
            `${name} ${method}`,
          ).toEqual(outcome(() => reference[method](input)));
        }
      }
    }
  });
});

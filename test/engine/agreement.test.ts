import { deepStrictEqual } from "node:assert";
import { describe, expect, it } from "vitest";
import { Decoder } from "../../js/engine/decoder.js";
import { Encoder } from "../../js/engine/encoder.js";
import { Feed } from "../../js/engine/feed.js";
import { runtimeSpecializer } from "../../js/engine/generator/compile.js";
import { kernelCounts } from "../../js/engine/kernel/instance.js";
import { arfLayout } from "../../js/formats/arf/lower.js";
import { avroLowering } from "../../js/formats/avro/lower.js";
import { protobufLayout } from "../../js/formats/protobuf/lower.js";
import { exactSettings, resolveOptions } from "../../js/model/options.js";
import { ENGINES, outcome } from "../support/engines.js";
import { damage, seeded } from "../support/random.js";
import { randomExact, randomType } from "../support/random-types.js";

const LAYOUTS = {
  avro(type) {
    const plan = avroLowering()(type);
    return { one: plan, many: plan };
  },
  arf: arfLayout,
  protobuf: protobufLayout,
};
const SEEDS = Number(process.env.VARLANE_SEEDS ?? 150);
const JOBS = ["rows", "check", "columns", "json"];

function makeCase(format, seed) {
  const random = seeded(seed);
  const type = randomType(random, format);
  const layout = LAYOUTS[format](type);
  const values = random.list(1 + random.below(5), () => randomExact(random, type));
  const exact = exactSettings(resolveOptions({ engine: "js", codegen: false }));
  const encoder = new Encoder(layout, exact, runtimeSpecializer);
  const options = {
    int64: random.pick(["auto", "auto", "bigint", "string"]),
    unions: random.pick(["auto", "wrapped"]),
    logical: random.chance(0.8),
    strings: random.pick(["slice", "copy"]),
  };
  const back = outcome(() => encoder.encodeMany(values)).value;
  return {
    random,
    type,
    layout,
    values,
    exact,
    options,
    back,
    messages: values.map((value) => encoder.encode(value)),
  };
}

function decodersFor(layout, options) {
  return ENGINES.map(
    (engine) => new Decoder(layout, resolveOptions({ ...options, ...engine.options }), runtimeSpecializer),
  );
}

/** A NaN's payload is not part of its value, and JS does not keep it. */
function comparable(result) {
  if (result instanceof Float32Array || result instanceof Float64Array) return [...result];
  if (result?.columns)
    return {
      ...result,
      columns: Object.entries(result.columns).map(([name, column]) => [name, comparable(column)]),
    };
  return result?.kind
    ? { ...result, values: comparable(result.values), children: result.children?.map(comparable) }
    : result;
}

function expectAgreement(decoders, makeFeed, label) {
  for (const job of JOBS) {
    const [reference, ...others] = decoders.map((decoder) =>
      outcome(() => {
        const result = decoder[job](makeFeed());
        return job === "json"
          ? Buffer.concat(result).toString()
          : job === "columns"
            ? comparable(result)
            : result;
      }),
    );
    for (const [index, other] of others.entries()) {
      try {
        deepStrictEqual(other, reference);
      } catch (error) {
        throw new Error(`${label}, ${job} on the ${ENGINES[index + 1].name}: ${error.message}`);
      }
    }
  }
}

describe.each(Object.keys(LAYOUTS))("%s on random types", (format) => {
  it("reads back the values that were written, and writes them to the same bytes", () => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const { layout, values, exact, options, messages } = makeCase(format, seed);
      deepStrictEqual(new Decoder(layout, exact, runtimeSpecializer).rows(new Feed(messages, "one")), values);
      const generated = new Encoder(layout, { ...exact, codegen: true }, runtimeSpecializer);
      deepStrictEqual(
        values.map((value) => generated.encode(value)),
        messages,
      );
      const rows = decodersFor(layout, options)[0].rows(new Feed(messages, "one"));
      for (const codegen of [true, false]) {
        const encoder = new Encoder(layout, resolveOptions({ ...options, codegen }), runtimeSpecializer);
        deepStrictEqual(
          rows.map((row) => encoder.encode(row)),
          messages,
        );
      }
    }
  });

  it("gives equal results on every engine, mostly from the kernel itself", () => {
    const before = { ...kernelCounts };
    for (let seed = 0; seed < SEEDS; seed++) {
      const { random, type, layout, options, messages, back } = makeCase(format, seed);
      const names = (type.fields ?? []).map(({ name }) => name);
      for (const select of [undefined, names.filter(() => random.chance(0.5))]) {
        const decoders = decodersFor(layout, { ...options, select });
        expectAgreement(decoders, () => new Feed(messages, "one"), `seed ${seed}`);
        if (back) expectAgreement(decoders, () => new Feed([back], "unknown"), `seed ${seed}, back to back`);
      }
    }
    expect(kernelCounts.trapped).toBe(before.trapped);
    expect(kernelCounts.finished - before.finished).toBeGreaterThan(
      4 * (kernelCounts.refused - before.refused),
    );
  });

  it("gives equal results or equal errors on damaged input and under tight limits", () => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const { random, type, layout, options, messages } = makeCase(format, seed);
      const limits = random.pick([
        {},
        {},
        { depth: random.below(5) },
        { buildBytes: random.below(3000) },
        { emptyItems: 3 },
      ]);
      const select = random.chance(0.3)
        ? type.fields?.filter(() => random.chance(0.5)).map(({ name }) => name)
        : undefined;
      const decoders = decodersFor(layout, {
        ...options,
        int64: random.pick(["auto", "number"]),
        limits,
        select,
      });
      for (let round = 0; round < 12; round++) {
        const bytes = round === 0 ? messages[0] : damage(random, random.pick(messages));
        expectAgreement(decoders, () => new Feed([bytes], "one"), `seed ${seed}, round ${round}`);
        const decoded = outcome(() => decoders[1].decode(bytes));
        expect(outcome(() => decoders[2].validate(bytes)).error, `seed ${seed}`).toBe(decoded.error);
      }
    }
    expect(kernelCounts.trapped).toBe(0);
  });
});

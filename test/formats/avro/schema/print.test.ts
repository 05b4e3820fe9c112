import { describe, expect, it } from "vitest";
import * as avro from "../../../../js/formats/avro/index.js";
import { printType } from "../../../../js/formats/avro/schema/index.js";
import { optionalOf } from "../../../../js/model/types.js";
import { schemaFromType } from "../../../support/avro-schema.js";
import { seeded } from "../../../support/random.js";
import { randomType } from "../../../support/random-types.js";

const int = (bits, signed) => ({ kind: "int", bits, signed });
const record = (name, ...types) => ({
  kind: "record",
  name,
  fields: types.map((type, index) => ({ name: `f${index}`, type })),
});

describe("printing a type", () => {
  it("keeps every attribute", () => {
    const json = {
      type: "error",
      name: "Outer",
      namespace: "n",
      doc: "about",
      aliases: ["Old", "m.Older"],
      "connect.version": 2,
      fields: [
        {
          name: "a",
          type: { type: "long", logicalType: "timestamp-micros", "adjust-to-utc": true },
          "field-id": 1,
        },
        {
          name: "b",
          type: [{ type: "string", logicalType: "made-up" }, "null"],
          default: "",
          order: "ignore",
          aliases: ["c"],
        },
        {
          name: "d",
          type: { type: "array", items: "Outer", "element-id": 3, logicalType: "map" },
          doc: "more",
        },
        { name: "e", type: { type: "enum", name: "E", namespace: "", symbols: ["A"], default: "A" } },
        {
          name: "f",
          type: { type: "fixed", name: "F", size: 4, logicalType: "decimal", precision: 4, scale: 1 },
        },
        { name: "g", type: { type: "map", values: "E" }, default: "wrong" },
      ],
    };
    expect(printType(avro.parse(json, { strict: false }).type)).toEqual(json);
  });

  it("widens integers, boxes nested optionals and tells apart types of one name", () => {
    const type = record(
      "R",
      int(8, false),
      int(32, false),
      optionalOf(optionalOf(int(16, true))),
      record("R"),
    );
    expect(
      avro
        .parse(printType(type))
        .toJSON()
        .fields.map((field) => field.type),
    ).toEqual([
      "int",
      "long",
      ["null", { type: "record", name: "Optional", fields: [{ name: "value", type: ["null", "int"] }] }],
      { type: "record", name: "R_2", fields: [] },
    ]);
  });

  it("refers to a name in the null namespace that a namespace shadows", () => {
    const [bare, shadow] = [record("X"), record("n.X")];
    const { fields } = schemaFromType(record("n.R", bare, shadow, bare, shadow)).type;
    expect(fields.map((field) => field.type.name)).toEqual(["X", "n.X", "X", "n.X"]);
  });

  it.each([
    [int(64, false), /uint64/],
    [{ kind: "map", key: int(32, true), value: int(32, true) }, /string keys/],
    [{ kind: "union", branches: [int(8, true), int(16, true)], names: ["a", "b"] }, /must differ/],
  ])("says why Avro cannot hold a type", (type, message) => {
    expect(() => printType(type)).toThrow(message);
  });

  it("gives the same schema again after parsing", () => {
    for (let seed = 0; seed < 300; seed++) {
      const printed = printType(randomType(seeded(seed), "avro"));
      expect(printType(avro.parse(printed, { strict: false }).type), `seed ${seed}`).toEqual(printed);
    }
  });
});

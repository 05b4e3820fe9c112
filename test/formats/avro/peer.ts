import { printType } from "../../../js/formats/avro/schema/index.js";
import { avroName, branchesOf } from "../../../js/formats/avro/schema/names.js";
import { childTypes } from "../../../js/model/types.js";
import { schemaFromType } from "../../support/avro-schema.js";
import { randomExact, randomType } from "../../support/random-types.js";

/** A random schema that other libraries accept, its type, and exact values of it. */
export function randomCase(random, count) {
  const { type } = schemaFromType(randomType(random, "avro"));
  const reached = new Set([type]);
  for (const each of reached) {
    each.fields?.forEach((field, index) => {
      field.name = `f${index}`;
    });
    for (const child of childTypes(each)) reached.add(child);
  }
  return { type, schema: printType(type), exact: random.list(count, () => randomExact(random, type)) };
}

/** Rebuilds an exact value, with `leaf` for scalars and `wrap(union, branch, value)` for branches other than null. */
export function reshape(type, value, ways) {
  const inner = (child, item) => reshape(child, item, ways);
  if (branchesOf(type)) {
    const [branch, item] =
      type.kind === "union" ? [type.branches[value.branch], value.value] : [type.item, value];
    return item === null ? null : ways.wrap(type, avroName(branch), inner(branch, item));
  }
  if (type.kind === "list") return value.map((item) => inner(type.item, item));
  if (type.kind === "record")
    return Object.fromEntries(type.fields.map(({ name, type }) => [name, inner(type, value[name])]));
  if (type.kind !== "map") return ways.leaf(type, value);
  const entries = value.flatMap((key, index) =>
    index % 2 ? [] : [[key, inner(type.value, value[index + 1])]],
  );
  // avsc would set the object's prototype.
  return Object.fromEntries(entries.filter(([key]) => key !== "__proto__"));
}

export const UNDERLYING = { logical: false, unions: "wrapped" };

/** An exact value as varlane has it under `UNDERLYING`. */
export const ourValue = (type, value) =>
  reshape(type, value, {
    leaf: (_, item) => item,
    wrap: (union, name, item) => (union.kind === "optional" ? item : { [name]: item }),
  });

import { asDate, asIsoText } from "../../../js/index.js";

function randomPath(random, type) {
  const steps = [];
  for (let inner = type; inner.fields?.length && (steps.length === 0 || random.chance(0.5)); ) {
    const field = random.pick(inner.fields);
    steps.push(field.name);
    inner = field.type;
    while (inner.item) inner = inner.item;
  }
  return steps.join(".");
}

/** Options that change the shape of values. */
export function shapeOptions(random) {
  return {
    int64: random.pick(["auto", "auto", "auto", "bigint", "string", "number"]),
    unions: random.pick(["auto", "wrapped"]),
    logical: random.pick([true, true, true, false, { "timestamp-micros": asDate, date: asIsoText }]),
    strings: random.pick(["slice", "slice", "copy"]),
  };
}

/** Limits, mostly loose, that keep a few bytes from building for seconds. */
export function randomLimits(random) {
  const tight = [
    { depth: 2 + random.below(5) },
    { buildBytes: random.below(5000) },
    { emptyItems: random.below(8) },
    { messageBytes: random.below(300) },
  ];
  return { emptyItems: 2000, buildBytes: 2 ** 24, ...(random.chance(0.2) && random.pick(tight)) };
}

/** A mix of all options of a codec for `type`. */
export function readOptions(random, format, type) {
  const selects = type.fields?.length > 0 && random.chance(0.3);
  return {
    ...shapeOptions(random),
    limits: randomLimits(random),
    select: selects ? random.list(1 + random.below(3), () => randomPath(random, type)) : undefined,
    fieldNames: !selects && random.chance(0.2) ? "camel" : "declared",
    invalidUtf8: format === "avro" && random.chance(0.2) ? "replace" : "error",
  };
}

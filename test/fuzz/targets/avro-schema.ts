import { readFileSync } from "node:fs";
import * as avro from "../../../js/formats/avro/index.js";
import { schemaFromType } from "../../support/avro-schema.js";
import { laterVersion, randomSchema } from "../../support/avro-versions.js";
import { randomType } from "../../support/random-types.js";
import { attempt, requireSame } from "../compare.js";
import { jsonMutator } from "../inputs/json.js";
import { textMutator } from "../inputs/text.js";
import { languageTarget } from "./schema-language.js";

const EVENT = readFileSync("test/gen/schemas/event.avsc", "utf8");
const IDL = [
  `/** Lends books. */ @namespace("library") @since([1, {"x": null}]) protocol Desk {
    enum Cover { SOFT, HARD } = SOFT; fixed Code(2); error Late { int days = -1; }
    record Book { string @aliases(["name"]) title = "é\\n", \`record\` = ""; Cover? cover = "HARD"; Code code = "ab"; }
    /** Lends one. */ Book lend(Code code, map<array<long>> notes = {"a": [1]}) throws Late;
    void thank(string @order("ignore") words) oneway;
  }`,
  `namespace sky; schema array<Star>; // A comment.
  @aliases(["Sun"]) record Star { union { null, decimal(9, 2), Star } mass = null; date seen = 0; uuid id;
    @logicalType("timestamp-micros") long at = 0x10; double size = 1.5e3; float glow = NaN; time_ms rise; }`,
  `protocol Both { import idl "more.avdl"; import schema "event.avsc"; record Pair { More a; log.Event? b; } }`,
];
const IMPORTS = new Map([
  ["more.avdl", "protocol Extra { record More { boolean yes = true; bytes raw; } }"],
  ["event.avsc", EVENT],
]);
const WORDS =
  `null boolean int long float double bytes string record error enum array map fixed union type name
  namespace aliases doc default order symbols items values size fields logicalType decimal big-decimal precision
  scale uuid date duration protocol types messages request response errors one-way void`.split(/\s+/);

const parse = (text, options) => avro.parse(text, { ...options, resolveImport: (path) => IMPORTS.get(path) });

function checkPrinting(schema, one) {
  const whole = attempt(() => avro.parse(String(schema)));
  requireSame(whole.error, undefined, "the error of parsing what was printed");
  if (one)
    requireSame(
      avro.canonicalForm(String(one)),
      avro.canonicalForm(one),
      "the canonical form of what was printed",
    );
}

function checkSchema(schema, name, { strict }) {
  const { value: one } = attempt(() => schema.schema(name));
  // What only lax rules allow, such as a record called "int", is renamed or refused in print.
  if (strict) checkPrinting(schema, one);
  else attempt(() => String(schema));
  return one && ((options) => avro.codec(one, options));
}

function schemaTexts(random) {
  const texts = random.list(3, () => [
    JSON.stringify(laterVersion(random, randomSchema(random))),
    String(schemaFromType(randomType(random, "avro"))),
  ]);
  return [
    EVENT,
    ...texts
      .flat()
      .sort((a, b) => a.length - b.length)
      .slice(0, 4),
  ];
}

const target = (name, share, mutator) => languageTarget({ name, share, mutator, parse, checkSchema });

export const AVRO_SCHEMA_TARGETS = [
  target("avsc", 12, (random) => jsonMutator(schemaTexts(random), WORDS)),
  target("avro-idl", 6, () => textMutator(IDL, WORDS)),
  target("avro-protocol", 4, () => jsonMutator([String(parse(IDL[0])), String(parse(IDL[2]))], WORDS)),
];

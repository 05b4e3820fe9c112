import { toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import * as protobuf from "../../../js/formats/protobuf/index.js";
import { BAD_SCHEMAS, IMPORTED } from "../../formats/protobuf/support/bad-schemas.js";
import { randomSchema } from "../../formats/protobuf/support/random-schema.js";
import { SAMPLES } from "../../formats/protobuf/support/samples.js";
import { requireSame } from "../compare.js";
import { mutate } from "../inputs/bytes.js";
import { textMutator } from "../inputs/text.js";
import { languageTarget } from "./schema-language.js";

const WORDS =
  `optional required repeated group oneof map reserved extensions extend option stream to max default
  packed json_name allow_alias map_entry features public weak inf nan bytes uint32 double`.split(/\s+/);

const resolveImport = (path) => (Object.hasOwn(IMPORTED, path) ? IMPORTED[path] : undefined);
const parse = (source) => protobuf.parse(source, { resolveImport });

function checkSchema(schema, name) {
  requireSame(protobuf.checkCompatibility(schema, schema), [], "what a schema breaks in itself");
  return name && ((options) => protobuf.codec(schema, name, options));
}

function textsOf(random) {
  // Each is wrong in one way, which makes it short and takes it to a corner of the language.
  const nearMisses = random.list(5, () => random.pick(BAD_SCHEMAS)[0].replace("»", ""));
  return [random.pick(Object.values(SAMPLES)), randomSchema(random).text, ...nearMisses];
}

/** Without the well-known files, which are built in and would take most of the edits. */
function descriptorSetOf(random) {
  const { set, text } = randomSchema(random);
  const used = set.file.filter(({ messageType }) =>
    messageType.some(({ name }) => text.includes(`.protobuf.${name}`)),
  );
  const own = { ...set.file.at(-1), dependency: used.map(({ name }) => name) };
  return toBinary(FileDescriptorSetSchema, { ...set, file: [own] });
}

export const PROTO_SCHEMA_TARGETS = [
  languageTarget({
    name: "proto-schema",
    share: 8,
    mutator: (random) => textMutator(textsOf(random), WORDS),
    parse,
    checkSchema,
  }),
  languageTarget({
    name: "descriptor-set",
    share: 1,
    mutator(random) {
      const sets = random.list(3, () => descriptorSetOf(random)).sort((a, b) => a.length - b.length);
      return (each) => mutate(each, sets[0], each.pick(sets));
    },
    parse,
    checkSchema,
  }),
];

import { readFileSync } from "node:fs";
import * as arf from "../../../js/formats/arf/index.js";
import { randomSchema } from "../../formats/arf/reference.js";
import { requireSame } from "../compare.js";
import { textMutator } from "../inputs/text.js";
import { languageTarget } from "./schema-language.js";

const [MONEY, ...FILES] = [
  "examples/arf/money.arf",
  "examples/arf/orders.arf",
  "examples/rpc/shop.arf",
  "test/gen/schemas/shop.arf",
].map((path) => readFileSync(path, "utf8"));
const WORDS = "import as package struct enum service stream optional array map float32 int8 uint64".split(
  " ",
);

export const arfSchemaTarget = languageTarget({
  name: "arf-schema",
  share: 10,
  mutator: (random) => textMutator([...FILES, ...random.list(3, () => randomSchema(random).text)], WORDS),
  parse: (text) => arf.parse(text, { resolveImport: (path) => (path === "money" ? MONEY : undefined) }),
  checkSchema(schema, name) {
    requireSame(arf.checkCompatibility(schema, schema), [], "what a schema breaks in itself");
    return name && ((options) => arf.codec(schema, name, options));
  },
});

import { parse } from "../../js/formats/avro/schema/parse.js";
import { printType } from "../../js/formats/avro/schema/print.js";

/** The Avro schema that holds the values of any format's type. */
export function schemaFromType(type) {
  return parse(printType(type), { strict: false });
}

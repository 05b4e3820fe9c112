import { usageError } from "../../model/errors.js";

function refuse(): never {
  throw usageError("this runtime has no files, so load cannot work; pass the schema's text to parse");
}

export const schemaPaths = { toText: refuse, identity: refuse };

import { gather, join } from "./bytes.js";

/** Every pass that a `Reader` makes, with a result that does not depend on how its source is cut. */
export const PASSES = {
  rows: async (reader) => (await gather(reader.batches())).flat(),
  columns: async (reader) => (await gather(reader.columns())).reduce((rows, { length }) => rows + length, 0),
  ndjson: async (reader) => join(await gather(reader.ndjson())).toString(),
  validate: (reader) => reader.validate(),
};

import { existsSync } from "node:fs";
import { join } from "node:path";

/** Public test data that is not part of the repository. Tests that need it are skipped without it. */
export const CORPUS = process.env.VARLANE_CORPUS || undefined;

/** A path under the corpus's Avro data, such as `files/duckdb-avro`. */
export function avroCorpus(...parts) {
  const root = CORPUS ?? "";
  const nested = join(root, "data/avro");
  return join(existsSync(nested) ? nested : root, ...parts);
}

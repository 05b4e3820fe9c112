import type { ByteSource } from "../../io/source.js";
import { EncodeError, relocate } from "../../model/errors.js";
import { quote } from "../../model/fault.js";
import { guardStack, MiB } from "../../model/limits.js";
import { childTypes, type Type } from "../../model/types.js";
import type { Job } from "../options.js";
import { jsonHasPath, pruneJson } from "../prune.js";
import type { RowSchema } from "../row-schema.js";
import { type Batch, encodedTable, locate, placeOf, type Table } from "../table.js";
import { schemaReader, withoutStandIns } from "./by-schema.js";
import { inferredReader } from "./fit.js";
import { inferType } from "./infer.js";
import { type JsonHints, jsonBatches } from "./rows.js";

const INFER_ROWS = 10_000;
const INFER_CHARACTERS = 4 * MiB;
/** About the most that a character of JSON takes once it is parsed. */
const COST_PER_CHARACTER = 16;

interface SizedBatch extends Batch {
  sizes: number[];
}

function mayBeArray(type: Type): boolean {
  return (
    type.kind === "list" || (["optional", "union"].includes(type.kind) && childTypes(type).some(mayBeArray))
  );
}

async function* parsedBatches(source: ByteSource, hints: JsonHints, job: Job): AsyncGenerator<SizedBatch> {
  let first = 0;
  let unseen = job.prunings.flatMap(({ verb, paths }) => paths.map((path) => ({ verb, path })));
  for await (const batch of jsonBatches(source, hints, job.settings.limits)) {
    let { rows } = batch;
    unseen = guardStack(() => unseen.filter(({ path }) => !jsonHasPath(rows, path)));
    for (const pruning of job.prunings) rows = guardStack(() => rows.map((row) => pruneJson(row, pruning)));
    job.options.onProgress?.({ bytes: source.position, rows: first + rows.length });
    if (rows.length > 0) yield { ...batch, rows, first };
    first += rows.length;
  }
  // It may be a slip, or a key that only other files have.
  for (const { verb, path } of first > 0 ? unseen : [])
    job.warn(`no row has a field ${quote(path)} to ${verb}`);
}

async function inferredTable(parsed: AsyncGenerator<SizedBatch>, { options, settings }: Job): Promise<Table> {
  const { inferRows } = options;
  const maxSize =
    inferRows === undefined ? INFER_CHARACTERS : settings.limits.buildBytes / COST_PER_CHARACTER;
  const ahead: Batch[] = [];
  let sample: unknown[] = [];
  let size = 0;
  // Row by row, so that the schema does not depend on how the input arrives.
  const wantsMore = (): boolean => sample.length < (inferRows ?? INFER_ROWS) && size < maxSize;
  do {
    const { done, value: batch } = await parsed.next();
    if (done) break;
    ahead.push(batch);
    for (let at = 0; at < batch.rows.length && wantsMore(); at++) {
      sample.push(batch.rows[at]);
      size += batch.sizes[at];
    }
  } while (wantsMore());
  const count = sample.length;
  const type = guardStack(() => inferType(sample));
  sample = [];
  const read = guardStack(() => inferredReader(type, settings));

  function misfit(error: unknown, batch: Batch, at: number): unknown {
    const located = locate(error, placeOf(batch, at));
    if (!(located instanceof EncodeError)) return located;
    const hint =
      batch.first + at < count
        ? "give a schema that says what to do with it"
        : `the schema was inferred from the first ${count === 1 ? "row" : `${count} rows`}: raise the option inferRows, or give a schema`;
    return relocate(located, {}, `${located.reason}; ${hint}`);
  }

  function fitted(batch: Batch): Batch {
    const rows = batch.rows.map((row, at) => {
      try {
        return read(row);
      } catch (error) {
        throw misfit(error, batch, at);
      }
    });
    return { ...batch, rows };
  }

  async function* batches(): AsyncGenerator<Batch> {
    for (ahead.reverse(); ahead.length > 0; ) yield fitted(ahead.pop() as Batch);
    for await (const batch of parsed) yield fitted(batch);
  }
  return { type, batches };
}

/** The rows of JSON text, as values of `schema` or else of a type that is inferred. */
export async function jsonTable(
  source: ByteSource,
  format: JsonHints["format"],
  schema: RowSchema | undefined,
  job: Job,
): Promise<Table> {
  const rowMayBeArray = schema && guardStack(() => mayBeArray(withoutStandIns(schema.type)));
  const parsed = parsedBatches(source, { format, rowMayBeArray }, job);
  if (!schema) return inferredTable(parsed, job);
  return encodedTable(parsed, schemaReader(schema, job.settings), schema, job.exact);
}

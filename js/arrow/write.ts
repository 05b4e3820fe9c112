import { type RowSink, rowStream } from "../io/row-stream.js";
import { writeFileAtomically } from "../io/write-file.js";
import type { Columns } from "../model/columns.js";
import { oneOf, type StreamOptions } from "../model/options.js";
import { ArrayMaker } from "./arrays.js";
import { checkLogical, type LogicalChoice } from "./fields.js";
import { type ArrowInput, type ColumnSource, columnSource, emptyBatch, requireColumns } from "./input.js";
import { IpcEncoder } from "./ipc-encoder.js";

export interface ArrowWriteOptions extends Pick<StreamOptions, "signal" | "onProgress"> {
  /** Default `"stream"` in `write`. In `writeFile` it is `"file"`, unless the path ends in `.arrows`. */
  format?: "stream" | "file";
  /** `false` keeps underlying values for all logical types, and `{ uuid: false }` for one. Default `true`. */
  logical?: LogicalChoice;
}

/** The batches, tied to the source, so that however their iteration ends it releases that too. */
function closingBatches({ batches, close }: ColumnSource, onFailure: () => void): AsyncIterable<Columns> {
  const iterator =
    Symbol.asyncIterator in batches ? batches[Symbol.asyncIterator]() : batches[Symbol.iterator]();
  return {
    [Symbol.asyncIterator]: () => ({
      async next() {
        try {
          return await iterator.next();
        } catch (error) {
          onFailure();
          throw error;
        }
      },
      async return() {
        await close?.();
        await iterator.return?.();
        return { done: true, value: undefined };
      },
    }),
  };
}

/** `write`, for callers that know the model's type or have an empty batch at hand. */
export function ipcStream(source: ColumnSource, options: ArrowWriteOptions = {}): ReadableStream<Uint8Array> {
  const { signal, onProgress } = options;
  const isFile = oneOf("format", options.format, ["stream", "file"]) === "file";
  const logical = checkLogical(options.logical);
  let output: { maker: ArrayMaker; encoder: IpcEncoder } | undefined;
  let rows = 0;
  let isWhole = true;

  function add(batch: Columns): IpcEncoder {
    if (!output) {
      // A file may only add to a dictionary. A stream replaces it, which more readers understand.
      const maker = new ArrayMaker(batch, source.type, { logical, dictionariesGrow: isFile });
      output = { maker, encoder: new IpcEncoder(maker.schema, isFile) };
    }
    const { maker, encoder } = output;
    const arrays = maker.arraysOf(batch);
    for (const [id, dictionary] of maker.dictionaries) encoder.dictionary(id, dictionary);
    encoder.batch(batch.length, arrays);
    rows += batch.length;
    return encoder;
  }

  const sink: RowSink<Columns> = {
    add(batch) {
      isWhole = false;
      add(requireColumns(batch));
      isWhole = true;
      return true;
    },
    flush(isLast) {
      // After an error there is no end marker and no footer, so that the output does not pass for whole.
      if (isLast && isWhole) (output?.encoder ?? add(emptyBatch(source))).end();
      return output?.encoder.take() ?? new Uint8Array(0);
    },
  };
  const batches = closingBatches(source, () => {
    isWhole = false;
  });
  return rowStream(batches, sink, {
    signal,
    onProgress: onProgress && (({ bytes }) => onProgress({ bytes, rows })),
  });
}

/** Arrow IPC, with a record batch for each batch. It takes a batch only as the stream is read. */
export function write(input: ArrowInput, options?: ArrowWriteOptions): ReadableStream<Uint8Array> {
  return ipcStream(columnSource(input), options);
}

/** `write` into a file, which appears only when it is whole. */
export async function writeFile(
  path: string | URL,
  input: ArrowInput,
  options: ArrowWriteOptions = {},
): Promise<void> {
  const { format = /\.arrows$/i.test(String(path)) ? "stream" : "file", signal } = options;
  await writeFileAtomically(path, write(input, { ...options, format }), { signal });
}

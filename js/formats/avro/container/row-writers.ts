import { Encoder } from "../../../engine/encoder.js";
import { Feed } from "../../../engine/feed.js";
import { runtimeSpecializer } from "../../../engine/generator/compile.js";
import { DataError, EncodeError, LimitError, relocate } from "../../../model/errors.js";
import { describeValue } from "../../../model/fault.js";
import { limitError, MiB } from "../../../model/limits.js";
import type { Settings } from "../../../model/options.js";
import { isBytes } from "../../../model/values.js";
import { avroLayout } from "../layout.js";
import type { Schema } from "../schema/schema.js";
import type { BlockBuilder } from "./block-builder.js";
import { BoundedCache, cachedDecoder, detached, keyOf } from "./cache.js";
import type { EncodedBlock } from "./open.js";
import { sameEncoding } from "./same-encoding.js";

/** Puts an item into the builder, whole or not at all. Returns whether a block was emitted. */
type AddItem = (item: unknown, index: number) => boolean;

const CHECK_QUOTA = 16 * MiB;

const encoders = /* @__PURE__ */ new BoundedCache<Encoder>();

/** Shared, so that a new file starts on code that the runtime has optimised. */
function cachedEncoder(schema: Schema, settings: Settings): Encoder {
  return encoders.get(
    `${keyOf(settings)}\n${schema}`,
    () => new Encoder(avroLayout(schema.type), detached(settings), runtimeSpecializer),
  );
}

export function valueAdder(builder: BlockBuilder, schema: Schema, settings: Settings): AddItem {
  const writer = cachedEncoder(schema, settings).many();
  const { output } = builder;
  return (row, index) => {
    const start = output.position;
    writer.append(output, row, index);
    return builder.commit(start, 1, index);
  };
}

/** Takes encoded values and blocks. They are checked, which builds nothing, so that no file is written damaged. */
export function encodedAdder(builder: BlockBuilder, schema: Schema, settings: Settings): AddItem {
  const { limits } = settings;
  const underlying: Settings = { ...settings, select: undefined, logical: false, int64: "auto" };
  const decoder = cachedDecoder(schema, underlying);
  const { output } = builder;
  let knownSchema = schema;
  let rows = 0;
  return (item) => {
    const { bytes, count, schema: origin = knownSchema } = asBlock(item, rows);
    if (origin !== knownSchema && !sameEncoding(origin, schema)) {
      const reason =
        "the block has another schema than the file; decode it with readerSchema and write its rows";
      throw new EncodeError("WRONG_TYPE", reason, { index: rows });
    }
    knownSchema = origin;
    if (bytes.length > limits.messageBytes) throw limitError("messageBytes", limits, { index: rows });
    try {
      for (const feed = new Feed([bytes], isBytes(item) ? "one" : [count]); !feed.isDone; ) {
        decoder.check(feed, CHECK_QUOTA);
      }
    } catch (error) {
      throw refusal(error, rows);
    }
    const start = output.position;
    output.beginValue();
    output.raw(bytes);
    const emitted = builder.commit(start, count, rows);
    rows += count;
    return emitted;
  };
}

function asBlock(item: unknown, index: number): EncodedBlock {
  const block = (isBytes(item) ? { bytes: item, count: 1 } : item) as EncodedBlock | undefined;
  if (block && isBytes(block.bytes) && Number.isSafeInteger(block.count) && block.count >= 0) return block;
  const expected = "a Uint8Array or { bytes, count }, since encoded is true";
  throw new EncodeError("WRONG_TYPE", `expected ${expected}, found ${describeValue(item)}`, { index });
}

function refusal(error: unknown, rowsBefore: number): unknown {
  if (!(error instanceof DataError)) return error;
  const index = rowsBefore + (error.index ?? 0);
  if (error instanceof LimitError) return relocate(error, { index });
  const reason = `the encoded value does not fit the schema: ${error.reason}`;
  return new EncodeError(error.code, reason, { path: error.path, offset: error.offset, index });
}

import { DecodeError } from "../../model/errors.js";
import type { CodecOptions } from "../../model/options.js";
import type { GeneratedOptions } from "../../runtime/codec.js";
import type { MessageDefinition } from "../../runtime/service.js";
import type { PayloadCodec } from "./methods.js";

// Generated files have a codec for each type but none for a tuple, so here a tuple is cut into its values.

const MAX_VARINT_BYTES = 10;

type MessageCodec = MessageDefinition["codec"] & { withOptions?(options: GeneratedOptions): MessageCodec };

/** With those of a connection's options that leave the types of values as they were generated. */
function configured(codec: MessageCodec, options: CodecOptions): MessageCodec {
  const { engine, codegen, extraKeys, strings, limits } = options;
  const given = Object.entries({ engine, codegen, extraKeys, strings, limits }).filter(
    ([, value]) => value !== undefined,
  );
  return (given.length > 0 && codec.withOptions?.(Object.fromEntries(given))) || codec;
}

export function definedMessage(message: MessageDefinition, options: CodecOptions): PayloadCodec {
  const codec = configured(message.codec, options);
  return {
    append: (w, value) => w.raw(codec.encode(value as never)),
    decode: (bytes) => codec.decode(bytes),
  };
}

/** Where the varint at `start` ends, and with `isLength` the bytes that it counts. */
function endOf(bytes: Uint8Array, start: number, isLength: boolean): number {
  let length = 0;
  for (let at = start, scale = 1; at < bytes.length && at < start + MAX_VARINT_BYTES; scale *= 0x80) {
    const byte = bytes[at++];
    length += (byte & 0x7f) * scale;
    if (byte >= 0x80) continue;
    if (!isLength) return at;
    if (at + length <= bytes.length) return at + length;
    break;
  }
  throw new DecodeError("TRUNCATED", "expected a whole value, but the tuple ends", { offset: start });
}

export function definedTuple(
  messages: readonly MessageDefinition[],
  options: CodecOptions,
): PayloadCodec<unknown[]> {
  const items = messages.map(({ kind, codec }) => ({ kind, codec: configured(codec, options) }));
  return {
    append(w, values) {
      const parts = items.map(({ codec }, index) => codec.encode((values as never[])[index]));
      w.varint(parts.reduce((size, part) => size + part.length, 0));
      for (const part of parts) w.raw(part);
    },
    decode(bytes) {
      const end = endOf(bytes, 0, true);
      if (end < bytes.length) {
        throw new DecodeError("TRAILING_BYTES", "expected the payload to end with its tuple", {
          offset: end,
        });
      }
      let at = endOf(bytes, 0, false);
      return items.map(({ kind, codec }) => {
        const start = at;
        at = endOf(bytes, start, kind === "struct");
        return codec.decode(bytes.subarray(start, at));
      });
    },
  };
}

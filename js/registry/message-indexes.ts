// Protobuf's message indexes, which follow a schema's id and name one message of it. They count the
// `message` statements of the registered text: a map's entry only where that text spells it out.
import type { MessageOutline, Schema } from "../formats/protobuf/schema/schema.js";
import { DecodeError, SchemaError } from "../model/errors.js";
import type { RecordType } from "../model/types.js";
import { type Frame, zigzagBytes } from "./framing.js";

/** Below this, a byte is no Protobuf tag, since no field has the number 0. */
const FIRST_TAG = 8;

/** What the first index counts. A file that only forwards one public import stands for that import. */
export function topMessages({ files: [{ messages, imports }] }: Schema): readonly MessageOutline[] {
  const forwards = messages.length === 0 && imports.length === 1 && imports[0].public;
  return forwards ? imports[0].file.messages : messages;
}

/** The message of that name, or the file's first, with its indexes as bytes. */
export function findMessage(schema: Schema, name?: string): { type: RecordType; indexes: number[] } {
  const wanted = name === undefined ? undefined : schema.type(name).name;
  const places = topMessages(schema).map((outline, index) => ({ outline, path: [index] }));
  for (const { outline, path } of places) {
    if (wanted === undefined || outline.name === wanted) {
      const indexes = path.length === 1 && path[0] === 0 ? [0] : [path.length, ...path].flatMap(zigzagBytes);
      return { type: schema.type(outline.name) as RecordType, indexes };
    }
    for (const [index, inner] of outline.messages.entries())
      places.push({ outline: inner, path: [...path, index] });
  }
  throw new SchemaError(`the schema's main file declares no message${wanted ? ` ${wanted}` : ""}`);
}

/** `undefined` for a message that has no indexes, as @kafkajs/confluent-schema-registry writes them. */
export function readIndexes(frame: Frame, top: readonly MessageOutline[]): MessageOutline | undefined {
  const { prefix, position } = frame;
  const count = frame.count();
  let found = count === 0 ? top[0] : undefined;
  for (let level = 0; level < count && (found || level === 0); level++)
    found = (found?.messages ?? top)[frame.count()];
  if (found) return found;
  if (prefix[position] < FIRST_TAG || (prefix !== frame.bytes && position < prefix.length)) {
    throw new DecodeError("UNKNOWN_SCHEMA", "the message indexes name no message of the schema", {
      offset: position,
    });
  }
  frame.position = position;
  return undefined;
}

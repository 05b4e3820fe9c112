import { Cursor } from "../../engine/cursor.js";
import { readCompiler } from "../../engine/interpreter/read.js";
import { lazy } from "../../engine/lazy.js";
import { codec } from "../../formats/avro/codec.js";
import { avroLayout } from "../../formats/avro/layout.js";
import { type SchemaJson, toSchema } from "../../formats/avro/schema/index.js";
import { publicError } from "../../model/fault.js";
import { MiB } from "../../model/limits.js";
import { resolveOptions } from "../../model/options.js";
import { kindOf } from "../../model/values.js";
import { meter } from "../../plan/meter.js";
import { connectionError, RpcCode } from "../error.js";

// What comes before the values of a call: the specification's "Handshake" and "Call Format".

/** Bytes by name, sent beside a request or a response. */
export type Metadata = Record<string, Uint8Array>;
/** Text is sent as UTF-8. */
export type MetadataInput = Record<string, Uint8Array | string>;

interface HandshakeRequest {
  clientHash: Uint8Array;
  clientProtocol: string | null;
  serverHash: Uint8Array;
}

interface HandshakeResponse {
  match: "BOTH" | "CLIENT" | "NONE";
  serverProtocol: string | null;
  serverHash: Uint8Array | null;
}

/** A record that other bytes follow. */
interface Head<T> {
  encode(value: T): Uint8Array;
  /** Throws a `PROTOCOL_ERROR`. */
  split(bytes: Uint8Array): [head: T, rest: Uint8Array];
}

/** Room for far more metadata than anyone sends, but not for a frame that is full of tiny entries. */
const HEAD_BUILD_BYTES = 32 * MiB;

function head<T>(what: string, fields: Record<string, SchemaJson>): Head<T> {
  const tools = lazy(() => {
    const list = Object.entries(fields).map(([name, type]) => ({ name, type }));
    const schema = toSchema({ type: "record", name: "Head", fields: list });
    const options = { engine: "js", codegen: false, strings: "copy" } as const;
    const settings = resolveOptions({ ...options, limits: { buildBytes: HEAD_BUILD_BYTES } });
    const { plan } = meter(avroLayout(schema.type).one, "rows", settings.limits.depth);
    const { encode } = codec<T>(schema, options);
    return { encode, read: readCompiler(settings)(plan), cursor: new Cursor(settings) };
  });
  return {
    encode: (value) => tools().encode(value),
    split(bytes) {
      const { read, cursor } = tools();
      cursor.open(bytes);
      cursor.spent = 0;
      cursor.allowance = HEAD_BUILD_BYTES;
      try {
        return [read(cursor) as T, bytes.subarray(cursor.position)];
      } catch (error) {
        throw connectionError(RpcCode.PROTOCOL_ERROR, `${what} is not valid`, publicError(error));
      } finally {
        cursor.release();
      }
    },
  };
}

const MD5 = { type: "fixed", name: "MD5", size: 16 };
const METADATA = { type: "map", values: "bytes" };

export const handshakeRequest = /* @__PURE__ */ head<HandshakeRequest>("the client's handshake", {
  clientHash: MD5,
  clientProtocol: ["null", "string"],
  serverHash: "MD5",
  meta: ["null", METADATA],
});

export const handshakeResponse = /* @__PURE__ */ head<HandshakeResponse>("the server's handshake", {
  match: { type: "enum", name: "HandshakeMatch", symbols: ["BOTH", "CLIENT", "NONE"] },
  serverProtocol: ["null", "string"],
  serverHash: ["null", MD5],
  meta: ["null", METADATA],
});

export const requestHead = /* @__PURE__ */ head<{ metadata: Metadata; name: string }>(
  "the start of the request",
  {
    metadata: METADATA,
    name: "string",
  },
);

export const responseHead = /* @__PURE__ */ head<{ metadata: Metadata; failed: boolean }>(
  "the start of the response",
  {
    metadata: METADATA,
    failed: "boolean",
  },
);

/** Which of a message's errors follows: 0 for a string, else a declared one, from 1. */
export const errorHead = /* @__PURE__ */ head<{ branch: number }>("the start of the error", {
  branch: "int",
});

export const errorText = /* @__PURE__ */ head<{ text: string }>("the text of the error", { text: "string" });

/** Anything else is left for the encoder to refuse. */
export function metadataBytes(metadata: MetadataInput): Metadata {
  if (kindOf(metadata) !== "object") return metadata as Metadata;
  const entries = Object.entries(metadata);
  if (entries.length === 0) return metadata as Metadata;
  return Object.fromEntries(
    entries.map(([key, value]) => [key, typeof value === "string" ? new TextEncoder().encode(value) : value]),
  );
}

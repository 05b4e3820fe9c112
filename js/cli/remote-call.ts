import { readFile } from "node:fs/promises";
import type { Codec } from "../engine/codec.js";
import { typeCodec } from "../formats/arf/codec.js";
import type { DeclaredType, Method, Schema } from "../formats/arf/schema.js";
import { parseJson } from "../io/json/parse.js";
import { plainJsonOptions } from "../io/json/plain.js";
import { stringifyJson } from "../io/json/stringify.js";
import { TextStreamDecoder } from "../io/text.js";
import { DataError, relocate, SchemaError, usageError } from "../model/errors.js";
import { quote } from "../model/fault.js";
import { type Limits, limitError, resolveLimits } from "../model/limits.js";
import { connect, RpcCode, RpcError, type TlsOptions } from "../rpc/arf/index.js";
import { ExitCode, failWith } from "./failure.js";
import { loadSchema, type SchemaFlags } from "./schemas.js";
import { formatCount, warn, writeOut } from "./terminal.js";

export interface CallFlags extends SchemaFlags {
  schema: string;
  timeout?: number;
  ca?: string;
  cert?: string;
  key?: string;
  header?: string[];
}

async function findMethod(name: string, flags: CallFlags): Promise<{ schema: Schema; method: Method }> {
  const loaded = await loadSchema(flags.schema, flags);
  if (loaded.format !== "arf") throw usageError(`${flags.schema}: expected an .arf schema`);
  try {
    return { schema: loaded.schema, method: loaded.schema.method(name.replace("/", ".")) };
  } catch (error) {
    throw error instanceof SchemaError ? usageError(error.message) : error;
  }
}

/** No struct or enum is an array, so an array can only be a list of them. */
function splitArrays(texts: string[], limits: Limits): string[] {
  return texts.flatMap((text) =>
    text.trimStart().startsWith("[")
      ? (parseJson(text, plainJsonOptions(limits)) as unknown[]).map((item) => stringifyJson(item))
      : text,
  );
}

function checkCount({ fullName, inputs, inputStream }: Method, texts: string[]): void {
  const standsForNothing = inputs.length === 0 && texts.length === 1 && /^\s*\{\s*\}\s*$/.test(texts[0]);
  if (inputStream ? texts.length >= inputs.length : texts.length === inputs.length || standsForNothing)
    return;
  const signature = inputs.map(({ name, type }) => `${name} ${type.name}`).join(", ");
  throw usageError(
    `${fullName}(${signature}) takes ${formatCount(inputs.length, "JSON value")}, not ${texts.length}`,
  );
}

/** Each line as soon as it is whole, so that a person can talk to a stream. */
async function* standardInputLines(limits: Limits): AsyncGenerator<string> {
  const decoder = new TextStreamDecoder();
  let rest = "";
  for await (const chunk of process.stdin) {
    const lines = decoder.push(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield* lines;
    if (rest.length > limits.messageBytes) throw limitError("messageBytes", limits);
  }
  yield* (rest + decoder.end()).split("\n");
}

async function* standardInputValues(codec: Codec<unknown>, limits: Limits): AsyncGenerator<unknown> {
  let line = 0;
  for await (const text of standardInputLines(limits)) {
    line++;
    if (text.trim() === "") continue;
    try {
      yield codec.fromJson(text);
    } catch (error) {
      throw error instanceof DataError ? relocate(error, { line, offset: undefined }) : error;
    }
  }
}

async function tlsOf({ ca, cert, key }: CallFlags): Promise<TlsOptions | undefined> {
  if (!cert !== !key) throw usageError("--cert and --key go together");
  if (!ca && !cert) return undefined;
  const read = (path?: string): Promise<Uint8Array> | undefined => (path ? readFile(path) : undefined);
  return { ca: await read(ca), cert: await read(cert), key: await read(key) };
}

function headersOf({ header }: CallFlags): Record<string, string> | undefined {
  const entries = header?.map((text) => {
    const match = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([ -~]*)$/.exec(text);
    if (!match) throw usageError(`expected a header such as 'Name: value', found ${quote(text)}`);
    return [match[1], match[2]];
  });
  return entries && Object.fromEntries(entries);
}

function reportFailure({ code, message, details }: RpcError): void {
  const name = Object.entries(RpcCode).find(([, known]) => known === code)?.[0];
  warn(`varlane: error ${code}${name ? ` (${name})` : ""}: ${message}`);
  if (details) warn(`details (base64): ${Buffer.from(details).toString("base64")}`);
  failWith(ExitCode.BadData);
}

export async function remoteCall(
  url: string,
  name: string,
  given: string[],
  flags: CallFlags,
): Promise<void> {
  const { schema, method } = await findMethod(name, flags);
  const { inputs, outputs, inputStream, outputStream } = method;
  const limits = resolveLimits(flags.setLimit);
  // Values only pass between JSON and the wire, and a Date could not hold every timestamp.
  const options = { limits, logical: false };
  const codecOf = (type: DeclaredType): Codec<unknown> => typeCodec(type, options);

  const texts = splitArrays(given, limits);
  checkCount(method, texts);
  const args = inputs.map(({ type }, index) => codecOf(type).fromJson(texts[index]));
  const readsStandardInput = inputStream && texts.length === inputs.length;
  if (inputStream) {
    const codec = codecOf(inputStream);
    args.push(
      readsStandardInput
        ? standardInputValues(codec, limits)
        : texts.slice(inputs.length).map(codec.fromJson),
    );
  }

  const { timeout } = flags;
  const deadline = Date.now() + (timeout || Infinity);
  const transport = { tls: await tlsOf(flags), headers: headersOf(flags), connectTimeout: timeout };
  try {
    const client = await connect(url, schema, { ...options, ...transport, idleTimeout: 0 });
    try {
      const service = client.service(method.fullName.slice(0, -method.name.length - 1));
      const result = service[method.name](...args, { deadline });
      if (outputStream) {
        const { toJson } = codecOf(outputStream);
        for await (const value of result) await writeOut(`${toJson(value)}\n`);
      } else {
        const values = outputs.length > 1 ? await result : [await result];
        const json = outputs.map((type, index) => codecOf(type).toJson(values[index])).join(",");
        if (json) await writeOut(outputs.length > 1 ? `[${json}]\n` : `${json}\n`);
      }
    } finally {
      // The call may have failed while input was still awaited, which would keep the process alive.
      if (readsStandardInput) process.stdin.destroy();
      await client.close({ timeout: 1000 });
    }
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    reportFailure(error);
  }
}

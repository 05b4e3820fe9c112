import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { block, header, long, MARKER, sized } from "../../../support/avro-container.js";

export { block, header, long, MARKER, sized };

export const ITEM = {
  type: "record",
  name: "Item",
  fields: [
    { name: "id", type: "int" },
    { name: "tags", type: { type: "array", items: "string" } },
  ],
};

export const items = (count, first = 0) =>
  Array.from({ length: count }, (_, index) => ({ id: first + index, tags: [`tag ${first + index}`] }));

export const encodeItems = (rows) =>
  Buffer.concat(rows.flatMap(({ id, tags }) => [long(id), long(1), sized(tags[0]), long(0)]));

/** A file of blocks of three items each, and where each block starts. */
export function itemFile(blockCount, { codec = "null", compress = (bytes) => bytes } = {}) {
  const parts = [header(ITEM, { "avro.codec": codec })];
  const starts = [parts[0].length];
  for (let index = 0; index < blockCount; index++) {
    parts.push(block(3, compress(encodeItems(items(3, 3 * index)))));
    starts.push(starts[index] + parts[index + 1].length);
  }
  return { bytes: Buffer.concat(parts), starts, rows: items(3 * blockCount) };
}

/** Reuses one buffer for every chunk, as a source may. */
export async function* chunked(bytes, size) {
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const chunk = bytes.subarray(at, at + size);
    buffer.fill(0xee).set(chunk);
    yield buffer.subarray(0, chunk.length);
  }
}

/** What an iterable gives, and the error that ends it, if any. */
export async function drain(iterable) {
  const values = [];
  try {
    for await (const value of iterable) values.push(value);
    return { values };
  } catch (error) {
    return { values, error };
  }
}

export async function collect(iterable) {
  const { values, error } = await drain(iterable);
  if (error) throw error;
  return values;
}

export const bytesOf = async (stream) => Buffer.concat(await collect(stream));

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "varlane-avro-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function thrown(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error("expected an error, but there was none");
}

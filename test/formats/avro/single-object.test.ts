import { readFileSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { codec, fingerprint, messageFingerprint, singleObject } from "../../../js/formats/avro/index.js";
import { avroCorpus, CORPUS } from "../../support/corpus.js";

const V1 = "record User { int id; }";
const V2 = 'record User { long id; string name = "?"; }';
const old = singleObject(V1).encode({ id: 1 });

describe("the single-object encoding", () => {
  it("is the marker, the fingerprint and the value", () => {
    expect([...old]).toEqual([0xc3, 1, ...fingerprint(V1), 2]);
    expect(messageFingerprint(old)).toBe(Buffer.from(fingerprint(V1)).toString("hex"));
    expect(singleObject(V1).decode(old)).toEqual({ id: 1 });
  });

  it("resolves a message of a listed schema", () => {
    expect(singleObject(V2, { writerSchemas: [V1], int64: "bigint" }).decode(old)).toEqual({
      id: 1n,
      name: "?",
    });
  });

  it("asks lookup until it answers, and then no more", () => {
    const lookup = vi.fn().mockReturnValueOnce(undefined).mockReturnValue(V1);
    const { decode } = singleObject(V2, { lookup });
    expect(() => decode(old)).toThrow(expect.objectContaining({ code: "UNKNOWN_SCHEMA" }));
    expect([old, old].map(decode)).toEqual(Array(2).fill({ id: 1, name: "?" }));
    expect(lookup.mock.calls).toEqual(Array(2).fill([messageFingerprint(old)]));
  });

  it("does not trust a schema with another fingerprint", () => {
    expect(() => singleObject(V2, { lookup: () => V2 }).decode(old)).toThrow("lookup gave a schema with");
  });

  it("says what is wrong, at its offset in the message", () => {
    const { decode } = singleObject(V1);
    expect(() => decode(Uint8Array.of(0, 0, 0, 0, 7, 2))).toThrow("Schema Registry");
    expect(() => decode(old.subarray(0, 6))).toThrow(expect.objectContaining({ code: "TRUNCATED" }));
    expect(() => decode(Uint8Array.of(...old, 0))).toThrow(
      expect.objectContaining({ code: "TRAILING_BYTES", offset: 11 }),
    );
    expect(() => codec(V1).decode(old)).toThrow("singleObject");
  });

  it.skipIf(!CORPUS)("reads and writes Apache's message", () => {
    const message = readFileSync(avroCorpus("schemas/test_message.bin"));
    const messages = singleObject(readFileSync(avroCorpus("schemas/test_schema.avsc"), "utf8"));
    const value = { id: 42, name: "Bill", tags: ["dog_lover", "cat_hater"] };
    expect(messages.decode(message)).toEqual(value);
    expect(Buffer.from(messages.encode(value))).toEqual(message);
  });
});

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import avsc from "avsc";
import { describe, expect, it } from "vitest";
import { canonicalForm, fingerprint } from "../../../js/formats/avro/index.js";
import { randomSchema } from "../../support/avro-versions.js";
import { avroCorpus, CORPUS } from "../../support/corpus.js";
import { seeded } from "../../support/random.js";

const asLong = (bytes) => Buffer.from(bytes).readBigInt64LE();

describe("canonical forms and fingerprints", () => {
  it("keep only what lays values out, with full names", () => {
    const idl = `namespace a; /** Doc. */ @aliases(["S"]) record R { date @order("ignore") d = 1; F? f; F g; }
      @namespace("") fixed F(2);`;
    expect(canonicalForm(idl)).toBe(
      '{"name":"a.R","type":"record","fields":[{"name":"d","type":"int"},{"name":"f","type":["null",{"name":"F","type":"fixed","size":2}]},{"name":"g","type":"F"}]}',
    );
  });

  it("take a size in quotes, and a wrong default", () => {
    const fields = [{ name: "f", type: { type: "fixed", name: "F", size: "016" }, default: null }];
    expect(canonicalForm({ type: "record", name: "R", fields })).toBe(
      '{"name":"R","type":"record","fields":[{"name":"f","type":{"name":"F","type":"fixed","size":16}}]}',
    );
  });

  it("agree with avsc and node:crypto", () => {
    for (let seed = 0; seed < 30; seed++) {
      const schema = randomSchema(seeded(seed));
      expect(Buffer.from(fingerprint(schema, "MD5"))).toEqual(avsc.Type.forSchema(schema).fingerprint("md5"));
      expect(Buffer.from(fingerprint(schema, "SHA-256"))).toEqual(
        createHash("sha256").update(canonicalForm(schema)).digest(),
      );
    }
  });

  it("default to CRC-64-AVRO, and refuse other algorithms", () => {
    expect(asLong(fingerprint("null"))).toBe(7195948357588979594n);
    expect(() => fingerprint("null", "SHA-1")).toThrow('not "SHA-1"');
  });

  it.skipIf(!CORPUS)("pass all of Apache's cases", () => {
    const cases = readFileSync(avroCorpus("schemas/schema-tests.txt"), "utf8")
      .split(/^<<INPUT/m)
      .slice(1);
    expect(cases.length).toBeGreaterThan(30);
    for (const text of cases) {
      const [, input, canonical] = /^([\s\S]*?)\n(?:INPUT\n)?<<canonical (.*)/.exec(text);
      expect(canonicalForm(input), input).toBe(canonical);
      const [, long] = /^<<fingerprint (.*)/m.exec(text) ?? [];
      if (long) expect(asLong(fingerprint(input)), input).toBe(BigInt(long));
    }
  });
});

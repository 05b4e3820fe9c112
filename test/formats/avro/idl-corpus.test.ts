import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { load, parse } from "../../../js/formats/avro/index.js";
import { avroCorpus, CORPUS } from "../../support/corpus.js";

const OUTPUTS = { "schema_syntax_schema.avdl": "schema_syntax.avsc", "status_schema.avdl": "status.avsc" };

describe.skipIf(!CORPUS)("Apache's IDL inputs", () => {
  const inputs = CORPUS ? readdirSync(avroCorpus("idl/input")).filter((name) => name.endsWith(".avdl")) : [];

  it("are as many as the outputs", () => {
    expect(inputs.length).toBe(readdirSync(avroCorpus("idl/output")).length);
  });

  it.each(inputs)("%s yields the expected JSON", async (name) => {
    const output = avroCorpus("idl/output", OUTPUTS[name] ?? name.replace(".avdl", ".avpr"));
    const parsed = await load(avroCorpus("idl/input", name), {
      includePaths: [avroCorpus("idl/putOnClassPath")],
    });
    expect(parsed.toJSON()).toEqual(JSON.parse(readFileSync(output, "utf8")));
  });
});

describe.skipIf(!CORPUS)("Apache's other protocols", () => {
  const names = CORPUS ? readdirSync(avroCorpus("schemas")).filter((name) => /\.av(dl|pr)$/.test(name)) : [];

  it.each(names)("%s prints as JSON that reads back the same", async (name) => {
    const protocol = await load(avroCorpus("schemas", name));
    expect(protocol.types.size + protocol.messages.size).toBeGreaterThan(0);
    expect(parse(String(protocol)).toJSON()).toEqual(protocol.toJSON());
  });
});

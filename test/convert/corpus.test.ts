import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { convert } from "../../js/convert/index.js";
import * as avro from "../../js/formats/avro/index.js";
import { avroCorpus, CORPUS } from "../support/corpus.js";
import { bytesOf, convertTo, ndjsonOf } from "./support.js";

const files = CORPUS
  ? readdirSync(avroCorpus("files"), { recursive: true }).filter((name) => name.endsWith(".avro"))
  : [];

/** What a way is documented not to carry, by file. */
const REFUSED = { arrow: { "recursive.avro": "RECURSIVE_TYPE" } };

describe.skipIf(!CORPUS).each(["ndjson", "ndjson without logical types", "avro", "arf", "protobuf", "arrow"])(
  "through %s",
  (way) => {
    it.each(files)("%s comes back with equal rows", async (name) => {
      const path = avroCorpus("files", name);
      const file = await avro.open(path);
      await file.close();
      const [to] = way.split(" ");
      const logical = to === way;
      const thereAndBack = async () => {
        const { bytes, reading } = await convertTo(path, { to, logical });
        return bytesOf(convert(bytes, { ...reading, logical, toSchema: file.schema }));
      };
      const refusal = REFUSED[way]?.[name.split(/[\\/]/)[1]];
      if (refusal) await expect(thereAndBack()).rejects.toMatchObject({ code: refusal });
      else expect(await ndjsonOf(await thereAndBack())).toBe(await ndjsonOf(path));
    });
  },
);

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import * as avro from "../../../../js/formats/avro/index.js";
import { temporaryFolder } from "../container/support.js";

const folder = temporaryFolder();

function save(name, content) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(
    path,
    typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  );
  return path;
}

const record = (name, ...types) => ({
  type: "record",
  name,
  fields: types.map((type, index) => ({ name: `f${index}`, type })),
});

describe("load", () => {
  const text = '// A comment.\r\n\r\n{"type": "int", /* another */ "doc": "é"}';

  it.each([
    ["plain.avsc", text],
    ["with spaces é.AVSC", `\ufeff${text}`],
    ["utf16.avsc", Buffer.from(`\ufeff${text}`, "utf16le")],
  ])("reads %s", async (name, content) => {
    const path = save(name, content);
    for (const form of [path, pathToFileURL(path)]) {
      expect((await avro.load(form)).toJSON()).toEqual({ type: "int", doc: "é" });
    }
  });

  it("names the line of a legacy code page", async () => {
    const path = save("latin.avsc", Buffer.from(text, "latin1"));
    await expect(avro.load(path)).rejects.toMatchObject({ name: "SchemaError", line: 3 });
  });

  it("finds the types that a schema uses, beside it and in include paths", async () => {
    save("app/Item.avsc", record("shop.Item", "geo.Place", ["null", "Order"]));
    save("lib/geo/Place.avsc", record("geo.Place", "int"));
    const path = save("app/order.avsc", record("shop.Order", "Item", "Item"));
    const schema = await avro.load(path, { includePaths: [join(folder, "lib")] });
    expect([...avro.parse(schema.toString()).types.keys()]).toEqual(["shop.Order", "shop.Item", "geo.Place"]);
    await expect(avro.load(path)).rejects.toMatchObject({
      file: join(folder, "app/Item.avsc"),
      line: 1,
      message: expect.stringContaining('unknown type "geo.Place"'),
    });
  });

  it("finds a tree of namespaces from the first file's folder", async () => {
    save("tree/a/B.avsc", record("a.B", "a.c.D"));
    save("tree/a/c/D.avsc", record("a.c.D", "int"));
    const schema = await avro.load(save("tree/Top.avsc", record("Top", "a.B")));
    expect([...schema.types.keys()]).toEqual(["Top", "a.B", "a.c.D"]);
  });

  it("lends references to IDL", async () => {
    const schema = await avro.load(save("user.avdl", "record A { B b; }"), { references: [record("B")] });
    expect([...schema.types.keys()]).toEqual(["A", "B"]);
  });

  it("does not follow a name that is a path", async () => {
    save("secret.avsc", "not JSON");
    await expect(avro.load(save("inner/a.avsc", record("A", "../secret")))).rejects.toThrow(/unknown type/);
  });

  it("reads IDL and protocols, and picks a type", async () => {
    const idl = save("types.AVDL", "protocol P { record A { int x; } record B { string y; } }");
    const protocol = save("types.avpr", (await avro.load(idl)).toString());
    for (const path of [idl, protocol]) expect((await avro.load(path, { type: "B" })).name).toBe("B");
  });
});

import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { userProject } from "../gen/project.js";

// fixtures/ holds what `varlane gen` wrote for test/gen/schemas, a folder for each version of the
// runtime. Users have such files, so never generate them again: when the version rises, add a folder.

const USE = `
import { deepStrictEqual } from "node:assert";
import { EventCodec } from "./event.js";
import { PostCodec } from "./post.js";
import { CategoryCodec, OrderCodec } from "./shop.js";

function check(codec, value, hex) {
  const bytes = Uint8Array.from(Buffer.from(hex.replaceAll(" ", ""), "hex"));
  for (const each of [codec, codec.withOptions({ engine: "wasm" }), codec.withOptions({ extraKeys: "error" })]) {
    deepStrictEqual(each.encode(value), bytes);
    deepStrictEqual(each.decode(bytes), value);
    const many = Array(500).fill(value);
    deepStrictEqual(each.decodeMany(each.encodeMany(many)), many);
    deepStrictEqual(each.fromJson(each.toJson(value)), value);
  }
  console.log("checked");
}

const lines = [{ sku: "é", count: 300, price: 1.5 }];
check(
  OrderCodec,
  { id: 1, status: "SHIPPED", placed: new Date(-1), lines, totals: new Map([[7, -1]]), coupon: { value: null } },
  "17 01 02 01 01 0D 02C3A9 AC02 3FF8000000000000 01 07 01 01 00",
);
check(CategoryCodec, { name: "a", children: [{ name: "b", children: [] }] }, "07 0161 01 03 0162 00");
check(
  EventCodec,
  {
    id: "00000000-0000-0000-0000-0000000000ff", level: "ERROR", day: new Date(86400000), cost: "1.00", retry_count: 2,
    detail: true, size: { int: 3 }, tags: { a: null }, cause: null,
  },
  "000000000000000000000000000000FF 02 02 0264 04 0401 0006 02 0261 02 00 00",
);
const post = { id: 0, state: "DRAFT", view_counts: [], related: {}, edited: null, text: null, image: null };
check(
  PostCodec,
  { ...post, id: -1, state: "LIVE", view_counts: [1], related: { a: post }, edited: { seconds: 5, nanos: 0 }, text: "" },
  "0801 1001 1A04 01000000 2205 0A0161 1200 2A02 0805 3200",
);
`;

describe.each(readdirSync("test/runtime/fixtures"))("files generated for runtime %s", (version) => {
  const project = userProject();
  const folder = `test/runtime/fixtures/${version}`;
  for (const name of readdirSync(folder)) {
    project.save(`src/${name.replace(/\.txt$/, "")}`, readFileSync(`${folder}/${name}`));
  }
  project.save("src/use.js", USE);

  it("still compile, and run where code generation is disallowed", () => {
    expect(project.compile("src")).toBe("");
    expect(project.node("--disallow-code-generation-from-strings", "src/use.js")).toMatchObject({
      stderr: "",
      stdout: "checked\n".repeat(4),
    });
  });
});

import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { header } from "../support/avro-container.js";
import { userProject } from "./project.js";

const project = userProject();
const { root, save, varlane } = project;
const read = (name) => readFileSync(join(root, name), "utf8");
const list = (folder) => readdirSync(join(root, folder)).sort();
const SCHEMAS = ["schemas/shop.arf", "schemas/event.avsc", "schemas/post.proto"];
cpSync("test/gen/schemas", join(root, "schemas"), { recursive: true });

describe("varlane gen", () => {
  it("writes the same bytes from any folder, in any order", () => {
    expect(varlane("gen", ...SCHEMAS, "--out", "first")).toMatchObject({ status: 0, stderr: "" });
    varlane("gen", ...SCHEMAS.map((path) => join(root, path)).reverse(), "--out", "second/deeper");
    expect(list("first")).toEqual(["event.ts", "post.ts", "shop.ts"]);
    for (const name of list("first")) {
      expect(read(`second/deeper/${name}`)).toBe(read(`first/${name}`));
      expect(read(`first/${name}`).match(/ from "[^.]+";/g)).toEqual([' from "varlane/runtime";']);
    }
    expect(read("first/shop.ts")).toContain("/** One purchase. */\nexport interface Order {");
    expect(read("first/shop.ts")).toContain("/** @deprecated no longer read */\n  coupon:");
    expect(read("first/post.ts")).toContain("/** @deprecated */\n  image:");
  });

  it("gives types that follow the options, and that refuse wrong values", () => {
    varlane("gen", ...SCHEMAS, "--out", "typed/usual");
    varlane(
      "gen",
      SCHEMAS[1],
      ..."--out typed/other --int64 string --unions wrapped --no-logical --field-names camel".split(" "),
    );
    save(
      "typed/use.ts",
      `import type { Codec } from "varlane";
      import type { Event as Other } from "./other/event.js";
      import type { Event } from "./usual/event.js";
      import { PostCodec } from "./usual/post.js";
      import { type Order, OrderCodec, Status } from "./usual/shop.js";

      type Same<A, B> = [A, B] extends [B, A] ? true : false;
      export const checks: [
        Same<Event["retry_count"], number | bigint>,
        Same<Other["retryCount"], string>,
        Same<Event["day"], Date>,
        Same<Other["day"], number>,
        Same<Event["detail"], string | boolean | null>,
        Same<Other["detail"], { string: string } | { boolean: boolean } | null>,
      ] = [true, true, true, true, true, true];

      export const plain: Codec<Order> = OrderCodec;
      const order = { id: 1n, status: Status.OPEN, placed: new Date(), lines: [], totals: new Map() };
      OrderCodec.encode(order);
      PostCodec.encode({ text: "all else is left out" });
      // @ts-expect-error
      OrderCodec.encode({ ...order, status: "LOST" });
      // @ts-expect-error
      OrderCodec.encode({ id: 1 });
      // @ts-expect-error
      OrderCodec.withOptions({ int64: "string" });`,
    );
    expect(project.compile("typed")).toBe("");
  });

  it("tells apart schemas of one name", () => {
    for (const name of ["v1/a.arf", "v2/A.arf", "b.arf"]) save(name, "package t;");
    save("b.avsc", '"int"');
    expect(varlane("gen", "v1/a.arf", "v2/A.arf", "b.arf", "b.avsc", "./b.arf", "--out", "same").status).toBe(
      0,
    );
    expect(list("same")).toEqual(["b.arf.ts", "b.avsc.ts", "v1.a.arf.ts", "v2.A.arf.ts"]);
  });

  it("reports every bad schema, and then writes nothing", () => {
    save("bad.arf", "package t; struct A { a strng; }");
    save("bad.avsc", '{"type": "recrod"}');
    const { status, stderr } = varlane("gen", "bad.arf", SCHEMAS[0], "bad.avsc", "--out", "none");
    expect(status).toBe(1);
    expect(stderr).toMatch(/bad\.arf:1:25: .*"string"[\s\S]*bad\.avsc/);
    expect(existsSync(join(root, "none"))).toBe(false);
  });

  it("says so when a chain of types is too long to compile", () => {
    const chain = Array.from({ length: 5000 }, (_, at) => `struct T${at} { next optional<T${at + 1}>; }`);
    save("chain.arf", `package t; ${chain.join("\n")} struct T5000 {}`);
    expect(varlane("gen", "chain.arf", "--out", "none")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^varlane: chain\.arf: its types hold one another in a chain.*\n$/),
    });
  });

  it("needs --out, and a folder there", () => {
    expect(varlane("gen", SCHEMAS[0]).status).toBe(2);
    expect(varlane("gen", SCHEMAS[0], "--out", SCHEMAS[1]).stderr).toContain("--out must name a folder");
  });

  it("does not follow a link out of the folder", () => {
    mkdirSync(join(root, "linked"));
    symlinkSync(join(root, "outside.ts"), join(root, "linked/shop.ts"));
    expect(varlane("gen", SCHEMAS[0], "--out", "linked", "--force").status).toBe(2);
    expect(existsSync(join(root, "outside.ts"))).toBe(false);
  });

  it("takes no part of a path from what a schema holds", () => {
    const schema = { type: "record", name: "../../Up", namespace: "/tmp", fields: [] };
    save("up.avro", header(schema));
    expect(varlane("gen", "up.avro", "--out", "inside/deep").status).toBe(0);
    expect([list("inside"), list("inside/deep")]).toEqual([["deep"], ["up.ts"]]);
  });

  it("replaces only its own files, unless forced, and can check them instead", () => {
    const gen = (...flags) => varlane("gen", SCHEMAS[0], "--out", "mine", ...flags).status;
    save("mine/shop.ts", "// my own work");
    expect([gen(), gen("--check")]).toEqual([2, 1]);
    expect(read("mine/shop.ts")).toBe("// my own work");
    expect([gen("--force"), gen("--int64", "bigint"), gen("--int64", "bigint", "--check")]).toEqual([
      0, 0, 0,
    ]);
  });
});

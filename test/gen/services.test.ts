import { beforeAll, describe, expect, it } from "vitest";
import { SCHEMA_TEXT } from "../rpc/arf/support.js";
import { userProject } from "./project.js";

const AWKWARD = `package odd.v1;
struct Promise { v uint32; }
struct CallOptions { v uint32; }
struct OddClient { v uint32; note optional<string>; }
# Ends a comment: */
service Odd {
  new(class Promise, options CallOptions, input OddClient, stream Promise) -> Promise;
  constructor(call Promise) -> stream CallOptions;
  __proto__() -> (Promise, OddClient);
}`;

// A line under @ts-expect-error fails the build unless the compiler refuses it.
const PROGRAM = `
import { load } from "varlane/arf";
import { connect, RpcError, serve } from "varlane/arf/rpc";
import { type FormsClient, FormsService } from "./generated/forms.js";
import { OddService } from "./generated/odd.js";

const schema = await load("forms.arf");
const typed = await serve("tcp://:0", [FormsService, OddService], {
  "test.v1.Forms": {
    Swap: (n, mood) => [mood, n],
    async *YNYY(n, input, { signal }) {
      for await (const { v } of input) if (!signal.aborted) yield { v: v + n.v };
    },
  },
  "odd.v1.Odd": { new: (a, b, c) => ({ v: a.v + b.v + c.v }), constructor: () => [] },
});
const parsed = await serve("tcp://:0", schema, {
  "test.v1.Forms": {
    async Swap(n, mood, { signal }) { return signal.aborted ? [] : [mood, n]; },
    YNYY: () => [{ v: 11 }],
  },
});

async function use(forms: FormsClient): Promise<void> {
  const [mood, n] = await forms.Swap({ v: 300 }, "KEEN", { timeout: 60_000 });
  for await (const { v } of forms.YNYY({ v: 10 }, [{ v: 1 }])) console.log(mood, n.v.toFixed(), v.toFixed());
}

const a = await connect(typed.url, schema);
const b = await connect(parsed.url, FormsService);
const c = await connect(typed.url, [FormsService, OddService]);
await use(a.service<FormsClient>("test.v1.Forms"));
await use(b.service("test.v1.Forms"));
console.log((await c.service("odd.v1.Odd").new({ v: 1 }, { v: 2 }, { v: 3 }, [])).v);

// An older caller, whose tuple is one value short.
const [swap] = FormsService.methods().filter(({ name }) => name === "Swap");
const older = { name: "test.v1.Forms", methods: () => [{ ...swap!, inputs: swap!.inputs.slice(0, 1) }] };
const d = await connect(typed.url, older);
await (d.service("test.v1.Forms") as { Swap(n: unknown): Promise<unknown> }).Swap({ v: 1 }).catch((error) => console.log(error instanceof RpcError && error.code));
await Promise.all([a, b, c, d, typed, parsed].map((side) => side.close()));

export async function mistakes(): Promise<void> {
  (await a.service("test.v1.Forms").YYNN!({ v: 1 })).v;
  // @ts-expect-error
  b.service("test.v1.Other");
  // @ts-expect-error
  await b.service("test.v1.Forms").YYNN({ v: "1" });
  // @ts-expect-error
  await b.service("test.v1.Forms").NNYN();
  // @ts-expect-error
  await serve("tcp://:0", FormsService, { "test.v1.Forms": { NYNN: () => "text" } });
}
`;

const project = userProject();
let complaints: string;

beforeAll(() => {
  project.save("forms.arf", SCHEMA_TEXT);
  project.save("odd.arf", AWKWARD);
  project.save("src/main.ts", PROGRAM);
  project.varlane("gen", "forms.arf", "odd.arf", "--out", "src/generated");
  complaints = project.compile("src");
});

describe("generated services", () => {
  it("type clients and handlers, whatever the schema calls things", () => {
    expect(complaints).toBe("");
  });

  it("talk to each other, and to a parsed schema on either side", () => {
    expect(project.node("src/main.js").stdout).toBe("KEEN 300 11\nKEEN 300 11\n6\n1000\n");
  });
});

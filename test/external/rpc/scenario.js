// One service and one round of calls, for any runtime.
import { parse } from "varlane/arf";
import { connect, RpcError } from "varlane/arf/rpc";

export const schema = parse(`package test;
struct Num { v uint32; }
struct Blob { data bytes; }
service Calls {
  Echo(blob Blob) -> Blob;
  Double(stream Num) -> stream Num;
  Count() -> stream Num;
  Stopped() -> Num;
  Fail();
}`);

let stopped = 0;

export const handlers = {
  "test.Calls": {
    Echo: (blob) => blob,
    async *Double(input) {
      for await (const { v } of input) yield { v: 2 * v };
    },
    async *Count({ signal }) {
      signal.addEventListener("abort", () => stopped++);
      for (let v = 0; ; v++) yield { v };
    },
    Stopped: () => ({ v: stopped }),
    Fail() {
      throw new RpcError(42, "no", Uint8Array.of(1));
    },
  },
};

export async function runScenario(url, options) {
  const client = await connect(url, schema, options);
  const calls = client.service("test.Calls");
  const { data } = await calls.Echo({ data: new Uint8Array(3_000_000).fill(1) });
  let sum = 0;
  for await (const { v } of calls.Double(Array.from({ length: 20_000 }, (_, v) => ({ v })))) sum += v;
  const before = await calls.Stopped();
  for await (const { v } of calls.Count()) if (v === 5) break;
  const cancelled = (await calls.Stopped()).v - before.v;
  const { code, details } = await calls.Fail().catch((error) => error);
  await client.close();
  return { echoed: data.reduce((total, byte) => total + byte), sum, cancelled, error: [code, ...details] };
}

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { SHOP, SHOP_V2, startServer } from "../../support/avro-rpc.js";

it.each([
  ["the same protocol", SHOP, SHOP, { id: 5, note: "none" }],
  ["a newer server", SHOP_V2, SHOP, { id: 5, note: "en" }],
  ["a newer client", SHOP, SHOP_V2, { paid: false, id: 5, note: "none" }],
])("our server answers Apache's Python client, with %s", async (_, served, called, order) => {
  const lines = [];
  const { url } = await startServer("http", { log: ({ line }) => lines.push(line) }, {}, served);
  const script = ["test/external/avro/rpc-client.py", new URL(url).port, JSON.stringify(called)];
  const { stdout } = await promisify(execFile)(process.env.PYTHON ?? "/usr/bin/python3", script);
  expect(JSON.parse(stdout)).toEqual({
    order,
    declared: { error: { message: "no order -1" } },
    unserved: { error: 'the server does not serve the message "wait"' },
    logged: null,
    echoed: true,
  });
  expect(lines).toEqual(["né"]);
});

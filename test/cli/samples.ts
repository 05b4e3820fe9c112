import * as avro from "../../js/formats/avro/index.js";

export const userSchema = (...more) => ({
  type: "record",
  name: "User",
  fields: [{ name: "id", type: "long" }, { name: "name", type: "string" }, ...more],
});

export const users = (count) => Array.from({ length: count }, (_, id) => ({ id, name: `user ${id}` }));
export const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

export async function container(rows, schema = userSchema(), options = {}) {
  return Buffer.from(
    await new Response(avro.write(rows, schema, { compression: "null", ...options })).arrayBuffer(),
  );
}

/** 300 users in several blocks, of which one in the middle has bad text. */
export async function damagedContainer() {
  const bytes = await container(users(300), userSchema(), { blockSize: 500 });
  bytes[bytes.indexOf("user 150")] = 0xff;
  return bytes;
}

export const ARF = "package shop;\nstruct User {\n  id int64;\n  name string;\n}\n";
export const PROTO = 'syntax = "proto3";\npackage shop;\nmessage User { int64 id = 1; string name = 2; }\n';

import { openIpc } from "../../js/arrow/read/open.js";

export async function bytesOf(stream) {
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** The type and the exact values of an IPC file or stream. */
export async function readIpc(source, options) {
  const reader = await openIpc(source, options);
  const rows = [];
  for await (const run of reader.batches()) for (const row of run) rows.push(row);
  return { type: reader.type, rows };
}

export function record(fields, name = "Row") {
  return { type: "record", name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) };
}

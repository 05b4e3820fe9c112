// Containers built byte by byte, with none of the code under test.

export const MARKER = Buffer.from("0123456789abcdef");

export function long(value) {
  const signed = BigInt(value);
  let rest = BigInt.asUintN(64, (signed << 1n) ^ (signed >> 63n));
  const bytes = [];
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Buffer.from([...bytes, Number(rest)]);
}

export const sized = (data) => Buffer.concat([long(Buffer.from(data).length), Buffer.from(data)]);

export function header(schema, more = {}) {
  const text = typeof schema === "string" ? schema : JSON.stringify(schema);
  const entries = Object.entries({ "avro.schema": text, ...more });
  return Buffer.concat([
    Buffer.from("Obj\x01"),
    long(entries.length),
    ...entries.flat().map(sized),
    long(0),
    MARKER,
  ]);
}

export const block = (count, data) => Buffer.concat([long(count), sized(data), MARKER]);

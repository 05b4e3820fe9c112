import { deepStrictEqual, equal } from "node:assert";

/** Classes, `Map`s and `Date`s as plain data, so that rows of different libraries can be compared. */
export function plain(value) {
  if (value instanceof Date) return value.toISOString();
  if (value === null || typeof value !== "object") return value === 0 ? 0 : value;
  if (Array.isArray(value)) return value.map(plain);
  return Object.fromEntries(
    [...(value instanceof Map ? value : Object.entries(value))].map(([key, item]) => [key, plain(item)]),
  );
}

/** Checks the count, and a hundred rows from all over the data. */
export function checkRows(actual, expected, normalize = (row) => row) {
  equal(actual.length, expected.length);
  for (let step = 0; step <= 100; step++) {
    const index = Math.floor((step * (expected.length - 1)) / 100);
    deepStrictEqual(plain(normalize(actual[index], expected[index])), plain(expected[index]));
  }
}

function cell(column, index) {
  const bit = (bits) => ((bits[index >> 3] >> (index & 7)) & 1) === 1;
  if (column.kind === "null" || (column.validity && !bit(column.validity))) return null;
  const { kind, values, offsets, children } = column;
  const span = (make) =>
    Array.from({ length: offsets[index + 1] - offsets[index] }, (_, at) => make(offsets[index] + at));
  if (kind === "bool") return bit(values);
  if (kind === "string") return new TextDecoder().decode(values.subarray(offsets[index], offsets[index + 1]));
  if (kind === "enum") return column.dictionary[values[index]];
  if (kind === "list") return span((at) => cell(children[0], at));
  if (kind === "map") return Object.fromEntries(span((at) => children.map((child) => cell(child, at))));
  if (kind === "record")
    return Object.fromEntries(children.map((child, at) => [column.names[at], cell(child, index)]));
  if (kind === "union") return cell(children[column.typeIds[index]], offsets[index]);
  return column.logical ? new Date(Number(values[index])) : Number(values[index]);
}

export function checkColumns(batches, expected) {
  const places = batches.flatMap(({ length, columns }) =>
    Array.from({ length }, (_, index) => [columns, index]),
  );
  checkRows(places, expected, ([columns, index]) =>
    Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, cell(column, index)])),
  );
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

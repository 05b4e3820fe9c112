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

/** A hundred places from all over the data. */
function samplePlaces(count) {
  return new Set(Array.from({ length: 101 }, (_, step) => Math.floor((step * (count - 1)) / 100)));
}

/** Checks the count, and the rows at those places. */
export function checkRows(actual, expected, normalize = (row) => row) {
  equal(actual.length, expected.length);
  for (const index of samplePlaces(expected.length))
    deepStrictEqual(plain(normalize(actual[index], expected[index])), plain(expected[index]));
}

/**
 * Takes rows or batches, and keeps only what `checkRows` reads. Keeping them all would teach V8 to allocate a
 * peer's rows as long-lived, which made avsc up to seven times slower for the rest of the run.
 */
export function rowSampler(count) {
  const places = samplePlaces(count);
  const rows = { length: 0 };
  function push(item) {
    for (const row of Array.isArray(item) ? item : [item]) {
      if (places.has(rows.length)) rows[rows.length] = row;
      rows.length++;
    }
  }
  return { rows, push };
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

import * as avro from "varlane/avro";
import { convert } from "varlane/convert";
import { drain, FORMATS, MiB, readerCalls, readingCalls, record } from "../inputs.js";

// A case has a `name`, the limit or else the code that `refuses` it, and makes its `calls` when asked.
// Every call runs on each engine, with the case's `options`, unless the case `hasNoEngine`.

export const HUGE = 2 ** 40;
export const DEEP = 100_000;
export const SMALL_MESSAGES = { limits: { messageBytes: MiB } };

export const COLUMNS = /olumns$/;
export const NOT_COLUMNS = /^(?!.*olumns$)/;

export function only(pattern, calls) {
  return Object.fromEntries(Object.entries(calls).filter(([name]) => pattern.test(name)));
}

/** `make` gives the schema and the bytes. `by` chooses among the calls. */
export function reading(format, what, refuses, make, { by = /./, ...options } = {}) {
  const calls = () => only(by, readingCalls(FORMATS[format](...make())));
  return { name: `${format}: ${what}`, refuses, options, calls };
}

export function avroFile(what, refuses, make, options) {
  const calls = () => readerCalls({ open: avro.open, file: make() });
  return { name: `avro: ${what}`, refuses, options, calls };
}

/** `make` gives the schema and a value. */
export function writing(format, what, refuses, make, options) {
  function calls() {
    const [schema, value] = make();
    const { codec } = FORMATS[format](schema, Buffer.alloc(0));
    return {
      encode: (given) => codec(given).encode(value),
      encodeMany: (given) => codec(given).encodeMany([value]),
      toJson: (given) => codec(given).toJson(value),
    };
  }
  return { name: `${format}: ${what}`, refuses, options, calls };
}

export function once(name, refuses, call, make = () => undefined) {
  function calls() {
    const input = make();
    return { call: () => call(input) };
  }
  return { name, refuses, calls, hasNoEngine: true };
}

export const holding = (type) => record("Root", { value: type });
export const converting = (options) => (text) =>
  drain(convert(Buffer.from(text), { to: "avro", ...options }));

export const LONG_TEXT = "a".repeat(100_000);

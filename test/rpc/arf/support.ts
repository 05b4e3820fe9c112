import { onTestFinished } from "vitest";
import { parse } from "../../../js/formats/arf/index.js";
import { connect, serve } from "../../../js/rpc/arf/index.js";

export const FORMS = "NNNN NNNY NNYN NNYY NYNN NYYN YNNN YNNY YNYN YNYY YYNN YYYN".split(" ");

export function partsOf(form) {
  const [input, output, inputStream, outputStream] = [...form].map((flag) => flag === "Y");
  return { input, output, inputStream, outputStream };
}

function declaration(form) {
  const { input, output, inputStream, outputStream } = partsOf(form);
  const parameters = [input && "n Num", inputStream && "stream Num"].filter(Boolean).join(", ");
  return `${form}(${parameters})${output ? " -> Num" : outputStream ? " -> stream Num" : ""};`;
}

export const SCHEMA_TEXT = `package test.v1;
struct Num { v uint32; }
struct Blob { data bytes; }
enum Mood { CALM = 0; KEEN = 1; }
service Forms {
  ${FORMS.map(declaration).join("\n  ")}
  Swap(n Num, mood Mood) -> (Mood, Num);
  Echo(blob Blob) -> Blob;
  Fetch(size Num) -> Blob;
  Upload(stream Blob) -> Num;
  Download() -> stream Blob;
}
`;

export const schema = parse(SCHEMA_TEXT);
export const SERVICE = "test.v1.Forms";

/** Each form adds up all that it is sent. It returns the sum, or streams the sum and the next number. */
export const summing = Object.fromEntries(
  FORMS.map((form) => {
    const { input, inputStream, outputStream } = partsOf(form);
    async function sum(...args) {
      let v = input ? args[0].v : 0;
      if (inputStream) for await (const item of args.at(-2)) v += item.v;
      return { v };
    }
    async function* stream(...args) {
      const { v } = await sum(...args);
      yield* [{ v }, { v: v + 1 }];
    }
    return [form, outputStream ? stream : sum];
  }),
);

/** A server that is dropped when the test ends. `errors` collects what its `onError` gets. */
export async function startServer(handlers = {}, options = {}, url = "tcp://127.0.0.1:0") {
  const errors = [];
  const onError = (error) => errors.push(error);
  const server = await serve(
    url,
    schema,
    { [SERVICE]: { ...summing, ...handlers } },
    { onError, ...options },
  );
  onTestFinished(() => server.close({ timeout: 0 }));
  return Object.assign(server, { errors });
}

export async function startClient(target, options = {}) {
  const client = await connect(target, schema, options);
  onTestFinished(() => client.close({ timeout: 0 }));
  return Object.assign(client, { forms: client.service(SERVICE) });
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const turn = () => new Promise((resolve) => setImmediate(resolve));
export const never = () => new Promise(() => {});

export async function until(condition) {
  for (const end = Date.now() + 30_000; !condition(); await sleep(2)) {
    if (Date.now() > end) throw new Error(`never true: ${condition}`);
  }
}

/** Waits until a count has stopped growing, and returns it. */
export async function plateau(count) {
  for (let last = -1; last !== count(); await sleep(100)) last = count();
  return count();
}

export function deferred() {
  const parts = {};
  const promise = new Promise((resolve) => Object.assign(parts, { resolve }));
  return Object.assign(promise, parts);
}

/** A handler that never finishes, and the signals of its calls. */
export function hanging() {
  const signals = [];
  const handler = (...args) => {
    signals.push(args.at(-1).signal);
    return never();
  };
  return { handler, signals };
}

export async function collect(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

/** What a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`expected a failure, found ${JSON.stringify(value)}`)),
    (error) => error,
  );
}

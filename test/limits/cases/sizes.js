import * as arf from "varlane/arf";
import * as arfRpc from "varlane/arf/rpc";
import * as avro from "varlane/avro";
import * as avroRpc from "varlane/avro/rpc";
import { convert } from "varlane/convert";
import * as protobuf from "varlane/protobuf";
import { drain, FORMATS, join, long, MiB, times, varint } from "../inputs.js";
import { HUGE, holding, LONG_TEXT, once, reading, SMALL_MESSAGES, writing } from "./kinds.js";

const padding = () => " ".repeat(16 * MiB);
const TEXTS = {
  avro: [holding("string"), long(2 * MiB)],
  arf: ["struct Root { value string; }", varint(2 * MiB)],
  protobuf: ["message Root { optional string value = 1; }", [10, ...varint(2 * MiB)]],
};

function* endless(value) {
  for (;;) yield value;
}

const never = () => new Promise(() => {});
const SERVICES = {
  arf: [
    arfRpc,
    arf.parse("package t; struct Text { value string; } service S { Wait(text Text); }"),
    { "t.S": { Wait: never } },
  ],
  avro: [avroRpc, '@namespace("t") protocol S { void Wait(string value); }', { Wait: never }],
};

/** Makes `count` calls that are never answered, and gives the first failure. */
async function callsAtOnce(format, count, value, options) {
  const [{ serve, connect }, schema, handlers] = SERVICES[format];
  const server = await serve("tcp://127.0.0.1:0", schema, handlers, options);
  const client = await connect(server.url, schema, options);
  try {
    await Promise.all(times(count, () => client.service("t.S").Wait({ value })));
  } finally {
    await client.close({ timeout: 0 });
    await server.close({ timeout: 0 });
  }
}

export const sizes = [
  ...Object.entries(TEXTS).flatMap(([format, [schema, head]]) => [
    reading(
      format,
      "reading a message",
      "messageBytes",
      () => [schema, join(head, Buffer.alloc(2 * MiB))],
      SMALL_MESSAGES,
    ),
    writing(
      format,
      "writing a message",
      "messageBytes",
      () => [schema, { value: "a".repeat(2 * MiB) }],
      SMALL_MESSAGES,
    ),
    once(
      `${format}: endless values`,
      "buildBytes",
      (values) =>
        FORMATS[format](schema, Buffer.alloc(0))
          .codec({ limits: { buildBytes: 16 * MiB } })
          .encodeMany(values),
      () => endless({ value: LONG_TEXT }),
    ),
  ]),
  once(
    "convert: an endless line of JSON",
    "messageBytes",
    (chunks) => drain(convert(chunks, { from: "ndjson", to: "avro", ...SMALL_MESSAGES })),
    function* () {
      yield Buffer.from('{"a":"');
      yield* endless(Buffer.from(LONG_TEXT));
    },
  ),
  once("avro: an endless header", "schemaBytes", avro.open, function* () {
    yield join("Obj\x01", long(HUGE));
    yield* endless(Buffer.alloc(MiB));
  }),
  once("avro: a schema", "schemaBytes", avro.parse, () => `"int"${padding()}`),
  once("avro: IDL", "schemaBytes", avro.parse, () => `protocol P {${padding()}}`),
  once("arf: a schema", "schemaBytes", arf.parse, () => `package t;${padding()}`),
  once("protobuf: a schema", "schemaBytes", protobuf.parse, () => `package t;${padding()}`),
  once("arf: endless imports", "schemaBytes", () =>
    arf.parse('package t; import "p/a";', {
      resolveImport: (_path, _importer, file) => `package p${file.length}; import "p/a"; #${LONG_TEXT}`,
    }),
  ),
  once(
    "protobuf: endless imports",
    "schemaBytes",
    (text) => protobuf.parse(text, { resolveImport: (path) => `import "a${path}"; //${LONG_TEXT}` }),
    () => 'import "a.proto";',
  ),
  ...Object.keys(SERVICES).map((format) =>
    once(`${format}: a call's input`, "frameBytes", (value) => callsAtOnce(format, 1, value), padding),
  ),
  // At these two limits a connection first waits for room, and in Avro it goes on waiting.
  once("arf: calls at once", "concurrentCalls", () => callsAtOnce("arf", 1025, "", { stallTimeout: 20 })),
  once("arf: inputs that handlers hold", "bufferedBytes", () =>
    callsAtOnce("arf", 100, LONG_TEXT, { limits: { bufferedBytes: MiB }, stallTimeout: 20 }),
  ),
];

import * as arf from "varlane/arf";
import { array, avroBlock, avroHeader, FORMATS, join, long, readerCalls, varint } from "../inputs.js";
import { avroFile, converting, HUGE, holding, once, reading } from "./kinds.js";

export const declaredSizes = [
  ...["string", "bytes", array("long"), { type: "map", values: "null" }].map((type) =>
    reading("avro", type.type ?? type, "TRUNCATED", () => [holding(type), join(long(HUGE), "abc")]),
  ),
  reading("avro", "a sized block of items", "TRUNCATED", () => [
    holding(array("long")),
    join(long(-1), long(HUGE), "abc"),
  ]),
  ...["string", "bytes", "array<uint8>", "map<uint8, uint8>"].map((type) =>
    reading("arf", type, "TRUNCATED", () => [`struct Root { value ${type}; }`, join(varint(HUGE), "abc")]),
  ),
  ...["optional string", "optional bytes", "repeated int64", "map<int32, int32>"].map((type) =>
    reading("protobuf", type, "TRUNCATED", () => [
      `message Root { ${type} value = 1; }`,
      join([10], varint(2 ** 30), "abc"),
    ]),
  ),
  avroFile("a block's size", "messageBytes", () => join(avroHeader('"long"'), long(1), long(HUGE), "abc")),
  avroFile("a block's count", "TRUNCATED", () => join(avroHeader('"long"'), avroBlock(HUGE, "abc"))),
  avroFile("a value in the header", "schemaBytes", () => join("Obj\x01", long(1), long(1), "k", long(HUGE))),
  ...[
    ["arf", "struct Root {}"],
    ["protobuf", "message Root {}"],
  ].map(([format, text]) => ({
    name: `${format}: a message in a stream`,
    refuses: "messageBytes",
    calls: () => readerCalls({ ...FORMATS[format](text, Buffer.alloc(0)), file: join(varint(HUGE), "abc") }),
  })),
  once("arrow: a schema's size", "schemaBytes", converting({ from: "arrow" }), () => [
    255, 255, 255, 255, 0, 0, 0, 127,
  ]),
  once(
    "arf: a frame's size",
    "frameBytes",
    (bytes) => new arf.FrameDecoder().push(bytes),
    () => {
      const frame = { kind: arf.FrameKind.ERROR, correlationId: 1, payload: new Uint8Array(0) };
      return join(arf.encodeFrame(frame).subarray(0, -1), varint(HUGE));
    },
  ),
];

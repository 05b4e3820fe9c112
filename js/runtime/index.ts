// All that the files of `varlane gen` import. It holds no schema parser and compiles no code.

export type { Cursor } from "../engine/cursor.js";
export type { Output } from "../engine/output.js";
export { arfCodec } from "./arf.js";
export { avroCodec } from "./avro.js";
export type { GeneratedCodec, GeneratedOptions } from "./codec.js";
export { describeSchema } from "./description.js";
export * from "./helpers.js";
export { type GeneratedProtobufOptions, protobufCodec } from "./protobuf.js";
export type * from "./service.js";

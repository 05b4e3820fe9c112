export { type Capabilities, capabilities } from "./engine/capabilities.js";
export type { Codec, Messages } from "./engine/codec.js";
export type { Reader } from "./engine/reader.js";
export type { Column, Columns } from "./model/columns.js";
export type { Break } from "./model/compatibility.js";
export {
  DecodeError,
  type Diagnostic,
  EncodeError,
  LimitError,
  SchemaError,
  VarlaneError,
} from "./model/errors.js";
export type { Limits } from "./model/limits.js";
export { asDate, asIsoText } from "./model/logical/converters.js";
export type { Duration } from "./model/logical/duration.js";
export type { CodecOptions, Converter, Progress, StreamOptions } from "./model/options.js";
export type { Logical, Type } from "./model/types.js";
export { RpcCode, RpcError } from "./rpc/error.js";

export const INPUT_FORMATS = ["avro", "arf", "protobuf", "ndjson", "json", "arrow"] as const;
export const OUTPUT_FORMATS = ["avro", "arf", "protobuf", "ndjson", "arrow", "arrow-stream"] as const;

/** `ndjson` and `json` both take lines and an array. They differ only for a lone row that is itself an array. */
export type InputFormat = (typeof INPUT_FORMATS)[number];
/** `arrow` is the IPC file format, and `arrow-stream` the IPC stream format. */
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

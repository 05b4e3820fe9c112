// What writing and reading Arrow IPC agree on.

/** "ARROW1", at both ends of an IPC file. */
export const FILE_MAGIC = [0x41, 0x52, 0x52, 0x4f, 0x57, 0x31];

/** Stands before each message's length. */
export const CONTINUATION = -1;

export const enum Header {
  Schema = 1,
  DictionaryBatch = 2,
  RecordBatch = 3,
}

export const EXTENSION_KEY = "ARROW:extension:name";
export const UUID_EXTENSION = "arrow.uuid";

/** Field metadata: the JSON of a logical type that travels as text, since Arrow has no type for it. */
export const LOGICAL_KEY = "varlane:logical";
/** Field metadata: the JSON of an `EnumNote`. */
export const ENUM_KEY = "varlane:enum";
/** Schema metadata: present when the only column is the whole value, and not a record's field. */
export const ROOT_KEY = "varlane:root";

export interface EnumNote {
  name: string;
  open: boolean;
  members: [name: string, value: number][];
}

export function bitAt(bits: Uint8Array, index: number): boolean {
  return ((bits[index >>> 3] >> (index & 7)) & 1) === 1;
}

export function paddedTo8(size: number): number {
  return Math.ceil(size / 8) * 8;
}

/** Where a `ByteSource` gets its chunks. */
export interface Producer {
  /** The next chunk, or `undefined` at the end. It need stay unchanged only until the next call. */
  next(): Promise<Uint8Array | undefined> | Uint8Array | undefined;
  /** The size of the whole, if `seek` is there. */
  size?: number;
  /** Makes the next chunk start at `position`. */
  seek?(position: number): void;
  /** `isWaiting`: a call of `next` has not settled, and may never. */
  close(isWaiting: boolean): Promise<unknown> | undefined;
}

/** A file being written, which is either finished or undone. */
export interface FileWrite {
  write(chunk: Uint8Array): Promise<void>;
  commit(): Promise<void>;
  undo(): Promise<void>;
}

export type WriteMode = "replace" | "create" | "append";

export interface Files {
  open(path: string | URL): Promise<Producer>;
  startWrite(path: string | URL, mode: WriteMode): Promise<FileWrite>;
}

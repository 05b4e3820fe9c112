import { usageError } from "../../model/errors.js";
import type { Files } from "../sources.js";

export const files: Files = {
  open() {
    throw usageError("this runtime has no files, so a path cannot be read; pass a Response, a Blob or bytes");
  },
  startWrite() {
    throw usageError("this runtime has no files; call write, which returns a stream");
  },
};

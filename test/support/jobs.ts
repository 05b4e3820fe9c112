import { enginesOf } from "../../js/engine/codec.js";
import { Feed } from "../../js/engine/feed.js";

/** Every way that a codec reads many values, back to back or as an array of messages. */
export const JOBS = {
  rows: (codec, input) => codec.decodeMany(input),
  columns: (codec, input) => codec.decodeColumns(input),
  validate: (codec, input) => codec.validateMany(input),
  /** What a reader's `ndjson` runs, without the stream around it. */
  ndjson(codec, input) {
    const feed = Array.isArray(input) ? new Feed(input, "one") : new Feed([input], "unknown");
    return Buffer.concat(enginesOf(codec).decoder.json(feed)).toString();
  },
};

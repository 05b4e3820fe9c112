import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import { type CodecOptions, resolveStrictOptions, type Settings } from "../model/options.js";
import { checkDuration, checkTimeLimit } from "./timers.js";

/** What `serve` and `connect` share. Times are milliseconds, and 0 or `Infinity` means no limit. */
export interface ConnectionOptions extends Omit<CodecOptions, "select" | "invalidUtf8"> {
  /** Ends a call in which nothing has moved for this long. Default 300,000. */
  idleTimeout?: number;
  /** How long an unread stream, or a connection with no room, may hold up other calls. Default 10,000. */
  stallTimeout?: number;
  /** Closes a connection that has had no call for this long. Default: never. */
  idleConnectionTimeout?: number;
}

/** The options of a client's or a server's `close`. */
export interface CloseOptions {
  /** Milliseconds that calls get to finish before their connection is dropped. Default 10,000. */
  timeout?: number;
}

export interface ConnectionSettings extends Settings {
  idleTimeout: number;
  stallTimeout: number;
  idleConnectionTimeout: number;
}

export function resolveConnectionOptions(options: ConnectionOptions): ConnectionSettings {
  if (typeof options !== "object" || options === null) {
    throw usageError(`options must be an object, not ${describeValue(options)}`);
  }
  if ((options as CodecOptions).select) throw usageError("select does not apply to a service");
  return {
    ...resolveStrictOptions("RPC", options),
    idleTimeout: checkTimeLimit("idleTimeout", options.idleTimeout, 300_000),
    stallTimeout: checkTimeLimit("stallTimeout", options.stallTimeout, 10_000),
    idleConnectionTimeout: checkTimeLimit("idleConnectionTimeout", options.idleConnectionTimeout, Infinity),
  };
}

export function closeTimeout(options: CloseOptions | undefined): number {
  return checkDuration("timeout", options?.timeout, 10_000);
}

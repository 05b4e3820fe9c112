import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import type { CallOptions } from "../runtime/service.js";
import { RpcCode, RpcError } from "./error.js";

export function checkCallOptions(fullName: string, options: unknown): CallOptions | undefined {
  if (options === undefined) return undefined;
  if (typeof options !== "object" || options === null || options instanceof AbortSignal) {
    throw usageError(
      `expected options such as { signal } after the inputs of ${fullName}, found ${describeValue(options)}`,
    );
  }
  const { signal } = options as CallOptions;
  if (signal !== undefined && typeof signal?.addEventListener !== "function") {
    throw usageError(`signal must be an AbortSignal, not ${describeValue(signal)}`);
  }
  return options;
}

/** Milliseconds until the timeout or the deadline, whichever is first. */
export function timeLeft({ timeout = Infinity, deadline = Infinity }: CallOptions): number {
  const end = deadline instanceof Date ? deadline.getTime() : deadline;
  if (typeof timeout !== "number" || Number.isNaN(timeout)) {
    throw usageError(`timeout must be a number of milliseconds, not ${describeValue(timeout)}`);
  }
  if (typeof end !== "number" || Number.isNaN(end)) {
    throw usageError(`deadline must be a Date or milliseconds since 1970, not ${describeValue(deadline)}`);
  }
  return end === Infinity ? timeout : Math.min(timeout, end - Date.now());
}

export function deadlineError(fullName: string): RpcError {
  return new RpcError(RpcCode.DEADLINE_EXCEEDED, `${fullName} did not finish before its deadline`);
}

import { usageError } from "../model/errors.js";
import { describeValue } from "../model/fault.js";
import type { CloseOptions } from "./options.js";

/** What `serve` gives. */
export interface Server {
  /** Where it listens, with the port that it was given. Empty for a server on one channel. */
  readonly url: string;
  /** How many connections are open. */
  readonly connections: number;
  /** How many calls are active, over all connections. */
  readonly activeCalls: number;
  /** Takes no more connections or calls, lets the active calls finish, and closes. */
  close(options?: CloseOptions): Promise<void>;
}

export function checkHooks(hooks: Record<string, unknown>): void {
  for (const [name, hook] of Object.entries(hooks)) {
    if (hook !== undefined && typeof hook !== "function") {
      throw usageError(`${name} must be a function, not ${describeValue(hook)}`);
    }
  }
}

export function logError(error: unknown, { method }: { method: string }): void {
  console.error(`varlane: the handler of ${method} failed:`, error);
}

/** A hook that fails must take neither the connection nor the process with it. */
export function guarded<Args extends unknown[]>(hook?: (...args: Args) => unknown): (...args: Args) => void {
  return async (...args) => {
    try {
      await hook?.(...args);
    } catch (error) {
      console.error("varlane: an error hook failed:", error);
    }
  };
}

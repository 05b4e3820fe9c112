import { VarlaneError } from "../model/errors.js";

export type RegistryErrorCode =
  | "NOT_FOUND"
  | "INCOMPATIBLE"
  | "INVALID_SCHEMA"
  | "REGISTRY_DENIED"
  | "REGISTRY_UNAVAILABLE"
  | "REGISTRY_FAILED";

/** A call to the registry failed. It holds no credentials, and so has no `cause`. */
export class RegistryError extends VarlaneError<RegistryErrorCode> {
  override name = "RegistryError";

  constructor(
    code: RegistryErrorCode,
    message: string,
    /** The HTTP status, if there was an answer. */
    readonly status?: number,
    /** The registry's own `error_code`, such as 40403. */
    readonly errorCode?: number,
  ) {
    super(code, message);
  }
}

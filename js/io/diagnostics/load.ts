import { schemaPaths } from "#platform/schema-paths";
import { usageError } from "../../model/errors.js";
import { describeValue } from "../../model/fault.js";
import { type Limits, limitError, resolveLimits } from "../../model/limits.js";
import { isPath } from "../producers.js";
import { readSource } from "../source.js";
import { decodeText } from "../text.js";
import {
  type FoundFile,
  type Import,
  type Language,
  type Loaded,
  type Lookup,
  walkImports,
} from "./imports.js";

export interface LoadOptions {
  /** More folders in which to look for imports. */
  includePaths?: readonly (string | URL)[];
  /** `depth` and `schemaBytes` apply. */
  limits?: Partial<Limits>;
}

const ABSENT = ["ENOENT", "ENOTDIR", "EISDIR"];

/** Reads each file once, however often it is imported. */
class SchemaFiles {
  private readonly found = new Map<string, FoundFile>();

  constructor(private readonly limits: Limits) {}

  async read(file: string): Promise<FoundFile> {
    const identity = await schemaPaths.identity(file);
    let found = this.found.get(identity);
    if (!found) {
      const bytes = await readSource(file, this.limits.schemaBytes);
      if (!bytes) throw limitError("schemaBytes", this.limits);
      found = { file, identity, text: decodeText(bytes, file) };
      this.found.set(identity, found);
    }
    return found;
  }

  async readFirst(candidates: readonly string[]): Promise<Lookup> {
    for (const file of candidates) {
      try {
        return await this.read(file);
      } catch (error) {
        const { code, name, message } = error as Error & { code?: string };
        if (name === "SchemaError" || name === "LimitError") throw error;
        if (!ABSENT.includes(code ?? "")) return { problem: message };
      }
    }
    const tried = new Map([...candidates].reverse().map((file) => [file.toLowerCase(), file]));
    return { problem: `there is no file ${[...tried.values()].reverse().join(" or ")}` };
  }
}

/** Reads and parses a file and its imports. */
export async function loadFiles<Unit, Request extends Import<Unit>>(
  path: string | URL,
  language: Language<Unit, Request>,
  { includePaths = [], limits: givenLimits }: LoadOptions = {},
): Promise<Loaded<Unit>> {
  if (!isPath(path)) throw usageError(`expected a schema's path, found ${describeValue(path)}`);
  if (!Array.isArray(includePaths) || !includePaths.every(isPath)) {
    throw usageError(`includePaths must be a list of folders, not ${describeValue(includePaths)}`);
  }
  const limits = resolveLimits(givenLimits);
  const files = new SchemaFiles(limits);
  const folders = await Promise.all(includePaths.map(schemaPaths.toText));
  const walk = walkImports(await files.read(await schemaPaths.toText(path)), language, limits);
  let step = walk.next();
  while (!step.done) {
    step = walk.next(
      await files.readFirst(language.candidates(step.value.path, step.value.importer, folders)),
    );
  }
  return step.value;
}

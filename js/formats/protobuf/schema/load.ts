import { type LoadOptions, loadFiles } from "../../../io/diagnostics/load.js";
import { besideFile, inFolder } from "../../../io/diagnostics/paths.js";
import { isPath } from "../../../io/producers.js";
import { readSource } from "../../../io/source.js";
import { guardStack, limitError, resolveLimits } from "../../../model/limits.js";
import type { FileDeclaration } from "./declarations.js";
import { isDescriptorSet, parseDescriptorSet } from "./descriptor-set.js";
import { link } from "./link.js";
import { PROTO_LANGUAGE } from "./parse-text.js";
import type { Schema } from "./schema.js";

/** For `protos/shop/v1/order.proto` in the package `shop.v1`, that is `protos`. */
function packageRoot({ source, package: name }: FileDeclaration): string | undefined {
  const folder = `/${besideFile(source.file, ".")}`;
  if (!name || !folder.endsWith(`/${name.replaceAll(".", "/")}`)) return undefined;
  return folder.slice(1, Math.max(1, folder.length - name.length));
}

/** A file under `protos/shop/` that imports `shop/item.proto` means the one under `protos`. */
function inSharedFolder(importer: string | undefined, path: string): string[] {
  const folder = `/${besideFile(importer, ".")}/`;
  const at = folder.lastIndexOf(`/${path.split("/", 1)[0]}/`);
  return at < 0 ? [] : [inFolder(folder.slice(1, at + 1), path)];
}

/** The language for one `load`, whose search for imports depends on the main file. */
function languageOnDisk(): typeof PROTO_LANGUAGE {
  let roots: string[] | undefined;
  return {
    ...PROTO_LANGUAGE,
    parse(...args) {
      const file = PROTO_LANGUAGE.parse(...args);
      roots ??= [packageRoot(file), besideFile(file.source.file, ".")].filter((root) => root !== undefined);
      return file;
    },
    candidates(path, importer, includePaths) {
      const inRoots = [...includePaths, ...(roots ?? [])].map((folder) => inFolder(folder, path));
      const inWorkingFolder = includePaths.length === 0 ? [inFolder("", path)] : [];
      return [
        ...new Set([
          ...inRoots,
          besideFile(importer, path),
          ...inSharedFolder(importer, path),
          ...inWorkingFolder,
        ]),
      ];
    },
  };
}

/**
 * Reads a `.proto` file and its imports, or a `FileDescriptorSet`. An import is looked for in
 * `includePaths`, then in the folders that the files' own places imply, and last among the well-known types.
 */
export async function load(path: string | URL, options: LoadOptions = {}): Promise<Schema> {
  if (isPath(path) && !/\.proto$/i.test(String(path))) {
    const limits = resolveLimits(options.limits);
    const bytes = await readSource(path, limits.schemaBytes);
    if (!bytes) throw limitError("schemaBytes", limits);
    if (isDescriptorSet(bytes))
      return parseDescriptorSet(bytes, { file: String(path), limits: options.limits });
  }
  const { units, diagnostics } = await loadFiles(path, languageOnDisk(), options);
  return guardStack(() => link(units, diagnostics));
}

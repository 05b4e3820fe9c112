/** Resolves `.` and `..`, and writes separators as `/`. Text only: it needs no file system. */
export function normalizePath(path: string): string {
  const root = /^(?:[a-z][a-z\d+.-]*:[\\/]+|\\\\|[\\/])?/i.exec(path)?.[0] ?? "";
  const parts: string[] = [];
  for (const part of path.slice(root.length).split(/[\\/]/)) {
    if (part === "" || part === ".") continue;
    if (part !== "..") parts.push(part);
    else if (parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (!root) parts.push(part);
  }
  return root.replaceAll("\\", "/") + parts.join("/");
}

/** `path` as seen from `folder`. */
export function inFolder(folder: string, path: string): string {
  return normalizePath(folder === "" || /^(?:[a-z]:)?[\\/]/i.test(path) ? path : `${folder}/${path}`);
}

/** `path` as seen from the folder that holds `file`. */
export function besideFile(file: string | undefined, path: string): string {
  const folderEnd = file === undefined ? 0 : Math.max(file.lastIndexOf("/"), file.lastIndexOf("\\")) + 1;
  return inFolder(file?.slice(0, folderEnd).replace(/^[\\/]$/, "/.") ?? "", path);
}

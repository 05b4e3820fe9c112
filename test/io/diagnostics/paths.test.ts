import { describe, expect, it } from "vitest";
import { besideFile } from "../../../js/io/diagnostics/paths.js";

describe("besideFile", () => {
  it.each([
    [undefined, "./a", "a"],
    ["x/y/main", "../..//a", "a"],
    ["main", "../a", "../a"],
    ["/main", "../a", "/a"],
    ["x/main", "/a", "/a"],
    ["C:\\x\\main", "../a", "C:/a"],
    ["\\\\host\\share\\main", "a", "//host/share/a"],
    ["https://example.test/x/main", "../a", "https://example.test/a"],
  ])("from %j finds %j at %j", (file, path, expected) => {
    expect(besideFile(file, path)).toBe(expected);
  });
});

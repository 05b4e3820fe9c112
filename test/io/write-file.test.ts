import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { writeFileAtomically } from "../../js/io/write-file.js";
import { testFolder } from "../support/folder.js";

const NEW = Buffer.from("new");

function earlierFile() {
  const folder = testFolder();
  writeFileSync(join(folder, "out"), "old");
  const contents = () =>
    Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));
  return { folder, path: join(folder, "out"), contents };
}

describe("writeFileAtomically", () => {
  it.each(["replace", "append"])(
    "leaves things as they were when it fails or is aborted: %s",
    async (mode) => {
      const { folder, path, contents } = earlierFile();
      function* failing() {
        yield* [NEW, NEW];
        throw new Error("broken");
      }
      await expect(writeFileAtomically(path, failing(), { mode })).rejects.toThrow("broken");
      await expect(writeFileAtomically(join(folder, "other"), failing(), { mode })).rejects.toThrow("broken");
      const controller = new AbortController();
      async function* stalling() {
        yield* [NEW, NEW];
        setTimeout(() => controller.abort());
        await new Promise(() => {});
      }
      await expect(
        writeFileAtomically(path, stalling(), { mode, signal: controller.signal }),
      ).rejects.toThrow(/abort/);
      expect(contents()).toEqual({ out: "old" });
    },
  );

  it("appends", async () => {
    const { path, contents } = earlierFile();
    await writeFileAtomically(path, [NEW, NEW], { mode: "append" });
    expect(contents()).toEqual({ out: "oldnewnew" });
  });

  it.skipIf(process.platform === "win32")(
    "keeps the mode, and follows a link even if it dangles",
    async () => {
      const { folder, path, contents } = earlierFile();
      chmodSync(path, 0o640);
      for (const target of ["out", "fresh"]) {
        symlinkSync(target, join(folder, `to-${target}`));
        await writeFileAtomically(join(folder, `to-${target}`), NEW);
        expect(lstatSync(join(folder, `to-${target}`)).isSymbolicLink()).toBe(true);
      }
      expect(contents()).toMatchObject({ out: "new", fresh: "new" });
      expect(statSync(path).mode & 0o777).toBe(0o640);
    },
  );

  it("does not replace a file when told to create, even one that appears meanwhile", async () => {
    const { folder, path, contents } = earlierFile();
    await expect(writeFileAtomically(path, NEW, { mode: "create" })).rejects.toMatchObject({
      code: "EEXIST",
    });
    const late = join(folder, "late");
    function* racing() {
      yield NEW;
      writeFileSync(late, "theirs");
    }
    await expect(writeFileAtomically(late, racing(), { mode: "create" })).rejects.toMatchObject({
      code: "EEXIST",
    });
    expect(contents()).toEqual({ out: "old", late: "theirs" });
  });

  it("names the given path when its folder is missing", async () => {
    const path = join(testFolder(), "missing", "out");
    await expect(writeFileAtomically(path, NEW)).rejects.toThrow(path);
  });
});

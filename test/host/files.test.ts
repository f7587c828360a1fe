import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { diskFiles } from "../../src/host/disk-files.js";
import { writeAtomically } from "../../src/host/write-atomically.js";
import { scratch } from "../support/cli.js";

test("reads whole and in pieces, and knows one file through a link", () => {
  const content = Buffer.alloc(700_001, "abcdefg");
  const folder = scratch({ a: content });
  fs.symlinkSync("a", join(folder, "b"));
  expect(content.equals(diskFiles.read(join(folder, "b")) as Uint8Array)).toBe(true);
  expect(content.equals(Buffer.concat([...diskFiles.chunks(join(folder, "a"))]))).toBe(true);
  expect(diskFiles.identity(join(folder, "b"))).toBe(diskFiles.identity(join(folder, "a")));
  expect(["a", ".", "c", "\0"].map((name) => diskFiles.kind(join(folder, name)))).toEqual([
    "file",
    "folder",
    undefined,
    undefined,
  ]);
});

test("gives plain reasons", () => {
  const folder = scratch({ huge: "" });
  fs.truncateSync(join(folder, "huge"), 2 ** 32);
  expect(() => diskFiles.read(join(folder, "absent"))).toThrow(/^it does not exist$/);
  expect(() => diskFiles.read(folder)).toThrow(/^it is a folder$/);
  expect(() => diskFiles.read(join(folder, "huge"))).toThrow("limit of 64 MiB");
});

test("an atomic write keeps permissions and links, makes folders and leaves nothing else", () => {
  const folder = scratch({ real: "old" });
  fs.chmodSync(join(folder, "real"), 0o640);
  fs.symlinkSync("real", join(folder, "link"));
  writeAtomically(join(folder, "link"), "new");
  writeAtomically(join(folder, "a/b"), "deep");
  expect(fs.readFileSync(join(folder, "real"), "utf8")).toBe("new");
  expect(fs.statSync(join(folder, "real")).mode & 0o777).toBe(0o640);
  expect(fs.readdirSync(folder, { recursive: true }).sort()).toEqual(["a", "a/b", "link", "real"]);
  expect(() => writeAtomically(join(folder, "a"), "x")).toThrow("it is a folder");
});

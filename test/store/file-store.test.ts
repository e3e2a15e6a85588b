import { describe, expect, test } from "vitest";
import { openFileStorage } from "../../src/runtime/node/file-storage.ts";
import { scratchFolder } from "../support/processes.ts";
import { storeContract } from "../support/store-contract.ts";

describe.each([
  ["a SQLite file", undefined],
  ["a SQLite file that compacts at every chance", 0],
])("%s", (_name, compactAfterBytes) => {
  storeContract(() => {
    const folder = scratchFolder();
    const storage = openFileStorage(folder, { compactAfterBytes });
    return {
      storage,
      async reopen() {
        await storage.close();
        return openFileStorage(folder, { compactAfterBytes });
      },
    };
  });
});

test("a folder has one writer", () => {
  const folder = scratchFolder();
  const first = openFileStorage(folder);
  expect(() => openFileStorage(folder)).toThrow(/locked/);
  return first.close();
});

import {
  chmodSync,
  closeSync,
  copyFileSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { tailRig } from "./tail-rig.ts";

const numbered = (from, to) => Array.from({ length: to - from }, (_, index) => `line ${from + index}`);
const text = (lines) => lines.map((line) => `${line}\n`).join("");

test("without readall it starts after the last whole line, and later starts miss nothing", async () => {
  const rig = tailRig({ paths: ["*.log"], readall: false });
  rig.write("old\nhal");
  rig.write("older\n", "app.log.1");
  expect(await rig.read()).toEqual([]);
  await rig.kill();
  rig.write("f\n");
  rig.write("new file\n", "other.log");
  expect(await rig.read()).toEqual(["half", "new file"]);
  expect([...rig.logfiles]).toEqual([rig.at("app.log"), rig.at("other.log")]);
});

test("holds back a half-written line, even one cut inside a character", async () => {
  const rig = tailRig();
  const bytes = Buffer.from("\ufeffone\r\ntwo é\n");
  rig.write(bytes.subarray(0, -2));
  expect(await rig.read()).toEqual(["one\r"]);
  await rig.kill();
  rig.write(bytes.subarray(-2));
  expect(await rig.read()).toEqual(["one\r", "two é"]);
});

test("rejects an overlong line once, across a restart, and takes one that is just within the limit", async () => {
  const rig = tailRig({ lineBytes: 2_000_000 });
  rig.write(`a\n${"y".repeat(2_000_000)}\n${"x".repeat(3_000_000)}`);
  await rig.read();
  await rig.kill();
  rig.write(`${"x".repeat(3_000_000)}\nb\n`);
  expect((await rig.read()).map((line) => line.length)).toEqual([1, 2_000_000, 1]);
  expect(rig.rejected).toEqual(["too_long"]);
});

test("refuses a missing file only when told to, and only if it was never followed", async () => {
  const rig = tailRig({ failOnMissingLogfile: true });
  await expect(rig.start()).rejects.toThrow(/no such file.*fail_on_missing_logfile/);
  await expect(rig.start({ paths: ["*.log"] })).rejects.toThrow("no such file matches");
  rig.write("a\n");
  await rig.read();
  rig.write("b\n");
  rig.move("app.log", "app.log.1");
  await rig.start();
  expect(await rig.read()).toEqual(["a", "b"]);
});

describe.each([
  ["running", () => undefined],
  ["down", (rig) => rig.kill()],
])("while %s", (_, pause) => {
  async function started(options) {
    const rig = tailRig(options);
    rig.write("a\n");
    await rig.read();
    await pause(rig);
    rig.write("b\n");
    return rig;
  }

  test.each(["app.log.1", "renamed.txt", "old/app.log"])(
    "a file moved to %s is finished before its successor",
    async (to) => {
      const rig = await started();
      mkdirSync(rig.at("old"));
      rig.move("app.log", to);
      rig.write("c\n");
      expect(await rig.read()).toEqual(["a", "b", "c"]);
      rig.write("late\n", to);
      expect(await rig.read()).toEqual(["a", "b", "c", "late"]);
      expect([...rig.logfiles]).toEqual([rig.at("app.log")]);
    },
  );

  test("a file that is renamed within the glob is not counted again", async () => {
    const rig = await started({ paths: ["*.log"] });
    rig.move("app.log", "app-old.log");
    expect(await rig.read()).toEqual(["a", "b"]);
  });

  test("a truncated file that has regrown past the position is read from its start", async () => {
    const rig = await started();
    rig.rotate({ copytruncate: true });
    rig.write("a much longer line\n");
    expect(await rig.read()).toEqual(["a", "b", "a much longer line"]);
  });

  test("truncation shows even if the file begins as it did", async () => {
    const rig = tailRig();
    const banner = "#".repeat(2000);
    rig.write(`${banner}\nfirst\n`);
    await rig.read();
    await pause(rig);
    writeFileSync(rig.at("app.log"), `${banner}\nsecond\n`);
    expect(await rig.read()).toEqual([banner, "first", banner, "second"]);
  });

  test("a file that is deleted and made again with the same lines is a new file", async () => {
    const rig = tailRig();
    rig.write("same\n");
    await rig.read();
    await pause(rig);
    await sleep(20);
    rmSync(rig.at("app.log"));
    rig.write("same\nsame\n");
    expect(await rig.read()).toHaveLength(3);
  });

  test("files that came and went between two looks are read too, when all lines are alike", async () => {
    const rig = tailRig();
    rig.write("hit\n".repeat(500));
    await rig.read();
    await pause(rig);
    for (let round = 0; round < 3; round++) {
      rig.write("hit\n".repeat(600));
      rig.rotate();
    }
    rig.write("hit\n".repeat(700));
    expect(await rig.read()).toHaveLength(3000);
  });

  test.each([3_600_000, -3_600_000])(
    "with a clock %i ms from the file system's, files in between are read and older ones are not",
    async (skewMs) => {
      vi.setSystemTime(Date.now() + skewMs);
      onTestFinished(() => vi.useRealTimers());
      const rig = await started();
      rig.rotate();
      rig.write("c\n");
      rig.rotate();
      rig.write("d\n");
      rig.write("restored from an archive\n", "app.log.9");
      const earlier = statSync(rig.at("app.log")).mtimeMs / 1000 - 60;
      utimesSync(rig.at("app.log.9"), earlier, earlier);
      expect(await rig.read()).toEqual(["a", "b", "c", "d"]);
    },
  );

  test.each([["app.log"], ["app.log*"]])(
    "under %s, a copy counts only once its original is truncated",
    async (path) => {
      const rig = await started({ paths: [path] });
      writeFileSync(rig.at("app.log.1"), "a");
      await rig.read();
      copyFileSync(rig.at("app.log"), rig.at("app.log.1"));
      expect(await rig.read()).toEqual(["a", "b"]);
      await pause(rig);
      rig.write("c\n");
      copyFileSync(rig.at("app.log"), rig.at("app.log.1"));
      truncateSync(rig.at("app.log"));
      rig.write("d\n");
      expect(await rig.read()).toEqual(["a", "b", "c", "d"]);
    },
  );

  test("a link that is pointed at a new file is followed", async () => {
    const rig = tailRig({ paths: ["current"] });
    rig.write("a\n", "one");
    symlinkSync("one", rig.at("current"));
    await rig.read();
    await pause(rig);
    rig.write("b\n", "one");
    rig.write("c\n", "two");
    rmSync(rig.at("current"));
    symlinkSync("two", rig.at("current"));
    expect(await rig.read()).toEqual(["a", "b", "c"]);
    expect([...rig.logfiles]).toEqual([rig.at("current")]);
  });

  test("a file that is away for a while is taken up where it was left", async () => {
    const rig = await started();
    mkdirSync(rig.at("far/away"), { recursive: true });
    rig.move("app.log", "far/away/app.log");
    await rig.read();
    await pause(rig);
    rig.move("far/away/app.log", "app.log");
    expect(await rig.read()).toEqual(["a", "b"]);
  });
});

test("a deleted file is read to its end", async () => {
  const rig = tailRig();
  rig.write("a\n");
  await rig.read();
  rig.write("b\n");
  rmSync(rig.at("app.log"));
  expect(await rig.read()).toEqual(["a", "b"]);
});

test("the hole left by a writer that does not append is passed over", async () => {
  const rig = tailRig();
  const fd = openSync(rig.at("app.log"), "w");
  writeSync(fd, text(numbered(0, 150_000)));
  await rig.read();
  truncateSync(rig.at("app.log"));
  writeSync(fd, "after\n");
  closeSync(fd);
  expect((await rig.read()).slice(149_999)).toEqual(["line 149999", "after"]);
  expect(rig.rejected).toEqual([]);
});

test("a large compressed remainder is resumed in its middle", async () => {
  const rig = tailRig();
  rig.write(text(numbered(0, 300_000)));
  await rig.start();
  await rig.step();
  await rig.kill();
  rig.rotate({ compress: true });
  await rig.start();
  await rig.step();
  await rig.kill();
  expect(rig.lines.length).toBeLessThan(300_000);
  expect(text(await rig.read()) === text(numbered(0, 300_000))).toBe(true);
});

test("files with the same content each count, and those outside the pattern do not", async () => {
  const rig = tailRig({ paths: ["a (x)/*.log"] });
  mkdirSync(rig.at("a (x)"));
  rig.write("same\n", "a (x)/app.log");
  await rig.read();
  rig.write("same\n", "a (x)/.other.log");
  for (const name of ["app.txt", "app.log.7"]) rig.write("stranger\n", `a (x)/${name}`);
  expect(await rig.read()).toEqual(["same", "same"]);
});

test("a copy made long before the truncation is not read again", async () => {
  const rig = tailRig();
  rig.write("a\n");
  const early = readFileSync(rig.at("app.log"));
  rig.write("b\n");
  const later = Date.now() / 1000 + 60;
  utimesSync(rig.at("app.log"), later, later);
  await rig.read();
  await rig.kill();
  rig.write(early, "app.log.1");
  writeFileSync(rig.at("app.log"), "c\n");
  expect(await rig.read()).toEqual(["a", "b", "c"]);
});

test("a rotated file that may not be read holds nothing up", async () => {
  const rig = tailRig();
  if (process.geteuid() === 0) {
    // Nothing is closed to root.
    chmodSync(rig.at("."), 0o777);
    process.seteuid(65_534);
    onTestFinished(() => process.seteuid(0));
  }
  rig.write("old\n", "app.log.1");
  chmodSync(rig.at("app.log.1"), 0);
  rig.write("a\n");
  await rig.read();
  await rig.kill();
  rig.rotate();
  chmodSync(rig.at("app.log.1"), 0);
  rig.write("b\n");
  expect(await rig.read()).toEqual(["a", "b"]);
  expect(rig.warnings[0]).toContain("permission denied");
});

test("widening the pattern recounts nothing", async () => {
  const rig = tailRig();
  rig.write("a\n");
  rig.write("other\n", "other.log");
  await rig.read();
  await rig.start({ paths: ["*.log", "app.log"] });
  expect(await rig.read()).toEqual(["a", "other"]);
});

test("any run of writes, rotations and kills gives each line once, in order", async () => {
  const steps = fc.array(
    fc.oneof(fc.constantFrom("rotate", "rotate", "kill", "start", "step", "read"), fc.constantFrom(1, 3, 200)),
    { maxLength: 25, size: "max" },
  );
  const setting = fc.record({
    path: fc.constantFrom("app.log", "app.log*", "*.log"),
    copytruncate: fc.boolean(),
    compress: fc.constantFrom(false, true, "delayed"),
    readall: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(setting, steps, async ({ path, readall, ...rotation }, run) => {
      const rig = tailRig({ paths: [path], readall });
      let written = 0;
      rig.write("");
      await rig.start();
      for (const step of run) {
        if (step === "rotate") rig.rotate(rotation);
        else if (typeof step === "string") await rig[step]();
        else {
          rig.write(text(numbered(written, written + step)));
          written += step;
        }
      }
      await rig.read();
      await rig.kill();
      expect(rig.lines).toEqual(numbered(0, written));
    }),
    { seed: 9, numRuns: 100 },
  );
});

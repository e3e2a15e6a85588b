import * as fc from "fast-check";
import { expect, test } from "vitest";
import { formatGoFloat, parseGoFloat } from "../../src/text/go-float.ts";

test.each([
  ["1e3", 1000],
  ["+5", 5],
  [".5", 0.5],
  ["5.", 5],
  ["010", 10],
  ["-0", -0],
  ["1_000.0_1", 1000.01],
  ["1e-400", 0],
  ["12345678901234567890", 1.2345678901234567e19],
  ["0x1p-2", 0.25],
  ["-0X1.8P1", -3],
  ["0x_.8p1", undefined],
  ["0x_f_fp0", 255],
  ["0x1p-1074", 5e-324],
  ["0x1p-1075", 0],
  ["0x1.1p-1075", 5e-324],
  ["0x1.00000000000008p0", 1],
  ["0x1.000000000000080000001p0", 1 + 2 ** -52],
  ["0x1.fffffffffffffp1023", Number.MAX_VALUE],
  ["0x0p99999", 0],
  ["-Inf", -Infinity],
  ["INFINITY", Infinity],
  ["nan", Number.NaN],
])("reads %s", (text, value) => expect(parseGoFloat(text)).toBe(value));

test("rejects what Go rejects", () => {
  const bad =
    "|-|.|-.|1,5|0x10|0b11|0o17|12ms| 5|5 |5\n|1e400|0x1p1024|1e|1.2.3|true|٤٢|+NaN|1__0|1_|_1|1_.5|infi|0xp1";
  expect(bad.split("|").filter((text) => parseGoFloat(text) !== undefined)).toEqual([]);
});

test.each([
  [999999, "999999"],
  [1e6, "1e+06"],
  [-1234567, "-1.234567e+06"],
  [1e21, "1e+21"],
  [1e100, "1e+100"],
  [0.0001, "0.0001"],
  [0.000015, "1.5e-05"],
  [0, "0"],
  [-0, "-0"],
  [Infinity, "+Inf"],
  [-Infinity, "-Inf"],
  [Number.NaN, "NaN"],
])("spells %s as %s", (value, text) => expect(formatGoFloat(value)).toBe(text));

test("reads back every spelling", async () => {
  await fc.assert(
    fc.property(fc.double(), (value) => Object.is(parseGoFloat(formatGoFloat(value)), value)),
    { seed: 1, numRuns: 2000 },
  );
});

test("reads plain decimals to the nearest double", async () => {
  await fc.assert(
    fc.property(fc.stringMatching(/^-?\d{1,9}\.\d{0,9}$/), (text) => Object.is(parseGoFloat(text), Number(text))),
    { seed: 1, numRuns: 2000 },
  );
});

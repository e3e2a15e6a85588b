import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseGoFloat } from "../../src/text/go-float.ts";
import { text } from "./render.ts";

const fields = { list: ["a", 1, null], map: { k: true }, n: 200, inf: "Inf", nan: "NaN" };

test.each([
  ["[%6s|%-6s|%.2s|%05s]", '"née" "née" "née" "a"', "[   née|née   |né|0000a]"],
  ["%q %+q %#q %#q %#v", '"é\\n\\x01\\"" "é😀" "a" "`" "a"', '"é\\n\\x01\\"" "\\u00e9\\U0001f600" `a` "`" "a"'],
  ["%x %X % x %#x %.1x", '"é" "é" "ab" "ab" "ab"', "c3a9 C3A9 61 62 0x6162 61"],
  ["%03d %+d % d %-4d| %.3d %05d %.0d|", "4 4 4 4 -4 -42 0", "004 +4  4 4   | -004 -0042 |"],
  ["%b %o %#o %O %x %#X %#b %x", "5 8 8 8 255 255 5 -255", "101 10 010 0o10 ff 0XFF 0b101 -ff"],
  ["%c %q %U %#U %c", "233 39 233 233 -1", "é '\\'' U+00E9 U+00E9 'é' \ufffd"],
  ["%.0f %.0f %.0f %.1f %.2f %.2f", "0.5 1.5 2.5 0.25 1.005 0.375", "0 2 2 0.2 1.00 0.38"],
  ["%f %08.3f %+.1f %-6.1f| %.f %.0f", "1.5 -0.75 1.0 1.0 2.6 -0.1", "1.500000 -000.750 +1.0 1.0   | 3 -0"],
  ["%.0f %.20f", "1e23 0.1", "99999999999999991611392 0.10000000000000000555"],
  ["%e %.0e %.1E %e %.2e", "1234.25 25.0 9.99 0.0 5e-324", "1.234250e+03 2e+01 1.0E+01 0.000000e+00 4.94e-324"],
  [
    "%g %g %.3g %.3g %.8g %G %g",
    "1234.25 1e6 1234.0 100.0 1234567.0 1e-7 0.0",
    "1234.25 1e+06 1.23e+03 100 1234567 1E-07 0",
  ],
  ["%v %.2v %+v %#g %#.0f %g", "0.5 0.126 1.0 1.0 1.0 0.00012", "0.5 0.13 1 1.00000 1. 0.00012"],
  ["%x %.1X %b %x", "3.0 1.99 1.0 0.0", "0x1.8p+01 0X1.0P+01 4503599627370496p-52 0x0p+00"],
  ["%f %06.1f %+f", "(add .inf 0) (add .nan 0) (add .nan 0)", "+Inf    NaN +NaN"],
  ["%t %5v 100%%", "true false", "true false 100%"],
  ["%*d|%*d|%.*f", "3 1 -3 1 1 1.26", "  1|1  |1.3"],
  ["%[2]s %[1]s %s %[3]*.[4]*[5]f", '"a" "b" 6 2 12.0', "b a b  12.00"],
  [
    "%v %q %v %#v",
    ".list .list .map .map",
    '[a 1 <nil>] ["a" "1" <nil>] map[k:true] map[string]interface {}{"k":true}',
  ],
  ["%T %T %T %T %T %T", '"" 1 1.0 .n .list nil', "string int float64 json.Number []interface {} <nil>"],
  ["%d %s %.1f %d %d", '"7" 7 2 1.5 .n', "%!d(string=7) %!s(int=7) %!f(int=2) %!d(float64=1.5) %!d(json.Number=200)"],
  ["%v %s %s %s", "nil nil true", "<nil> %!s(<nil>) %!s(bool=true) %!s(MISSING)"],
  ["%s", '"a" "b" 1', "a%!(EXTRA string=b, int=1)"],
  ["%[3]d %*d %", '"x" 1', "%!d(BADINDEX) %!(BADWIDTH)1 %!(NOVERB)"],
])("%s", (format, args, expected) => expect(text(`{{printf "${format}" ${args}}}`, fields)).toBe(expected));

test("%e, %g and %x keep every bit", async () => {
  const property = fc.property(fc.double({ noNaN: true }).filter(Boolean), (n) => {
    const spellings = text('{{$n := add .n 0}}{{printf "%.16e %g %.17g %x %.400f" $n $n $n $n $n}}', { n });
    expect(spellings.split(" ").map(parseGoFloat)).toEqual([n, n, n, n, n]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

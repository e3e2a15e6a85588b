import * as fc from "fast-check";
import { expect, test } from "vitest";
import { compile, failure, number, scopeOf } from "./render.ts";

const read = (layout, t) => number(`{{timestamp "${layout}" .t}}`, { t });

test.each([
  ["02/Jan/2006:15:04:05 -0700", "04/mar/2024:09:15:01 +0130", "2024-03-04T07:45:01Z"],
  ["2006-01-02T15:04:05Z07:00", "2024-03-04T09:15:01Z", "2024-03-04T09:15:01Z"],
  ["2006-01-02T15:04:05Z07:00", "2024-03-04T09:15:01.5-02:00", "2024-03-04T11:15:01.5Z"],
  ["2006-01-02T15:04:05.999999999Z0700", "2024-03-04T09:15:01+0100", "2024-03-04T08:15:01Z"],
  ["2006-01-02 15:04:05,000", "2024-03-04 09:15:01,665", "2024-03-04T09:15:01.665Z"],
  ["2006-01-02 15:04:05.000 -07", "2024-03-04 09:15:01,665 +02", "2024-03-04T07:15:01.665Z"],
  ["Mon, 02 Jan 2006 15:04:05 MST", "Mon, 04 Mar 2024 09:15:01 CEST", "2024-03-04T09:15:01Z"],
  ["2006-01-02 15:04:05 -0700 MST", "2024-03-04 09:15:01 +0100 CET", "2024-03-04T08:15:01Z"],
  ["Mon Jan _2 15:04:05 2006", "Mon Mar  4 9:15:01 2024", "2024-03-04T09:15:01Z"],
  ["Monday 2 January 2006", "friday 14 JUNE 2024", "2024-06-14T00:00:00Z"],
  ["1/2/06 3:04 PM", "12/31/99 12:00 AM", "1999-12-31T00:00:00Z"],
  ["1/2/06 03:04pm", "3/4/68 12:05pm", "2068-03-04T12:05:00Z"],
  ["2006 -07:00:00", "2024 +01:02:03", "2023-12-31T22:57:57Z"],
  ["2006.002", "2024.366", "2024-12-31T00:00:00Z"],
  ["2006 __2", "2023  60", "2023-03-01T00:00:00Z"],
  ["[x_2006.01.02]", "[x_2024.02.29]", "2024-02-29T00:00:00Z"],
  ["20060102150405", "00500304091501", "0050-03-04T09:15:01Z"],
])("%s reads %s", (layout, value, iso) => expect(read(layout, value)).toBeCloseTo(Date.parse(iso) / 1000, 5));

test.each([
  ["2006-01-02", "2023-02-29", "no such date"],
  ["2006-01-02", "2023-13-01", "no such date"],
  ["2006-01-02", "2023-01-00", "no such date"],
  ["2006 002", "2023 366", "no such date"],
  ["2006-01-02", "2024-3-04", "does not fit"],
  ["2006-01-02", "2024-03-04 UTC", "does not fit"],
  ["15:04:05.000", "09:15:01.5", "does not fit"],
  ["15:04:05", "24:00:00", "no such time"],
  ["15:04:05", "23:59:60", "no such time"],
  ["3:04 PM", "13:00 PM", "no such time"],
  ["15:04 -0700", "09:00 Z", "does not fit"],
])("%s refuses %s", (layout, value, cause) => expect(failure(() => read(layout, value)).message).toContain(cause));

test("with no year, differences are right and the value is grok_exporter's", () => {
  const layout = "Jan _2 15:04:05";
  expect(read(layout, "Jan  1 00:00:00")).toBeCloseTo(-6826986978.871345, 4);
  expect(read(layout, "Mar  1 00:00:05") - read(layout, "Feb 29 23:59:00")).toBeCloseTo(65, 5);
});

test("one template reads changing texts and layouts", () => {
  const template = compile("{{timestamp .layout .t}}", ["layout", "t"]);
  const days = (layout, t) => template.number(scopeOf({ layout, t })) / 86_400;
  expect([days("2006 1", "1970 2"), days("2006 2", "1970 2"), days("2006 2", "1970 3")]).toEqual([31, 1, 2]);
});

test("whole seconds are exact", async () => {
  const property = fc.property(fc.integer({ min: -2e9, max: 9e9 }), (seconds) => {
    expect(read("Mon, 02 Jan 2006 15:04:05 MST", new Date(seconds * 1000).toUTCString())).toBe(seconds);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

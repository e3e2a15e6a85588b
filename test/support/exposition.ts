import { expect } from "vitest";

const OWN = /^(grok_exporter|stream_exporter|logtally)_/;
const SPECIAL = { "+Inf": Number.POSITIVE_INFINITY, "-Inf": Number.NEGATIVE_INFINITY, NaN: Number.NaN };

/** Reads the text format, apart from the code that writes it. Samples are keyed `name{a="1",b="2"}`, labels sorted. */
export function parseExposition(text) {
  const parsed = { samples: {}, types: {}, help: {} };
  for (const line of text.split("\n")) {
    const comment = /^# (HELP|TYPE) (\S+) ?(.*)$/s.exec(line);
    if (comment) parsed[comment[1] === "HELP" ? "help" : "types"][comment[2]] = comment[3];
    if (line === "" || line.startsWith("#")) continue;
    const [, name, inside, value] = /^([\w:]+)(?:\{(.*)\})? (\S+)$/s.exec(line);
    const labels = (inside?.match(/\w+="(?:[^"\\]|\\.)*"/gs) ?? []).sort();
    const key = labels.length > 0 ? `${name}{${labels.join()}}` : name;
    if (key in parsed.samples) throw new Error(`${key} is exposed twice`);
    if (!(value in SPECIAL) && Number.isNaN(Number(value))) throw new Error(`${value} is not a value`);
    parsed.samples[key] = SPECIAL[value] ?? Number(value);
  }
  return parsed;
}

export const withoutOwn = (record) => Object.fromEntries(Object.entries(record).filter(([key]) => !OWN.test(key)));

/** Compares the user's metrics: samples to a relative 1e-9, types and help. */
export function expectSameMetrics(actualText, expectedText, { ignoreQuantileValues = false } = {}) {
  const [actual, expected] = [actualText, expectedText].map(parseExposition);
  const wanted = withoutOwn(expected.samples);
  const settled = Object.entries(withoutOwn(actual.samples)).map(([key, value]) => {
    const close = value === wanted[key] || Math.abs(value - wanted[key]) <= 1e-9 * Math.abs(value);
    const ignored = ignoreQuantileValues && key.includes('quantile="');
    return [key, (close && Number.isFinite(value)) || ignored ? wanted[key] : value];
  });
  expect(Object.fromEntries(settled)).toEqual(wanted);
  expect(withoutOwn(actual.types)).toEqual(withoutOwn(expected.types));
  expect(withoutOwn(actual.help)).toEqual(withoutOwn(expected.help));
}

import protobuf from "protobufjs";
import snappy from "snappyjs";

// Decoded with another library than the one that encodes. Values are read as bits, to tell NaNs apart.
const { root } = protobuf.parse(`
  syntax = "proto3";
  message Sample { fixed64 bits = 1; int64 timestamp = 2; int64 start = 3; }
  message Label { string name = 1; string value = 2; }
  message Series { repeated Label labels = 1; repeated Sample samples = 2; }
  message WriteRequest { repeated Series series = 1; }
  message Metadata { int32 type = 1; uint32 help = 3; uint32 unit = 4; }
  message Series2 { repeated uint32 refs = 1; repeated Sample samples = 2; Metadata metadata = 5; }
  message Request { repeated string symbols = 4; repeated Series2 series = 5; }`);

const TYPES = ["unknown", "counter", "gauge", "histogram", "gaugehistogram", "summary"];
const STALE = 0x7ff0000000000002n;

function fromBits(text) {
  return BigInt(text) === STALE ? "stale" : new Float64Array(BigUint64Array.of(BigInt(text)).buffer)[0];
}

/** A remote write body's samples, each with `series` spelt as `parseExposition` does. Throws on illegal labels. */
export function decodeWrite(body, version2) {
  const type = root.lookupType(version2 ? "Request" : "WriteRequest");
  const { series, symbols } = type.toObject(type.decode(snappy.uncompress(body)), { longs: String, defaults: true });
  if (version2 && symbols[0] !== "") throw new Error("the first symbol is not empty");
  return series.flatMap(({ labels, refs, samples, metadata }) => {
    const pairs =
      labels ?? refs.flatMap((ref, at) => (at % 2 ? [] : { name: symbols[ref], value: symbols[refs[at + 1]] }));
    if (pairs.some(({ name, value }, at) => !value || (at > 0 && pairs[at - 1].name >= name))) {
      throw new Error(`labels are empty, repeated or unsorted: ${JSON.stringify(pairs)}`);
    }
    const rest = pairs
      .filter(({ name }) => name !== "__name__")
      .map(({ name, value }) => `${name}=${JSON.stringify(value)}`);
    return samples.map(({ bits, timestamp, start }) => ({
      series: pairs.find(({ name }) => name === "__name__").value + (rest.length > 0 ? `{${rest.sort().join()}}` : ""),
      value: fromBits(bits),
      timestamp: Number(timestamp),
      ...(version2 && { start: Number(start), type: TYPES[metadata.type], help: symbols[metadata.help] }),
    }));
  });
}

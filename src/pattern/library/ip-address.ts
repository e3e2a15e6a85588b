import { either, HEX, optional, re, sequence } from "./compose.ts";

const GROUP = `${HEX}{1,4}`;
const GROUPS_IN_ADDRESS = 8;
const GROUPS_IN_DOTTED_QUAD = 2;

/** 0 to 255, zero-padded or not, branching on the first digit. */
const PADDED_OCTET = either("[01][0-9]{0,2}", "2(?:[0-4][0-9]?|5[0-5]?|[6-9])?", "[3-9][0-9]?");

/** Inside an IPv6 address, octets have no leading zero (RFC 3986, dec-octet). Longest first. */
const STRICT_OCTET = either(re`1\d\d`, re`2(?:[0-4]\d|5[0-5])`, re`[1-9]\d`, re`\d`);

function dottedQuad(octet: string): string {
  return re`${octet}(?:\.${octet}){3}`;
}

function upTo(times: number, piece: string): string {
  return times > 0 ? `(?:${piece}){0,${times}}` : "";
}

/** What may follow "::" when `written` groups came before it. It stands for at least one group. */
function afterElision(written: number): string {
  const room = GROUPS_IN_ADDRESS - written - 1;
  if (room === 0) return "";
  const endings = [GROUP + upTo(room - 1, `:${GROUP}`)];
  if (room >= GROUPS_IN_DOTTED_QUAD) {
    endings.push(upTo(room - GROUPS_IN_DOTTED_QUAD, `${GROUP}:`) + dottedQuad(STRICT_OCTET));
  }
  return `${either(...endings)}?`;
}

/** The rest of an address after `written` groups and their colons, so that no group is read twice. */
function remainder(written: number): string {
  const left = GROUPS_IN_ADDRESS - written;
  return either(
    left === 1 ? GROUP : `${GROUP}:${remainder(written + 1)}`,
    (written === 0 ? "::" : ":") + afterElision(written),
    ...(left === GROUPS_IN_DOTTED_QUAD ? [dottedQuad(STRICT_OCTET)] : []),
  );
}

export const IPV4: string = sequence("(?<![0-9])", dottedQuad(PADDED_OCTET), "(?![0-9])");

/** The text forms of RFC 4291, section 2.2, with an optional zone. */
export const IPV6: string = remainder(0) + optional("%.+");

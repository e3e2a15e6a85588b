import { ALPHANUMERIC, alias, anyOf, either, field, HEX, optional, re, repeated, sequence } from "./compose.ts";
import { IPV4, IPV6 } from "./ip-address.ts";

const DNS_LABEL = `[${ALPHANUMERIC}]${anyOf(ALPHANUMERIC, "-")}{0,62}`;

/** Wider than RFC 3986 allows, because clients send these unescaped. */
const PATH_PUNCTUATION = "!#$%&'()*+,-./:;=@_{}~";

/** The `user:password@` of a URL. The password is never captured. */
export function userInfo(user: string): string {
  return optional(user, optional(":[^@]*"), "@");
}

function macAddress(digitsPerGroup: number, separator: string): string {
  const group = `${HEX}{${digitsPerGroup}}`;
  return `${group}(?:${separator}${group}){${12 / digitsPerGroup - 1}}`;
}

export const networkPatterns: Readonly<Record<string, string>> = {
  COMMONMAC: macAddress(2, ":"),
  WINDOWSMAC: macAddress(2, "-"),
  CISCOMAC: macAddress(4, re`\.`),
  MAC: either(...["CISCOMAC", "WINDOWSMAC", "COMMONMAC"].map(alias)),

  IPV4,
  IPV6,
  IP: either(alias("IPV6"), alias("IPV4")),
  HOSTNAME: sequence(re`\b`, DNS_LABEL, repeated(re`\.`, DNS_LABEL), re`\.?`),
  IPORHOST: either(alias("IP"), alias("HOSTNAME")),
  HOSTPORT: `${alias("IPORHOST")}:${alias("POSINT")}`,

  UNIXPATH: `/${anyOf("[:alnum:]", "!$%+,-./:@_~")}*`,
  // A drive letter or the first backslash of a network path, then anything but wildcards.
  WINPATH: sequence(either(re`\\`, "[A-Za-z]+:"), re`\\[^*?]*`),
  PATH: either(alias("UNIXPATH"), alias("WINPATH")),
  TTY: re`/dev/${either("tty", "pts")}\w*/?[0-9]+`,

  URIPROTO: `[A-Za-z]${anyOf(ALPHANUMERIC, "+-.")}+`,
  URIHOST: alias("IPORHOST") + optional(":", field("port", "POSINT")),
  URIPATH: `/${anyOf(ALPHANUMERIC, PATH_PUNCTUATION)}*`,
  URIPARAM: re`\?${anyOf(ALPHANUMERIC, `${PATH_PUNCTUATION}<>?[]|`)}*`,
  URIPATHPARAM: alias("URIPATH") + optional(alias("URIPARAM")),
  URI: sequence(
    alias("URIPROTO"),
    "://",
    userInfo(alias("USER")),
    optional(alias("URIHOST")),
    optional(alias("URIPATHPARAM")),
  ),
};

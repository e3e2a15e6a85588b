import { isScalar, isSeq, type YAMLSeq } from "yaml";
import { appendItem, readYaml, removeItem, replaceItem } from "./yaml-list.ts";

interface Place {
  name: string;
  definition: string;
  list: YAMLSeq;
  index: number;
}

/** grok_exporter's versions 1 and 2 keep them under `grok`. */
const LISTS = [["grok", "additional_patterns"], ["grok_patterns"]];

function findAliases(text: string): Place[] {
  const document = readYaml(text);
  return LISTS.map((path) => document.getIn(path, true))
    .filter((list) => isSeq(list))
    .flatMap((list) =>
      list.items.flatMap((item, index) => {
        const [, name, definition = ""] = /^\s*(\S+)[ \t]+(.*)\n?$/.exec(isScalar(item) ? `${item.value}` : "") ?? [];
        return name === undefined ? [] : [{ name, definition, list, index }];
      }),
    );
}

/** The definitions written in the rules, by name. None if the YAML is broken. */
export function readAliases(text: string): Map<string, string> {
  try {
    return new Map(findAliases(text).map(({ name, definition }) => [name, definition]));
  } catch {
    return new Map();
  }
}

export function setAlias(text: string, name: string, definition: string): string {
  const place = findAliases(text).findLast((each) => each.name === name);
  const item = `${name} ${definition}`;
  return place ? replaceItem(text, place.list, place.index, item) : appendItem(text, "grok_patterns", item);
}

export function removeAlias(text: string, name: string): string {
  const place = findAliases(text).find((each) => each.name === name);
  return place ? removeAlias(removeItem(text, place.list, place.index), name) : text;
}

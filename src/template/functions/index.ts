import { print, println } from "../format/print.ts";
import { add, divide, multiply, subtract } from "./arithmetic.ts";
import { index, len, slice } from "./collections.ts";
import { eq, ge, gt, le, lt, ne } from "./compare.ts";
import { type Definition, variadic } from "./definition.ts";
import { gsub } from "./gsub.ts";
import { and, not, or } from "./logic.ts";
import { base, html, js, printf, urlquery } from "./text.ts";
import { timestamp } from "./timestamp.ts";

export const FUNCTIONS: ReadonlyMap<string, Definition> = new Map(
  Object.entries({
    ...{ eq, ne, lt, le, gt, ge, and, or, not },
    ...{ add, subtract, multiply, divide },
    ...{ index, len, slice, gsub, base, timestamp },
    ...{ print: variadic("VALUE…", print), println: variadic("VALUE…", println), printf, html, js, urlquery },
  }),
);

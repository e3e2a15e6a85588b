import { writeFileSync } from "node:fs";
import { configJsonSchema } from "../src/config/index.ts";

const target = new URL("../schema/config.schema.json", import.meta.url);
writeFileSync(target, `${JSON.stringify(configJsonSchema(), null, 2)}\n`);

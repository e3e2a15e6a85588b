// `npm run build`, by way of build.mjs.
import { rmSync } from "node:fs";
import { resolve } from "node:path";
import { buildLambda } from "./build-lambda.ts";
import { buildPackage } from "./build-package.ts";
import { buildUi } from "./build-ui.ts";

const dist = resolve(import.meta.dirname, "../dist");

const uiInputs = await buildUi();
rmSync(dist, { recursive: true, force: true });
await Promise.all([buildPackage(dist, uiInputs), buildLambda(resolve(dist, "lambda"))]);

// The CDK app. It bundles the function itself, so that a deployment never carries an old build.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App } from "aws-cdk-lib";
import { buildLambda } from "../scripts/build-lambda.ts";
import { readSettings } from "./settings.ts";
import { defineStack } from "./stack.ts";

const app = new App();
const settings = readSettings((key) => app.node.tryGetContext(key));
const bundle = mkdtempSync(join(tmpdir(), "logtally-lambda-"));
try {
  await buildLambda(bundle);
  defineStack(app, bundle, settings);
  app.synth();
} finally {
  rmSync(bundle, { recursive: true, force: true });
}

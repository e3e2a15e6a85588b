import { test } from "vitest";
import { createTestApp } from "../support/app.ts";
import { conformanceCases, expectConformance } from "../support/conformance.ts";

const { client } = createTestApp();

test.each(conformanceCases)("$name, on Node with the built-in patterns", (each) => expectConformance(client, each));

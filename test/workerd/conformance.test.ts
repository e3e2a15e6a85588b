import { expect, test } from "vitest";
import { conformanceCases, expectConformance } from "../support/conformance.ts";
import { client } from "./support.ts";

test("every case is found", () => expect(conformanceCases).toHaveLength(70));
test.each(conformanceCases)("$name, in workerd with the built-in patterns", (each) => expectConformance(client, each));

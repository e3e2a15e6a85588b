import { either, optional, type PatternSet, re, sequence } from "./compose.ts";

export const maven: PatternSet = {
  name: "maven",
  description: "Maven version numbers",
  patterns: {
    MAVEN_VERSION: sequence(
      re`(?:\d+\.){0,2}`,
      either(re`\d+`, re`\*`),
      optional("[-.]", either("SNAPSHOT", "RELEASE")),
    ),
  },
};

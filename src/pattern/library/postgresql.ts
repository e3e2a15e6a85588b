import { alias, field, type PatternSet, spaced } from "./compose.ts";

export const postgresql: PatternSet = {
  name: "postgresql",
  description: "PostgreSQL's line prefix of time, user, connection and process id",
  patterns: {
    POSTGRESQL: spaced(
      field("timestamp", "DATESTAMP"),
      alias("TZ"),
      field("user_id", "DATA"),
      field("connection_id", "GREEDYDATA"),
      field("pid", "POSINT"),
    ),
  },
};

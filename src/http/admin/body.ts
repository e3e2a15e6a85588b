import { HTTPException } from "hono/http-exception";
import { joinParts } from "../../store/sql/database.ts";

const MOST_BYTES = 4 * 1024 * 1024;

/** The body of an admin request, which is held whole and so is limited. */
export async function readAdminBody(request: Request): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of request.body ?? []) {
    length += chunk.length;
    if (length > MOST_BYTES)
      throw new HTTPException(413, { message: `the request is larger than ${MOST_BYTES} bytes` });
    chunks.push(chunk);
  }
  return joinParts(chunks);
}

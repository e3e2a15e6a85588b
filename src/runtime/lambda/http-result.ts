import { isUtf8 } from "node:buffer";
import { gzipSync } from "node:zlib";
import { errorResponse } from "../../http/errors.ts";
import type { HttpResult } from "./events.ts";

/** Lambda's limit, which applies to the result as JSON. */
const MOST_RESULT_BYTES = 6 * 1024 * 1024;
const LEAST_BYTES_TO_GZIP = 64 * 1024;

function acceptsGzip(request: Request): boolean {
  const offers = (request.headers.get("accept-encoding") ?? "").toLowerCase().replaceAll(" ", "").split(",");
  const offerOf = (name: string): string | undefined => offers.find((offer) => offer.split(";")[0] === name);
  const offer = offerOf("gzip") ?? offerOf("*");
  return offer !== undefined && !/;q=0(\.0*)?$/.test(offer);
}

function resultOf(statusCode: number, headers: Record<string, string>, body: Buffer): HttpResult {
  const isBase64Encoded = "content-encoding" in headers || !isUtf8(body);
  return { statusCode, headers, body: body.toString(isBase64Encoded ? "base64" : "utf8"), isBase64Encoded };
}

const fits = (result: HttpResult): boolean =>
  result.body.length < MOST_RESULT_BYTES && Buffer.byteLength(JSON.stringify(result)) <= MOST_RESULT_BYTES;

/** A reply too large for Lambda becomes an error that says so: Lambda itself would give a bare 502. */
export async function toResult(request: Request, response: Response): Promise<HttpResult> {
  let body = Buffer.from(await response.arrayBuffer());
  const headers = Object.fromEntries(response.headers);
  const mayGzip = acceptsGzip(request);
  if (mayGzip && body.length >= LEAST_BYTES_TO_GZIP && !("content-encoding" in headers)) {
    body = gzipSync(body);
    headers["content-encoding"] = "gzip";
    headers.vary = headers.vary ? `${headers.vary}, Accept-Encoding` : "Accept-Encoding";
    delete headers["content-length"];
  }
  const result = resultOf(response.status, headers, body);
  if (fits(result)) return result;
  const remedy = mayGzip
    ? "even gzipped: split the metrics over pipelines, or use remote_write"
    : "uncompressed: send Accept-Encoding: gzip";
  return toResult(request, errorResponse(413, `the reply of ${body.length} bytes exceeds Lambda's 6 MB ${remedy}`));
}

/**
 * - `temporary`: 5xx, 429, a timeout or a network error. Tried again soon.
 * - `refused`: nothing can get through as the target is set up, such as 401, 404 or a redirect.
 * - `rejected`: the receiver dislikes this request's content, and may take others.
 */
export type FailureKind = "temporary" | "refused" | "rejected";

/** Why a request did not succeed. The message is fit to show. */
export interface Failure {
  kind: FailureKind;
  message: string;
  status?: number;
  retryAfterMs?: number;
}

export interface PushResult {
  /** Samples that the receiver took. */
  accepted: number;
  failure?: Failure;
}

const REJECTIONS = new Set([400, 409, 413, 422]);

export function failureKind(status: number): FailureKind {
  if (status >= 500 || status === 429) return "temporary";
  return REJECTIONS.has(status) ? "rejected" : "refused";
}

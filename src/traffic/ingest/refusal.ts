/** An answer of the ingest API other than 200. */
export class Refusal extends Error {
  constructor(
    readonly status: 400 | 413 | 415 | 422 | 503,
    readonly code: string,
    message: string,
    /** More members for the answer's body. */
    readonly details: object = {},
  ) {
    super(message);
  }
}

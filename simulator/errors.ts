export class SimulatorError extends Error {
  constructor(
    /** `bad_options` is the caller's fault; the others are the destination's. */
    readonly code: "bad_options" | "destination_away" | "destination_refused",
    message: string,
    readonly hint?: string,
  ) {
    super(message);
    this.name = "SimulatorError";
  }
}

export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? reasonOf(error.cause) : error.message || error.name;
}

export const ExitCode = { passed: 0, failed: 1, usage: 2, lab: 3 } as const;

interface ErrorDetails {
  /** What to do about it. */
  hint?: string;
  cause?: unknown;
}

/** The lab could not do what was asked. The message says what happened and why. */
export class LabError extends Error {
  readonly exitCode: number = ExitCode.lab;
  readonly hint: string | undefined;

  constructor(
    /** Stable across releases, for programs. */
    readonly code: string,
    message: string,
    { hint, cause }: ErrorDetails = {},
  ) {
    super(message, { cause });
    this.name = new.target.name;
    this.hint = hint;
  }
}

/** The user's flags, settings or files are at fault. */
export class UsageError extends LabError {
  override readonly exitCode: number = ExitCode.usage;
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join("; ");
  return error instanceof Error ? error.message : String(error);
}

/** The message and, on its own line, what to do. */
export function describeError(error: unknown): string {
  return error instanceof LabError && error.hint ? `${error.message}\n${error.hint}` : messageOf(error);
}

export function hasErrorCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(String((error as NodeJS.ErrnoException | undefined)?.code));
}

/** Of all that a Node process prints as it dies, the line that names the cause. */
export function causeOfCrash(output: string): string {
  return /^(\w*Error\b|FATAL ERROR).*/m.exec(output)?.[0] ?? "It gave no reason.";
}

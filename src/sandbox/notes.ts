import type { WallStrength } from "../lab/wall.js";

const UNCOPIED_SHOWN = 3;

export interface SandboxGaps {
  allowedPorts: number[] | undefined;
  /** What its Postgres lacks. */
  uncopied: string[];
  hasOutsideRegistry: boolean;
}

/** What this sandbox does not guard or does not have. */
export function sandboxNotes(
  wall: WallStrength,
  { allowedPorts, uncopied, hasOutsideRegistry }: SandboxGaps,
): string[] {
  const more = uncopied.length > UNCOPIED_SHOWN ? `, and ${uncopied.length - UNCOPIED_SHOWN} more` : "";
  const notes = [
    wall.files === "none" &&
      "Warning: this system cannot wall a job in, which needs Landlock (Linux 6.2 or later). The sandbox takes the " +
        "writes of Spark and of Python's file functions. A native library or a subprocess can still change your files.",
    wall.files === "some" &&
      "Warning: before Linux 6.2, a native library or a subprocess can still truncate a file outside the sandbox.",
    !wall.ports &&
      "This system cannot close ports to a job, which needs Linux 6.7 or later. Python and Spark are sealed, " +
        "and programs such as psql and curl are not.",
    wall.ports &&
      !allowedPorts &&
      "`allow` names a host without a port, so programs such as psql and curl can reach any address. Add the port to close the others.",
    uncopied.length > 0 && `The sandbox's Postgres lacks: ${uncopied.slice(0, UNCOPIED_SHOWN).join("; ")}${more}.`,
    hasOutsideRegistry && "The sandbox's schema registry starts empty, since yours is not the lab's own.",
  ];
  return notes.filter((note) => note !== false);
}

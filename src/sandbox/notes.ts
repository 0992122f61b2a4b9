import type { WallStrength } from "../lab/wall.js";

export interface SandboxGaps {
  allowedPorts: number[] | undefined;
  hasOutsideRegistry: boolean;
}

/** What this sandbox does not guard or does not have. */
export function sandboxNotes(wall: WallStrength, { allowedPorts, hasOutsideRegistry }: SandboxGaps): string[] {
  const notes = [
    wall.files === "none" &&
      "Warning: this system cannot confine a job to the sandbox, which needs Landlock (Linux 6.2 or later). The sandbox redirects the " +
        "writes of Spark and of Python's file functions. A native library or a subprocess can still change your files.",
    wall.files === "some" &&
      "Warning: before Linux 6.2, a native library or a subprocess can still truncate a file outside the sandbox.",
    !wall.ports &&
      "This system cannot close ports to a job, which needs Linux 6.7 or later. Python and Spark are sealed, " +
        "and programs such as psql and curl are not.",
    wall.ports &&
      !allowedPorts &&
      "`allow` names a host without a port, so programs such as psql and curl can reach any address. Add the port to close the others.",
    hasOutsideRegistry && "The sandbox's schema registry starts empty, since yours is not the lab's own.",
  ];
  return notes.filter((note) => note !== false);
}

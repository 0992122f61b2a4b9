import { dirname } from "node:path";
import { LabError, messageOf } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";
import { sitePackages } from "../toolchain/python-part.js";
import { ensureStartUpFile } from "../toolchain/start-up-file.js";

/** Sets up each new Python: the lab's own if LAKELAB_START_UP names it, and any other if it is on PYTHONPATH. */
export const START_UP_FOLDER = packagePath("runtime", "python", "lakelab_project", "startup");

/** Makes the Pythons in these `bin` folders heed LAKELAB_START_UP. A job that is not sealed can do with PYTHONPATH. */
export async function prepareStartUp(bins: string[], isSealed: boolean): Promise<void> {
  for (const bin of bins) {
    await ensureStartUpFile(sitePackages(dirname(bin))).catch((error: unknown) => {
      if (!isSealed) return;
      throw new LabError(
        "sealed",
        `The job is sealed, but the seal cannot be added to its Python: ${messageOf(error)}`,
        {
          hint: "Run it once while the lab's cache can be written to.",
        },
      );
    });
  }
}

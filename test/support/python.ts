import { packagePath } from "../../src/stack/package-root.js";

/** The Python with test/requirements.txt, which `npm test` installs. */
export function devPython() {
  return packagePath(".dev/python/bin/python");
}

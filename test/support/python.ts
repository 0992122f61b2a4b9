import { packagePath } from "../../src/base/package-root.js";

/** The Python with test/requirements.txt, which `npm test` installs. */
export function devPython() {
  return packagePath(".dev/python/bin/python");
}

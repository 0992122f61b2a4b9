import { packagePath } from "../base/package-root.js";

/** On PYTHONPATH, its `sitecustomize` sets up each new Python. */
export const START_UP_FOLDER = packagePath("runtime", "python", "lakelab_project", "startup");

// Sets up, then runs the TypeScript file that the first argument names, with the other arguments.
import { pathToFileURL } from "node:url";
import { setUp } from "./set-up.mjs";

setUp();
const [script] = process.argv.splice(2, 1);
const { register } = await import("tsx/esm/api");
register();
await import(pathToFileURL(script).href);

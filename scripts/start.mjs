// `npm start -- ARGS` is `lab ARGS`, in the folder where it was typed.
import { setUp } from "./set-up.mjs";

setUp({ checkTypes: false });
process.chdir(process.env.INIT_CWD ?? ".");
if (process.argv.length === 2) process.argv.push("run", "end-to-end");
await import("../dist/src/cli/main.js");

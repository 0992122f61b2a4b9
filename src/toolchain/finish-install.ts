// Makes the parts that a first start left for later. It is started by install.ts, and ends by itself.

import { existsSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { assembleToolchain } from "./install.js";
import { ensurePart, partFolder } from "./part.js";

const [cache = ""] = process.argv.slice(2);
setPriority(constants.priority.PRIORITY_LOW);
await assembleToolchain(cache, async (part) => {
  if (part.onlySpeedsUp) return ensurePart(part, { cache });
  const folder = partFolder(cache, part);
  // The cache may have been deleted meanwhile, and nothing is downloaded unseen.
  if (!existsSync(folder)) process.exit();
  return folder;
});

import { existsSync } from "node:fs";
import type { TestContext } from "vitest";
import { packagePath } from "../../src/base/package-root.js";

/** Other projects' schemas and samples lie beside the checkout, where they are present at all. */
export function sharedPath(...parts: string[]) {
  return packagePath("..", "shared", ...parts);
}

export const hasSharedFolder = existsSync(sharedPath("contracts"));

/** `beforeEach(needsSharedFolder)`, or call it with a test's context. */
export function needsSharedFolder({ skip }: TestContext) {
  skip(!hasSharedFolder, "../shared/contracts is not beside this checkout");
}

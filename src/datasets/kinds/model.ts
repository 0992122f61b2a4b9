import { defineDatasetKind } from "./define.js";
import { inFolder } from "./in-folder.js";

export const modelKind = defineDatasetKind({ ...inFolder("A saved model"), load: undefined, read: undefined });

import { flag } from "./fields.js";

/** The keys of `lab.yaml` that describe the user's project. */
export const projectKeys = {
  sealed: flag,
};

import { defineRule } from "./define.js";

export const diesOnRestart = defineRule({
  meaning: "after a crash or a stop, the job fails when it is started again",
  fix: "Make the job tolerate the outputs of an earlier start, and a batch that runs a second time. With state, `foreachBatch` must read all of a batch, even one that it has stored.",
});

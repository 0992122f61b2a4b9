import { parentPort } from "node:worker_threads";
import { messageOf } from "../../../base/errors.js";
import { SCHEMA_TASKS, type SchemaTasks } from "./schema-tasks.js";

export type TaskAnswer = { result: unknown } | { problem: string };

function answer(task: keyof SchemaTasks, values: unknown[]): TaskAnswer {
  try {
    return { result: Reflect.apply(SCHEMA_TASKS[task], undefined, values) };
  } catch (error) {
    return { problem: error instanceof RangeError ? "it is nested too deeply" : messageOf(error) };
  }
}

parentPort?.on("message", ({ task, values }) => parentPort?.postMessage(answer(task, values)));

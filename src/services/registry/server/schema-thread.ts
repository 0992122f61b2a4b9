import { once } from "node:events";
import { Worker } from "node:worker_threads";
import pLimit from "p-limit";
import { hasErrorCode } from "../../../base/errors.js";
import { packagePath } from "../../../base/package-root.js";
import { RegistryRefusal } from "../client.js";
import type { SchemaTasks } from "./schema-tasks.js";
import type { TaskAnswer } from "./schema-worker.js";

/** Less than the time for which the lab's own client waits. */
const TASK_LIMIT_MS = 15_000;
const HEAP_LIMIT_MB = 200;
const IDLE_MS = 10_000;

/** Works on schemas beside the supervisor's thread, so that none can hold it up. An idle registry has no thread. */
export class SchemaThread {
  readonly #inTurn = pLimit(1);
  #worker: Worker | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(private readonly limitMs = TASK_LIMIT_MS) {}

  /** Throws a `RegistryRefusal` for a schema that is not valid, or that takes too long. */
  async run<Task extends keyof SchemaTasks>(
    task: Task,
    ...values: Parameters<SchemaTasks[Task]>
  ): Promise<ReturnType<SchemaTasks[Task]>> {
    const answer = await this.#inTurn(() => this.#ask(task, values));
    if ("problem" in answer) throw new RegistryRefusal(42201, `Invalid schema: ${answer.problem.slice(0, 400)}`);
    return answer.result as ReturnType<SchemaTasks[Task]>;
  }

  close(): void {
    clearTimeout(this.#idle);
    void this.#worker?.terminate();
    this.#worker = undefined;
  }

  async #ask(task: string, values: unknown[]): Promise<TaskAnswer> {
    clearTimeout(this.#idle);
    this.#worker ??= new Worker(packagePath("dist/src/services/registry/server/schema-worker.js"), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
    }).on("error", () => {});
    const signal = AbortSignal.timeout(this.limitMs);
    try {
      this.#worker.postMessage({ task, values });
      const [answer] = await once(this.#worker, "message", { signal });
      this.#idle = setTimeout(() => this.close(), IDLE_MS).unref();
      return answer;
    } catch (error) {
      this.close();
      if (!signal.aborted && !hasErrorCode(error, "ERR_WORKER_OUT_OF_MEMORY")) throw error;
      const limit = signal.aborted ? `${this.limitMs / 1000} s` : `${HEAP_LIMIT_MB} MB`;
      throw new RegistryRefusal(50002, `Checking the schema takes more than the limit of ${limit}.`);
    }
  }
}

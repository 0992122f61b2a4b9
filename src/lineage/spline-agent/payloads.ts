import { z } from "zod";
import { UsageError } from "../../base/errors.js";

// Spline's server is lenient, and its agents rely on that: the Python one sends numbers as ids, and null for "none".
const id = z.union([z.string(), z.number()]).transform(String);
const uuid = z.guid().toLowerCase();
const list = <Item extends z.ZodType>(item: Item) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
const anything = z.record(z.string(), z.unknown()).nullish();

const reference = z.object({ __attrId: id.nullish(), __exprId: id.nullish() });
const operation = z.object({
  id,
  name: z.string().nullish(),
  childIds: list(id),
  output: z.array(id).nullish(),
  params: anything,
  extra: anything,
});
const expression = z.object({ id, childRefs: list(reference) });

const plan = z.object({
  id: uuid.nullish(),
  name: z.string().nullish(),
  operations: z.object({
    write: operation.extend({ outputSource: z.string().min(1), append: z.boolean() }),
    reads: list(operation.extend({ inputSources: z.array(z.string().min(1)) })),
    other: list(operation),
  }),
  attributes: list(expression.extend({ name: z.string(), dataType: z.unknown().optional() })),
  expressions: z.object({ functions: list(expression) }).nullish(),
  systemInfo: z.object({ name: z.string() }),
  extraInfo: anything,
});

const event = z.object({
  planId: uuid,
  timestamp: z.number().min(0).max(Date.UTC(9999, 0)),
  durationNs: z.number().min(0).nullish(),
  error: z.unknown().optional(),
  extra: anything,
});

export type Plan = z.output<typeof plan>;
export type Operation = z.output<typeof operation>;
export type Reference = z.output<typeof reference>;
export type ExecutionEvent = z.output<typeof event>;

export function parsePlan(body: unknown): Plan {
  return parse(plan, body, "execution plan");
}

export function parseEvents(body: unknown): ExecutionEvent[] {
  return parse(z.array(event), body, "list of execution events");
}

function parse<Schema extends z.ZodType>(schema: Schema, body: unknown, what: string): z.output<Schema> {
  const { data, error } = schema.safeParse(body);
  if (!error) return data;
  const [{ path = [], message = "" } = {}] = error.issues;
  throw new UsageError("bad-spline-request", `This is no ${what}. ${path.join(".") || "The body"}: ${message}`, {
    hint: "The lab takes versions 1.1 and 1.2 of Spline's Producer API.",
  });
}

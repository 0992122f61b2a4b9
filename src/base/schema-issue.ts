import { z } from "zod";
import { didYouMean } from "./suggest.js";

export interface Mistake {
  path: PropertyKey[];
  message: string;
}

const TYPE_WORDS: Record<string, string> = {
  object: "a set of keys",
  record: "a set of keys",
  array: "a list",
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
};

/** Puts a validation issue in the user's words. The parse must have had `reportInput` on. */
export function explainIssue(issue: z.core.$ZodIssue, root: z.ZodType, above: PropertyKey[] = []): Mistake[] {
  const path = [...above, ...issue.path];
  const name = path.findLast((part) => typeof part === "string") ?? "the file";
  const say = (...sentences: (string | undefined)[]): Mistake[] => [{ path, message: sentences.join(" ").trim() }];
  switch (issue.code) {
    case "unrecognized_keys": {
      const known = [...new Set(keysAt(root, path))];
      return issue.keys.map((key) => ({
        path: [...path, key],
        message: `unknown key "${key}". ${didYouMean(key, known) ?? `The keys here are: ${known.join(", ")}.`}`,
      }));
    }
    case "invalid_type":
      if (issue.input === undefined) return say(`"${name}" is missing.`);
      return say(`${name} must be ${TYPE_WORDS[issue.expected] ?? issue.expected}, not ${shown(issue.input)}.`);
    case "invalid_value": {
      const allowed = issue.values.map(String);
      return say(
        `${name} must be one of ${allowed.join(", ")}, not ${shown(issue.input)}.`,
        didYouMean(String(issue.input), allowed),
      );
    }
    case "invalid_union": {
      // The choice with the fewest complaints is the one that the user most likely meant.
      const sameType = issue.errors.filter((issues) => !issues.some(isWrongTypeAtRoot));
      const [likeliest] = sameType.sort((a, b) => a.length - b.length);
      if (likeliest) return likeliest.flatMap((inner) => explainIssue(inner, root, path));
      return say(issue.input === undefined ? `"${name}" is missing.` : `${name} cannot be ${shown(issue.input)}.`);
    }
    default:
      return say(`${name}: ${issue.message.replace(/\.?$/, ".")}`);
  }
}

function isWrongTypeAtRoot(issue: z.core.$ZodIssue): boolean {
  return issue.code === "invalid_type" && issue.path.length === 0;
}

function shown(value: unknown): string {
  if (value === null) return "empty";
  if (typeof value === "object") return Array.isArray(value) ? "a list" : "a set of keys";
  return JSON.stringify(value) ?? "empty";
}

function keysAt(schema: z.core.$ZodType | undefined, path: PropertyKey[]): string[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysAt(option, path));
  if (schema instanceof z.ZodPipe) return [...keysAt(schema.in, path), ...keysAt(schema.out, path)];
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, path.slice(1));
  if (schema instanceof z.ZodObject) {
    return path.length === 0 ? Object.keys(schema.shape) : keysAt(schema.shape[String(path[0])], path.slice(1));
  }
  const isWrapper = schema && "unwrap" in schema && typeof schema.unwrap === "function";
  return isWrapper ? keysAt((schema.unwrap as () => z.core.$ZodType)(), path) : [];
}

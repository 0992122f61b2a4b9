import { parse } from "smol-toml";
import type { z } from "zod";
import { readDescription } from "../text-file.js";

export function readToml<T>(file: string, schema: z.ZodType<T>): T {
  const { data, error } = schema.safeParse(parse(readDescription(file)));
  if (error) throw new Error(`${error.issues[0]?.path.join(".")} is not as Python's tools write it`);
  return data;
}

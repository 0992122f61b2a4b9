import { z } from "zod";

export const count = z.coerce.number().int();
export const port = count.min(1).max(65535).optional();
export const text = z.string().min(1);
export const size = text.regex(/^\d+[mg]$/i, "must be a size such as 1500m or 4g");
export const flag = z.union([z.boolean(), z.stringbool()]);
export const url = (...schemes: string[]) =>
  text.refine((value) => URL.canParse(value) && schemes.includes(new URL(value).protocol.slice(0, -1)), {
    message: `must be a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(" or ")}`,
  });
export const httpUrl = url("http", "https").transform((value) => value.replace(/\/+$/, ""));
export const list = <T extends z.ZodType>(item: T) =>
  z.preprocess((value) => (typeof value === "string" ? value.split(/\s*,\s*/).filter(Boolean) : value), z.array(item));
/** A variable holds it as JSON. */
export const mapping = <T extends z.ZodType>(value: T) =>
  z.preprocess(
    (given, context) => {
      if (typeof given !== "string") return given;
      try {
        return JSON.parse(given);
      } catch {
        context.addIssue({ code: "custom", message: 'must be a mapping, such as {"spark.sql.ansi.enabled": false}' });
        return z.NEVER;
      }
    },
    z.record(text, value),
  );
export const section = <T extends z.ZodRawShape>(shape: T) => z.strictObject(shape).partial();
export const oneOf = z.enum;
export const allOf = z.strictObject;
export const word = z.union([z.string(), z.number(), z.boolean()]).transform(String);

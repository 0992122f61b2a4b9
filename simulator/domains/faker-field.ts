import type { Faker } from "@faker-js/faker";
import { closest } from "fastest-levenshtein";
import { reasonOf, SimulatorError } from "../errors.js";

type FakerMethod = (...args: unknown[]) => unknown;

/** Draws JSON texts from the faker method with this path, such as `person.fullName`. */
export function fakerField(faker: Faker, field: string, path: string, args: unknown[]): () => string {
  const methods = methodsOf(faker);
  const method = methods.get(path);
  if (!method) {
    const hint = `Did you mean ${closest(path, ["id", "time", ...methods.keys()])}?`;
    throw new SimulatorError("bad_options", `The shape's field ${field} names no faker method: ${path}.`, hint);
  }
  return () => {
    try {
      const value = method(...args);
      return typeof value === "bigint" ? String(value) : (JSON.stringify(value) ?? "null");
    } catch (error) {
      throw new SimulatorError("bad_options", `Faker's ${path} failed for the field ${field}: ${reasonOf(error)}`);
    }
  };
}

/** Faker binds each module's methods to the module itself, so own properties reach nothing else. */
function methodsOf(faker: Faker): Map<string, FakerMethod> {
  const modules = Object.entries(faker).filter(([, module]) => Object.hasOwn(module, "faker"));
  return new Map(
    modules.flatMap(([moduleName, module]) =>
      Object.entries(module)
        .filter(([, member]) => typeof member === "function")
        .map(([name, method]) => [`${moduleName}.${name}`, method as FakerMethod] as const),
    ),
  );
}

import { rowPerEventChecks } from "../checks/row-per-event.js";
import { defineRule } from "./define.js";

export const changed = defineRule({
  meaning: "a stored value differs from the value that was sent",
  fix: "Give the field and its column a type that holds every value that is sent.",
  checks: { valid: (output, planning) => rowPerEventChecks("changed", output, planning) },
});

import { expect, test } from "vitest";
import { startCommandProcess } from "../../src/spark/command-process.js";
import { carryLoaderVariables } from "../../src/spark/loader-variables.js";

test("DYLD variables reach a command, though the shell that starts it is not given them", async () => {
  const env = { DYLD_LIBRARY_PATH: `/it's "here" $HOME` };
  expect(carryLoaderVariables(env).env).not.toHaveProperty("DYLD_LIBRARY_PATH");
  let output = "";
  const onOutput = (_: string, text: string) => {
    output += text;
  };
  const command = [process.execPath, "-p", "JSON.stringify(process.env)"];
  expect(await startCommandProcess(command, { cwd: ".", env, onOutput }).status).toBe(0);
  expect(Object.entries(JSON.parse(output)).filter(([name]) => name.includes("DYLD"))).toEqual(Object.entries(env));
});

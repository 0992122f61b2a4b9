import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { ensureLayer } from "../../../src/project/python/layer.js";
import { loadSettings } from "../../../src/services/settings/load.js";
import { testToolchain } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

const MAKE_WHEELS = `
import zipfile
for name, needs in [("greeter", "pyspark"), ("oldspark", "pyspark<4")]:
    with zipfile.ZipFile(f"{name}-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", "WORD = 'hello'")
        wheel.writestr(f"{name}-1.0.dist-info/METADATA", f"Metadata-Version: 2.1\\nName: {name}\\nVersion: 1.0\\nRequires-Dist: {needs}\\n")
        wheel.writestr(f"{name}-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
        wheel.writestr(f"{name}-1.0.dist-info/RECORD", "")
`;

test("libraries are installed once, beside the lab's, and one that fails holds up no other", async () => {
  const [toolchain, wheels] = [await testToolchain(), tempDir()];
  await execa(toolchain.python, ["-c", MAKE_WHEELS], { cwd: wheels });
  const lab = { toolchain, settings: await loadSettings({ cache: tempDir() }) };
  const requirements = ["--no-index", `-f ${wheels}`, "absent==2", "greeter", "oldspark"];
  const progress: string[] = [];
  const layer = await ensureLayer(lab, requirements, { onProgress: (line) => progress.push(line) });

  expect(progress[0]).toContain("absent==2, greeter, oldspark");
  expect(layer.failures).toEqual([
    expect.stringMatching(/^Could not install absent==2: No matching distribution/),
    expect.stringMatching(/^Could not install oldspark: .*(pyspark|conflict)/),
  ]);
  const code = "import greeter, pyspark; print(greeter.WORD, pyspark.__version__[0])";
  expect((await execa(join(layer.bin ?? "", "python"), ["-c", code])).stdout).toBe("hello 4");
  expect((await execa(toolchain.python, ["-c", code], { reject: false })).stderr).toContain(
    "No module named 'greeter'",
  );

  progress.length = 0;
  expect(await ensureLayer(lab, requirements, { onProgress: (line) => progress.push(line) })).toEqual(layer);
  expect(progress).toEqual([]);
});

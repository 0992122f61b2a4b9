import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/stack/package-root.js";
import { findPython } from "../../../src/stack/toolchain/find-python.js";
import { readJarLock } from "../../../src/stack/toolchain/jars-part.js";
import { ensurePart, type Part, partFolder } from "../../../src/stack/toolchain/part.js";
import { assertSupportedPlatform } from "../../../src/stack/toolchain/platform.js";
import { tempDir } from "../../support/temp.js";

function countingPart(inputs = 1) {
  const part = {
    name: "engine",
    inputs,
    installs: 0,
    async install(draft: string) {
      part.installs++;
      await writeFile(join(draft, "engine.jar"), "sound");
    },
  };
  return part;
}

describe("the cache", () => {
  it("installs once, however many ask at the same time", async () => {
    const [cache, part] = [tempDir(), countingPart()];
    const folders = await Promise.all([1, 2, 3].map(() => ensurePart(part, { cache })));
    await ensurePart(part, { cache });
    expect(new Set(folders).size).toBe(1);
    expect(part.installs).toBe(1);
  });

  it("shows nothing of an install that failed or was killed", async () => {
    const [cache, part] = [tempDir(), countingPart()];
    const failing: Part = {
      ...part,
      install: (draft) => part.install(draft).then(() => Promise.reject(new Error("the network went away"))),
    };
    await expect(ensurePart(failing, { cache })).rejects.toThrow("the network went away");
    expect(readdirSync(cache)).toEqual([]);
    mkdirSync(`${partFolder(cache, part)}.draft-killed`);
    expect(readdirSync(cache, { recursive: false })).toHaveLength(1);
    const folder = await ensurePart(part, { cache });
    expect(readdirSync(cache)).toEqual([basename(folder)]);
  });

  it("names a damaged file and fetches it again", async () => {
    const [cache, part] = [tempDir(), countingPart()];
    const jar = join(await ensurePart(part, { cache }), "engine.jar");
    writeFileSync(jar, "wrong");
    utimesSync(jar, 1, 1);
    const messages: string[] = [];
    await ensurePart(part, { cache, onProgress: ({ message }) => messages.push(message) });
    expect(messages[0]).toContain(jar);
    expect(readFileSync(jar, "utf8")).toBe("sound");
  });

  it("keeps a file whose time alone has changed, as after CI restores the cache", async () => {
    const [cache, part] = [tempDir(), countingPart()];
    const jar = join(await ensurePart(part, { cache }), "engine.jar");
    utimesSync(jar, 1, 1);
    await ensurePart(part, { cache });
    expect([part.installs, statSync(jar).mtimeMs]).toEqual([1, 1000]);
  });

  it("gives other inputs another folder", () => {
    expect(partFolder("cache", countingPart(1))).not.toBe(partFolder("cache", countingPart(2)));
  });
});

describe("the lock", () => {
  it("has a SHA-256 for every jar and Python package, and no host", () => {
    const sums = Object.values(readJarLock()).flatMap(Object.values);
    expect(sums.length).toBeGreaterThan(50);
    for (const sum of sums) expect(sum).toMatch(/^[0-9a-f]{64}$/);
    const python = readFileSync(packagePath("toolchain", "requirements.lock"), "utf8");
    for (const requirement of python.trim().split(/\n(?=\S)/)) expect(requirement).toContain("--hash=sha256:");
    expect(python + readFileSync(packagePath("package-lock.json"), "utf8")).not.toMatch(/index-url|"resolved": "http/);
  });
});

describe("what the machine lacks", () => {
  it("says which Python to install when there is none, or only an old one", async () => {
    const PATH = tempDir();
    await expect(findPython({ PATH })).rejects.toThrow(/needs Python 3.10 to 3.14, but found none/);
    writeFileSync(join(PATH, "python3"), "#!/bin/sh\necho 3.8\necho True\n", { mode: 0o755 });
    await expect(findPython({ PATH })).rejects.toMatchObject({
      message: expect.stringContaining("python3 is 3.8"),
      hint: expect.stringContaining("LAB_PYTHON"),
    });
  });

  it("sends Windows to WSL", () => {
    expect(() => assertSupportedPlatform("win32", "x64")).toThrow(
      expect.objectContaining({ hint: expect.stringContaining("WSL") }),
    );
    expect(() => assertSupportedPlatform("darwin", "arm64")).not.toThrow();
  });
});

import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { labCli } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";

const part = (kind: string, body: string) => `# ${kind} ********************\n\n${body}\n\n`;

test("a Fabric notebook finds its lakehouse by every spelling", { timeout: 300_000 }, async () => {
  const name = `Lake${randomUUID().slice(0, 8)}`;
  const metadata = JSON.stringify({ dependencies: { lakehouse: { default_lakehouse_name: name } } });
  const cells = [
    `notebookutils.fs.put("Files/in/a.csv", "id\\n1\\nnone\\n")
notebookutils.fs.mv("Files/in/a.csv", "Files/done/a.csv", True)
print("lines", len(open("/lakehouse/default/Files/done/a.csv").readlines()), notebookutils.fs.ls("Files/done")[0].path)
spark.read.csv("Files/done", header=True).write.save("Tables/raw")`,
    "# MAGIC %%sql\n# MAGIC create table clean as select cast(id as int) + 1 as id from raw",
    `ending = notebookutils.notebook.run("Other", 90, {"useRootDefaultLakehouse": True})
try:
    notebookutils.notebook.run("Other")
except RuntimeError as error:
    print(ending, error)`,
    `notebookutils.fs.mount("abfss://raw@shop.dfs.example/${name}", "/raw", {"linkedService": "storage"})
spark.read.load("Tables/clean").write.parquet(f"synfs:/{mssparkutils.env.getJobId()}/raw/copy")
notebookutils.notebook.exit(notebookutils.fs.exists("abfss://raw@shop.dfs.example/${name}/copy/_SUCCESS"))`,
  ];
  const cwd = projectFolder({
    "lab.yaml": "sealed: true",
    "Other.Notebook/notebook-content.py": `# Fabric notebook source\n\n${part("METADATA", `# META ${metadata.replace(name, "Other")}`)}${part("CELL", 'notebookutils.notebook.exit("ran")')}`,
    "exported.py": "import notebookutils\nprint(spark.range(3).count(), mssparkutils.env.getJobId())",
    "Load.Notebook/notebook-content.py": `# Fabric notebook source\n\n${part("METADATA", `# META ${metadata}`)}${cells.map((cell) => part("CELL", cell)).join("")}`,
  });
  const job = await labCli(["submit", "Load.Notebook/notebook-content.py"], { cwd });
  const lakehouse = `abfss://workspace@onelake.dfs.fabric.microsoft.com/${name}.Lakehouse`;
  expect(job.stdout, job.stderr).toContain(`lines 3 ${lakehouse}/Files/done/a.csv`);
  expect(job.stdout, job.stderr).toContain("ends with the value: True");
  expect(job.stdout).toContain(`from ${name.toLowerCase()}.raw, by Load`);
  expect(job.stdout).toContain("ran The notebook has the default lakehouse Other, and its caller has not.");
  const exported = await labCli(["submit", "exported.py"], { cwd });
  expect(exported.stdout, exported.stderr).toContain("3 1");
  const rows = await labCli(["sql", `select count(*) || ' rows, sum ' || sum(id) from ${name}.clean`]);
  expect(rows.stdout, rows.stderr).toContain("2 rows, sum 2");
});

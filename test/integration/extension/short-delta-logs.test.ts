import { beforeAll, expect, it } from "vitest";
import { expectSuccess, project, SESSION, start } from "../submit/project.js";

const PROBE = `${SESSION}
import json, os, pathlib
context = spark.sparkContext

def rows(first, last, note="'text'"):
    return spark.range(first, last, 1, 1).selectExpr("id", f"{note} note", "concat('a b%=', id % 2) part")

def write(name, frame, mode="append", **options):
    frame.write.format("delta").mode(mode).options(**options).save(os.path.abspath(name))

def read(name, **options):
    return spark.read.format("delta").options(**options).load(os.path.abspath(name))

write("plain", rows(0, 2))
write("plain", rows(2, 4), "overwrite")
write("plain", rows(4, 6))
write("borrowing", rows(0, 2))
lent = [json.loads(line) for log in sorted(pathlib.Path("plain/_delta_log").glob("*.json")) for line in log.open()]
for version, (kind, scheme) in enumerate([("add", ""), ("remove", "file:")], 1):
    prefix = scheme + os.path.abspath("plain").replace(" ", "%20")
    actions = [{kind: {**each[kind], "path": f"{prefix}/{each[kind]['path']}"}} for each in lent if kind in each]
    pathlib.Path("borrowing/_delta_log", f"{version:020}.json").write_text("\\n".join(map(json.dumps, actions)))
write("empty", rows(0, 0))
write("nulls", rows(0, 2))
write("nulls", rows(2, 4, "string(null)"))
rows(0, 4).write.format("delta").partitionBy("part").save(os.path.abspath("parted"))
write("vectors", rows(0, 4), **{"delta.enableDeletionVectors": "true", "delta.columnMapping.mode": "name"})
spark.sql(f"delete from delta.\`{os.path.abspath('vectors')}\` where id = 1")
for name in ("cut", "headless"):
    write(name, rows(0, 2))
    log = pathlib.Path(name, "_delta_log", f"{0:020}.json")
    lines = log.read_text().splitlines()
    log.write_text("\\n".join(lines)[:-20] if name == "cut" else "\\n".join(x for x in lines if '"metaData"' not in x))
    log.with_name(f".{log.name}.crc").unlink(missing_ok=True)
write("checkpointed", rows(0, 2), **{"delta.checkpointInterval": "1"})
write("checkpointed", rows(2, 4))

READS = {
    "overwritten": lambda: read("plain"),
    "earlier": lambda: read("plain", versionAsOf=0),
    "joined": lambda: read("plain").join(spark.range(3, 5), "id"),
    "absolute paths": lambda: read("borrowing"),
    "empty": lambda: read("empty"),
    "partitioned": lambda: read("parted"),
    "vectors": lambda: read("vectors"),
    "filtered": lambda: read("plain").where("id > 3"),
    "nulls": lambda: read("nulls").where("note is not null"),
    "partition": lambda: read("parted").where("part is not null"),
    "checkpointed": lambda: read("checkpointed"),
    "cut": lambda: read("cut"),
    "headless": lambda: read("headless"),
}

def look(name, on_driver):
    spark.conf.set("spark.lakelab.delta.replayOnDriver", on_driver)
    try:
        frame = READS[name]()
        context.setJobGroup(f"{name} {on_driver}", "planning")
        size = str(frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes())
        context.setJobGroup("reading", "reading")
        context._jsc.sc().listenerBus().waitUntilEmpty()
        queried = bool(context.statusTracker().getJobIdsForGroup(f"{name} {on_driver}"))
        found = sorted(frame.collect())
        return {"ids": [row.id for row in found], "queried": queried, "same": [found, sorted(frame.inputFiles()), size]}
    except Exception as error:
        return {"error": type(error).__name__}

print(json.dumps({name: [look(name, "true"), look(name, "false")] for name in READS}))`;

type Read = { ids?: number[]; queried?: boolean; error?: string };
let seen: Record<string, [lab: Read, delta: Read]>;
beforeAll(async () => {
  const job = await start(project({ "probe.py": PROBE }), "probe", { mode: "classic" });
  await expectSuccess(job);
  seen = JSON.parse(job.output.stdout);
}, 300_000);

it.each([
  ["overwritten", [2, 3, 4, 5]],
  ["earlier", [0, 1]],
  ["joined", [3, 4]],
  ["absolute paths", [0, 1, 2, 3, 4, 5]],
  ["empty", []],
  ["partitioned", [0, 1, 2, 3]],
  ["vectors", [0, 2, 3]],
])("finds the rows, files and size that Delta finds, without its queries: %s", (name, ids) => {
  const [lab, delta] = seen[name];
  expect(delta).toMatchObject({ ids, queried: true });
  expect(lab).toEqual({ ...delta, queried: false });
});

it.each([
  ["filtered", [4, 5]],
  ["nulls", [0, 1]],
  ["partition", [0, 1, 2, 3]],
  ["checkpointed", [0, 1, 2, 3]],
])("leaves to Delta a checkpoint, and whatever could skip a file: %s", (name, ids) => {
  const [lab, delta] = seen[name];
  expect(lab).toMatchObject({ ids, queried: true });
  expect(lab).toEqual(delta);
});

it.each(["cut", "headless"])("a damaged log fails as it does in Delta: %s", (name) => {
  const [lab, delta] = seen[name];
  expect(delta.error).toBeDefined();
  expect(lab).toEqual(delta);
});

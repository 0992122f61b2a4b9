import { execaSync } from "execa";
import { describe, expect, test } from "vitest";
import { describeProject } from "../../../src/project/describe.js";
import { commandsOf } from "../../../src/project/shell/commands.js";
import { summaryOf } from "../../../src/project/summary.js";
import { projectFolder } from "../../support/project-folder.js";

/** `§` stands for `$`, which would be taken for a slip in a template. */
const dollars = (text: string): string => text.replaceAll("§", "$");

async function read(services: string, files: Record<string, string> = {}) {
  const all = Object.entries({ "compose.yml": `services: { ${services} }`, ...files });
  const summary = summaryOf(
    await describeProject(projectFolder(Object.fromEntries(all.map(([path, text]) => [path, dollars(text)])))),
  );
  return { ...summary, notes: summary.notes.join("\n"), hosts: Object.keys(summary.aliases) };
}
const run = (script: string) =>
  read(`init: { image: alpine, command: sh /up.sh, volumes: ["./ops/up.sh:/up.sh"] }`, { "ops/up.sh": script });
const said = (script: string): string[] =>
  commandsOf(dollars(script), { variables: {}, folder: "/" }).flatMap(({ words }) =>
    words[0] === "echo" ? words.slice(1).join(" ") : [],
  );

test.each([
  "for t in a b c; do if [ §t = a ]; then n=1; elif test §t != c; then n=2; else n=3; fi; echo §t §n; done",
  "for t in a.dlq b x1 z; do case §t in *.dlq|b) n=1;; x[0-9]) n=2;& y) n=§n§n;; *) n=9;; esac; echo §n; done",
  'f() { local n=§2; [ -z "§n" ] && n=1; [[ §3 == c* && §# -gt 2 ]] || n=-§n; echo §1 §n; }; n=7; f a; f b 3 cc; echo §n',
  'big() { [ "§1" -ge 5 ] && return 0; return 1; }; for n in 2 8; do if big §n; then echo big; else echo small; fi; done',
  "for n in 1 2 3 4; do [ §n = 2 ] && continue; if ! (( n < 4 )); then break; fi; echo §n; done",
  "i=0; while [ §i -lt 3 ]; do echo §((i * 2 + 1)); i=§((i + 1)); done; for ((j = 2; j > 0; j--)); do echo §j; done",
  "n=1; (n=2); true | n=3; m=4; export k=5; bash -c 'echo §{m:-none} §k; k=6'; echo §n §k",
  'A=(a b); N=(3 4); for i in "§{!A[@]}"; do echo §{A[§i]} §{N[§i]} §{#A[@]}; done',
  'IFS=: read -r a b <<< "x:y:z"; echo §b; L=p,q; IFS=,; for t in §L; do echo §t; done',
  "f() { shift 2; echo §1; }; f a b c; set -- d e; echo §2; n=1; unset n; echo §{n:-0}; exit 0; echo late",
  "false && echo a || echo b; true || echo c && echo d; [ a = a -a b = c ] || echo e",
])("reads %s as bash runs it", (script) => {
  expect(said(script)).toEqual(execaSync("bash", ["-c", dollars(script)]).stdout.split("\n"));
});

describe("what only running would tell", () => {
  test.each([
    "if [ -f /big ]; then n=12; fi",
    "grep -q big /etc/size && n=12",
    "case §(hostname) in big*) n=12;; esac",
    "n=§(nproc); n=§{n:-3}",
    "while read -r line; do n=§((n + 1)); done < /list",
    "for f in /data/*; do n=§((n + 1)); done",
    "f() { [ -f /big ] && return; n=2; }; f",
    "if [ -f /big ]; then f() { n=2; }; else f() { n=3; }; fi; f",
    "let n=n*2",
    "printf -v n %d 4",
    'eval "§(settings)"',
    "export §(cat /settings)",
    '. "§(dirname §0)/settings.sh"',
  ])("after %s, is left out with a note that names the line", async (line) => {
    expect(await run(`n=1\n${line}\nkafka-topics --create --topic a --partitions §n\n`)).toMatchObject({
      topicSettings: { a: { partitions: 1 } },
      notes: expect.stringMatching(/^The partitions of a are left out, .*line [23] of up.sh/),
    });
  });

  test("matters only where the branches disagree", async () => {
    const { topicSettings, notes } = await run(`if [ -f /x ]; then n=4; else n=4; fi
      until kafka-topics --list; do sleep 1; done
      nc -z kafka 9092 || exit 1
      if ! kafka-topics --list | grep -q a; then kafka-topics --create --topic a --partitions §n; fi`);
    expect([topicSettings, notes]).toEqual([{ a: { partitions: 4, config: {} } }, ""]);
  });

  test("may be which command makes a topic, or whether any does", async () => {
    const { topicSettings, notes } =
      await run(`if [ -f /x ]; then rpk topic create a -p 9; else rpk topic create a -p 2; fi
      [ -f /y ] && more="--config retention.ms=1"; kafka-topics --create --topic b §more
      [ -f /z ] && exit 0
      mc mb here/late`);
    expect(topicSettings).toEqual({ a: { partitions: 1, config: {} }, b: { partitions: 1, config: {} } });
    expect(notes).toMatch(
      /partitions of a are left out.*line 1 .*settings of the topic b.*line 2 .*bucket late.*line 3 /s,
    );
  });
});

test("a topic is as its first command made it, until it is deleted", async () => {
  const script = "for n in 2 3; do rpk topic create a b c -p §n; done; rpk topic delete b c; rpk topic create b -p 5";
  expect((await run(script)).topicSettings).toEqual({
    a: { partitions: 2, config: {} },
    b: { partitions: 5, config: {} },
  });
});

test("a script that is started by hand makes what any of its choices makes, with its options' defaults", async () => {
  const { topicSettings, notes } = await read("bus: { image: apache/kafka }", {
    "sizes.env": "SIZE=4",
    "topics.sh": `. ./sizes.env
      case "§{1:-help}" in up) rpk topic create a -p §{SIZE:-2};; down) rpk topic delete a;; esac
      [ -n "§{TOKEN:-}" ] || exit 1
      rpk topic create b -p §{2:-3}`,
  });
  expect(topicSettings).toEqual({ a: { partitions: 4, config: {} }, b: { partitions: 3, config: {} } });
  expect(notes).toMatch(/^The topic b is created, .*line 3 of topics.sh\)\.$/);
});

describe("a server's files and commands", () => {
  const files = {
    "k.properties": "# a comment\nnum.partitions = 6\nadvertised.listeners=A://bus:9092,\\\n  B://bus.dev:19092",
  };
  const broker = (more: string) =>
    read(`bus: { image: apache/kafka, ${more} }`, { ...files, "lab.yaml": "topics: [a]" });

  test("a broker's settings come from the file that it reads", async () => {
    const mounted = "volumes: ['./k.properties:/mnt/shared/config/server.properties']";
    const found = await broker(`${mounted}, ports: ['19092:19092']`);
    expect(found.topicSettings).toMatchObject({ a: { partitions: 6 } });
    expect(found.hosts).toEqual(expect.arrayContaining(["bus.dev:19092", "localhost:19092"]));
    expect(found.notes).not.toContain("left out");
    const overridden = await broker(`${mounted}, environment: [KAFKA_NUM_PARTITIONS=2]`);
    expect(overridden.topicSettings).toMatchObject({ a: { partitions: 2 } });
    const started = await broker(
      "volumes: ['./k.properties:/k.properties'], command: kafka-server-start.sh /k.properties --override log.retention.ms=5",
    );
    expect(started.topicSettings).toEqual({ a: { partitions: 6, config: { "retention.ms": "5" } } });
  });

  test.each([
    ["image: apache/kafka, volumes: ['./conf/a.py:/etc/other.properties']", "has at /etc/other.properties is"],
    ["image: localstack/localstack, volumes: ['./conf:/etc/localstack/init/ready.d']", "ready.d is left out"],
    ["image: postgres, command: postgres -c port=5433 -c timezone=Asia/Tokyo", "does with timezone is"],
    ["image: minio/mc, entrypoint: sh -c 'mc alias set a b c d; mc cp x a/b'", "does with mc cp is"],
    ["image: confluentinc/cp-kafka, command: bash /missing.sh", "does with /missing.sh is"],
    ["image: alpine, command: psql -f /seed.sql", "does with psql is"],
  ])("%s gives a note", async (service, note) => {
    expect((await read(`it: { ${service} }`, { "conf/a.py": "import boto3" })).notes).toContain(note);
  });

  test("a client with the server's password is no server", async () => {
    const seed = "seed: { image: postgres, environment: [POSTGRES_PASSWORD=p], command: psql -h db -f /a.sql }";
    expect(await read(`db: { image: postgres }, ${seed}`)).toMatchObject({
      hosts: ["db:5432"],
      notes: "What seed does with psql is left out.",
    });
  });

  test("MinIO's usual command gives no note, and its folders are buckets", async () => {
    const command = "sh -c 'mkdir -p /data/{a,b} && minio server /data --console-address :9001'";
    expect(await read(`s3: { image: minio/minio, entrypoint: "${command}" }`)).toMatchObject({
      buckets: ["a", "b"],
      notes: "",
    });
  });
});

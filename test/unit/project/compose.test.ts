import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { describeProject } from "../../../src/project/describe.js";
import { summaryOf } from "../../../src/project/summary.js";
import { projectFolder } from "../../support/project-folder.js";

/** `§` stands for `$`, which would be taken for a slip in a template. */
async function read(files: Record<string, string>, job?: string) {
  const root = projectFolder(
    Object.fromEntries(Object.entries(files).map(([path, text]) => [path, text.replaceAll("§", "$")])),
  );
  const project = await describeProject(root, job && join(root, job));
  const summary = summaryOf(project);
  return { ...summary, project, notes: summary.notes.join("\n"), hosts: Object.keys(summary.aliases) };
}
const stack = (services: string): string => `services: { ${services} }`;

describe("which files are read", () => {
  test("parts of a stack are read wherever they lie, and other versions of it are named", async () => {
    const found = await read({
      "compose.yml": stack("db: { image: postgres }"),
      "docker-compose-broker.yml": stack("broker: { image: apache/kafka }"),
      "compose.big.yml": stack("db: { image: postgres, hostname: big }"),
      "compose.prod.yml": stack("store: { image: minio/minio, hostname: prod }"),
      "stacks/lake/compose.yaml": stack("lake: { image: minio/minio }"),
      "other/lab.yaml": "",
      "other/compose.yaml": stack("other: { image: confluentinc/cp-schema-registry }"),
    });
    expect(found.hosts).toEqual(["db:5432", "broker:9092", "lake:9000"]);
    expect(found.notes).toMatch(/^Left out: compose.big.yml, compose.prod.yml\. /);
  });

  test("a file of any name is Compose's if its structure is", async () => {
    const found = await read({
      "requirements.txt": "",
      "brokers/cluster.yml": stack("broker: { image: apache/kafka }"),
      "brokers/single.yml": stack("broker: { image: apache/kafka, hostname: single }"),
      "chart/values.yaml": `replicas: 2\n${stack("db: { image: postgres }")}`,
      "chart/template.yaml": "services: {{ range .all }} [",
      "settings.yml": stack("billing: { url: here }"),
      ".travis.yml": "services: [docker]",
    });
    expect(found).toMatchObject({ compose: ["brokers/cluster.yml"], hosts: ["broker:9092"] });
    expect(found.notes).toMatch(/^Left out: brokers.single.yml\. [^\n]*$/);
  });

  test("COMPOSE_FILE names files of any name", async () => {
    const found = await read({ ".env": "COMPOSE_FILE=ops/a.yml", "ops/a.yml": stack("db: { image: postgres }") });
    expect(found).toMatchObject({ compose: ["ops/a.yml"], hosts: ["db:5432"] });
  });

  test("in lab.yaml's list, an overlay's paths start at the first file, and another stack's at its own", async () => {
    const found = await read({
      "lab.yaml": "compose: [compose.yml, ops/more.yml, db/compose.yml]",
      "compose.yml": stack("job: { image: python }"),
      "ops/more.yml": stack("job: { volumes: ['./data:/data'] }"),
      "db/compose.yml": stack("db: { image: postgres, volumes: ['./a.sql:/docker-entrypoint-initdb.d/a.sql'] }"),
    });
    expect(found).toMatchObject({ paths: { "/data": "data" }, initSql: ["db/a.sql"] });
  });
});

test("a service with a profile loses to one without, until COMPOSE_PROFILES asks for it", async () => {
  const compose = stack(`prod: { image: apache/spark, profiles: [prod], environment: { BUCKET: real, OUTSIDE: x } },
    dev: { image: python, environment: { BUCKET: mine } }, db: { image: postgres, profiles: [db] }`);
  const plain = await read({ "compose.yml": compose });
  expect(plain.project.variables).toEqual({ BUCKET: "mine" });
  expect(plain).toMatchObject({ hosts: ["db:5432"], notes: expect.stringMatching(/same kind: prod\.$/) });
  const asked = await read({ "compose.yml": compose, ".env": "COMPOSE_PROFILES=prod" });
  expect(asked).toMatchObject({
    hosts: [],
    notes: "COMPOSE_PROFILES leaves out db.",
    project: { variables: { BUCKET: "real" } },
  });
});

test("a build follows its target, its arguments and the stages below it", async () => {
  const found = await read({
    "compose.yml": stack("job: { build: { context: ., target: dev, args: { VERSION: 3.4.1 } } }"),
    Dockerfile: `ARG VERSION=4.0.0
FROM apache/spark:§{VERSION} AS base
ARG VERSION
ENV SERIES=§{VERSION%.*} QUOTED='§x'
RUN mkdir -p /srv/app && pip install rich
COPY job.py /srv/app
FROM base AS dev
ENV STAGE=dev
FROM base
ENV STAGE=prod
RUN pip install gunicorn`,
    "job.py": "",
  });
  expect(found).toMatchObject({
    python: { spark: "3.4", requirements: ["rich"] },
    paths: { "/srv/app/job.py": "job.py" },
    notes: "",
  });
  expect(found.project.variables).toEqual({ SERIES: "3.4", QUOTED: "$x", STAGE: "dev" });
});

test("logins come from secrets, init SQL from configs, and names from links", async () => {
  const { project, hosts, initSql, buckets } = await read({
    "compose.yml": `
services:
  db:
    image: postgres
    environment: { POSTGRES_PASSWORD_FILE: /run/secrets/password }
    secrets: [password]
    configs: [{ source: first, target: /docker-entrypoint-initdb.d/1.sql }, { source: second, target: /docker-entrypoint-initdb.d/2.sql }]
  open: { image: postgres, environment: { POSTGRES_USER: ada, POSTGRES_HOST_AUTH_METHOD: trust } }
  aws: { image: localstack/localstack, volumes: ["./ready:/etc/localstack/init/ready.d"] }
  job: { image: python, links: ["db:database"], environment: { AWS_ACCESS_KEY_ID: k, AWS_SECRET_ACCESS_KEY: s, PGPASSWORD: any } }
secrets: { password: { file: password.txt } }
configs: { first: { file: first.sql }, second: { content: select 2 } }`,
    "password.txt": "hidden\n",
    "first.sql": "",
    "ready/s3.sh": "awslocal s3 mb s3://landing",
  });
  expect(project.databases).toMatchObject([
    { password: "hidden", texts: { "/docker-entrypoint-initdb.d/2.sql": "select 2" } },
    { user: "ada", password: "any" },
  ]);
  expect(initSql).toEqual(["first.sql", "/docker-entrypoint-initdb.d/2.sql"]);
  expect(project.s3Logins.map(({ accessKey }) => accessKey)).toEqual(["minioadmin", "k", "test"]);
  expect(hosts).toContain("database:5432");
  expect(buckets).toEqual(["landing"]);
});

test.each([
  ["image: postgres", undefined],
  ["image: 'postgres:16-alpine'", "C"],
  ["image: postgres, environment: { POSTGRES_INITDB_ARGS: --encoding=UTF8 --lc-collate=de_DE.utf8 }", "de-DE"],
])("a database with %s sorts by %s", async (service, locale) => {
  expect((await read({ "compose.yml": stack(`db: { ${service} }`) })).project.databases[0]?.locale).toBe(locale);
});

test("a server in the host's network is on localhost", async () => {
  const { hosts } = await read({ "compose.yml": stack("db: { image: postgres, network_mode: host }") });
  expect(hosts).toEqual(["db:5432", "localhost:5432"]);
});

test("a broker's advertised host name is an alias", async () => {
  const environment = "{ KAFKA_ADVERTISED_HOST_NAME: bus.local, KAFKA_ADVERTISED_PORT: 9094 }";
  const { hosts } = await read({
    "compose.yml": stack(`kafka: { image: wurstmeister/kafka, environment: ${environment} }`),
  });
  expect(hosts).toEqual(["kafka:9092", "bus.local:9094"]);
});

describe("a set-up script", () => {
  const run = (script: string, variables = "") =>
    read({
      "compose.yml": stack(`kafka: { image: apache/kafka, environment: { ${variables} } },
        init: { image: alpine, working_dir: /ops, command: sh up.sh, volumes: ["./ops:/ops"] }`),
      "ops/up.sh": script,
    });

  test.each([
    [
      'for p in a/b.x.y c/d.x.y; do n=§{p#*/}; rpk topic create "§{n%%.*}" §{n%.*} §{p##*.}; done',
      ["b", "b.x", "y", "d", "d.x"],
    ],
    ["rpk topic create a -p 2 -r 1 --if-not-exists b -p -r 1", ["a", "b"]],
    ['make() { local t=§1; kafka-topics.sh --create --topic "§t"; }; make a; make b', ["a", "b"]],
    [
      'ALL=(a:1 b:2); for e in "§{ALL[@]}"; do IFS=: read -r t n <<< "§e"; kafka-topics --create --topic=§t; done',
      ["a", "b"],
    ],
    ["for i in {1..3}; do rpk topic create part-§i; done", ["part-1", "part-2", "part-3"]],
    ["rpk topic create {a,b}-raw # c\necho rpk topic create d", ["a-raw", "b-raw"]],
  ])("%j makes %j", async (script, topics) => {
    expect(await run(script)).toMatchObject({ topics, notes: "" });
  });

  test("gives a note for a name that it works out by a command", async () => {
    expect(await run("rpk topic create §(cat names)")).toMatchObject({
      topics: [],
      notes: expect.stringContaining("A topic that init makes"),
    });
  });

  test("alters the topics that it has made, and names any other change", async () => {
    const { topicSettings, notes } = await run(`rpk topic create a b -p 2 -c retention.ms=5
      kafka-topics --alter --topic a --partitions 9
      rpk topic alter-config b --set retention.ms=7
      kafka-topics --alter --topic c --partitions 3
      rpk topic add-partitions b --num 1`);
    expect(topicSettings).toEqual({
      a: { partitions: 9, config: { "retention.ms": "5" } },
      b: { partitions: 2, config: { "retention.ms": "7" } },
    });
    expect(notes).toMatch(/makes to the topic c are left out.*\nThe partitions that init adds are left out/);
  });

  test("counts partitions by their replicas, and says where it cannot count them", async () => {
    const script = "kafka-topics --create --topic a --replica-assignment 1:2,2:1\nrpk topic create b -p §UNSET -r 1";
    expect(await run(script)).toMatchObject({
      topics: ["a", "b"],
      topicSettings: { a: { partitions: 2 } },
      notes: "The partitions of b are left out, since init decides that at run time (line 2 of up.sh).",
    });
  });

  test.each(["[CMD, mc, mb, here/late]", "[CMD-SHELL, 'true && mc mb here/late']", "mc mb here/late"])(
    "may be the health check %s",
    async (check) => {
      const compose = stack(`store: { image: minio/minio, healthcheck: { test: ${check} } }`);
      expect(await read({ "compose.yml": compose })).toMatchObject({ hosts: ["store:9000"], buckets: ["late"] });
    },
  );

  test("may be a hook of the broker itself", async () => {
    const hook = "{ command: [sh, -c, 'kafka-topics --create --topic §§NAME'], environment: [NAME=late] }";
    expect(await read({ "compose.yml": stack(`kafka: { image: apache/kafka, post_start: [${hook}] }`) })).toMatchObject(
      {
        hosts: ["kafka:9092"],
        topics: ["late"],
      },
    );
  });

  test("gives topics their partitions and settings, over the broker's", async () => {
    const script =
      "kafka-topics --create --topic a --config cleanup.policy=compact --config min.insync.replicas=2\nrpk topic create b -p 2 -c retention.ms=5";
    const { topicSettings, notes } = await run(script, "KAFKA_NUM_PARTITIONS: 6, KAFKA_LOG_RETENTION_HOURS: 1");
    expect(topicSettings).toEqual({
      a: { partitions: 6, config: { "cleanup.policy": "compact", "retention.ms": "3600000" } },
      b: { partitions: 2, config: { "retention.ms": "5" } },
    });
    expect(notes).toContain("min.insync.replicas of the topic a is left out");
  });
});

describe("limits", () => {
  const KAFKA = { "compose.yml": stack("kafka: { image: apache/kafka }") };
  const lines = (count: number, line: (index: number) => string): string =>
    Array.from({ length: count }, (_, index) => line(index)).join("\n");
  const includes = Object.fromEntries(
    Array.from({ length: 25 }, (_, index) => [`${index}.yml`, `include: [${index + 1}.yml, ${index + 1}.yml]`]),
  );

  test("a large .env below the limit is read", async () => {
    expect((await read({ ...KAFKA, ".env": lines(40_000, (index) => `V${index}=§{V${index - 1}:+x}`) })).hosts).toEqual(
      ["kafka:9092"],
    );
  });

  test.each<[string, Record<string, string>]>([
    ["a .env", { ...KAFKA, ".env": "#".repeat(2 ** 20 + 1) }],
    [
      "a variable that doubles",
      { ...KAFKA, ".env": `V0=x\n${lines(60, (index) => `V${index + 1}=§V${index}§V${index}`)}` },
    ],
    ["a dense file", { "compose.yml": `x-a: [${"1,".repeat(100_000)}]` }],
    ["a tree of includes", { "compose.yml": "include: [0.yml]", ...includes, "25.yml": KAFKA["compose.yml"] }],
    ["an alias used often", { "compose.yml": `x-a: &a ${"x".repeat(100_000)}\nx-b: [${"*a,".repeat(900)}]` }],
    [
      "nested loops",
      {
        "compose.yml": stack(
          `a: { image: alpine, command: [sh, -c, "${"for a in 1 2 3 4; do ".repeat(15)} x; ${"done; ".repeat(15)}"] }`,
        ),
      },
    ],
  ])("%s past its limit is refused with a note", async (_, files) => {
    expect(await read(files)).toMatchObject({
      hosts: [],
      notes: expect.stringMatching(/^compose.yml could not .* past the limit of \d/),
    });
  });
});

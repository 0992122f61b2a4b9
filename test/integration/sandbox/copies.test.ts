import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { s3Client } from "../../../src/lab/clients.js";
import { fetchStatus } from "../../../src/lab/control.js";
import { migrate } from "../../../src/lab/migrate.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { ObjectOrigin } from "../../../src/sandbox/objects/origin.js";
import { emptyPlaces } from "../../../src/sandbox/places.js";
import { Sandbox } from "../../../src/sandbox/sandbox.js";
import { sendTexts } from "../../../src/scenario/steps/trial/messages.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { withDatabase } from "../../../src/services/postgres/with-database.js";
import { listObjects, removePrefix } from "../../../src/services/s3/buckets.js";
import { lab, project } from "../scenario/project.js";
import { sql, uniqueName } from "./users-data.js";

const BUCKET = "raw-data-bucket";
const signal = AbortSignal.timeout(500_000);

const keysIn = async ({ endpoints }: RunningLab, prefix: string, recursive = true) =>
  (await listObjects(endpoints.s3, BUCKET, prefix, { recursive })).map((each) =>
    "name" in each ? each.name : each.prefix,
  );

const messagesIn = (on: RunningLab, topic: string) =>
  withTopics(on.endpoints.kafka, async (topics) =>
    (await topics.latest(topic, 10)).map(({ offset, value, timestamp }) => `${offset} ${value} ${+timestamp}`),
  );

const SHOP = (name: string) => `create schema shop authorization ${name};
  create type shop.size as enum ('s', 'l');
  create table shop.customers (id int generated always as identity primary key, name text not null unique, size shop.size default 's');
  create table shop.orders (id serial, line int generated always as identity, customer int references shop.customers, day date, amount numeric(9, 2) check (amount > 0),
    doubled numeric generated always as (amount * 2) stored) partition by range (day);
  create table shop.orders_2026 partition of shop.orders for values from ('2026-01-01') to ('2027-01-01');
  alter database ${name} set timezone to 'Asia/Tokyo';
  create index on shop.orders (customer);
  create function shop.shout() returns trigger language plpgsql as 'begin new.name := upper(new.name) || ''!''; return new; end';
  create trigger shout before insert on shop.customers for each row execute function shop.shout();
  create view shop.totals as select c.id, c.name, sum(doubled) as total from shop.customers c join shop.orders on customer = c.id group by c.id;
  alter table shop.customers owner to ${name};
  insert into shop.customers (name) values ('ada');
  insert into shop.orders (customer, day, amount) values (1, '2026-03-01', 12.50)`;

test("a sandbox copies what is read, within its limit, and can be put back", async () => {
  const name = uniqueName();
  const users = s3Client(lab.endpoints.s3);
  for (const key of ["in/a", "in/day=1/b", "out/c"]) await users.putObject(BUCKET, `${name}/${key}`, key);
  const odd = `${name}/out/é & a+b`;
  await users.putObject(BUCKET, odd, "odd");
  const timesIn = async ({ endpoints }: RunningLab) => [
    await listObjects(endpoints.s3, BUCKET, `${name}/out/`),
    (await s3Client(endpoints.s3).statObject(BUCKET, odd)).lastModified,
  ];
  await users.putObject(BUCKET, `${name}/large/d`, Buffer.alloc(3 * 2 ** 20));
  await sql(`create role ${name} login password 'secret'`);
  await sql(`create database ${name}`);
  await sql(SHOP(name), name);
  await withTopics(lab.endpoints.kafka, (topics) => topics.create([{ topic: name }]));
  await sendTexts(lab, name, ["gone", "gone"], signal);
  await withTopics(lab.endpoints.kafka, (topics) => topics.empty(name));
  await sendTexts(lab, name, ["first", "second"], signal);
  const notes: string[] = [];
  const request = {
    cwd: project({ "lab.yaml": "copyLimit: 2m" }),
    copiesLab: true,
    onNote: (note: string) => notes.push(note),
  };

  await Sandbox.during(lab, request, async (sandbox) => {
    const stateOf = async (service: string) =>
      (await fetchStatus(sandbox.lab)).services.find((each) => each.name === service)?.state;
    const own = s3Client(sandbox.lab.endpoints.s3);
    const restore = await sandbox.snapshot();
    expect([await stateOf("kafka"), await stateOf("spark")]).toEqual(["off", "off"]);

    for (const _ of ["as copied", "as put back"]) {
      expect(await keysIn(sandbox.lab, `${name}/`, false)).toEqual(
        ["in/", "large/", "out/"].map((key) => `${name}/${key}`),
      );
      expect((await keysIn(sandbox.lab, `${name}/in/`)).sort()).toEqual([`${name}/in/a`, `${name}/in/day=1/b`]);
      expect(await text(await own.getObject(BUCKET, `${name}/out/c`))).toBe("out/c");
      expect(await messagesIn(sandbox.lab, name)).toEqual(await messagesIn(lab, name));
      expect(await timesIn(sandbox.lab)).toEqual(await timesIn(lab));
      expect(await sql("table shop.totals", name, sandbox.lab)).toEqual([[1, "ADA!", "25.00"]]);
      expect(await sql("show timezone", name, sandbox.lab)).toEqual([["Asia/Tokyo"]]);
      const login = new URL(sandbox.lab.endpoints.postgres.url);
      [login.username, login.password] = [name, "secret"];
      const asShop = { ...lab, endpoints: { ...lab.endpoints, postgres: { url: login.href } } };
      const added = await sql("insert into shop.customers (name) values ('grace') returning *", name, asShop);
      expect(added).toEqual([[2, "GRACE!", "s"]]);
      await expect(
        sql("insert into shop.orders (customer, day) values (9, '2026-05-05')", name, sandbox.lab),
      ).rejects.toThrow("foreign key");

      await removePrefix(sandbox.lab.endpoints.s3, `${BUCKET}/${name}/in`);
      await own.putObject(BUCKET, `${name}/out/c`, "changed");
      await own.putObject(BUCKET, `${name}/new/e`, "new");
      await sql("drop table shop.orders cascade", name, sandbox.lab);
      await sendTexts(sandbox.lab, name, ["third"], signal);
      expect(await keysIn(sandbox.lab, `${name}/in/`)).toEqual([]);
      expect((await messagesIn(sandbox.lab, name))[0]).toMatch(/^4 third/);
      await restore();
    }

    const numbered = ["customers", "orders"].map((table) => sandbox.tables.numberedColumns(`${name}.shop.${table}`));
    expect(await Promise.all(numbered)).toEqual([["id"], ["id", "line"]]);
    expect(sandbox.trouble).toBeUndefined();
    await expect(keysIn(sandbox.lab, `${name}/large/`)).rejects.toThrow("too large");
    expect(sandbox.trouble).toMatchObject({
      code: "too-large-to-copy",
      message: expect.stringContaining(`${name}/large/`),
    });
    // An output of any size can be emptied, since it need not be copied for that.
    await emptyPlaces(sandbox, [{ kind: "files", location: `s3a://${BUCKET}/${name}/large` }]);
    expect(await keysIn(sandbox.lab, `${name}/large/`)).toEqual([]);
  });
  expect(notes.filter((note) => note.includes(name) || note.includes("shop"))).toEqual([]);
  expect(await keysIn(lab, `${name}/`)).toHaveLength(5);
  await sql(`drop database ${name}`);
});

test("a materialized view keeps its rows, and what Postgres lacks hinders only a job that meets it", async () => {
  const name = uniqueName();
  await sql(`create database ${name}`);
  await sql(
    `create table sales as select 1 as id; create materialized view seen as table sales; insert into sales values (2);
     create unique index on seen (id);
     create table guarded (id int) partition by list (id); create table guarded_1 partition of guarded for values in (1);
     insert into guarded values (1); alter table guarded enable row level security;
     create aggregate total(int) (sfunc = int4pl, stype = int);
     create function is_small(int) returns boolean return (select total($1) < 5);
     create table checked (id int check (is_small(id)))`,
    name,
  );
  await Sandbox.during(lab, { cwd: project({}), copiesLab: true }, async (sandbox) => {
    const restore = await sandbox.snapshot();
    const there = (text: string) => sql(text, name, sandbox.lab);
    const hindranceAfter = async (text: string) => {
      await restore();
      await there(text).catch(() => {});
      await sandbox.tables.contents();
      return (await sandbox.tables.hindrance())?.message;
    };
    expect(await there("table seen")).toEqual([[1]]);
    expect(await sandbox.tables.hindrance()).toBeUndefined();
    expect(await hindranceAfter("table sales")).toBeUndefined();
    expect(await there("table seen")).toEqual([[1]]);
    expect(await there("refresh materialized view concurrently seen; table seen order by id")).toEqual([[1], [2]]);
    expect(await hindranceAfter("table guarded")).toContain("the row security of public.guarded");
    expect(await hindranceAfter("insert into checked values (9)")).toContain("alter table public.checked");
    expect(await hindranceAfter("select total(id) from sales")).toContain("the aggregate public.total(integer)");
  }).finally(() => sql(`drop database ${name}`));
});

test("of someone else's Postgres it copies only the tables that are read", async () => {
  const name = uniqueName();
  await sql(`create database ${name}`);
  await sql(
    "create table rates as select 20 as vat; create table events as select repeat('x', 999) from generate_series(1, 3000)",
    name,
  );
  const url = new URL(name, lab.endpoints.postgres.url).href;
  const outside = {
    ...lab,
    settings: { ...lab.settings, postgres: { url } },
    endpoints: { ...lab.endpoints, postgres: { url } },
  };
  await withDatabase(outside.endpoints, migrate);

  await Sandbox.during(outside, { cwd: project({ "lab.yaml": "copyLimit: 1m" }), copiesLab: true }, async (sandbox) => {
    const restore = await sandbox.snapshot();
    const read = (table: string) => sandbox.untilCopied(restore, () => sql(`table ${table}`, name, sandbox.lab));
    expect(await read("rates")).toEqual([[20]]);
    await expect(read("events")).rejects.toMatchObject({
      code: "too-large-to-copy",
      message: expect.stringContaining("public.events"),
    });
  });
  await sql(`drop database ${name}`);
});

test("the copy of an empty object leaves no connection open, which would keep the command from ending", async () => {
  const key = `${uniqueName()}/_SUCCESS`;
  await s3Client(lab.endpoints.s3).putObject(BUCKET, key, "");
  const open = vi.spyOn(ObjectOrigin.prototype, "open");
  onTestFinished(() => open.mockRestore());
  await Sandbox.during(lab, { cwd: project({}), copiesLab: true }, async (sandbox) => {
    expect(await s3Client(sandbox.lab.endpoints.s3).statObject(BUCKET, key)).toMatchObject({ size: 0 });
    expect(open.mock.settledResults.map(({ value }) => value.content.destroyed)).toEqual([true]);
  });
});

"""Scripts are a sequence: each statement sees what the ones before it have left."""

import pytest
from sql_facts import lines, short

from lakelab_sql.catalog import Table
from lakelab_warehouse.files import Refusal
from lakelab_warehouse.forms import read_warehouse
from lakelab_warehouse.snapshot import WarehouseObject
from lakelab_warehouse.survey import survey

TABLES = "create table a (x int, y int); create table b (p int, q int);\n"
A_TO_T = "a.x > t.x, a.y > t.y"


def surveyed(folder, files, dialect, earlier=()):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return survey(read_warehouse([folder], dialect, None, None, earlier))


def facts_of(answer):
    """`a.x > b.y` for a column, `a > b` for an edge without one, and `! reason`."""
    found = {f"! {each['reason']}" for each in answer["problems"]}
    for load in answer["loads"]:
        target = short(Table(**load["target"]))
        for index, source in enumerate(short(Table(**each)) for each in load["inputs"]):
            direct = [each for each in load["links"] if each["input"] == index and not each["role"]]
            found |= {f"{source}.{each['from']} > {target}.{each['to']}" for each in direct} or {f"{source} > {target}"}
    return found


EITHER = {
    "dropped and made with other columns": (
        "create table t (x int, y int); insert into t select * from a; drop table t; create table t (y int, x int);",
        A_TO_T,
    ),
    "there before the scripts": (
        "insert into t select * from a; drop table if exists t; create table t (y int, x int);",
        "a > t, ! unknown-columns",
    ),
    "columns added and dropped": (
        "select * into t from a; alter table a add z int; alter table a drop column x; select * into u from a;",
        f"{A_TO_T}, a.y > u.y, a.z > u.z",
    ),
    "a dropped view": ("create view v as select x from a; drop view v;", ""),
    "a view that is used and dropped": (
        "create view v as select x as n from a; create view w as select n from v;"
        "select n into t from w; drop view w, v;",
        "a.x > t.n",
    ),
    "a view that is used and defined anew": (
        "create view v as select x as n from a; select n into t from v; drop view v;"
        "create view v as select p as n from b;",
        "a.x > t.n, b.p > v.n",
    ),
    "a table's drop leaves a view": ("create view v as select x from a; drop table if exists v;", "a.x > v.x"),
    "a scratch table": ("select * into s from a; select * into t from s; drop table s;", A_TO_T),
    "an unlisted table that is dropped": ("select k into t from s.old; drop table s.old;", "s.old.k > t.k"),
    "a placeholder": ("create view ${env}_s.v as select x from a;", "a.x > ${env}_s.v.x"),
    "a template": ("create table {{ s }}.t (x int);", "! unsupported"),
    "a misspelled kind": ("create veiw v (x);", "! syntax"),
}
POSTGRES = {
    "two paths": (
        "set search_path to eu, public; create table t as select x from a;"
        "set search_path = 'us', public; create table t as select y from a; reset search_path; select p into t from b;",
        "a.x > eu.t.x, a.y > us.t.y, b.p > t.p",
    ),
    "a namesake that comes later": (
        "set search_path to m, public; select * into t from a; create table a (other int);",
        "a.x > m.t.x, a.y > m.t.y",
    ),
    "a namesake off the path": ("set schema 'us'; select x into t from a;", "us.a.x > us.t.x"),
    "a local path": (
        "begin; set local search_path to m, public; select x into t from a; commit; select y into t from a;",
        "a.x > m.t.x, a.y > t.y",
    ),
    "set_config": (
        "select pg_catalog.set_config('search_path', '\"$user\", m, public', false); create view v as select x from a;",
        "a.x > m.v.x",
    ),
    "a new connection": ("set search_path to m;\n\\c -\nselect * into t from a;", A_TO_T),
    "a routine's path": (
        "set search_path to m; create table a (k int); create table t (k int);"
        "create procedure f() language sql as $$ insert into t select * from a $$;",
        "m.a.k > m.t.k",
    ),
    "if not exists": (
        "create materialized view if not exists v as select x from a; create table t as select * from a;"
        "create materialized view if not exists v as select p from b; create table if not exists t as select p from b;",
        f"a.x > v.x, {A_TO_T}",
    ),
    "a block's guard": (
        "do $$ begin create table a (z int); exception when duplicate_table then null; end $$; select * into t from a;",
        A_TO_T,
    ),
    "a block defines": (
        "do $$ begin if true then alter table a add column z int; create view v as select z from a; end if;"
        "create procedure f() language sql as $f$ insert into b (p) select x from a $f$; end $$;",
        "a.z > v.z, a.x > b.p",
    ),
    "a renamed view": (
        "create view v as select x from a; create view w as select * from v; alter view v rename to old;"
        "create view v as select p from b; alter view old owner to me; alter view old set schema s;",
        "a.x > s.old.x, s.old.x > w.x, b.p > v.p",
    ),
    "a view keeps to its table": (
        "create view v as select * from a; alter table a rename to t; create table a (z int); alter table t add w int;",
        f"{A_TO_T}, t.x > v.x, t.y > v.y",
    ),
    "a renamed column": (
        "create view v as select x from a; alter table a rename x to z; alter view v rename column x to n;"
        "select * into t from a;",
        "a.x > a.z, a.z > v.n, a.z > t.z, a.y > t.y",
    ),
    "a renamed schema": ("create view s.v as select x from a; alter schema s rename to r;", "a.x > r.v.x"),
    "a conversion": ("alter table a alter column x type text using y::text, alter y set not null;", "a.y > a.x"),
    "cascade": ("create view v as select x from a; create view w as select x from v; drop table a cascade;", ""),
    "a function with a view's name": (
        "create view v as select x from a; create function v() returns int return 1; drop function v;",
        "a.x > v.x",
    ),
    "a dropped routine": (
        "create procedure f() language sql as $$ insert into b (p) select x from a $$; drop procedure f;"
        "create procedure g() language sql as $$ insert into b (q) select y from a $$; call g(); drop procedure g();",
        "a.y > b.q",
    ),
    "one routine's name in two migrations": (
        "create procedure f() language sql as $$ insert into b select * from a $$; call f(); drop procedure f;"
        "drop table b; create table b (q int, p int); create table t (n int);"
        "create procedure f() language sql as $$ insert into t select x from a $$; call f(); drop procedure f;",
        "a.x > b.p, a.y > b.q, a.x > t.n",
    ),
    "a dropped temporary table": ("create temp table a (z int); drop table a; select * into t from a;", A_TO_T),
    "partitions": (
        "create table c partition of b default; insert into c select * from a;",
        "a.x > c.p, a.y > c.q, c.p > b.p, c.q > b.q",
    ),
    "explain": (
        "explain analyze insert into b (p) select x from a; explain (costs, analyze) insert into b (q) select y from a;"
        "explain insert into b (q) select x from a; explain (analyze off) insert into b (p) select y from a;",
        "a.x > b.p, a.y > b.q",
    ),
    "variables": ('\\set s mart\ncreate view :s.v as select x::int as x from :"s".c \\g\n', "mart.c.x > mart.v.x"),
    "a variable that is not set": ("create table :s.t (x int);", "! unsupported"),
    "a backslash in a text": ("create view v as select x, '\n\\i it' as t from a;\n\\echo it's\n", "a.x > v.x"),
    "a missing file": ("\\i other.sql", "! unsupported"),
    "gexec": ("select 'drop table a' \\gexec", "! dynamic-sql"),
    "psql's copy": ("\\copy a from 'a.csv'", "! file"),
    "a shell": ("\\! ls", "! unsupported"),
    "a subscription": ("create subscription s connection 'c' publication p;", "! unsupported"),
    "a rollback": ("begin; rollback;", "! unsupported"),
    "an unknown function": ("select etl.load_all(1); select pg_catalog.setval('s', 1);", "! no-definition"),
    "harmless functions": ("select pg_catalog.setval('s', 1); select count(*) from a;", ""),
    "no data": ("create table t as table a with no data; insert into t select * from b;", "b.p > t.x, b.q > t.y"),
    "a transaction's end": ("begin; set local search_path to m; end; select * into t from a;", A_TO_T),
    "an unknown procedure": ("call load_all();", "! no-definition"),
}
TSQL = {
    "guards": (
        "if object_id('a') is null create table a (z int)\nif not exists (select * from sys.tables) begin\n"
        "create table a (z int) end\nif object_id('a') is null select * into a from b\nselect * into t from a",
        A_TO_T,
    ),
    "a guarded drop": (
        "if object_id('a') is not null drop table a\ncreate table a (z int) select * into t from a",
        "a.z > t.z",
    ),
    "both branches": ("if @n = 1 select x as n into t from a else select p as n into t from b", "a.x > t.n, b.p > t.n"),
    "stubs": (
        "create view v as select x from a\ngo\ncreate proc f as insert b (p) select x from a\ngo\n"
        "if object_id('v') is null exec('create view v as select 1 as n')\n"
        "if object_id('f') is null exec('create proc f as return')",
        "a.x > v.x, a.x > b.p",
    ),
    "definitions in text": (
        "if 1 = 1 exec sp_executesql N'create proc f as insert b (p) select x from a'\n"
        "if 1 = 1 exec('create view v as select x from a')\nif 1 = 1 exec('create or alter view v as select y from a')",
        "a.x > b.p, a.y > v.y",
    ),
    "synonyms": (
        "create synonym s for dbo.a create synonym o for far.dbo.c insert o (k) select x from S\n"
        "drop synonym s create synonym s for b\ngo\ncreate view v as select * from dbo.s",
        "a.x > far.dbo.c.k, b.p > v.p, b.q > v.q",
    ),
    "a procedure's synonym": (
        "create proc f @n int as insert b (p) values (@n)\ngo\n"
        "create synonym g for f declare @v int = (select x from a) exec g @v",
        "a.x > b.p",
    ),
    "renames": (
        "create view v as select p from b\ngo\nexec sp_rename 'dbo.v', 'w' alter schema s transfer dbo.w\n"
        "exec sp_rename @newname = 'z', @objname = 'dbo.a.X', @objtype = 'COLUMN' exec sp_rename 'a.y', 'n'\n"
        "select * into t from a",
        "b.p > s.w.p, a.x > a.z, a.y > a.n, a.z > t.z, a.n > t.n",
    ),
    "a constraint's rename": ("exec sp_rename 'PK_a', 'PK_b'", "! unknown-table"),
    "lists of columns": (
        "alter table a add i int identity, z int, constraint k unique (x) alter table a drop constraint k,"
        " column x, y alter table a alter column z bigint insert a select p from b",
        "b.p > a.z",
    ),
    "a switch": ("create table t (x int, y int) alter table a switch to t", A_TO_T),
    "a grant": ("select * into t from a grant create procedure to u", A_TO_T),
    "variables": (
        ':setvar S "mart"\nselect x into [$(s)].t from a select y into $(Other).t from a',
        "a.x > mart.t.x, a.y > $(Other).t.y",
    ),
    "system procedures": ("exec sp_addrolemember 'a', 'b' exec sys.sp_refreshview 'v' create index i on a (x)", ""),
    "a shell": ("exec xp_cmdshell 'bcp a in a.dat'", "! no-definition"),
    "a restore": ("restore database d from disk = 'd.bak'", "! file"),
    "a rollback": ("begin tran rollback", "! unsupported"),
    "a rollback on failure": ("begin try print 1 end try begin catch rollback end catch", ""),
    "a guard that returns": ("if @n = 1 return\ncreate table a (z int)\ngo\nselect * into t from a", A_TO_T),
    "a guard over batches": (
        "if @n = 1 set noexec on\ngo\ncreate table a (z int)\ngo\nset noexec off\ngo\nselect * into t from a",
        A_TO_T,
    ),
    "a schema's own view": ("\ngo\ncreate schema s create view v as select x from a", "a.x > s.v.x"),
    "a missing file": (":r other.sql", "! unsupported"),
}


@pytest.mark.parametrize(
    ("dialect", "sql", "expected"),
    [
        pytest.param(dialect, *case, id=f"{dialect}: {name}")
        for dialect, own in (("postgres", POSTGRES), ("tsql", TSQL))
        for name, case in {**EITHER, **own}.items()
    ],
)
def test_one_script(tmp_path, dialect, sql, expected):
    assert facts_of(surveyed(tmp_path, {"a.sql": TABLES + sql}, dialect)) == lines(expected)


VIEW = "create or replace view v as select {} from a;"
FOLDERS = {
    "Flyway's versions": {"V1__a.sql": TABLES + VIEW.format("y"), "A/V1.1__b.sql": VIEW.format("x")},
    "Flyway's repeatable": {"V1__a.sql": TABLES + VIEW.format("y"), "R__v.sql": VIEW.format("x")},
    "undo files": {"1/up.sql": TABLES + VIEW.format("x"), "2.down.sql": "drop view v;", "revert/v.sql": "drop view v;"},
    "an undo part": {"1.sql": f"-- +goose Up\n{TABLES}{VIEW.format('x')}\n-- +goose Down\ndrop view v;"},
    "includes": {
        "all.sql": "\\i db/parts/z.sql\n\\ir parts/b.sql",
        "parts/z.sql": TABLES + VIEW.format("y"),
        "parts/b.sql": VIEW.format("x"),
    },
    "sorted by kind": {
        "a_views.sql": VIEW.format("*"),
        "schema.sql": "drop schema if exists public cascade; create schema public;",
        "tables.sql": "drop table if exists a cascade; create table a (x int);",
    },
    "a path ends with its file": {"1.sql": f"{TABLES} set search_path to m;", "2.sql": VIEW.format("x")},
}


@pytest.mark.parametrize("files", FOLDERS.values(), ids=FOLDERS)
def test_files_run_as_their_tools_run_them(tmp_path, files):
    assert facts_of(surveyed(tmp_path, files, "postgres")) == {"a.x > v.x"}


def test_a_file_that_includes_itself_is_listed(tmp_path):
    answer = surveyed(tmp_path, {"a.sql": f"{TABLES}\\i a.sql"}, "postgres")
    assert [(each["line"], each["sql"]) for each in answer["problems"]] == [(2, "\\i a.sql")]


def test_what_is_left_out_is_noted(tmp_path):
    files = {"1_up.sql": f"{TABLES}{VIEW.format('x')} drop view v;", "1_down.sql": "drop table a;"}
    assert surveyed(tmp_path, files, "postgres")["notes"] == [
        "Scripts that undo a migration were left out: 1_down.sql.",
        "Left out, since a later statement drops them: public.v.",
    ]


def test_connections_to_two_databases_are_refused(tmp_path):
    with pytest.raises(Refusal, match="several databases: hr, sales"):
        surveyed(tmp_path, {"a.sql": "\\c postgres\n\\c sales\n\\connect -reuse-previous=on \"dbname='hr'\""}, None)


@pytest.mark.parametrize(
    ("dialect", "first", "second", "expected", "dropped"),
    [
        ("postgres", "alter table a add z int;", "select * into t from a;", f"{A_TO_T}, a.z > t.z", []),
        ("postgres", "create view v as select x from a;", "drop view v;", "", ["v"]),
        ("postgres", "create view v as select x from a;", "alter view v rename to w;", "a.x > w.x", ["v"]),
        ("tsql", "create synonym s for a", "select * into t from s", A_TO_T, []),
        ("tsql", "alter table b add i int identity", "insert b select * from a", "a.x > b.p, a.y > b.q", []),
    ],
)
def test_a_later_import_goes_on_from_an_earlier_one(tmp_path, dialect, first, second, expected, dropped):
    earlier = [
        WarehouseObject("", Table(**each["table"]), each["type"], each["definition"], is_earlier=True)
        for each in surveyed(tmp_path / "one", {"1.sql": TABLES + first}, dialect)["objects"]
    ]
    answer = surveyed(tmp_path / "two", {"2.sql": second}, dialect, earlier)
    assert (facts_of(answer), [each["name"] for each in answer["dropped"]]) == (lines(expected), dropped)

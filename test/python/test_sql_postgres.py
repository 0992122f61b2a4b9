import pytest
from sql_facts import facts, lines


def procedure(body, declarations=""):
    return (
        f"create or replace procedure p(since date) language plpgsql as $x$ declare {declarations} begin {body} end $x$"
    )


CASES = {
    "letter case": ('INSERT INTO T (X, "Y") SELECT A, "B" FROM "S"', "S.a > t.x, S.B > t.Y"),
    "on conflict": (
        "insert into t as q (x) overriding system value select a from s on conflict (x) do update set y = excluded.x",
        "s.a > t.x, s.a > t.y",
    ),
    "update from": ("update only t q set x = s.a, y[1] = s.b from s where s.k = q.k", "s.a > t.x, s.b > t.y"),
    "update a row": ("update t set (x, y) = (select a, b from s where s.k = t.k)", "s.a > t.x, s.b > t.y"),
    "delete using": ("delete from t using s, u where s.k = t.k", "s > t, u > t"),
    "cte that writes": ("with gone as (delete from s returning a) insert into t (x) select * from gone", "s.a > t.x"),
    "target is never a cte": ("with t as (select a from s) insert into t (x) select a from t", "s.a > t.x"),
    "cte named as its source": ("with s as (select b as a from s) insert into t (x) select a from s", "s.b > t.x"),
    "merge": (
        "merge into t using s on t.k = s.k when matched then do nothing when not matched then insert (x) values (a)",
        "s.a > t.x",
    ),
    "ctas": (
        "create unlogged table if not exists t (x) as select a, sum(b) from s group by 1 with data",
        "s.a > t.x, s.b > t.sum",
    ),
    "select into makes a table": ("select a into t from s", "s.a > t.a"),
    "lateral": (
        "insert into t (x, y) select l.v, e from s, lateral (select s.a as v) l, unnest(s.b) e",
        "s.a > t.x, s.b > t.y",
    ),
    "series": ("insert into t (x) select a from s, generate_series(1, 3) g", "s.a > t.x"),
    "series without an alias": (
        "insert into t (x) select a[generate_series] from s, generate_series(1, 3)",
        "s.a > t.x",
    ),
    "returns a table called language": (
        "create function f() returns setof language as $$ insert into t (x) select a from s $$ language sql",
        "s.a > t.x",
    ),
    "logged constants": ("insert into t (x) select a from s where d > date $1 - interval $2 limit $3", "s.a > t.x"),
    "percentile": ("insert into t (x) select percentile_cont(0.5) within group (order by a) from s", "s.a > t.x"),
    "aggregate filter": ("insert into t (x) select string_agg(a, ',' order by b) filter (where c) from s", "s.a > t.x"),
    "json": (
        "insert into t (x, y) select (doc->>'a')::int, (place).city from s where k = $1",
        "s.doc > t.x, s.place > t.y",
    ),
    "transaction": ("begin; insert into t (x) select a from s; end;", "s.a > t.x"),
    "do block": ("do $$ begin insert into t (x) select a from s; end $$", "s.a > t.x"),
    "body alone": ("begin insert into t (x) select a from s; end", "s.a > t.x"),
    "body in quotes": (
        "create function f() returns void as 'insert into t (x) select a || ''!'' from s' language sql",
        "s.a > t.x",
    ),
    "atomic body": (
        "create procedure p() language sql begin atomic insert into t (x) select s.a from s; end",
        "s.a > t.x",
    ),
    "parameter is no column": (procedure("insert into t (x, y) select a, since from s;"), "s.a > t.x"),
    "select into fills variables": (
        procedure("select a, b into strict v, w from s; insert into t (x) values (w);", "v int; w s.b%type := 0;"),
        "s.b > t.x",
    ),
    "into at the end": (
        procedure("select max(a) from s into v; v := v + 1; update t set x = v;", "v int;"),
        "s.a > t.x",
    ),
    "returning into": (
        procedure("insert into t (x) select a from s returning id into v; insert into u (x) values (v);", "v int;"),
        "s.a > t.x, t.id > u.x",
    ),
    "loop over a query": (
        procedure(
            "<<l>> for r in select a, b from s loop insert into t (x) values (r.b); exit l; end loop l;", "r record;"
        ),
        "s.b > t.x",
    ),
    "cursor": (
        procedure(
            "open c; fetch c into r; insert into t (x) values (r.a); close c;",
            "c cursor for select * from s; r record;",
        ),
        "s.a > t.x",
    ),
    "control load": (
        procedure(
            """if (select count(*) from guard) > 0 then raise notice 'a; b'; elsif case when found then true end then
            insert into t (x) select a from s; else for i in 1..3 loop perform f(i); end loop; end if;
            case since when now() then null; else begin insert into u (x) select a from s;
            exception when others then insert into v (x) select a from s; end; end case; insert
            into w (x) select a from s;"""
        ),
        "s.a > t.x, s.a > u.x, s.a > v.x, s.a > w.x",
    ),
    "branches stay apart": (
        procedure("if found then v := (select a from s); else insert into t (x) values (v); end if;", "v int;"),
        "",
    ),
    "carried round a loop": (
        procedure("loop insert into t (x) values (v); select a into v from s; end loop;", "v int;"),
        "s.a > t.x",
    ),
    "temporary table hides a table": (
        procedure("create temp table s on commit drop as select b as a from u; insert into t (x) select a from s;"),
        "u.b > t.x",
    ),
    "temporary table like another": (
        procedure(
            "create temp table w (like s); insert into w (a) select b from u; insert into t (x) select a from w;"
        ),
        "u.b > t.x",
    ),
    "execute": (procedure("execute format('insert into t select * from %I', 's');"), "! dynamic-sql"),
    "loop over execute": (
        procedure("for r in execute 'select a from ' || n loop insert into t (x) values (r.a); end loop;", "r record;"),
        "! dynamic-sql, ! unknown-columns",
    ),
    "trigger row": (procedure("insert into t (x) values (new.a); return new;"), "! trigger-row"),
    "dblink": ("insert into t (x) select a from dblink('other', 'select a from s') as r (a int)", "! remote-source"),
    "another language": ("create function f() returns int language plpython3u as $$ return 1 $$", "! other-language"),
    "cut definition": (procedure("insert into t (x) select a from s;")[:-12], "! syntax"),
}


@pytest.mark.parametrize("name", CASES)
def test_lineage(name):
    sql, expected = CASES[name]
    assert facts(sql, "postgres") == lines(expected)


def test_known_columns_settle_stars_and_bare_names():
    tables = ["public.s(k, a)", "public.u(b, k)", "public.t(w, x, y, z)"]
    found = facts("insert into t select * from s join u using (k)", "postgres", tables)
    assert found == lines("s.k > t.w, s.a > t.x, u.b > t.y")


def test_a_name_without_a_schema_follows_the_search_path_or_is_listed():
    tables = ["one.s", "two.s", "one.t"]
    body = "create procedure p() language sql {} as $$ insert into t (x) select a from s $$"
    assert facts(body.format("set search_path to 'two', 'one'"), "postgres", tables) == {"two.s.a > one.t.x"}
    assert facts(body.format(""), "postgres", tables) == {"! unknown-table"}


def test_no_prefix_of_a_body_crashes():
    for sql, _ in CASES.values():
        body = sql.partition("$x$")[2]
        for length in range(0, len(body) - 3, 3):
            assert isinstance(facts(f"do $x${body[:length]}$x$", "postgres"), set)

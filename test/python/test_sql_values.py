"""Values that reach a table through variables, records, calls and text."""

import pytest
from sql_facts import facts, lines

from lakelab_sql.pushed_query import trace

TABLES = ["a(id, x, y, g)", "b(id, p, q)", "o(u, v)"]

TSQL_PROCEDURES = [
    "create proc dbo.top_p @k int, @m int output as select @m = max(p) from b where id = @k",
    "create proc dbo.pairs as begin declare @n int; select @n = id from a; select p, q from b end",
    "create proc dbo.relay as exec dbo.pairs",
    "create proc dbo.put (@z int) as insert o (u, v) select @z, p from b",
    "create proc dbo.status as begin declare @r int; select @r = q from b; return @r end",
    "create proc dbo.again @n int output as begin select @n = x from a; exec dbo.again @n output end",
]
TSQL = {
    "select @t = (select max(x) from a), @s = (select p from b) insert o values (@t, @s)": "a.x > o.u, b.p > o.v",
    "select n = (select max(p) from b), 'm' = (select y from a) into z": "b.p > z.n, a.y > z.m",
    "update a set @v = x = y insert o (u) values (@v)": "a.y > a.x, a.y > o.u",
    "select @i = id from a exec top_p @i, @r out insert o (u) values (@r)": "b.p > o.u, a > o",
    "select @r = x from a exec top_p @m = @r output, @k = 1 insert o (u) values (@r)": "b.p > o.u",
    "select @r = x from a exec top_p 1, @r insert o (u) values (@r)": "a.x > o.u",
    "select @r = x from a exec other @r out insert o values (@r, 1)": "! unknown-columns",
    "exec again @r out insert o values (@r, 1)": "! unknown-columns",
    "exec @r = status insert o (u) values (@r)": "b.q > o.u",
    "set @z = (select x from a) exec put @z": "a.x > o.u",
    "insert o exec relay": "b.p > o.u, b.q > o.v",
    "insert o exec ('select x, ' + 'y from a')": "a.x > o.u, a.y > o.v",
    """set @s = N'select @o = x from a where id = @v' select @v = p from b
        exec sp_executesql @s, N'@v int, @o int output', 1, @o = @w output insert o values (@w, @v)""": (
        "a.x > o.u, b.p > o.v"
    ),
    "set @s = 'insert o select x, y from a' if @f = 1 set @s = 'print 1' exec (@s)": "! dynamic-sql",
    "set @s = 'insert o select x, y from a' select @s = g from a exec (@s)": "! dynamic-sql",
    "insert o select g.STAsText(), x.Lat from a": "a.g > o.u, a.x > o.v",
    "update w set w.x = w.p from (select a.x, b.p from a join b on a.id = b.id) w": "b.p > a.x",
    "merge b using a on 1 = 0 when not matched then insert default values output inserted.id, a.x into o;": (
        "a > b, b.id > o.u, a.x > o.v"
    ),
    "insert o (u) select s.x from changetable(changes b, @v) c join a s on s.id = c.id": "a.x > o.u, b > o",
    "insert o select try_parse(x as date using 'de-DE'), {fn ucase(y)} from a where id !< 3": "a.x > o.u, a.y > o.v",
    "update o set u.write(a.x, 0, 1) from a": "a.x > o.u",
    "create table #t (k int) insert #t select x frm a insert o select k, y from #t, a": (
        "! syntax, ! unknown-columns, a.y > o.v"
    ),
}

POSTGRES_PROCEDURES = [
    "create procedure top_p(k int, inout m int) language plpgsql as $$ begin select p into m from b; end $$"
]
POSTGRES = {
    "for r in select x, y from a loop insert into o values (r.*); end loop;": "a.x > o.u, a.y > o.v",
    "for r in select x, y from a loop insert into o select (r).y, (r).x; end loop;": "a.y > o.u, a.x > o.v",
    "select * into r from a; r.x := r.y; insert into o values (r.x, r.id);": "a.y > o.u, a.id > o.v",
    "select * into r from a; if n > 1 then r.x := r.y; end if; insert into o (u) values (r.x);": "a.x > o.u, a.y > o.u",
    "select x, y into w from a; insert into o values (w.v, w.u);": "a.y > o.u, a.x > o.v",
    "w.v := (select x from a); insert into o select (w).*;": "a.x > o.v",
    "create temp table t (like o, z int); insert into t select x, y, g from a; insert into o select z, u from t;": (
        "a.g > o.u, a.x > o.v"
    ),
    "call top_p(1, m => n); insert into o (u) values (n);": "b.p > o.u",
    "execute 'insert into o select x, $1 from a' using (select p from b);": "a.x > o.u, b.p > o.v",
    "execute 'select x ' || 'from a' into n; insert into o (u) values (n);": "a.x > o.u",
    "insert into o select k, l from a, rows from (unnest(x), unnest(y)) j(k, l);": "a.x > o.u, a.y > o.v",
    "insert into o (v, u) select x, y from a on conflict (u) do update set (u, v) = row(excluded.*);": (
        "a.x > o.v, a.y > o.u"
    ),
}


@pytest.mark.parametrize("sql", TSQL)
def test_tsql(sql):
    assert facts(sql, "tsql", [f"dbo.{each}" for each in TABLES], procedures=TSQL_PROCEDURES) == lines(TSQL[sql])


@pytest.mark.parametrize("sql", POSTGRES)
def test_postgres(sql):
    block = f"do $$ declare r record; w o%rowtype; n int; begin {sql} end $$"
    tables = [f"public.{each}" for each in TABLES]
    assert facts(block, "postgres", tables, procedures=POSTGRES_PROCEDURES) == lines(POSTGRES[sql])


def test_no_prefix_crashes():
    for sql in TSQL:
        for length in range(len(sql)):
            assert isinstance(facts(sql[:length], procedures=TSQL_PROCEDURES), set)
    for sql in POSTGRES:
        for length in range(len(sql)):
            assert isinstance(facts(f"do $$ declare n; begin {sql[:length]} end $$", "postgres"), set)


def pushed(query, columns, tables=(), **rest):
    shapes = [{"schema": s, "name": n, "columns": [{"name": c} for c in names.split()]} for s, n, names in tables]
    answer = trace(
        {"query": query, "dialect": "postgres", "database": "db", "columns": columns, "tables": shapes, **rest}
    )
    direct = [link for link in answer["links"] if not link["role"]]
    return {f"{answer['tables'][link['table']]['name']}.{link['from']} > {link['to']}" for link in direct}


def test_a_pushed_query_finds_its_tables_on_the_search_path():
    tables = [("public", "a", "id x"), ("run", "a", "id y"), ("public", "b", "id p"), ("other", "b", "id q")]
    assert pushed("select * from a join b using (id)", ["id", "y", "p"], tables, schema="run, public") == {
        "db.run.a.id > id",
        "db.run.a.y > y",
        "db.public.b.p > p",
    }


def test_a_pushed_query_needs_no_columns_for_one_table():
    assert pushed("select * from a where x > 1", ["x"]) == {"db.public.a.x > x"}
    assert pushed("select `Net` + 1 from Sales limit 5", ["n"], dialect="mysql") == {"db.Sales.Net > n"}

import pytest
from sql_facts import facts, lines

WRITES = {
    "insert without into": ("insert t (x) select a from s", "s.a > t.x"),
    "hints": ("insert into t with (tablock) (x) select top 5 a from s (nolock) option (maxdop 1)", "s.a > t.x"),
    "cte": (";with c (k) as (select a from s), d as (select k from c) insert t (x) select k from d", "s.a > t.x"),
    "cte hides a table": ("with s as (select b as a from u) insert t (x) select a from s", "u.b > t.x"),
    "recursive cte": (
        "with c as (select a, b from s union all select c.b, u.z from c join u on 1=1) insert t (x) select a from c",
        "s.a > t.x, s.b > t.x, u.z > t.x",
    ),
    "union": (
        "insert t (x) select a from s union all select b from u except select c from v",
        "s.a > t.x, u.b > t.x, v > t",
    ),
    "select into": ("select x = a, b as y, 'z' = c into t from s", "s.a > t.x, s.b > t.y, s.c > t.z"),
    "select into with a union": ("select a into t from s union select b from u", "s.a > t.a, u.b > t.a"),
    "ctas": (
        "create table t with (distribution = hash(a), clustered columnstore index) as select a from "
        "s option (label='x')",
        "s.a > t.a",
    ),
    "ctas with a cte": ("create table t (x) with (heap) as with c as (select a from s) select a from c", "s.a > t.x"),
    "update an alias": ("update q set q.x = s.a from s join dbo.t as q on q.k = s.k", "s.a > t.x"),
    "update a table that has an alias": (
        "update t set x = s.a, y = q.z from t q join s on 1=1",
        "s.a > t.x, t.z > t.y",
    ),
    "alias is another table's name": ("update s set x = u.a from t s join u on 1=1", "u.a > t.x"),
    "update top, compound": ("update top (5) q set q.x += s.a from t q inner hash join s on 1=1", "s.a > t.x"),
    "compound, unqualified": ("update q set x += s.a from t q join s on 1=1", "s.a > t.x"),
    "update from itself": ("update t set x = x + 1 where k = 1", ""),
    "update through a cte": (
        "with c as (select x as y, k from t) update c set y = s.a from c join s on 1=1",
        "s.a > t.x",
    ),
    "update through a join": (
        "with c as (select t.x, u.y from t join u on 1=1) update c set x = 1, y = 2",
        "! unsupported",
    ),
    "delete with two froms": ("delete from q from t q join s on s.k = q.k", "s > t"),
    "delete duplicates": ("with c as (select row_number() over (order by k) n from t) delete from c where n > 1", ""),
    "merge": (
        """merge top (9) into t with (holdlock) as q using (select a, b from s) as n (c, d) on q.k = n.c
        when matched and q.x <> n.d then update set x = n.d when not matched by target then insert (k) values (c)
        when not matched by source then delete; insert v (x) select a from u""",
        "s.a > t.k, s.b > t.x, u.a > v.x",
    ),
    "output into": (
        "update q set x = s.a output deleted.x, s.b into h (was, why) from t q join s on 1=1",
        "s.a > t.x, t.x > h.was, s.b > h.why",
    ),
    "delete into an archive": ("delete top (9) t output deleted.x into h (x) where k < 5", "t.x > h.x"),
    "insert with output": ("insert t (x) output inserted.id into h (id) select a from s", "s.a > t.x, t.id > h.id"),
    "insert from a merge": (
        """insert h (x) select a from (merge t using s on t.k = s.k when matched then update set x = s.b
        output $action, s.a) as m (act, a) where act = 'UPDATE'""",
        "s.b > t.x, s.a > h.x, t > h",
    ),
    "apply": (
        "insert t (x) select n.v from s cross apply (select top 1 u.b as v from u where u.k = s.k) n",
        "u.b > t.x, s > t",
    ),
    "apply values": ("insert t (x) select n.v from s cross apply (values (s.a), (s.b)) n (v)", "s.a > t.x, s.b > t.x"),
    "string_split": ("insert t (x) select p.value from s outer apply string_split(s.a, ';') p", "s.a > t.x"),
    "xml": ("insert t (x) select n.c.value('.', 'int') from s cross apply s.doc.nodes('/a') n (c)", "s.doc > t.x"),
    "property of a column": ("insert t (x) select s.place.Lat from s", "s.place > t.x"),
    "for xml": (
        "insert t (x) select stuff((select ';' + u.a from u for xml path(''), type).value('.', "
        "'varchar(9)'), 1, 1, '')",
        "u.a > t.x",
    ),
    "pivot": (
        "insert t (x, y) select k, [p] from (select k, a, b from s) n pivot (sum(a) for b in ([p])) v",
        "s.k > t.x, s.a > t.y",
    ),
    "unpivot": ("insert t (x, y) select v, n from s unpivot (v for n in (a, b)) u", "s.a > t.x, s.b > t.x"),
    "bracketed joins": ("insert t (x) select v.a from ((s join u on 1=1) join v on 1=1)", "v.a > t.x, s > t, u > t"),
    "date parts are no columns": (
        "insert t (x) select concat(datename(dw, a), datediff(dd, a, a), datepart(iso_week, a), "
        "convert(date, a, 112)) from s",
        "s.a > t.x",
    ),
    "other databases": (
        "insert t (x) select a from other..s union select b from srv.db.etl.u",
        "other.dbo.s.a > t.x, srv.db.etl.u.b > t.x",
    ),
    "system tables": ("insert t (x) select name from sys.objects", ""),
    "partition switch": ("alter table s switch partition 2 to t partition 2", "s > t, ! unknown-columns"),
    "ctas and rename": (
        """create table t_new with (heap) as select a from s
        rename object t to t_old rename object t_new to t drop table t_old""",
        "s.a > t.a",
    ),
    "sp_rename": ("select a into t_new from s drop table t exec sp_rename 'dbo.t_new', 't'", "s.a > t.a"),
}

SCRIPTS = {
    "no semicolons": (
        """set nocount on print 'a' insert t (x) values (1) select a from s insert u (x) select b from v
        update w set x = 1 set @n = 2 delete w select c into y from z""",
        "v.b > u.x, z.c > y.c",
    ),
    "control load": (
        """create proc p @a as int = 1 with execute as owner as begin try begin tran
        if exists (select 1 from guard) insert t (x) select case when a = 1 then b else c end from s
        else if @a = 2 begin while @a < 3 insert u (x) select a from s end else goto done
        commit tran done: return end try begin catch rollback; throw end catch""",
        "s.b > t.x, s.c > t.x, s.a > u.x",
    ),
    "comments and strings": (
        "/* insert a /* nested */ select * from b */ print 'it''s; insert c select 1' -- delete "
        "d\rinsert t (x) select [select] from s",
        "s.select > t.x",
    ),
    "batches": (
        "set ansi_nulls on\ngo\ncreate or alter procedure p as insert t (x) select a from "
        "s\ngo\ngrant select, insert on t to u",
        "s.a > t.x",
    ),
    "return, then a statement": ("if @a = 1 return select a into t from s", "s.a > t.a"),
    "all, then a statement": ("alter table u nocheck constraint all select a into t from s", "s.a > t.a"),
    "no spaces": ("set @v=(select max(a)from s)set @w=abs(@v)insert t(x)values(@w)", "s.a > t.x"),
    "a copied shape brings no rows": (
        """select top 0 a into #w from s insert #w select b from u insert t (x) select a from #w
        select * into v from s where 1 = 0""",
        "u.b > t.x",
    ),
    "paging": ("insert t (x) select a from s order by a offset 1 rows fetch next 2 rows only", "s.a > t.x"),
    "logged parameters": ("(@p1 int,@p2 varchar(9))insert t (x) select a from s where k = @p1", "s.a > t.x"),
    "temporary tables": (
        """drop table if exists #a select a, k into #a from s create table #B (id int identity, y int, z int)
        insert #b select a, 0 from [#A] update b set z = u.c from #b b join u on 1=1 insert t (x,
            w) select y, z from tempdb..#b""",
        "s.a > t.x, u.c > t.w",
    ),
    "star into a temporary table": ("select * into #a from s insert t (x) select a from #a", "s.a > t.x"),
    "added column": (
        "select a into #a from s alter table #a add b int update #a set b = u.c from u insert t (x, "
        "y) select * from #a",
        "s.a > t.x, u.c > t.y",
    ),
    "table variable": (
        "declare @n int, @r table (y int) insert @r select a from s insert t (x) select y from @r",
        "s.a > t.x",
    ),
    "reused temporary table": (
        """create table #w (y int) insert #w select a from s insert t (x) select y from #w
        truncate table #w insert #w select b from u insert v (x) select y from #w""",
        "s.a > t.x, u.b > v.x",
    ),
    "reused variable": (
        "select @v = a from s insert t (x) values (@v) set @v = (select b from u) insert v (x) select @v",
        "s.a > t.x, u.b > v.x",
    ),
    "either branch": (
        "if @c = 1 select @v = a from s else select @v = b from u insert t (x) values (@v)",
        "s.a > t.x, u.b > t.x",
    ),
    "branches stay apart": (
        """create table #w (y int) if @c = 1 begin insert #w select a from s insert t (x) select y from #w end
        else begin insert #w select b from u insert v (x) select y from #w end""",
        "s.a > t.x, u.b > v.x",
    ),
    "carried round a loop": ("while @n < 9 begin insert t (x) values (@v) select @v = a from s end", "s.a > t.x"),
    "cursor": (
        """declare c cursor local for select a, b from s for update of a open c fetch next from c into @a, @b
        while @@fetch_status = 0 begin insert t (x) values (@b) fetch c into @a, @b end close c deallocate c""",
        "s.b > t.x",
    ),
    "trigger": (
        "create trigger g on s after insert, update as if update(a) insert t (x) select a from inserted",
        "s.a > t.x",
    ),
    "a called procedure speaks for itself": ("exec @rc = dbo.other @a = 1 insert t (x) select a from s", "s.a > t.x"),
}

NOT_GUESSED = {
    "exec of text": ("exec ('insert t (x) select a from ' + @name)", "! dynamic-sql"),
    "sp_executesql": (
        "set @q = 'insert t select * from ' + @name exec sys.sp_executesql @q insert u (x) select a from v",
        "! dynamic-sql, v.a > u.x",
    ),
    "procedure in a variable": ("exec @name", "! dynamic-sql"),
    "insert exec": ("insert t (x) exec other select a from s", "! procedure-result, ! unknown-columns"),
    "openquery": ("insert t (x) select a from openquery(srv, 'select a from s')", "! remote-source"),
    "unknown function": ("insert t (x) select a from other.dbo.rows(1)", "! unknown-table"),
    "function with a built-in's name": ("insert t (x) select a from dbo.Split(@list)", "! unknown-table"),
    "bulk insert": ("bulk insert t from 'a.csv' with (firstrow = 2)", "! file"),
    "copy into": ("truncate table t copy into t from 'https://files/a.csv'", "! file"),
    "a caller's temporary table": ("insert t (x) select a from #given", "! shared-temporary-table"),
    "filling a caller's table": ("insert #given (x) select a from s", "! shared-temporary-table"),
    "column of either table": (
        "insert t (x, y) select a, u.b from s join u on 1=1",
        "s > t, u.b > t.y, ! unknown-columns",
    ),
    "star": ("insert t (x) select * from s", "s > t, ! unknown-columns"),
    "no column list": ("insert t select a from s", "s > t, ! unknown-columns"),
    "star in a union": (
        "select * into #a from s union all select * from u insert t (x) select a from #a",
        "s.a > t.x, u > t, ! unknown-columns",
    ),
    "one broken statement": ("insert t (x) select from where insert u (x) select a from s", "! syntax, s.a > u.x"),
    "open quote": ("insert t (x) select a from s where b = 'cut", "! syntax"),
    "not sql": ("lorem ipsum", "! syntax"),
    "cut in a table's name": ("insert t (x) select a from source_ta".rjust(4000), "! truncated"),
    "whole statements before the cut": (
        "insert u (x) select a from s; insert t (x) select a from s".rjust(4000),
        "s.a > u.x, ! truncated",
    ),
    "deep nesting": (f"insert t (x) select {'(' * 5000}a{')' * 5000} from s", "! too-deep"),
    "clr": ("create proc p as external name a.b.c", "! other-language"),
}
CASES = WRITES | SCRIPTS | NOT_GUESSED


@pytest.mark.parametrize("name", CASES)
def test_lineage(name):
    sql, expected = CASES[name]
    assert facts(sql) == lines(expected)


@pytest.mark.parametrize(
    "sql",
    [
        "INSERT INTO t (a, s.b) SELECT x, y FROM u",
        "INSERT dbo.t WITH (TABLOCK) (dbo.t.[a], s.b) SELECT x, y FROM u",
        "DELETE u OUTPUT deleted.x, deleted.y INTO dbo.t (a, s.b) WHERE x = 1",
        "CREATE TABLE #t (a int, b int) INSERT #t (a, s.b) SELECT x, y FROM u INSERT t (a, b) SELECT a, b FROM #t",
    ],
)
def test_qualifiers_in_an_insert_list_mean_nothing(sql):
    assert facts(sql) == lines("u.x > t.a, u.y > t.b")


def test_keys_have_their_roles():
    sql = """insert t (x, y) select iif(s.c = 1, s.a, 0), rank() over (partition by s.w order by s.w)
        from s join u on u.k = s.k where s.f > @since and not exists (select 1 from t where t.x = s.e) group by s.g"""
    assert facts(f"select @since = max(m) from marks {sql}", keys=True) == lines(
        """s.a > t.x, u > t, marks > t, s.c conditional t, s.w window t, s.k join t, u.k join t, s.f filter t,
        s.e filter t, marks.m filter t, s.g group_by t"""
    )


def test_names_are_spelled_as_the_catalog_spells_them():
    tables = ["Sales.[Order Lines](Qty)", "dbo.Totals(Id int identity, Amount)"]
    assert facts('INSERT TOTALS SELECT * FROM "sales".[order lines]', tables=tables) == {
        "Sales.Order Lines.Qty > Totals.Amount"
    }


def test_a_name_without_a_schema_is_first_the_procedures_own():
    tables = ["etl.s", "dbo.s", "dbo.t", "one.u", "two.u"]
    assert facts("insert t (x) select a from s", tables=tables, schema="etl") == {"etl.s.a > t.x"}
    assert facts("insert t (x) select a from s", tables=tables, schema="one") == {"s.a > t.x"}
    assert facts("insert t (x) select a from u", tables=tables) == {"! unknown-table"}


def test_long_chains_need_no_recursion():
    branches = " else ".join(f"if @n = {n} print 1" for n in range(1500))
    union = " union all ".join(["select a from s"] * 1500)
    assert facts(f"{branches} set @q = {' + '.join(['@q'] * 1500)} insert t (x) {union}") == {"s.a > t.x"}


def test_no_prefix_of_a_script_crashes():
    for sql, _ in SCRIPTS.values():
        for length in range(0, len(sql), 3):
            assert isinstance(facts(sql[:length]), set)

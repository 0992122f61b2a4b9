"""What extract.py asks each kind of database. Spark runs each as a subquery, so none has WITH or ORDER BY."""

from collections.abc import Callable
from dataclasses import dataclass

LOG_DAYS = 21


@dataclass(frozen=True)
class CatalogQueries:
    dialect: str
    driver: str
    # A row for each schema: schema_name, database_name, log_source.
    overview: str
    objects: str
    dependencies: str
    definitions: str
    columns: str
    # Takes the overview's log_source.
    query_log: Callable[[str | None], str]


_PG_SCHEMAS = "select oid, nspname from pg_namespace where nspname !~ '^pg_' and nspname <> 'information_schema'"
# Two catalogs may use the same oid, so a function's id is moved past the range of oids.
_PG_OBJECTS = f"""
    select o.*, n.nspname::text as schema_name from (
        select oid, tableoid as catalog, oid::bigint as object_id, relnamespace as namespace, relname::text as name,
            relkind::text as kind, case when relkind in ('v', 'm') then 'View' else 'Table' end as object_type
        from pg_class where relkind in ('r', 'p', 'f', 'v', 'm')
        union all
        select oid, tableoid, oid::bigint + 4294967296, pronamespace, proname::text,
            'routine', case prokind when 'p' then 'Stored Procedure' else 'Function' end
        from pg_proc where prokind in ('f', 'p')
    ) o join ({_PG_SCHEMAS}) n on n.oid = o.namespace
    where not exists (select from pg_depend where classid = o.catalog and objid = o.oid and deptype = 'e')"""


def _postgres_log(schema: str | None) -> str:
    """pg_stat_statements keeps only statements that completed, and no times."""
    if schema is None:
        raise LookupError("the database does not have the extension pg_stat_statements.")
    return f"""select query as command_text from {schema}.pg_stat_statements
        where dbid = (select oid from pg_database where datname = current_database())"""


POSTGRES = CatalogQueries(
    dialect="postgres",
    driver="org.postgresql.Driver",
    overview=f"""
        select nspname::text as schema_name, current_database()::text as database_name,
            (select extnamespace::regnamespace::text from pg_extension
                where extname = 'pg_stat_statements') as log_source
        from ({_PG_SCHEMAS}) n""",
    objects=f"""
        select object_id, schema_name, name as object_name, object_type,
            null::timestamp as create_date, null::timestamp as modify_date
        from ({_PG_OBJECTS}) o""",
    dependencies=f"""
        select distinct a.object_id as referencing_object_id, b.object_id as referenced_object_id,
            a.schema_name, b.schema_name as referenced_schema
        from (
            select 'pg_class'::regclass::oid as catalog, r.ev_class as oid, d.refclassid, d.refobjid
            from pg_depend d join pg_rewrite r on d.classid = r.tableoid and d.objid = r.oid and r.ev_type = '1'
            union all
            select classid, objid, refclassid, refobjid from pg_depend where classid = 'pg_proc'::regclass
        ) d
        join ({_PG_OBJECTS}) a on a.catalog = d.catalog and a.oid = d.oid
        join ({_PG_OBJECTS}) b on b.catalog = d.refclassid and b.oid = d.refobjid
        where a.object_id <> b.object_id""",
    definitions=f"""
        select object_id, schema_name, case kind when 'routine' then pg_get_functiondef(oid) else format(
            E'CREATE %sVIEW %I.%I AS\\n%s', case kind when 'm' then 'MATERIALIZED ' end, schema_name, name,
            pg_get_viewdef(oid, true)
        ) end as definition
        from ({_PG_OBJECTS}) o where object_type <> 'Table'""",
    columns=f"""
        select object_id, schema_name, format('%I.%I', schema_name, name) as table_name, attnum::int as ordinal,
            format('%I %s', attname, format_type(atttypid, atttypmod)) as declaration
        from ({_PG_OBJECTS}) o join pg_attribute on attrelid = o.oid
        where object_type in ('Table', 'View') and attnum > 0 and not attisdropped""",
    query_log=_postgres_log,
)

_MS_OBJECTS = """
    select cast(o.object_id as bigint) as object_id, s.name as schema_name, o.name as object_name,
        case when o.type in ('U', 'ET') then 'Table' when o.type = 'V' then 'View'
            when o.type in ('P', 'PC') then 'Stored Procedure' else 'Function' end as object_type,
        o.create_date, o.modify_date
    from sys.objects o join sys.schemas s on s.schema_id = o.schema_id
    where o.is_ms_shipped = 0 and o.type in ('U', 'ET', 'V', 'P', 'PC', 'FN', 'IF', 'TF', 'FS', 'FT')"""
_SYNAPSE_DEDICATED_POOL = "6"


def _sql_server_log(engine_edition: str | None) -> str:
    if engine_edition == _SYNAPSE_DEDICATED_POOL:
        return f"""select command as command_text from sys.dm_pdw_exec_requests
            where status = 'Completed' and submit_time >= dateadd(day, -{LOG_DAYS}, getdate())"""
    # The plan cache has an entry once a statement has completed. Those of procedures have an object id.
    return f"""
        select substring(t.text, s.statement_start_offset / 2 + 1, case s.statement_end_offset when -1 then 4000
            else (s.statement_end_offset - s.statement_start_offset) / 2 + 1 end) as command_text
        from sys.dm_exec_query_stats s
        cross apply sys.dm_exec_sql_text(s.sql_handle) t cross apply sys.dm_exec_plan_attributes(s.plan_handle) a
        where a.attribute = 'dbid' and cast(a.value as int) = db_id() and t.objectid is null
            and s.last_execution_time >= dateadd(day, -{LOG_DAYS}, getdate())"""


SQL_SERVER = CatalogQueries(
    dialect="tsql",
    driver="com.microsoft.sqlserver.jdbc.SQLServerDriver",
    overview="""
        select name as schema_name, db_name() as database_name,
            cast(serverproperty('EngineEdition') as varchar(10)) as log_source
        from sys.schemas where name not in ('sys', 'INFORMATION_SCHEMA') and schema_id not between 16384 and 16399""",
    objects=_MS_OBJECTS,
    dependencies=f"""
        select distinct a.object_id as referencing_object_id, b.object_id as referenced_object_id,
            a.schema_name, b.schema_name as referenced_schema
        from sys.sql_expression_dependencies d
        join ({_MS_OBJECTS}) a on a.object_id = d.referencing_id
        join ({_MS_OBJECTS}) b on b.object_id = d.referenced_id
        where d.referencing_class = 1 and d.referenced_class = 1 and a.object_id <> b.object_id""",
    definitions=f"""
        select o.object_id, o.schema_name, m.definition
        from sys.sql_modules m join ({_MS_OBJECTS}) o on o.object_id = m.object_id""",
    columns=f"""
        select o.object_id, o.schema_name, quotename(o.schema_name) + '.' + quotename(o.object_name) as table_name,
            c.column_id as ordinal, quotename(c.name) + ' ' + case
                when c.is_computed = 1 then 'AS (NULL)' when t.name = 'timestamp' then 'rowversion'
                when c.is_identity = 1 then t.name + ' IDENTITY' else isnull(t.name, '') end as declaration
        from sys.columns c join ({_MS_OBJECTS}) o on o.object_id = c.object_id
        left join sys.types t on t.user_type_id = c.user_type_id
        where o.object_type in ('Table', 'View')""",
    query_log=_sql_server_log,
)

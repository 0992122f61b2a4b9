package org.apache.spark.sql.lakelab

import java.util.{Locale, Properties}

import scala.jdk.CollectionConverters._
import scala.jdk.OptionConverters._

import io.openlineage.client.utils.jdbc.JdbcDatasetUtils
import io.openlineage.sql.{DbTableMeta, OpenLineageSql}

import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.execution.datasources.jdbc.JDBCOptions
import org.apache.spark.sql.types.StructType

object JdbcTables {
  private val Dialects = Map("postgresql" -> "postgres", "mysql" -> "mysql", "sqlserver" -> "mssql")
  private val NamePart = """(?:"[^"]*"|[^."])+""".r
  private val Star = """(?is)(\bselect\s+(distinct\s+)?|[,.]\s*)\*""".r

  /** Spark passes `dbtable` and `query` to the database as text, so a subquery has to be parsed. */
  def read(options: JDBCOptions, schema: StructType): Flow = {
    val from = options.tableOrQuery.trim
    val isTable = from.replaceAll("\"[^\"]*\"|`[^`]*`|\\[[^]]*]", "x").matches("[^\\s()]+")
    if (isTable) Flow.reading(Seq(named(options.parameters, from)), schema) else queried(options, from, schema)
  }

  def named(options: CaseInsensitiveMap[String], table: String): Dataset = {
    val url = options("url")
    val properties = new Properties
    options.originalMap.foreach { case (key, value) => properties.setProperty(key, value) }
    Option.when(url.startsWith("jdbc:postgresql:"))(org.postgresql.Driver.parseURL(url, properties)) match {
      case Some(connection) if connection != null => postgres(connection, table.trim)
      case _ =>
        val id = JdbcDatasetUtils.getDatasetIdentifier(url, table.trim, properties)
        Dataset(Secrets.hideWritten(id.getNamespace), id.getName)(Dataset.Table)
    }
  }

  /** The driver knows which database a URL without one means. Postgres folds a name that is not quoted. */
  private def postgres(connection: Properties, table: String): Dataset = {
    def first(key: String) = Option(connection.getProperty(key)).map(_.split(",").head.trim)
    val qualifiers = Seq(first("PGDBNAME").getOrElse(""), first("currentSchema").getOrElse("public"))
    val parts = NamePart.findAllIn(table).toSeq.map { part =>
      if (part.startsWith("\"")) part.replace("\"", "") else part.toLowerCase(Locale.ROOT)
    }
    val name = (qualifiers.take(3 - parts.size) ++ parts).mkString(".")
    Dataset(s"postgres://${first("PGHOST").mkString}:${first("PGPORT").mkString}", name)(Dataset.Table)
  }

  private def queried(options: JDBCOptions, from: String, schema: StructType): Flow = {
    val dialect = Dialects.getOrElse(options.url.split(":")(1), "generic")
    val sql = s"${options.prepareQuery}${innerQuery(from).getOrElse(s"SELECT * FROM $from")}"
    val parsed = OpenLineageSql.parse(java.util.List.of(sql), dialect).toScala
    def datasetOf(table: DbTableMeta) = named(options.parameters, table.qualifiedName)
    val tables = parsed.toSeq.flatMap(_.inTables.asScala).map(datasetOf).distinct
    val mappings = parsed.toSeq.flatMap(_.columnLineage.asScala)
    val columns = schema.map { field =>
      val uses = mappings.find(_.descendant.name.equalsIgnoreCase(field.name)) match {
        case Some(mapping) =>
          for {
            source <- mapping.lineage.asScala
            table <- source.origin.toScala.map(datasetOf) if tables.contains(table)
          } yield Use(table, Vector(source.name), Role.TRANSFORMATION)
        case None if tables.size == 1 && Star.findFirstIn(sql).nonEmpty =>
          tables.map(Use(_, Vector(field.name), Role.IDENTITY))
        case None => Nil
      }
      Column(field.name, field.dataType, Origin(uses.toSet))
    }
    Flow(columns, inputs = tables.map(_ -> new StructType).toMap)
  }

  private def innerQuery(from: String): Option[String] =
    """(?is)\(\s*((?:select|with)\b.*)\)\s*(?:as\s+)?[^\s()]*""".r.unapplySeq(from).map(_.head)
}

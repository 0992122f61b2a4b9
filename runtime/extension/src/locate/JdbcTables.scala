package org.apache.spark.sql.lakelab

import java.util.{Locale, Properties}

import io.openlineage.client.utils.jdbc.JdbcDatasetUtils
import org.apache.commons.codec.digest.DigestUtils

import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.execution.datasources.jdbc.JDBCOptions

object JdbcTables {
  private val Dialects = Map("postgresql" -> "postgres", "sqlserver" -> "tsql")
  private val NamePart = """(?:"[^"]*"|[^."])+""".r

  /** Spark passes `dbtable` and `query` to the database as text, so either may be a subquery. */
  def read(options: JDBCOptions): Dataset = {
    val from = options.tableOrQuery.trim
    val isTable = from.replaceAll("\"[^\"]*\"|`[^`]*`|\\[[^]]*]", "x").matches("[^\\s()]+")
    if (isTable && options.prepareQuery.isEmpty) named(options.parameters, from) else queried(options, from)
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

  private def queried(options: JDBCOptions, from: String): Dataset = {
    val driver = options.url.split(":")(1)
    val sql = s"${options.prepareQuery}${innerQuery(from).getOrElse(s"SELECT * FROM $from")}"
    val anyTable = named(options.parameters, "t")
    val qualifiers = anyTable.name.split('.').init
    val query = PushedQuery(sql, Dialects.getOrElse(driver, driver), qualifiers.headOption.mkString, qualifiers.lift(1))
    val name = qualifiers.take(1) :+ s"query-${DigestUtils.sha256Hex(query.toString).take(12)}"
    Dataset(anyTable.namespace, name.mkString("."))(Dataset.Table, query = Some(query))
  }

  private def innerQuery(from: String): Option[String] =
    """(?is)\(\s*((?:select|with)\b.*)\)\s*(?:as\s+)?[^\s()]*""".r.unapplySeq(from).map(_.head).filter(isBalanced)

  /** In `(select …) a join (select …) b`, the first and the last parenthesis are no pair. */
  private def isBalanced(sql: String): Boolean =
    sql.replaceAll("'[^']*'", "").scanLeft(0)((depth, char) =>
      if (char == '(') depth + 1 else if (char == ')') depth - 1 else depth).min >= 0
}

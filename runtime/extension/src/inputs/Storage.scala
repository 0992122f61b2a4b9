package org.apache.spark.sql.lakelab

import java.util.Locale

import scala.util.Try

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.TableIdentifier
import org.apache.spark.sql.catalyst.catalog.{CatalogTable, CatalogTableType, HiveTableRelation}
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.catalyst.streaming.StreamingRelationV2
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.connector.catalog.{CatalogPlugin, CatalogV2Util, Identifier}
import org.apache.spark.sql.delta.files.TahoeFileIndex
import org.apache.spark.sql.execution.datasources.{DataSource, HadoopFsRelation, LogicalRelation}
import org.apache.spark.sql.execution.datasources.jdbc.JDBCRelation
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation
import org.apache.spark.sql.execution.streaming.runtime.StreamingRelation
import org.apache.spark.sql.sources.DataSourceRegister

/** Where the lab must put rows for a job to read them. `place` is a table's name, a path, or `postgres:` and a name. */
final case class Storage(place: String, dataset: Option[Dataset], format: Option[String] = None, options: Map[String, String] = Map.empty, partitions: Seq[String] = Nil) {
  def option(name: String): Option[String] = CaseInsensitiveMap(options).get(name)

  def isOn(name: String): Boolean = option(name).exists(_.equalsIgnoreCase("true"))
}

object Storage {
  private val TextFormats = Set("csv", "json", "text")
  private val FileFormats = TextFormats ++ Set("parquet", "orc", "avro", "delta")

  /** One for each place that the leaf reads and the lab could fill. */
  def of(leaf: LogicalPlan, session: SparkSession): Seq[Storage] = leaf match {
    case LogicalRelation(_, _, Some(table), _, _) => Seq(ofTable(table))
    case read: HiveTableRelation => Seq(ofTable(read.tableMeta))
    case LogicalRelation(HadoopFsRelation(delta: TahoeFileIndex, _, _, _, _, _), _, _, _, _) => ofPaths("delta", Seq(delta.path.toString), Map.empty, session)
    case LogicalRelation(files @ HadoopFsRelation(_, _, _, _, format: DataSourceRegister, options), _, _, _, _) =>
      ofPaths(format.shortName, files.location.rootPaths.map(_.toString), options, session)
    case LogicalRelation(jdbc: JDBCRelation, _, _, _, _) => ofPostgres(JdbcTables.read(jdbc.jdbcOptions)).toSeq
    case read: DataSourceV2Relation => ofV2(read.catalog, read.identifier, leaf)
    case read: StreamingRelationV2 => read.v1Relation.fold(ofV2(read.catalog, read.identifier, leaf))(of(_, session))
    case StreamingRelation(source, _, _) =>
      source.catalogTable.fold(ofPaths(source.className, CaseInsensitiveMap(source.options).get("path").toSeq, source.options, session))(table => Seq(ofTable(table)))
    case _ => Nil
  }

  /** The folder of an external table. The lab writes no partitions of text, and a Delta table's folder holds its definition. */
  def ofExternal(leaf: LogicalPlan, session: SparkSession): Option[Storage] = Some(leaf).collect {
    case LogicalRelation(HadoopFsRelation(_, _, _, _, format: DataSourceRegister, options), _, Some(table), _, _) if !table.provider.exists(_.equalsIgnoreCase("delta")) =>
      (table, format.shortName, options)
    case HiveTableRelation(table, _, _, _, _) if table.storage.serde.exists(_.endsWith("LazySimpleSerDe")) =>
      (table, "csv", Map("sep" -> table.storage.properties.getOrElse("field.delim", "\u0001"), "nullValue" -> "\\N", "timestampFormat" -> "yyyy-MM-dd HH:mm:ss"))
  }.flatMap { case (table, format, options) =>
    ofPaths(format, Seq(table.location.toString), options, session).headOption.map(_.copy(partitions = table.partitionColumnNames))
      .filter(own => table.tableType == CatalogTableType.EXTERNAL && !(TextFormats(format) && own.partitions.nonEmpty))
  }

  /** A pattern stands for one path that it matches. */
  def ofPaths(source: String, paths: Seq[String], options: Map[String, String], session: SparkSession): Seq[Storage] =
    for (format <- formatOf(source, session).toSeq; written <- paths) yield {
      val path = new Path(matchOf(written))
      val hadoop = session.sessionState.newHadoopConf()
      val whole = path.getFileSystem(hadoop).makeQualified(path)
      val dataset = Dataset.at(whole, Dataset.Files)
      val place = if (dataset.namespace == "file") dataset.name.stripPrefix(Option(hadoop.get("lakelab.sandbox.mirror")).mkString) else s"${dataset.namespace}/${dataset.name}".stripSuffix("//")
      val file = CaseInsensitiveMap(options).get("pathGlobFilter").filter(_ => TextFormats(format) && !whole.getName.matches("[^=]+\\.[a-z]+")).map(matchOf)
      Storage((place +: file.toSeq).mkString("/"), Some(dataset), Some(format), options.filterNot { case (key, _) => key.equalsIgnoreCase("path") || key.equalsIgnoreCase("paths") })
    }

  /** The folder of a table that is not there is the one that a write to it would make. */
  def ofName(name: TableIdentifier, session: SparkSession): Storage = {
    val catalog = session.sessionState.catalog
    val place = s"${name.database.getOrElse(catalog.getCurrentDatabase)}.${name.table}".toLowerCase(Locale.ROOT)
    Storage(place, Try(Locate.catalogTable(catalog.getTableMetadata(name))).orElse(Try(Dataset.at(new Path(catalog.defaultTablePath(name)), Dataset.Files))).toOption)
  }

  /** Rows cannot be made for a query that Postgres runs for Spark. */
  def ofPostgres(table: Dataset): Option[Storage] =
    Option.when(table.namespace.startsWith("postgres") && table.query.isEmpty)(Storage(s"postgres:${table.name}", Some(table)))

  /** The whole input as a batch, for a leaf that streams it. */
  def batchOf(storage: Storage, leaf: LogicalPlan, session: SparkSession): LogicalPlan = (storage.format match {
    case None => session.read.table(storage.place)
    case Some("delta") => session.read.format("delta").load(storage.place)
    case Some(format) => session.read.format(format).options(storage.options).schema(leaf.schema).load(storage.place.replaceFirst("^s3:", "s3a:"))
  }).queryExecution.analyzed

  private def matchOf(pattern: String): String = pattern.replaceAll("\\{([^,}]*)[^}]*}|\\[(\\w)[^]]*]", "$1$2").replaceAll("\\*+|\\?", "1")

  private def ofTable(table: CatalogTable): Storage =
    Storage(s"${table.database}.${table.identifier.table}".toLowerCase(Locale.ROOT), Try(Locate.catalogTable(table)).toOption, partitions = table.partitionColumnNames)

  private def ofV2(catalog: Option[CatalogPlugin], name: Option[Identifier], leaf: LogicalPlan): Seq[Storage] =
    for (own <- catalog.toSeq; table <- name) yield {
      val parts = Seq(own.name).filterNot(_ => CatalogV2Util.isSessionCatalog(own)) ++ table.namespace :+ table.name
      Storage(parts.mkString(".").toLowerCase(Locale.ROOT), new Sources().trace(leaf).inputs.keys.headOption)
    }

  def isFormat(name: String): Boolean = FileFormats(name.toLowerCase(Locale.ROOT))

  private def formatOf(source: String, session: SparkSession): Option[String] =
    Try(DataSource.lookupDataSource(source, session.sessionState.conf).getConstructor().newInstance()).toOption
      .collect { case format: DataSourceRegister => format.shortName }.filter(FileFormats)
}

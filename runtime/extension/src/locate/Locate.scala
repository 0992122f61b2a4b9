package org.apache.spark.sql.lakelab

import java.util.Locale

import scala.jdk.CollectionConverters._

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.connector.catalog.{Table, TableCatalog}
import org.apache.spark.sql.connector.write.RowLevelOperationTable
import org.apache.spark.sql.delta.catalog.DeltaTableV2
import org.apache.spark.sql.execution.datasources.v2.FileTable
import org.apache.spark.sql.execution.datasources.v2.jdbc.JDBCTable

/** Finds the datasets behind Spark's tables and behind a format with its options, without asking any server. */
object Locate {
  def table(table: Table, options: Map[String, String], topics: Set[String] = Set.empty): Seq[Dataset] = table match {
    case rows: RowLevelOperationTable => this.table(rows.table, options)
    case delta: DeltaTableV2 => Seq(Dataset.delta(delta.deltaLog.dataPath))
    case jdbc: JDBCTable => format("jdbc", jdbc.jdbcOptions.parameters)
    case files: FileTable => format(files.formatName, options)
    case _ if table.name == "KafkaTable" => KafkaTopics.of(CaseInsensitiveMap(options), topics)
    case _ =>
      val properties = table.properties.asScala
      val provider = properties.get(TableCatalog.PROP_PROVIDER)
      properties.get(TableCatalog.PROP_LOCATION).toSeq.map { location =>
        Dataset.at(new Path(location), Dataset.Table, provider, nameInCatalog(table.name))
      }
  }

  def format(format: String, written: Map[String, String], topics: Set[String] = Set.empty): Seq[Dataset] = {
    val options = CaseInsensitiveMap(written)
    format.toLowerCase(Locale.ROOT) match {
      case "kafka" => KafkaTopics.of(options, topics)
      case "jdbc" => options.get("dbtable").map(JdbcTables.named(options, _)).toSeq
      case "delta" => options.get("path").map(path => Dataset.delta(new Path(path))).toSeq
      case _ => files(options, options.get("path").map(new Path(_)).toSeq)
    }
  }

  /** A pattern or a partition's folder stands for the folder that holds it. */
  def files(written: Map[String, String], roots: Seq[Path]): Seq[Dataset] = {
    val options = CaseInsensitiveMap(written)
    val named = options.get("basePath").orElse(options.get("path").filter(isPattern))
    named.fold(roots)(path => Seq(new Path(path))).map(folderOf).distinct.map(Dataset.at(_, Dataset.Files))
  }

  private def folderOf(path: Path): Path = {
    val isPart = isPattern(path.toUri.getPath) || path.getName.contains("=")
    if (isPart && path.getParent != null) folderOf(path.getParent) else path
  }

  private def isPattern(path: String): Boolean = path.exists("*?[{".contains(_))

  /** Iceberg names a table `catalog.namespace.table`, or by its path when it has no catalog. */
  private def nameInCatalog(name: String): Option[TableName] = name.split("\\.", 2) match {
    case Array(catalog, table) if !name.contains("/") => Some(TableName(catalog, table))
    case _ => None
  }
}

package org.apache.spark.sql.lakelab

import java.util.Locale

import scala.jdk.CollectionConverters._

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.catalog.CatalogTable
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.connector.catalog.{Table, TableCatalog, V1Table}
import org.apache.spark.sql.connector.write.RowLevelOperationTable
import org.apache.spark.sql.delta.catalog.DeltaTableV2
import org.apache.spark.sql.execution.datasources.v2.FileTable
import org.apache.spark.sql.execution.datasources.v2.jdbc.JDBCTable

/** Finds the datasets behind Spark's tables and behind a format with its options, without asking any server. */
object Locate {
  def table(table: Table, options: Map[String, String], topics: Set[String] = Set.empty): Seq[Dataset] = table match {
    case rows: RowLevelOperationTable => this.table(rows.table, options)
    case delta: DeltaTableV2 => Seq(Dataset.delta(delta.deltaLog.dataPath))
    case IcebergTables(dataset) => Seq(dataset)
    case jdbc: JDBCTable => format("jdbc", jdbc.jdbcOptions.parameters)
    case files: FileTable => format(files.formatName, options)
    case V1Table(stored) if stored.storage.locationUri.nonEmpty => Seq(catalogTable(stored))
    case _ if table.name == "KafkaTable" => KafkaTopics.of(CaseInsensitiveMap(options), topics)
    case _ =>
      val properties = table.properties.asScala
      val provider = properties.get(TableCatalog.PROP_PROVIDER)
      properties.get(TableCatalog.PROP_LOCATION).toSeq.map { location =>
        Dataset.at(new Path(location), Dataset.Table, provider, TableName.parse(table.name))
      }
  }

  def format(format: String, written: Map[String, String], topics: Set[String] = Set.empty): Seq[Dataset] = {
    val options = CaseInsensitiveMap(written)
    format.toLowerCase(Locale.ROOT) match {
      case "kafka" => KafkaTopics.of(options, topics)
      case "jdbc" => options.get("dbtable").map(JdbcTables.named(options, _)).toSeq
      case "delta" => options.get("path").map(path => Dataset.delta(new Path(path))).toSeq
      case _ => FilePaths.named(options, options.get("path").map(new Path(_)).toSeq)
    }
  }

  /** A table of Spark's own catalog, or of Hive's, is its folder. */
  def catalogTable(table: CatalogTable): Dataset = {
    val folder = new Path(table.location)
    if (table.provider.exists(_.equalsIgnoreCase("delta"))) Dataset.delta(folder) else Dataset.at(folder, Dataset.Files)
  }
}

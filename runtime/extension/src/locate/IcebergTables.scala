package org.apache.spark.sql.lakelab

import org.apache.commons.lang3.reflect.FieldUtils
import org.apache.hadoop.fs.Path
import org.apache.iceberg.{BaseMetadataTable, Table => IcebergTable}
import org.apache.iceberg.spark.source.{SparkChangelogTable, SparkTable}

import org.apache.spark.sql.connector.catalog.Table

/** `t.changes`, `t.snapshots` and the like are views of the table `t`, not datasets of their own. */
object IcebergTables {
  val ChangeColumns: Seq[String] = Seq("_change_type", "_change_ordinal", "_commit_snapshot_id")

  def unapply(table: Table): Option[Dataset] = behind(table).map {
    case metadata: BaseMetadataTable => named(metadata.table)
    case data => named(data)
  }

  def isMetadata(table: Table): Boolean = behind(table).exists(_.isInstanceOf[BaseMetadataTable])

  private def behind(table: Table): Option[IcebergTable] = Some(table).collect {
    case data: SparkTable => data.table
    case changes: SparkChangelogTable => FieldUtils.readField(changes, "table", true).asInstanceOf[IcebergTable]
  }

  private def named(table: IcebergTable): Dataset =
    Dataset.at(new Path(table.location), Dataset.Table, Some("iceberg"), TableName.parse(table.name))
}

package org.apache.spark.sql.lakelab

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.TableIdentifier
import org.apache.spark.sql.catalyst.analysis.{ResolvedIdentifier, ResolvedTable}
import org.apache.spark.sql.catalyst.catalog.CatalogTableType
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.connector.catalog.{CatalogV2Util, Identifier, Table}
import org.apache.spark.sql.execution.command.{AlterTableRenameCommand, TruncateTableCommand}

/** Commands that write no rows, but move or end the edges of a table. */
object TableChanges {
  def planned(command: LogicalPlan, session: SparkSession): Option[Write] = command match {
    case AlterTableRenameCommand(from, _, false) => stored(from, session).map(renamed)
    case RenameTable(table: ResolvedTable, _, false) => located(table.table).map(renamed)
    case RenameColumn(table: ResolvedTable, column, name) =>
      val change = Change.RenameColumn(column.name.mkString("."), (column.name.init :+ name).mkString("."))
      Some(Write(located(table.table), TracedQuery(), change))
    case TruncateTable(table: ResolvedTable) => Some(Write(located(table.table), TracedQuery(), Change.Truncate))
    case TruncateTableCommand(table, None) => Some(Write(stored(table, session), TracedQuery(), Change.Truncate))
    case _ => None
  }

  /** A managed table's folder moves with its name. An external one's stays, and then the graph has nothing to learn. */
  def finished(command: LogicalPlan, write: Write, session: SparkSession): Option[Write] = {
    def movedTo(target: Option[Dataset]) =
      Option.when(target.nonEmpty && target != write.target)(write.copy(target = target))
    command match {
      case AlterTableRenameCommand(from, to, _) =>
        movedTo(stored(TableIdentifier(to.table, to.database.orElse(from.database)), session))
      case RenameTable(table: ResolvedTable, name, _) =>
        val hasCatalog = name.size > 2 && name.head.equalsIgnoreCase(table.catalog.name)
        val namespace =
          if (name.size == 1) table.identifier.namespace else name.init.drop(if (hasCatalog) 1 else 0).toArray
        movedTo(located(table.catalog.loadTable(Identifier.of(namespace, name.last))))
      case RenameColumn(table: ResolvedTable, _, _) =>
        val columns = table.catalog.loadTable(table.identifier).columns
        Some(write.copy(schema = Some(CatalogV2Util.v2ColumnsToStructType(columns))))
      case _ => Some(write)
    }
  }

  /** The table that a command makes, replaces or drops. In a catalog of its own, it is known by its name alone. */
  def definedBy(command: LogicalPlan, session: SparkSession): Seq[Dataset] = {
    val definition = Some(command).collect {
      case create: V2CreateTablePlan => create.name
      case drop: DropTable => drop.child
    }
    val location = command.productIterator.collectFirst { case table: TableSpecBase => table.location }.flatten
    definition.toSeq.collect {
      case ResolvedIdentifier(catalog, name) if CatalogV2Util.isSessionCatalog(catalog) =>
        location.fold(BatchWrites.inSessionCatalog(name, session))(path => Dataset.delta(new Path(path)))
      case ResolvedIdentifier(catalog, name) =>
        val format = Option.when(catalog.getClass.getName.startsWith("org.apache.iceberg"))("iceberg")
        Dataset(catalog.name, name.toString, Some(TableName(catalog.name, name.toString)))(Dataset.Table, format)
    }
  }

  private def renamed(table: Dataset) = Write(Some(table), TracedQuery(), Change.Rename(table))

  private def located(table: Table): Option[Dataset] = Locate.table(table, Map.empty).headOption

  private def stored(name: TableIdentifier, session: SparkSession): Option[Dataset] =
    Some(session.sessionState.catalog.getTempViewOrPermanentTableMetadata(name))
      .filter(table => table.tableType != CatalogTableType.VIEW && table.storage.locationUri.nonEmpty)
      .map(Locate.catalogTable)
}

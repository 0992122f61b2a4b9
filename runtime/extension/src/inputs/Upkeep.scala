package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.analysis.{UnresolvedPartitionSpec, UnresolvedTable, UnresolvedTableOrView}
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.types.{StringType, StructField, StructType}

/** Statements such as `TRUNCATE` and `MSCK REPAIR` show no columns. On a missing table they are passed over, and the job's next run finds it there. */
object Upkeep {
  def passedOver(plan: LogicalPlan, tables: Tables, session: SparkSession): Option[LogicalPlan] = for {
    specs <- partitionsNamedBy(plan)
    name <- plan.children.collectFirst {
      case table: UnresolvedTable => table.multipartIdentifier
      case table: UnresolvedTableOrView => table.multipartIdentifier
    }
    missing <- NamedTable.ifMissing(name, session)
  } yield {
    val table = tables.missing(missing)
    table.isKeptUp = true
    for (own <- specs) {
      table.isPartitioned = true
      val keys = own.collectFirst { case UnresolvedPartitionSpec(spec, _) => spec.keys.toSeq }.getOrElse(Nil)
      if (table.partitions.isEmpty) table.partitions = keys
      if (table.isInferred) table.addColumns(StructType(keys.map(StructField(_, StringType))))
    }
    LocalRelation(plan.output)
  }

  /** None for any other statement, and Some(None) for one that needs no partitions. */
  private def partitionsNamedBy(plan: LogicalPlan): Option[Option[Seq[Any]]] = Some(plan).collect {
    case _: RefreshTable | _: TruncateTable | _: AnalyzeTable | _: AnalyzeColumn | _: SetTableProperties => None
    case _: RepairTable | _: RecoverPartitions | _: ShowPartitions => Some(Nil)
    case add: AddPartitions => Some(add.parts)
    case drop: DropPartitions => Some(drop.parts)
    case truncate: TruncatePartition => Some(Seq(truncate.partitionSpec))
  }
}

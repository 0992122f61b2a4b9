package org.apache.spark.sql.lakelab

import java.util.UUID

import org.apache.spark.sql.types.StructType

/**
 * A console or `foreachBatch` sink has no target. `schema` is the target's, where the plan has it. `options` say how to
 * reach the target, and go into no event.
 */
final case class Write(
    target: Option[Dataset],
    query: TracedQuery,
    change: Change = Change.Add,
    schema: Option[StructType] = None,
    options: Map[String, String] = Map.empty,
    runId: UUID = UUID.randomUUID)

/** What a write does to what its target held before. */
sealed trait Change

object Change {
  /** An append, or a change to a part. */
  case object Add extends Change
  case object Create extends Change
  case object Overwrite extends Change
  case object Truncate extends Change
  final case class Rename(from: Dataset) extends Change
  final case class RenameColumn(from: String, to: String) extends Change

  def overwriteIf(isWhole: Boolean): Change = if (isWhole) Overwrite else Add
}

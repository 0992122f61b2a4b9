package org.apache.spark.sql.lakelab

import java.util.UUID

import scala.collection.concurrent.TrieMap

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.types.StructType

/** The writes of one command or micro-batch, as they were planned before it ran. */
final class OpenExecution(val job: Job, val session: SparkSession, val command: LogicalPlan, val writes: Seq[Write]) {
  val startMs: Long = System.currentTimeMillis
  /** By the write's run. */
  val checks: TrieMap[UUID, CommitCheck] = TrieMap.empty
}

/** The writes that have begun and are not reported yet. Jobs' threads open them, and the listener closes them. */
final class OpenWrites(pending: PendingEvents) {
  private val commands = TrieMap.empty[Long, OpenExecution]
  private val batches = TrieMap.empty[(UUID, Long), OpenExecution]
  private val reported = new Recent[Any, Unit](1000)

  def openCommand(executionId: Long, command: LogicalPlan, session: SparkSession): Unit =
    if (!commands.contains(executionId)) {
      val job = Job.of(session)
      // Looking at a table may plan a query, which must not open the command again.
      commands(executionId) = new OpenExecution(job, session, command, Nil)
      try {
        SqlVariables.note(command)
        commands(executionId) = new OpenExecution(job, session, command, BatchWrites.planned(command, session))
      } finally commands.values.filter(_.session eq session).foreach(guardCommand(_, executionId))
    }

  def openBatch(stream: RunningStream, batchId: Long, batch: LogicalPlan, session: SparkSession): Unit = {
    val open = new OpenExecution(stream.job, session, batch, stream.writes.map(_.copy(runId = UUID.randomUUID)))
    if (batches.putIfAbsent(stream.runId -> batchId, open).isEmpty)
      for (write <- open.writes) guard(open, write, stream.query.stream.map(_.queryId -> batchId))
  }

  def closeCommand(executionId: Long)(report: Option[OpenExecution] => Unit): Unit =
    close(commands.remove(executionId), report)

  def closeBatch(runId: UUID, batchId: Long)(report: Option[OpenExecution] => Unit): Unit =
    close(batches.remove(runId -> batchId), report)

  /** For the batch that a stream had planned, but not begun, when it ended. */
  def closeStream(runId: UUID): Unit = for ((`runId`, batchId) <- batches.keys) closeBatch(runId, batchId)(_ => ())

  def of(job: Job): Seq[OpenExecution] = (commands.values ++ batches.values).filter(_.job.key == job.key).toSeq

  def noteReported(job: Job, write: Write): Unit = reported(edgesOf(job, write)) = ()

  private def close(open: Option[OpenExecution], report: Option[OpenExecution] => Unit): Unit = {
    report(open)
    open.foreach(_.checks.keys.foreach(pending.remove))
  }

  /** `CREATE TABLE AS` may learn its table's place only from the command inside it. */
  private def guardCommand(open: OpenExecution, openedId: Long): Unit =
    for (write <- open.writes if !open.checks.contains(write.runId)) {
      if (write.target.isEmpty)
        guard(open, write.copy(target = BatchWrites.stagedFor(open.command, open.session)), None)
      else if (commands.get(openedId).contains(open)) guard(open, write, None)
    }

  /** A write needs no guard if it makes no edge, or only one that is known already. */
  private def guard(open: OpenExecution, write: Write, batch: Option[(String, Long)]): Unit = Safely {
    for {
      target <- write.target if write.query.inputs.nonEmpty && !target.isDeltaLog
      if reported.get(edgesOf(open.job, write)).isEmpty
      check <- CommitCheck.of(write, open.startMs, batch)
    } {
      open.checks(write.runId) = check
      // An append may leave some of a Delta table's columns out, so the query's are not the table's.
      val isWhole = !target.isDelta || write.change != Change.Add
      val schema = write.schema.getOrElse(if (isWhole) write.query.schema else new StructType)
      val lineage = Lineage.of(target, schema, write).withModels(_ => None)
      val outcome = Outcome(Outcome.Complete, open.startMs, open.startMs)
      pending.add(write.runId, PendingWrite(check, new Events(open.job, write).committed(lineage, outcome)))
    }
  }

  private def edgesOf(job: Job, write: Write): Any =
    (job.key, write.target, write.query.inputs.keySet, write.query.columns.map(_.origin.uses).hashCode)
}

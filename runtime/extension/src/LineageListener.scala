package org.apache.spark.sql.lakelab

import java.nio.file.Paths

import scala.collection.mutable
import scala.util.Try

import org.apache.spark.SparkConf
import org.apache.spark.scheduler.{SparkListener, SparkListenerEvent}
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.QueryExecution
import org.apache.spark.sql.execution.streaming.runtime.IncrementalExecution
import org.apache.spark.sql.execution.ui.{SparkListenerSQLExecutionEnd, SparkListenerSQLExecutionStart}
import org.apache.spark.sql.streaming.StreamingQueryListener.QueryTerminatedEvent

/** Turns each finished write into events. Spark calls it from one thread, in the order in which things happened. */
final class LineageListener(conf: SparkConf, spool: Spool, open: OpenWrites) extends SparkListener {
  private val jobSettings = conf.getOption(Settings.JobSettings).map(Paths.get(_))
  private val reporters = new Recent[String, JobReporter](200)
  private val switchedOff = mutable.Set.empty[Long]

  override def onOtherEvent(event: SparkListenerEvent): Unit = Safely {
    event match {
      case start: SparkListenerSQLExecutionStart =>
        val setting = start.modifiedConfigs.get(Settings.Enabled).orElse(conf.getOption(Settings.Enabled))
        if (!Job.isEnabled(setting)) switchedOff += start.executionId
      case end: SparkListenerSQLExecutionEnd => executed(end, isEnabled = !switchedOff.remove(end.executionId))
      case end: QueryTerminatedEvent => terminated(end)
      case marked: Marked => try received(marked) finally marked.handled.countDown()
      case _ =>
    }
  }

  private def executed(end: SparkListenerSQLExecutionEnd, isEnabled: Boolean): Unit = {
    def outcome = Outcome.of(end.time - end.duration / 1000000, end.time, end.executionFailure)
    open.closeCommand(end.executionId) { opened =>
      end.qe match {
        case null =>
        case query if !isEnabled => reporterOf(Job.of(query.sparkSession)).wasSwitchedOff = true
        // A sink runs the batch once more under a name, and that execution ends before the commit.
        case batch: IncrementalExecution => if (end.executionName.isEmpty) batchEnded(batch, outcome)
        case command => if (CommandWatcher.runsCommand(command)) commandEnded(command, opened, outcome)
      }
    }
  }

  private def commandEnded(execution: QueryExecution, opened: Option[OpenExecution], outcome: Outcome): Unit = {
    val session = execution.sparkSession
    for (command <- Try(execution.analyzed)) session.withActive {
      // A command that fails in the optimizer was never opened.
      val planned = opened.fold(BatchWrites.planned(command, session))(_.writes)
      for (write <- BatchWrites.finished(command, planned, session, outcome.state != Outcome.Complete))
        report(opened.fold(Job.of(session))(_.job), write, checked(outcome, write, opened), session)
    }
  }

  private def batchEnded(batch: IncrementalExecution, outcome: Outcome): Unit =
    open.closeBatch(batch.runId, batch.currentBatchId) { opened =>
      for (stream <- Streams.get(batch.runId); execution <- opened) {
        reporterOf(stream.job).noteStream(stream.query)
        for (write <- execution.writes) {
          val result = checked(outcome, write, opened)
          stream.hasReportedFailure = result.state == Outcome.Fail
          report(stream.job, write, result, batch.sparkSession)
        }
      }
    }

  /** A stop can land after the commit. Spark then reports an interruption, and only the store knows better. */
  private def checked(outcome: Outcome, write: Write, opened: Option[OpenExecution]): Outcome = {
    val hasCommitted = outcome.state != Outcome.Complete && opened.exists { execution =>
      execution.checks.get(write.runId).filter(_.knowsItsBatch || outcome.state == Outcome.Abort).exists { check =>
        Try(check.hasCommitted(execution.session)).getOrElse(false)
      }
    }
    if (hasCommitted) Outcome(Outcome.Complete, outcome.startMs, outcome.endMs) else outcome
  }

  private def report(job: Job, write: Write, outcome: Outcome, session: SparkSession): Unit = {
    val isComplete = outcome.state == Outcome.Complete
    for (each <- if (isComplete) KafkaWrites.finished(write, outcome.startMs) else Seq(write))
      reporterOf(job).wrote(each, outcome, session)
    if (isComplete) open.noteReported(job, write)
  }

  /** A stream can also die between its batches, as when its source is gone. */
  private def terminated(end: QueryTerminatedEvent): Unit = {
    open.closeStream(end.runId)
    for (stream <- Streams.remove(end.runId) if stream.isEnabled) {
      reporterOf(stream.job).noteStream(stream.query)
      for (error <- end.exception if !stream.hasReportedFailure)
        reporterOf(stream.job).failed(stream.query, error.takeWhile(_ != '\n'))
    }
  }

  private def received(marked: Marked): Unit = {
    val job = Job.of(marked.session)
    if (marked.mark.isEnd) {
      Safely(reportUnfinished(job, marked.timeMs))
      reporterOf(job).ended(marked.mark.error.filter(_ => marked.isEnabled))
      reporters.remove(job.key)
    } else if (marked.isEnabled) reporterOf(job).modelMarked(marked)
    else reporterOf(job).wasSwitchedOff = true
  }

  /** A thread that outlives its job may have committed already. The marker promises that no edge is missing. */
  private def reportUnfinished(job: Job, nowMs: Long): Unit =
    for (execution <- open.of(job); write <- execution.writes) {
      val outcome = checked(Outcome(Outcome.Abort, execution.startMs, nowMs), write, Some(execution))
      val target = write.target.orElse(BatchWrites.stagedFor(execution.command, execution.session))
      if (outcome.state == Outcome.Complete) report(job, write.copy(target = target), outcome, execution.session)
    }

  private def reporterOf(job: Job): JobReporter = {
    val reporter = reporters.getOrElseUpdate(job.key, new JobReporter(job, spool, jobSettings))
    reporter.job = job
    reporter
  }
}

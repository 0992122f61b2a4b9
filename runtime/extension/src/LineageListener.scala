package org.apache.spark.sql.lakelab

import java.nio.file.Paths

import scala.collection.mutable
import scala.util.Try

import org.apache.spark.SparkConf
import org.apache.spark.scheduler.{SparkListener, SparkListenerEvent}
import org.apache.spark.sql.execution.CommandExecutionMode
import org.apache.spark.sql.execution.streaming.runtime.IncrementalExecution
import org.apache.spark.sql.execution.ui.{SparkListenerSQLExecutionEnd, SparkListenerSQLExecutionStart}
import org.apache.spark.sql.streaming.StreamingQueryListener.QueryTerminatedEvent

/** Turns each finished write into events. Spark calls it from one thread, in the order in which things happened. */
final class LineageListener(conf: SparkConf) extends SparkListener {
  private val spool = new Spool(Paths.get(conf.get(Settings.Spool)))
  private val jobSettings = conf.getOption(Settings.JobSettings).map(Paths.get(_))
  private val writes = new BatchWrites
  private val reporters = new Recent[String, JobReporter](200)
  private val switchedOff = mutable.Set.empty[Long]

  override def onOtherEvent(event: SparkListenerEvent): Unit = Safely {
    event match {
      case start: SparkListenerSQLExecutionStart =>
        val setting = start.modifiedConfigs.get(Settings.Enabled).orElse(conf.getOption(Settings.Enabled))
        if (!Job.isEnabled(setting)) switchedOff += start.executionId
      case end: SparkListenerSQLExecutionEnd => if (!switchedOff.remove(end.executionId)) executed(end)
      case end: QueryTerminatedEvent => terminated(end)
      case marked: Marked => try received(marked) finally marked.handled.countDown()
      case _ =>
    }
  }

  private def executed(end: SparkListenerSQLExecutionEnd): Unit = {
    def outcome = Outcome.of(end.time - end.duration / 1000000, end.time, end.executionFailure)
    end.qe match {
      case batch: IncrementalExecution =>
        // A sink runs the batch once more under a name, and that execution ends before the commit.
        for (stream <- Streams.get(batch.runId) if end.executionName.isEmpty) {
          stream.hasReportedFailure = outcome.state == Outcome.Fail
          val write = Write(Sinks.of(batch.analyzed), stream.flow)
          reporterOf(stream.job).wrote(write, outcome, batch.sparkSession)
        }
      // In this mode a command is only analyzed. Spark runs it as another execution.
      case query if query == null || query.mode == CommandExecutionMode.ALL =>
      case command =>
        val session = command.sparkSession
        for (plan <- Try(command.analyzed); write <- writes.of(plan, session, end.executionFailure.nonEmpty))
          reporterOf(Job.of(session)).wrote(write, outcome, session)
    }
  }

  /** A stream can also die between its batches, as when its source is gone. */
  private def terminated(end: QueryTerminatedEvent): Unit =
    for {
      stream <- Streams.remove(end.runId) if stream.isEnabled && !stream.hasReportedFailure
      error <- end.exception
    } reporterOf(stream.job).failed(stream.flow, error.takeWhile(_ != '\n'))

  private def received(marked: Marked): Unit = {
    val job = Job.of(marked.session)
    if (marked.mark.isEnd) {
      reporterOf(job).ended(marked.mark.error.filter(_ => marked.isEnabled))
      reporters.remove(job.key)
    } else if (marked.isEnabled) reporterOf(job).modelMarked(marked)
  }

  private def reporterOf(job: Job): JobReporter = {
    val reporter = reporters.getOrElseUpdate(job.key, new JobReporter(job, spool, jobSettings))
    reporter.job = job
    reporter
  }
}

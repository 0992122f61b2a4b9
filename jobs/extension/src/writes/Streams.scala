package org.apache.spark.sql.lakelab

import java.util.UUID

import scala.collection.concurrent.TrieMap

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.delta.sources.DeltaSink
import org.apache.spark.sql.execution.streaming.runtime.StreamExecution
import org.apache.spark.sql.execution.streaming.sinks.FileStreamSink
import org.apache.spark.sql.execution.streaming.sources.{WriteToMicroBatchDataSource, WriteToMicroBatchDataSourceV1}

final class RunningStream(val job: Job, val isEnabled: Boolean, val topics: Set[String], val flow: Flow) {
  var hasReportedFailure = false
}

/** Traces each running stream once, from the query as written: a micro-batch's plan lacks the sources that are idle. */
object Streams {
  private val byRunId = TrieMap.empty[UUID, RunningStream]

  def note(session: SparkSession, queryId: String): Unit =
    Option(session.sharedState.activeStreamingQueries.get(UUID.fromString(queryId))).foreach { query =>
      val topics = topicsOf(query)
      if (!get(query.runId).exists(_.topics == topics)) {
        val flow = new PlanTracer(new Sources(topics)).flowOf(query.analyzedPlan)
        val isEnabled = Job.isEnabled(session.conf.getOption(Settings.Enabled))
        byRunId(query.runId) = new RunningStream(Job.of(session), isEnabled, topics, flow)
      }
    }

  def get(runId: UUID): Option[RunningStream] = byRunId.get(runId)

  def remove(runId: UUID): Option[RunningStream] = byRunId.remove(runId)

  private def topicsOf(query: StreamExecution): Set[String] =
    query.availableOffsets.toSeq.flatMap { case (source, offset) =>
      if (source.getClass.getSimpleName.startsWith("Kafka")) Json.keysOf(offset.json) else Nil
    }.toSet
}

object Sinks {
  def of(batch: LogicalPlan): Option[Dataset] = batch match {
    case write: WriteToMicroBatchDataSource =>
      Locate.table(write.table, Write.withTopic(write.writeOptions, write.query)).headOption
    case write: WriteToMicroBatchDataSourceV1 =>
      write.sink match {
        case delta: DeltaSink => Some(Dataset.delta(delta.path))
        // Its text is the only place where it gives its path away.
        case files: FileStreamSink =>
          Some(Dataset.at(new Path(files.toString.stripPrefix("FileSink[").stripSuffix("]")), Dataset.Files))
        case _ => None
      }
    case _ => None
  }
}

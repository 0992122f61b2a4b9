package org.apache.spark.sql.lakelab

import java.util.UUID

import scala.collection.concurrent.TrieMap

import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.streaming.runtime.StreamExecution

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

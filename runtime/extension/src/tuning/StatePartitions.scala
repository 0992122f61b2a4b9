package org.apache.spark.sql.lakelab

import org.apache.spark.sql.SparkSession
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.streaming.WriteToStream
import org.apache.spark.sql.execution.streaming.runtime.StreamingQueryWrapper
import org.apache.spark.sql.internal.SQLConf
import org.apache.spark.sql.streaming.StreamingQueryListener
import org.apache.spark.sql.streaming.StreamingQueryListener._

/**
 * Gives a stream with state few shuffle partitions, unless its job has chosen a number. Only the stream's own copy of the
 * session is changed, so the job's other queries keep Spark's default. A checkpoint keeps the number that it began with.
 */
final class StatePartitions(session: SparkSession) extends (LogicalPlan => Unit) {
  import StatePartitions._

  private lazy val listenOnce: Unit = session.streams.addListener(new StreamingQueryListener {
    // Spark calls this on the stream's thread, before the stream reads its settings.
    override def onQueryStarted(event: QueryStartedEvent): Unit = Safely {
      Option(session.streams.get(event.id)).collect { case query: StreamingQueryWrapper => query.streamingQuery }
        .filter(_.analyzedPlan.exists(keepsState))
        .foreach(stream => lower(stream.sparkSessionForStream.sessionState.conf))
    }

    override def onQueryProgress(event: QueryProgressEvent): Unit = ()

    override def onQueryTerminated(event: QueryTerminatedEvent): Unit = ()
  })

  override def apply(plan: LogicalPlan): Unit = plan match {
    case stream: WriteToStream if stream.inputQuery.exists(keepsState) => listenOnce
    case _ =>
  }
}

private object StatePartitions {
  private val Count = "spark.lakelab.streaming.statePartitions"

  private def lower(conf: SQLConf): Unit =
    if (!conf.contains(SQLConf.SHUFFLE_PARTITIONS.key) && conf.contains(Count))
      conf.setConfString(SQLConf.SHUFFLE_PARTITIONS.key, conf.getConfString(Count))

  private def keepsState(operator: LogicalPlan): Boolean = operator.isStreaming && (operator match {
    case join: Join => join.left.isStreaming && join.right.isStreaming
    case _: Aggregate | _: Distinct | _: Deduplicate | _: DeduplicateWithinWatermark | _: GlobalLimit => true
    case _: FlatMapGroupsWithState | _: FlatMapGroupsInPandasWithState => true
    case _: TransformWithState | _: TransformWithStateInPySpark => true
    case _ => false
  })
}

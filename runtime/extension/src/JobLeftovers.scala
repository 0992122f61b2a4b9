package org.apache.spark.sql.lakelab

import scala.collection.mutable

import org.apache.spark.{SparkContext, SparkEnv}
import org.apache.spark.api.python.PythonWorkerFactory
import org.apache.spark.scheduler.{SparkListener, SparkListenerEvent, SparkListenerJobEnd, SparkListenerJobStart}
import org.apache.spark.sql.lakelab.Settings.Submission

/**
 * Ends what closing a session leaves behind on the server: stages that its threads submit after it was interrupted,
 * and its Python daemons. All of it runs on the listener's one thread.
 */
final class JobLeftovers(context: SparkContext) extends SparkListener {
  private val SessionTag = "spark-session-([0-9a-f-]{36})".r
  private val RememberedEnds = 1000
  private val running = mutable.Map.empty[Int, String]
  private val sessions = mutable.Map.empty[String, Set[String]]
  private val ended = mutable.LinkedHashSet.empty[String]

  override def onJobStart(start: SparkListenerJobStart): Unit =
    for (properties <- Option(start.properties); submission <- Option(properties.getProperty(Submission))) {
      if (ended(submission)) cancel(start.jobId)
      else {
        running(start.jobId) = submission
        val tags = properties.getProperty(SparkContext.SPARK_JOB_TAGS, "")
        val ids = SessionTag.findAllMatchIn(tags).map(_.group(1))
        sessions(submission) = sessions.getOrElse(submission, Set.empty) ++ ids
      }
    }

  override def onJobEnd(end: SparkListenerJobEnd): Unit = running -= end.jobId

  override def onOtherEvent(event: SparkListenerEvent): Unit = event match {
    case marked: Marked if marked.mark.isEnd =>
      Safely(marked.session.conf.getOption(Submission).foreach(release))
    case _ =>
  }

  private def release(submission: String): Unit = {
    ended += submission
    if (ended.size > RememberedEnds) ended -= ended.head
    for ((jobId, owner) <- running if owner == submission) cancel(jobId)
    sessions.remove(submission).foreach(stopPythonDaemons)
  }

  private def cancel(jobId: Int): Unit = context.cancelJob(jobId, "because the job that started it has ended")

  /** Spark starts a daemon for each session that runs a UDF, and keeps it for ever. */
  private def stopPythonDaemons(sessionIds: Set[String]): Unit = {
    val field = classOf[SparkEnv].getDeclaredField("pythonWorkers")
    field.setAccessible(true)
    val stopped = context.env.synchronized {
      val factories = field.get(context.env).asInstanceOf[mutable.Map[Product, PythonWorkerFactory]]
      val own = factories.keys.filter(_.productIterator.exists {
        case variables: Map[_, _] => variables.values.exists(value => sessionIds(String.valueOf(value)))
        case _ => false
      })
      own.toList.flatMap(factories.remove)
    }
    stopped.foreach(_.stop())
  }
}

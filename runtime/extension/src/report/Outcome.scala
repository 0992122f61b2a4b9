package org.apache.spark.sql.lakelab

import java.io.InterruptedIOException
import java.nio.channels.ClosedByInterruptException

import scala.jdk.CollectionConverters._

import org.apache.commons.lang3.exception.ExceptionUtils

import org.apache.spark.SparkThrowable

/** `state` is the type of the run's last event. */
final case class Outcome(state: String, startMs: Long, endMs: Long, error: Option[String] = None)

object Outcome {
  val Complete = "COMPLETE"
  val Fail = "FAIL"
  val Abort = "ABORT"

  private val Cancelled = Set("SPARK_JOB_CANCELLED", "OPERATION_CANCELED")
  private val ContextStopped = "SparkContext (?:was|has been) shut ?down|on a stopped SparkContext".r

  def of(startMs: Long, endMs: Long, failure: Option[Throwable]): Outcome =
    failure.fold(Outcome(Complete, startMs, endMs)) { error =>
      val causes = ExceptionUtils.getThrowableList(error).asScala.toSeq
      val lines = causes.map(cause => Option(cause.getMessage).getOrElse(cause.toString).trim.takeWhile(_ != '\n'))
      val state = if (causes.exists(isInterruption)) Abort else Fail
      Outcome(state, startMs, endMs, Some(lines.distinct.mkString("\nCaused by: ")))
    }

  def failedNow(error: String): Outcome = {
    val now = System.currentTimeMillis
    Outcome(Fail, now, now, Some(error))
  }

  private def isInterruption(cause: Throwable): Boolean = cause match {
    case _: InterruptedException | _: ClosedByInterruptException => true
    // Its subclasses are time-outs.
    case io: InterruptedIOException => io.getClass == classOf[InterruptedIOException]
    case spark: SparkThrowable if Cancelled(spark.getCondition) => true
    case _ => Option(cause.getMessage).exists(ContextStopped.findFirstIn(_).nonEmpty)
  }
}

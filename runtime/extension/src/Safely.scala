package org.apache.spark.sql.lakelab

import scala.util.control.NonFatal

import org.slf4j.LoggerFactory

/** Lineage never fails a job. An error that escapes a listener would even stop the SparkContext. */
object Safely {
  def apply(work: => Unit): Unit =
    try work
    catch {
      case error @ (NonFatal(_) | _: StackOverflowError | _: LinkageError) =>
        warn("Some lineage was not recorded", error)
    }

  def warn(what: String, error: Throwable): Unit = {
    val cause = Secrets.hideWritten(s"$error at ${error.getStackTrace.take(5).mkString(", ")}")
    LoggerFactory.getLogger("lakelab.lineage").warn(s"$what: $cause")
  }
}

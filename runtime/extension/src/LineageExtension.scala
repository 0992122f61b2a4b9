package org.apache.spark.sql.lakelab

import java.util.{Collections, WeakHashMap}

import org.apache.spark.SparkContext
import org.apache.spark.sql.{SparkSessionExtensions, SparkSessionExtensionsProvider}
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.classic.SparkSession

/** Spark finds this class on its class path, so no setting of a job can displace it. It is idle without a spool. */
class LineageExtension extends SparkSessionExtensionsProvider {
  override def apply(extensions: SparkSessionExtensions): Unit =
    extensions.injectCheckRule {
      case session: SparkSession if session.sparkContext.conf.contains(Settings.Spool) =>
        LineageExtension.listenOnce(session.sparkContext)
        new PlanWatcher(session)
      case _ => (_: LogicalPlan) => ()
    }
}

private object LineageExtension {
  private val listening = Collections.newSetFromMap(new WeakHashMap[SparkContext, java.lang.Boolean])

  /** A queue of its own keeps the listener from holding up Spark's. */
  def listenOnce(context: SparkContext): Unit = synchronized {
    if (listening.add(context)) {
      Safely(context.listenerBus.addToQueue(new LineageListener(context.conf), "lakelab"))
      Safely(context.addSparkListener(new JobLeftovers(context)))
    }
  }
}

object Settings {
  val Submission = "spark.lakelab.submission"
  val Spool = "spark.lakelab.lineage.spool"
  val JobSettings = "spark.lakelab.lineage.jobSettings"
  val Enabled = "spark.lakelab.lineage.enabled"
}

package org.apache.spark.sql.lakelab

import org.apache.spark.sql.{SparkSession, SparkSessionExtensions}
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.catalyst.rules.Rule
import org.apache.spark.sql.delta.lakelab.ShortDeltaLogs

/** Adds the tuning that Spark has no setting for. Under `--stock` the switch is missing, and none of it runs. */
object Tuning {
  private val Enabled = "spark.lakelab.tuning"

  def inject(extensions: SparkSessionExtensions): Unit = {
    // For each plan, since Hadoop reads its files again whenever it loads a library that brings another.
    extensions.injectCheckRule(check(session => _ => HadoopSources.forget(session.sparkContext.hadoopConfiguration)))
    extensions.injectCheckRule(check(new StatePartitions(_)))
    extensions.injectPostHocResolutionRule(rule(_ => KafkaFetches))
    ShortDeltaLogs.inject(extensions, rule(new ShortDeltaLogs(_)))
  }

  private def check(build: SparkSession => LogicalPlan => Unit)(session: SparkSession): LogicalPlan => Unit =
    if (isOn(session)) build(session) else _ => ()

  private def rule(build: SparkSession => Rule[LogicalPlan])(session: SparkSession): Rule[LogicalPlan] =
    if (isOn(session)) build(session) else Unchanged

  private def isOn(session: SparkSession): Boolean = session.sparkContext.conf.getBoolean(Enabled, false)

  private object Unchanged extends Rule[LogicalPlan] {
    override def apply(plan: LogicalPlan): LogicalPlan = plan
  }
}

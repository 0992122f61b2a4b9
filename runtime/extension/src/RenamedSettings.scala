package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.catalyst.rules.Rule
import org.apache.spark.sql.execution.command.SetCommand

/** Lets SQL's `SET` use a name that Spark 4 has removed. The table comes from src/spark/renamed-settings.ts. */
object RenamedSettings extends Rule[LogicalPlan] {
  private val Table = "spark.lakelab.renamedSettings"

  override def apply(plan: LogicalPlan): LogicalPlan = plan match {
    case SetCommand(Some((key, value))) =>
      val pairs = conf.getConfString(Table, "").split(',').map(_.split('='))
      pairs.collectFirst { case Array(`key`, current) => current }.fold(plan) { current =>
        logWarning(s"Spark 4 has replaced the setting $key, so the lab sets $current in its place.")
        SetCommand(Some(current -> value))
      }
    case _ => plan
  }
}

package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.plans.logical.{Command, LogicalPlan, ReturnAnswer}
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.{CommandExecutionMode, LogicalRDD, QueryExecution, SparkPlan, SparkStrategy, SQLExecution}
import org.apache.spark.sql.execution.streaming.runtime.IncrementalExecution

/** Plans nothing. Planning is the one hook that Spark calls on the job's thread just before a command runs. */
final class CommandWatcher(session: SparkSession, open: Option[OpenWrites]) extends SparkStrategy {
  override def apply(plan: LogicalPlan): Seq[SparkPlan] = {
    for {
      writes <- open if plan.isInstanceOf[ReturnAnswer]
      id <- Option(session.sparkContext.getLocalProperty(SQLExecution.EXECUTION_ID_KEY)).flatMap(_.toLongOption)
      running <- Option(SQLExecution.getQueryExecution(id)) if !running.isInstanceOf[IncrementalExecution]
    } if (!CommandWatcher.runsCommand(running)) {
      if (!running.analyzed.isInstanceOf[Command] && !running.analyzed.exists(_.isInstanceOf[LogicalRDD])) Study.glance(running.analyzed, running.sparkSession)
    } else {
      Gate.beforeCommand(id, running.analyzed, running.sparkSession)
      Safely(if (Job.isEnabledIn(running.sparkSession)) writes.openCommand(id, running.analyzed, running.sparkSession))
    }
    Nil
  }
}

object CommandWatcher {
  /** In the mode `ALL` a command is only analyzed. Spark runs it as another execution. */
  def runsCommand(execution: QueryExecution): Boolean =
    execution.mode != CommandExecutionMode.ALL && !execution.isInstanceOf[IncrementalExecution]
}

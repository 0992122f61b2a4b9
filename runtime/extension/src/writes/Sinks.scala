package org.apache.spark.sql.lakelab

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.delta.sources.DeltaSink
import org.apache.spark.sql.execution.streaming.sinks.FileStreamSink
import org.apache.spark.sql.execution.streaming.sources.{WriteToMicroBatchDataSource, WriteToMicroBatchDataSourceV1}

/** Where a micro-batch goes. */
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

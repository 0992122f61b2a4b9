package org.apache.spark.sql.lakelab

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.connector.catalog.Table
import org.apache.spark.sql.delta.sources.DeltaSink
import org.apache.spark.sql.execution.streaming.Sink
import org.apache.spark.sql.execution.streaming.sinks.FileStreamSink
import org.apache.spark.sql.execution.streaming.sources.{WriteToMicroBatchDataSource, WriteToMicroBatchDataSourceV1}
import org.apache.spark.sql.streaming.OutputMode

/** Where a stream's micro-batches go. */
object Sinks {
  def writesOf(batch: LogicalPlan, query: LogicalPlan, trace: LogicalPlan => TracedQuery): Seq[Write] = {
    def into(target: Option[Dataset], mode: OutputMode) =
      Seq(Write(target, trace(query), Change.overwriteIf(mode == OutputMode.Complete)))
    batch match {
      case write: WriteToMicroBatchDataSource if write.table.name == "KafkaTable" =>
        KafkaWrites.of(write.writeOptions, query, trace)
      case write: WriteToMicroBatchDataSource => into(targetOf(write.table, write.writeOptions), write.outputMode)
      case write: WriteToMicroBatchDataSourceV1 => into(targetOf(write.sink, write.writeOptions), write.outputMode)
      case _ => Nil
    }
  }

  def targetOf(sink: Table, options: Map[String, String]): Option[Dataset] = sink match {
    case delta: DeltaSink => Some(Dataset.delta(delta.path))
    // Its text is the only place where it gives its path away.
    case files: FileStreamSink =>
      Some(Dataset.at(new Path(files.toString.stripPrefix("FileSink[").stripSuffix("]")), Dataset.Files))
    case _: Sink => None
    case table => Locate.table(table, options).headOption
  }
}

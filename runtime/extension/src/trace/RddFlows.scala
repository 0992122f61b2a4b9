package org.apache.spark.sql.lakelab

import java.util.{Collections, WeakHashMap}

import scala.collection.mutable

import org.apache.hadoop.mapred.{FileInputFormat, JobConf}

import org.apache.spark.rdd.{HadoopRDD, RDD}
import org.apache.spark.sql.classic.DataFrame
import org.apache.spark.sql.types.StructType

/** Which query an RDD holds the rows of. A plan that reads the RDD no longer says. */
object RddFlows {
  private val flows = Collections.synchronizedMap(new WeakHashMap[RDD[_], Flow])

  def note(rows: RDD[_], flow: Flow): Unit = flows.putIfAbsent(rows, flow)

  /** Called from Python for `DataFrame.rdd`. */
  def noteFrame(frame: DataFrame): Unit =
    Safely(note(frame.queryExecution.toRdd, PlanTracer.flowOf(frame.queryExecution.analyzed)))

  /** A function over an RDD hides what becomes of the columns, but not which ones it was given. */
  def flowOf(rows: RDD[_], schema: StructType): Flow =
    Option(flows.get(rows)).getOrElse {
      val upstream = nearestFlows(rows, mutable.Set.empty)
      val handed = upstream.flatMap(flow => flow.keys ++ flow.columns.flatMap(_.origin.computed(Role.UNKNOWN).uses))
      val columns = Flow.reading(Nil, schema).columns
      Flow(columns, handed.toSet, upstream.flatMap(_.inputs).toMap, upstream.exists(_.isStreaming))
    }

  private def nearestFlows(rows: RDD[_], seen: mutable.Set[Int]): Seq[Flow] = rows match {
    case _ if !seen.add(rows.id) => Nil
    case _ if flows.containsKey(rows) => Seq(flows.get(rows))
    case files: HadoopRDD[_, _] =>
      val paths = FileInputFormat.getInputPaths(new JobConf(files.getConf)).toSeq
      Seq(Flow.reading(Locate.files(Map.empty, paths), new StructType))
    case _ => rows.dependencies.flatMap(parent => nearestFlows(parent.rdd, seen))
  }
}

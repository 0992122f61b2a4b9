package org.apache.spark.sql.lakelab

import java.util.{Collections, WeakHashMap}

import scala.collection.mutable

import org.apache.spark.rdd.RDD
import org.apache.spark.sql.classic.DataFrame
import org.apache.spark.sql.types.StructType

/** Which query an RDD holds the rows of. A plan that reads the RDD no longer says. */
object RddFlows {
  private val flows = Collections.synchronizedMap(new WeakHashMap[RDD[_], Flow])

  def note(rows: RDD[_], flow: Flow): Unit = flows.putIfAbsent(rows, flow)

  /** Called from Python for `DataFrame.rdd`. */
  def noteFrame(frame: DataFrame): Unit =
    Safely(note(frame.queryExecution.toRdd, PlanTracer.flowOf(frame.queryExecution.analyzed)))

  /** A function over an RDD hides what becomes of the columns, but not which datasets it was given. */
  def flowOf(rows: RDD[_], schema: StructType): Flow =
    Option(flows.get(rows)).getOrElse {
      val upstream = nearestFlows(rows, mutable.Set.empty)
      Flow.reading(Nil, schema).copy(inputs = upstream.flatMap(_.inputs).toMap, isStreaming = upstream.exists(_.isStreaming))
    }

  private def nearestFlows(rows: RDD[_], seen: mutable.Set[Int]): Seq[Flow] =
    if (!seen.add(rows.id)) Nil
    else Option(flows.get(rows)).fold(rows.dependencies.flatMap(parent => nearestFlows(parent.rdd, seen)))(Seq(_))
}

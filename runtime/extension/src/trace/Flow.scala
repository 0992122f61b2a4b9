package org.apache.spark.sql.lakelab

import org.apache.spark.sql.types.{DataType, StructField, StructType}

final case class Column(name: String, dataType: DataType, origin: Origin)

/** All that a plan says about where its rows come from. It holds no part of the plan, so it is cheap to keep. */
final case class Flow(
    columns: Seq[Column] = Nil,
    /** What decides about whole rows: the keys of joins, filters, groups and sorts. */
    keys: Set[Use] = Set.empty,
    inputs: Map[Dataset, StructType] = Map.empty,
    isStreaming: Boolean = false,
    plan: String = "") {

  def schema: StructType = StructType(columns.map(column => StructField(column.name, column.dataType)))

  def renamed(names: Seq[String]): Flow =
    copy(columns = columns.zip(names).map { case (column, name) => column.copy(name = name) })
}

object Flow {
  /** The stored columns of datasets that are read as one. */
  def reading(datasets: Seq[Dataset], schema: StructType): Flow = Flow(
    schema.map { field =>
      val origins = datasets.map(Origin.stored(_, Vector(field.name), field.dataType))
      Column(field.name, field.dataType, Origin.anyOf(origins))
    },
    inputs = datasets.map(_ -> schema).toMap)
}

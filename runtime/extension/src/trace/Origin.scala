package org.apache.spark.sql.lakelab

import org.apache.spark.sql.types.{ArrayType, DataType, StructField, StructType}

/** OpenLineage's transformation subtypes. Along a chain of steps, the one listed last wins. */
object Role extends Enumeration {
  val IDENTITY, TRANSFORMATION, AGGREGATION = Value
  /** Read by code that Spark cannot see into: `mapInPandas`, or a function over an RDD. */
  val UNKNOWN = Value
  val CONDITIONAL, WINDOW, JOIN, FILTER, GROUP_BY, SORT = Value

  def isDirect(role: Role.Value): Boolean = role <= AGGREGATION
}

/** How a field of a dataset is used. A document is a part of a Kafka message, whose members are fields too. */
final case class Use(dataset: Dataset, path: Vector[String], role: Role.Value, isDocument: Boolean = false) {
  def as(next: Role.Value): Use = if (next > role) copy(role = next) else this
}

/** Where an expression's value comes from; for a struct, or an array of them, also where each member does. */
final case class Origin(uses: Set[Use], members: Map[String, Origin] = Map.empty) {
  def member(name: String): Origin =
    members.getOrElse(name, Origin(uses.map(use => if (use.isDocument) use.copy(path = use.path :+ name) else use)))

  /** Either this or that. */
  def or(that: Origin): Origin = {
    val names = members.keySet ++ that.members.keySet
    Origin(uses ++ that.uses, names.map(name => name -> member(name).or(that.member(name))).toMap)
  }

  /** Converted, with its members still in place. */
  def converted(role: Role.Value): Origin =
    Origin(uses.map(_.as(role)), members.map { case (name, member) => name -> member.converted(role) })

  /** Computed into something else, whose members are not this value's. */
  def computed(role: Role.Value): Origin = Origin(uses.map(_.as(role).copy(isDocument = false)))

  /** A message is a document again when it is parsed, even if it was trimmed or decoded first. */
  def parsed: Origin = Origin(converted(Role.TRANSFORMATION).uses.map { use =>
    use.copy(isDocument = use.isDocument || Role.isDirect(use.role) && use.dataset.isMessage(use.path))
  })
}

object Origin {
  val Constant: Origin = Origin(Set.empty[Use])

  def stored(dataset: Dataset, path: Vector[String], dataType: DataType): Origin = Origin(
    Set(Use(dataset, path, Role.IDENTITY, dataset.isMessage(path))),
    fieldsOf(dataType).map(field => field.name -> stored(dataset, path :+ field.name, field.dataType)).toMap)

  def struct(members: Seq[(String, Origin)]): Origin =
    anyOf(members.map(_._2.computed(Role.TRANSFORMATION))).copy(members = members.toMap)

  def anyOf(values: Iterable[Origin]): Origin = values.foldLeft(Constant)(_ or _)

  def fieldsOf(dataType: DataType): Seq[StructField] = dataType match {
    case struct: StructType => struct.fields.toSeq
    case array: ArrayType => fieldsOf(array.elementType)
    case _ => Nil
  }
}

package org.apache.spark.sql.lakelab

import org.apache.spark.sql.types.{DataType, NullType, StructField, StructType}

/** A committed write as events tell it: flat, with a nested column as `parent.child`. */
final case class Lineage(
    target: Dataset,
    schema: StructType,
    columns: Seq[(String, Set[Use])],
    keys: Set[Use],
    inputs: Map[Dataset, StructType]) {

  def unsavedModels: Set[Dataset] = inputs.keySet.filter(Dataset.isUnsavedModel)

  /** Puts each model's place in its stead, and leaves out a model that has none. */
  def withModels(placeOf: Dataset => Option[Dataset]): Lineage = {
    def place(dataset: Dataset) = if (Dataset.isUnsavedModel(dataset)) placeOf(dataset) else Some(dataset)
    def placed(uses: Set[Use]) = uses.flatMap(use => place(use.dataset).map(dataset => use.copy(dataset = dataset)))
    copy(
      columns = columns.map { case (name, uses) => name -> placed(uses) },
      keys = placed(keys),
      inputs = inputs.flatMap { case (dataset, schema) => place(dataset).map(_ -> schema) })
  }
}

object Lineage {
  private final case class Part(path: Vector[String], dataType: DataType, uses: Set[Use])

  def of(target: Dataset, schema: StructType, flow: Flow): Lineage = {
    val parts = flow.columns.flatMap(column => partsOf(target, Vector(column.name), column.dataType, column.origin))
    // A column that MERGE or UPDATE leaves as it is does not feed itself.
    val columns = parts.map(part => part.path.mkString(".") -> (part.uses - Use(target, part.path, Role.IDENTITY)))
    val read = (parts.flatMap(_.uses) ++ flow.keys).groupMap(_.dataset)(_.path)
    // A message has no declared types: a member takes that of the column it becomes.
    val types = parts.flatMap { part =>
      part.uses.filter(_.isDocument).map(use => (use.dataset, use.path) -> part.dataType)
    }.toMap
    val inputs = flow.inputs.map { case (input, stored) =>
      input -> withMembers(input, stored, read.getOrElse(input, Nil), path => types.get(input -> path))
    }
    Lineage(target, withMembers(target, schema, parts.map(_.path), _ => None), columns, flow.keys, inputs)
  }

  private def partsOf(target: Dataset, path: Vector[String], dataType: DataType, origin: Origin): Seq[Part] = {
    val declared = Origin.fieldsOf(dataType).map(field => field.name -> field.dataType)
    val composed = origin.members.keys.toSeq.sorted.map(_ -> NullType)
    val members = if (declared.isEmpty && target.kind == Dataset.Topic) composed else declared
    Part(path, dataType, origin.uses) +: members.flatMap { case (name, memberType) =>
      partsOf(target, path :+ name, memberType, origin.member(name))
    }
  }

  /** Gives a topic's `key` and `value` the members that this write parsed or composed. */
  private def withMembers(
      dataset: Dataset,
      schema: StructType,
      paths: Seq[Vector[String]],
      typeAt: Vector[String] => Option[DataType]): StructType = {
    def field(path: Vector[String], otherwise: DataType): StructField = {
      val members = paths.filter(other => other.size > path.size && other.startsWith(path)).map(_(path.size)).distinct
      val fields = members.map(name => field(path :+ name, typeAt(path :+ name).getOrElse(NullType)))
      StructField(path.last, if (fields.isEmpty) otherwise else StructType(fields))
    }
    if (dataset.kind != Dataset.Topic) schema
    else StructType(KafkaTopics.Record.map(top => field(Vector(top.name), top.dataType)))
  }
}

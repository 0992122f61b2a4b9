package org.apache.spark.sql.lakelab

import scala.collection.mutable
import scala.util.Try

import org.apache.spark.sql.catalyst.expressions.Expression
import org.apache.spark.sql.catalyst.optimizer.ReplaceExpressions
import org.apache.spark.sql.catalyst.plans.logical.{Filter, LocalRelation}
import org.apache.spark.sql.catalyst.types.DataTypeUtils
import org.apache.spark.sql.catalyst.util.CharVarcharUtils
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.lakelab.Field.{Element, Path}
import org.apache.spark.sql.types._

/** An input that is a table or a folder of files, and is missing or empty. `source` says where its columns are from. */
final class Table(val storage: Storage, var source: String, private var columns: StructType, brief: Brief) extends Input(storage.dataset.toSeq) {
  private val known = brief.knownAt(storage.place)
  val rows = mutable.ArrayBuffer.empty[MadeRow]
  /** The job writes it too, so it only needs to be there. Its rows, if any, are those of an earlier run. */
  var isOutput = false
  var isMissing = false
  var isOrderKnown = false
  /** Another path that the job reads together with this one, and that holds the rows. */
  var follows = Option.empty[Table]
  /** A statement of `Upkeep` names it. */
  var isKeptUp = false
  /** The job needs it to have partitions, and may not say by which columns. */
  var isPartitioned = false
  var partitions: Seq[String] = known.flatMap(_.partitions).getOrElse(storage.partitions)
  var format: Option[String] = storage.format.orElse(known.flatMap(_.format)).orElse(storage.dataset.flatMap(_.format).filter(Storage.isFormat))
  private var required = known.toSeq.flatMap(each => each.required).map(_.toLowerCase).toSet

  override def isTopic: Boolean = false

  def schema: StructType = columns

  /** Without the column that a reader fills with what it cannot parse. */
  def stored: StructType = StructType(columns.filter(_.name != corruptColumn)).asNullable

  /** To a reader of a folder, a column in its files does as well as a partition. */
  def partitionBy: Seq[String] =
    (if (partitions.isEmpty && isPartitioned) stored.names.toSeq.drop(1).takeRight(1) else partitions)
      .filter(_ => partitions.forall(column(_).nonEmpty) && (storage.format.forall(_ == "delta") || storage.partitions.nonEmpty))

  /** One that is only kept up must be there all the same, and a table needs a column beside its partitions. */
  def withSomeColumns: Table = if (!isKeptUp || !isInferred || stored.size > partitions.size.max(if (isPartitioned) 1 else 0)) this else {
    val whole = new Table(storage, source, StructType(columns.add("id", StringType).distinctBy(_.name.toLowerCase)), brief)
    if (isPartitioned && partitions.isEmpty) whole.addColumns(new StructType().add("part", StringType))
    whole.isOutput = isOutput
    whole.isPartitioned = isPartitioned
    whole.partitions = partitions
    whole.format = format
    whole.rows ++= rows.map(_.copy(table = whole))
    whole
  }

  def corruptColumn: String = storage.option("columnNameOfCorruptRecord").getOrElse("_corrupt_record")

  /** One record can be malformed without spoiling the others. */
  def takesMalformed: Boolean = storage.format.contains("csv") || storage.format.contains("json") && !storage.isOn("multiLine")

  /** The job makes it by itself, so the lab does so only where it wants rows from an earlier run in it. */
  def isJobsOwn: Boolean = isOutput && !isMissing && !known.exists(_.source == Table.Declared)

  /** A job may name no column until it finds a row, so its stand-in then has one of nulls. */
  def pretendsRow: Boolean = brief.pretendsRows && isInferred && columns.isEmpty

  def isInferred: Boolean = source == Table.Inferred

  /** Unless it is asked to infer them, the reader of a CSV file gives only text. */
  def mayBeTyped: Boolean = !format.contains("csv") || storage.isOn("inferSchema")

  /** Its columns are `_c0`, `_c1` and so on. */
  def isPositional: Boolean = storage.format.contains("csv") && !storage.isOn("header")

  def samplesAreNumbers(path: Path): Boolean = brief.samplesFor(path.last).exists(_.mayRepeat)

  def samplesAreFractions(path: Path): Boolean = brief.samplesFor(path.last).exists(_.values.head.matches("-?\\d+\\.\\d+"))

  def column(name: String): Option[StructField] = columns.find(_.name.equalsIgnoreCase(name))

  def keys: Seq[Seq[Path]] = known.toSeq.flatMap(_.keys).filter(_.forall(column(_).nonEmpty)).map(_.map(name => Vector(column(name).get.name)))

  def mayBeNull(path: Path): Boolean = path != Table.IsSound && (path.size > 1 || !required(path.head.toLowerCase))

  /** Spark makes every column of a file nullable, so only the schema as it was written has `not null`. */
  def heedNotNull(written: StructType): Unit = required ++= written.filterNot(_.nullable).map(_.name.toLowerCase)

  def addColumns(more: StructType): Unit = for (field <- more if column(field.name).isEmpty) columns = columns.add(field)

  def setType(name: String, dataType: DataType): Unit = {
    columns = if (column(name).isEmpty) columns.add(name, dataType) else StructType(columns.map(each => if (each.name.equalsIgnoreCase(name)) each.copy(dataType = dataType) else each))
    fields.filterInPlace((path, _) => !path.head.equalsIgnoreCase(name))
  }

  /** The probes take a table's first column for its key, and the order in which a job names columns says nothing. */
  def putKeyFirst(): Unit = if (isInferred && !isOutput && !isOrderKnown && !isPositional) {
    def isKey(name: String) = name == "id" || name.matches("\\w{3,}_(id|key|code)") && storage.place.toLowerCase.contains(name.take(name.lastIndexOf('_')).stripSuffix("y"))
    columns = StructType(columns.sortBy(column => !isKey(column.name.toLowerCase)))
  }

  def setColumns(written: StructType): Unit = columns = written

  /** Postgres's `CHECK`s, as far as Spark can read them. */
  lazy val checks: Seq[Expression] = known.toSeq.flatMap(_.checks).flatMap { text =>
    val state = SparkSession.active.sessionState
    Try(ReplaceExpressions(state.executePlan(Filter(state.sqlParser.parseExpression(text), LocalRelation(DataTypeUtils.toAttributes(columns)))).analyzed).expressions.head).toOption
  }

  override protected def newField(path: Path, readAs: DataType): Field = if (path.last == Field.Length) Field.ofLength else {
    val own = column(path.head)
    val stored = own.flatMap(field => Table.typeAt(field.dataType, path.tail)).filter(Field.isPlain).getOrElse(readAs)
    val longest = own.filter(_ => path.size == 1).flatMap(field => CharVarcharUtils.getRawType(field.metadata)).collect {
      case text: VarcharType => text.length
      case text: CharType => text.length
    }
    val allowed = known.flatMap(_.values.get(path.head)).filter(_ => path.size == 1)
    val samples = allowed.orElse(brief.samplesFor(path.findLast(step => step != Element && !Field.isInsideText(step)).get))
    val earlierOfItsKind = columns.takeWhile(!own.contains(_)).count(column => brief.samplesFor(column.name) == samples && column.dataType == stored)
    new Field(stored, samples, longest.getOrElse(Int.MaxValue), isOfTable = true, isRestricted = allowed.nonEmpty, shift = earlierOfItsKind)
  }
}

object Table {
  val Declared = "declared"
  val FromReader = "reader"
  val FromStore = "stored"
  val FromDefinition = "definition"
  val Inferred = "inferred"
  /** Of a value that is not stored: whether the row's line parses. */
  val IsSound: Path = Vector("\u0002sound")

  def typeAt(dataType: DataType, steps: Seq[String]): Option[DataType] = (dataType, steps) match {
    case (_, Seq()) => Some(dataType)
    case (ArrayType(element, _), Element +: rest) => typeAt(element, rest)
    case (MapType(_, value, _), _ +: rest) => typeAt(value, rest)
    case (StructType(members), name +: rest) => members.find(_.name.equalsIgnoreCase(name)).flatMap(member => typeAt(member.dataType, rest))
    case _ => None
  }
}

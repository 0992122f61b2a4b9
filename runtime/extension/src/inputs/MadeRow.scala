package org.apache.spark.sql.lakelab

import scala.collection.immutable.VectorMap
import scala.util.Random

import org.apache.spark.sql.catalyst.InternalRow
import org.apache.spark.sql.catalyst.csv.CSVExprUtils
import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.util.{ArrayData, GenericArrayData}
import org.apache.spark.sql.lakelab.Field.{Element, Group, Length, Part, Path}
import org.apache.spark.sql.types._

/** Why a row was made. Each of these asks more of a job than the one before, so the lab can leave the later ones out. */
object Purpose extends Enumeration {
  val Through: Value = Value("through")
  val Branch: Value = Value("branch")
  /** A row of an output, as an earlier run has left it, or one that meets such a row. */
  val Earlier: Value = Value("earlier")
  val Repeat: Value = Value("repeat")
  val Null: Value = Value("null")
}

/** A row of a table. It keeps only the values that a plan asks for, and the others follow from its number. */
final case class MadeRow(table: Table, nth: Int, decided: Map[Path, Any], purpose: Purpose.Value) {
  def valueAt(path: Path, readAs: DataType): Any = {
    val field = table.fieldAt(path, readAs)
    decided.getOrElse(path, field.at(field.startOf(nth)))
  }

  /** As the loader of `tables` reads a row. */
  def json: String = Json.write(plainAt(Vector.empty, table.stored))

  def as(columns: StructType): InternalRow = {
    val stored = table.stored
    val row = JsonToStructs(stored, Map.empty, Literal(json), Field.zone).eval().asInstanceOf[InternalRow]
    InternalRow.fromSeq(columns.map { column =>
      val place = stored.indexWhere(_.name.equalsIgnoreCase(column.name))
      if (place < 0) Option.when(isMalformed && column.name == table.corruptColumn)(Field.text("malformed")).orNull else MadeRow.converted(row.get(place, stored(place).dataType), stored(place).dataType, column.dataType)
    })
  }

  /** As the job's own reader expects a row, with its separator and its formats of dates. */
  def line: String =
    if (!isMalformed) soundLine
    else if (table.storage.format.contains("json")) soundLine.init
    else soundLine + table.storage.option("sep").orElse(table.storage.option("delimiter")).fold(",")(CSVExprUtils.toDelimiterStr) + "extra"

  private def isMalformed: Boolean = decided.get(Table.IsSound).contains(false)

  private def soundLine: String = {
    val stored = table.stored
    def row = Literal(as(stored), stored)
    table.storage.format match {
      // The writer gives nothing for a row whose only value is null.
      case Some("csv") => Option(StructsToCsv(MadeRow.writerOptions(table), row, Field.zone).eval()).mkString
      case Some("json") => StructsToJson(MadeRow.writerOptions(table) + ("ignoreNullFields" -> "false"), row, Field.zone).replacement.eval().toString
      case Some("text") => Option(plainAt(Vector(stored.head.name), StringType)).mkString
      case _ => json
    }
  }

  private def plainAt(path: Path, dataType: DataType): Any = {
    def steps = table.fields.keys.collect { case own if own.size > path.size && own.startsWith(path) => own(path.size) }.toSeq.distinct.filter(_ != Length)
    // The elements of a list differ wherever no plan has decided their values.
    def elements(of: DataType) = Seq.tabulate(decided.get(path :+ Length).collect { case length: Int => length }.getOrElse(1))(place => copy(nth = nth + place).plainAt(path :+ Element, of))
    def members(steps: Seq[String], typeOf: String => DataType) = VectorMap.from(steps.map(step => step -> plainAt(path :+ step, typeOf(step))))
    dataType match {
      case _ if decided.get(path).contains(null) => null
      case struct: StructType => members(struct.fieldNames.toSeq, struct(_).dataType)
      case ArrayType(element, _) => elements(element)
      case MapType(_, value, _) => members(if (steps.isEmpty) Seq(s"$nth") else steps, _ => value)
      // A member of a document, whose type only the plans show.
      case _: VariantType => steps match {
        case Seq() => plainAt(path, StringType)
        case Seq(Element) => elements(VariantType)
        case first +: _ if Field.isInsideText(first) => plainAt(path, StringType)
        case names => members(names, _ => VariantType)
      }
      case _ => steps match {
        case Seq() => table.fieldAt(path, dataType).plain(valueAt(path, dataType))
        case all @ Part(_, between) +: _ =>
          (0 to all.collect { case Part(place, _) => place }.max.max(1)).map(place => Option(plainAt(path :+ Part(place, between), StringType)).mkString).mkString(between)
        case all @ Group(_, _) +: _ => matching(path, all.collect { case Group(number, regex) => regex -> number })
        case _ =>
          val text = Json.write(plainAt(path, VariantType))
          if (dataType == BinaryType) java.util.Base64.getEncoder.encodeToString(text.getBytes) else text
      }
    }
  }

  /** A text in which each regular expression finds its groups' values, unless the row was made to match none of them. */
  private def matching(path: Path, groups: Seq[(String, Int)]): String = {
    val regexes = groups.map(_._1).distinct.sortBy(regex => (!regex.stripPrefix("(").startsWith("^"), regex.stripSuffix(")").endsWith("$")))
    decided.get(path).map(_.toString).filter(text => purpose == Purpose.Branch && regexes.forall(_.r.findFirstIn(text).isEmpty)).getOrElse {
      regexes.map { regex =>
        val values = groups.collect { case (`regex`, number) => number -> Option(plainAt(path :+ Group(number, regex), StringType)).mkString }
        RegexSample(regex, new Random(nth), values.toMap)
      }.mkString(" ")
    }
  }
}

object MadeRow {
  /** The line that the reader expects above the rows. */
  def headerOf(table: Table): Option[String] = Option.when(table.storage.format.contains("csv") && table.storage.isOn("header") && table.stored.nonEmpty) {
    StructsToCsv(writerOptions(table), CreateStruct(table.stored.map(column => Literal(column.name))), Field.zone).eval().toString
  }

  /** A cast takes a struct's members by their places, and a reader of JSON has sorted them by name. */
  private def converted(value: Any, from: DataType, to: DataType): Any = (value, from, to) match {
    case (struct: InternalRow, StructType(stored), StructType(wanted)) =>
      InternalRow.fromSeq(wanted.toSeq.map { member =>
        val place = stored.indexWhere(_.name.equalsIgnoreCase(member.name))
        if (place < 0) null else converted(struct.get(place, stored(place).dataType), stored(place).dataType, member.dataType)
      })
    case (list: ArrayData, ArrayType(stored, _), ArrayType(wanted, _)) => new GenericArrayData(list.toObjectArray(stored).map(converted(_, stored, wanted)))
    case _ => Formula.valueOf(Field.cast(Literal(value, from), to))
  }

  private def writerOptions(table: Table): Map[String, String] =
    table.storage.options.filterNot { case (key, _) => OnlyForReading(key.toLowerCase) } ++ KeepingSpaces

  private val KeepingSpaces = Map("ignoreleadingwhitespace" -> "false", "ignoretrailingwhitespace" -> "false")
  private val OnlyForReading = Set("header", "multiline", "linesep", "encoding", "charset", "compression") ++ KeepingSpaces.keys
}

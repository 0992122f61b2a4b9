package org.apache.spark.sql.lakelab

import java.time.{Instant, LocalDate, LocalDateTime, ZoneOffset}
import java.util.Base64

import scala.util.{Random, Try}

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.util.DateTimeUtils
import org.apache.spark.sql.internal.SQLConf
import org.apache.spark.sql.types._
import org.apache.spark.unsafe.types.UTF8String

/** What a job takes a stored value for. Every made-up value of the field has this form, so that the job can parse it. */
sealed trait Form

object Form {
  case object Plain extends Form
  /** Text, or a number such as 20260101, that is read as another type. */
  final case class Parsed(as: DataType, pattern: Option[String] = None) extends Form
  final case class Epoch(ticksPerSecond: Long) extends Form
  final case class Matching(regex: String) extends Form
}

/** Values that suit a column. Unless they may repeat, a number is added to those after the last. */
final case class Samples(values: Seq[String], mayRepeat: Boolean) {
  private val indexed = values.toIndexedSeq

  def at(position: Long): String = {
    val value = indexed(Math.floorMod(position, indexed.size))
    if (mayRepeat || position >= 0 && position < indexed.size) value else s"${position.abs}$value"
  }
}

/**
 * A plain value of an input: a column, or a member of a struct, a list or a document. Its values lie on a line of whole
 * positions, such as days or cents, along which a search can move. If it `isRestricted`, its store takes only some texts.
 * `shift` gives it other amounts than the columns before it, so that a job which takes the wrong one shows.
 */
class Field(val dataType: DataType, samples: Option[Samples] = None, val longest: Int = Int.MaxValue, isOfTable: Boolean = false, val isRestricted: Boolean = false, shift: Int = 0) {
  var form: Form = Form.Plain

  private def meaning: DataType = form match {
    case Form.Parsed(as, _) => as
    case Form.Epoch(_) => TimestampType
    case _ => dataType
  }

  def isOrdered: Boolean = meaning.isInstanceOf[NumericType] || Field.isTime(meaning)

  def isDay: Boolean = meaning == DateType

  private def decimals: Int = meaning match {
    case exact: DecimalType => exact.scale.min(Field.MostDecimals)
    case _: FractionalType => 2
    case _ => 0
  }

  /** Where the value of the nth row lies until something asks for another. */
  def startOf(nth: Int): Long = {
    // A table's rows lie in the past, a day apart. A topic's times are those of src/audit/events.ts.
    val seconds = Field.Start.getEpochSecond + (if (isOfTable) (nth % 360 - 365) * 86400L + nth * 3671L % 86400 else nth / 8 * 26 * 3600L + nth % 8 * 10)
    val (unit, most) = (math.pow(10, decimals).toLong, Field.mostOf(meaning))
    def sample = samples.flatMap(each => Try(BigDecimal(each.at(nth + shift * Field.ShiftedSamples))).toOption).filter(_.abs < most).map(number => (number * unit).toLong).filter(_ != 0)
    meaning match {
      case DateType => seconds / 86400
      case _ if Field.isTime(meaning) => seconds
      case BooleanType => 1
      case _: NumericType => sample.getOrElse((nth + 1L) % most * unit + (if (most == 1) (nth + 1L) % unit else (unit / 4 + shift) % unit))
      case _ => nth
    }
  }

  /** Digits where no sample suits, since code that Spark cannot see into may go on to parse the text. */
  private def textAt(position: Long): String =
    (samples.map(_.at(position)).toSeq :+ s"${1001 + position}").find(_.length <= longest)
      .getOrElse(java.lang.Long.toString(position, 36).toUpperCase.takeRight(longest))

  /** Null where the type has no such value. */
  def at(position: Long): Any = Try {
    val meant = meaning match {
      case DateType => Literal(Math.toIntExact(position), DateType)
      case time if Field.isTime(time) => Literal(Math.multiplyExact(position, 1000000L), time)
      case BooleanType => Literal(position % 2 != 0)
      case _: NumericType => Field.cast(Literal(BigDecimal(position, decimals)), meaning)
      case _ => Literal(textAt(position))
    }
    val stored = form match {
      case Form.Parsed(_, Some(pattern)) => DateFormatClass(Field.cast(meant, TimestampType), Literal(pattern), Field.zone)
      case Form.Epoch(ticks) => Literal(Math.multiplyExact(position, ticks))
      case Form.Matching(regex) => Literal(RegexSample(regex, new Random(position)))
      case _ => meant
    }
    Field.cast(stored, dataType).eval()
  }.getOrElse(null)

  /** As JSON has it. */
  def plain(value: Any): Any = (value, dataType) match {
    case (null, _) => null
    case (days: Int, DateType) => LocalDate.ofEpochDay(days).toString
    case (micros: Long, TimestampType) => DateTimeUtils.microsToInstant(micros).toString
    case (micros: Long, TimestampNTZType) => DateTimeUtils.microsToInstant(micros).toString.stripSuffix("Z")
    case (bytes: Array[Byte], _) => Base64.getEncoder.encodeToString(bytes)
    case (exact: Decimal, _) => exact.toJavaBigDecimal
    case (_, _: NumericType | BooleanType) => value
    case _ => Field.cast(Literal(value, dataType), StringType).eval().toString
  }
}

object Field {
  /** The steps to a value. `Element` leads into a list, and `Length` to the number of its elements. */
  type Path = Vector[String]
  val Element = "[]"
  val Length = "\u0000length"
  private val LongestList = 12

  def ofLength: Field = new Field(IntegerType) {
    override def startOf(nth: Int): Long = 1
    override def at(position: Long): Any = if (position >= 0 && position <= LongestList) position.toInt else null
  }

  /** The step to one of the parts of a text. */
  object Part {
    private val Step = "(?s)\u0000(\\d+):(.*)".r
    def apply(place: Int, between: String): String = s"\u0000$place:$between"
    def unapply(step: String): Option[(Int, String)] = Step.unapplySeq(step).map(found => found.head.toInt -> found(1))
  }

  /** The step to what a group of a regular expression finds in a text. */
  object Group {
    private val Step = "(?s)\u0001(\\d+):(.*)".r
    def apply(number: Int, regex: String): String = s"\u0001$number:$regex"
    def unapply(step: String): Option[(Int, String)] = Step.unapplySeq(step).map(found => found.head.toInt -> found(1))
  }

  def isInsideText(step: String): Boolean = Part.unapply(step).nonEmpty || Group.unapply(step).nonEmpty

  val Start: Instant = LocalDateTime.of(2026, 1, 1, 0, 0).toInstant(ZoneOffset.UTC)
  private val MostDecimals = 6
  private val ShiftedSamples = 37

  def zone: Option[String] = Some(SQLConf.get.sessionLocalTimeZone)

  def cast(value: Expression, to: DataType): Expression = if (value.dataType == to) value else Cast(value, to, zone, EvalMode.TRY)

  def isTime(dataType: DataType): Boolean = dataType == DateType || dataType == TimestampType || dataType == TimestampNTZType

  def isPlain(dataType: DataType): Boolean = dataType match {
    case _: StructType | _: ArrayType | _: MapType | _: VariantType => false
    case _ => true
  }

  def text(value: String): UTF8String = UTF8String.fromString(value)

  private def mostOf(dataType: DataType): Long = dataType match {
    case ByteType => Byte.MaxValue
    case ShortType => Short.MaxValue
    case exact: DecimalType => math.pow(10, (exact.precision - exact.scale).min(9)).toLong
    case _ => Int.MaxValue
  }
}

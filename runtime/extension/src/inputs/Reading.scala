package org.apache.spark.sql.lakelab

import scala.util.{Random, Try}

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.lakelab.Field.{Element, Path}
import org.apache.spark.sql.types._

/** Follows a job's expressions into the values of a draft: to a document's members, and to the form that it parses. */
object Reading {
  private val IsoDay = """\d{4}-\d\d-\d\d""".r
  private val EpochSlackSeconds = 86400

  /** The draft's value at the path, as that type. A job may read one member of a document as two types. */
  def slot(draft: Draft, path: Path, dataType: DataType): Expression =
    if (!Field.isPlain(dataType)) Slot(draft, path, dataType)
    else {
      val field = draft.input.fieldAt(path, dataType)
      val stored = Slot(draft, path, field.dataType)
      field.form match {
        case _ if field.dataType == dataType => stored
        case Form.Parsed(_, Some(pattern)) if Field.isTime(dataType) =>
          Field.cast(GetTimestamp(stored, Literal(pattern), TimestampType, timeZoneId = Field.zone, failOnError = false), dataType)
        case _ => apply(Field.cast(stored, dataType))
      }
    }

  /** The expression, whose children have been followed already. */
  def apply(expression: Expression): Expression = expression match {
    case member @ GetStructField(whole: Slot, _, _) => below(whole, member.extractFieldName, member.dataType)
    case member @ GetStructField(struct: CreateNamedStruct, place, _) => struct.valExprs(place)
    case GetArrayItem(CreateArray(items, _), IntegerLiteral(place), _) if items.indices.contains(place) => items(place)
    case GetArrayItem(Parts(text, between), IntegerLiteral(place), _) if place >= 0 => partOf(text, between, place)
    case ElementAt(Parts(text, between), IntegerLiteral(place), _, _) if place > 0 => partOf(text, between, place - 1)
    case RegExpExtract(Text(text), StringLiteral(regex), IntegerLiteral(number)) if !text.draft.input.isTopic && text.dataType == StringType =>
      val found = slot(text.draft, text.path :+ Field.Group(number, regex), StringType)
      give(text, Form.Matching(regex), _ => true)
      give(found, Form.Matching(RegexSample.groupOf(regex, number)), _ => true)
      found
    case Size(Slot(draft, path, _: ArrayType), _) if !draft.input.isTopic => slot(draft, path :+ Field.Length, IntegerType)
    case item: GetArrayItem if item.child.isInstanceOf[Slot] => below(item.child, Element, item.dataType)
    case item @ ElementAt(list @ Slot(_, _, _: ArrayType), _, _, _) => below(list, Element, item.dataType)
    case item @ ElementAt(map: Slot, StringLiteral(key), _, _) => below(map, key, item.dataType)
    case item @ GetMapValue(map: Slot, StringLiteral(key)) => below(map, key, item.dataType)
    case json @ JsonToStructs(_, options, Text(document), _) => parsed(document, json.dataType, options)
    case GetJsonObject(Text(document), StringLiteral(path)) => textAt(document, path)
    case avro if avro.nodeName == "AvroDataToCatalyst" =>
      Text.unapply(avro.children.head).fold[Expression](Opaque(avro.dataType))(parsed(_, avro.dataType, Map.empty))
    case _ =>
      noteForm(expression)
      expression.mapChildren(whole)
  }

  /** What a value must meet to be found where the job looks for it. */
  def demandOn(value: Expression): Option[Expression] = Some(value).collect { case slot @ Slot(_, _ :+ Field.Group(number, regex), _) =>
    RLike(slot, Literal(s"^(?:${RegexSample.groupOf(regex, number)})$$"))
  }

  def textAt(document: Slot, path: String): Expression = {
    val steps = DocumentTracer.PathStep.findAllMatchIn(path).map(_.subgroups.find(_ != null).getOrElse(Element))
    slot(document.draft, document.path ++ steps, StringType)
  }

  def below(whole: Expression, step: String, dataType: DataType): Expression = whole match {
    case Slot(draft, path, _) => slot(draft, path :+ step, dataType)
    case _ => Opaque(dataType)
  }

  /** A struct or a list as an expression over its plain values. */
  def whole(value: Expression): Expression = value match {
    case Slot(_, _, StructType(fields)) =>
      CreateNamedStruct(fields.toSeq.flatMap(field => Seq(Literal(field.name), whole(below(value, field.name, field.dataType)))))
    case Slot(_, _, ArrayType(element, _)) => CreateArray(Seq(whole(below(value, Element, element))))
    case Slot(_, _, other) if !Field.isPlain(other) => Opaque(other)
    case _ => value
  }

  /** A stored text, through the calls that leave a document as it is. */
  object Text {
    def unapply(text: Expression): Option[Slot] = text match {
      case slot: Slot => Some(slot)
      case Cast(inner, _: StringType | BinaryType, _, _) => unapply(inner)
      case Substring(bytes, _, _) if bytes.dataType == BinaryType => unapply(bytes)
      case StringTrim(inner, None) => unapply(inner)
      case _ => None
    }
  }

  /** A table's text that the job splits, with a text that its pattern matches. */
  private object Parts {
    def unapply(list: Expression): Option[(Slot, String)] = list match {
      case StringSplit(Text(text), StringLiteral(regex), _) if !text.draft.input.isTopic => Some(text -> RegexSample(regex, new Random(0)))
      case StringSplitSQL(Text(text), StringLiteral(between)) if !text.draft.input.isTopic => Some(text -> between)
      case _ => None
    }
  }

  private def partOf(text: Slot, between: String, place: Int): Expression = slot(text.draft, text.path :+ Field.Part(place, between), StringType)

  private def parsed(document: Slot, schema: DataType, options: Map[String, String]): Expression = {
    def option(name: String) = options.collectFirst { case (key, value) if key.equalsIgnoreCase(name) => value }
    def declare(path: Path, dataType: DataType): Unit = dataType match {
      case StructType(fields) => for (field <- fields) declare(path :+ field.name, field.dataType)
      case ArrayType(element, _) => declare(path :+ Element, element)
      case _ =>
        val pattern = if (dataType == DateType) option("dateFormat") else option("timestampFormat").filter(_ => Field.isTime(dataType))
        slot(document.draft, path, if (pattern.isEmpty) dataType else StringType)
        if (pattern.nonEmpty) document.draft.input.fields(path).form = Form.Parsed(dataType, pattern)
    }
    val corrupt = option("columnNameOfCorruptRecord").getOrElse("_corrupt_record")
    val struct = Slot(document.draft, document.path, schema)
    schema match {
      case StructType(fields) if fields.exists(_.name == corrupt) =>
        declare(document.path, StructType(fields.filter(_.name != corrupt)))
        CreateNamedStruct(fields.toSeq.flatMap { field =>
          Seq(Literal(field.name), if (field.name == corrupt) Literal(null, field.dataType) else below(struct, field.name, field.dataType))
        })
      case _ =>
        declare(document.path, schema)
        struct
    }
  }

  private def noteForm(expression: Expression): Unit = expression match {
    case parse: ToTimestamp if parse.left.dataType.isInstanceOf[StringType] => Some(parse.right).collect { case StringLiteral(pattern) => notePattern(parse.left, pattern) }
    case Cast(text, to, _, _) if text.dataType.isInstanceOf[StringType] && (to.isInstanceOf[NumericType] || Field.isTime(to) || to == BooleanType) =>
      give(text, Form.Parsed(to), _.isInstanceOf[StringType])
    case Cast(number, TimestampType, _, _) if number.dataType.isInstanceOf[NumericType] => noteEpoch(expression)
    case FromUnixTime(seconds, _, _) => noteEpoch(Cast(seconds, TimestampType, Field.zone, EvalMode.LEGACY))
    case _: SecondsToTimestamp | _: MillisToTimestamp | _: MicrosToTimestamp => noteEpoch(expression)
    case extract: RegExpExtractBase => Some(extract.regexp).collect { case StringLiteral(regex) => give(extract.subject, Form.Matching(regex), _.isInstanceOf[StringType]) }
    // The other rows should be days too, so that they sort and partition as the real ones do.
    case BinaryComparison(text: Slot, StringLiteral(IsoDay())) => give(text, Form.Parsed(DateType), _.isInstanceOf[StringType])
    case _ =>
  }

  /** A day and a time of day are often two columns, which the job puts together to parse them. */
  private def notePattern(text: Expression, pattern: String): Unit = {
    val pieces = text match {
      case Concat(Seq(day, StringLiteral(between), time)) => Seq(day, time).zip(pattern.split(java.util.regex.Pattern.quote(between), 2))
      case ConcatWs(StringLiteral(between) +: parts) => parts.zip(pattern.split(java.util.regex.Pattern.quote(between), parts.size))
      case _ => Seq(text -> pattern)
    }
    for ((piece, own) <- pieces) give(piece, Form.Parsed(if (own.exists("HhKkms".contains(_))) TimestampType else DateType, Some(own)), _ => true)
  }

  /** The unit is the one with which the job's own arithmetic gives the time that was meant. */
  private def noteEpoch(time: Expression): Unit = for (slot <- onlySlot(time) if !Field.isTime(slot.dataType)) {
    def secondsWith(ticks: Long) = Try {
      val stored = Field.cast(Literal(Field.Start.getEpochSecond * ticks), slot.dataType)
      time.transformUp { case `slot` => stored }.eval().asInstanceOf[Long] / 1000000
    }
    val fitting = Seq(1L, 1000L, 1000000L, 1000000000L).find(secondsWith(_).toOption.exists(seconds => (seconds - Field.Start.getEpochSecond).abs < EpochSlackSeconds))
    for (ticks <- fitting) slot.field.form = Form.Epoch(ticks)
  }

  private def give(value: Expression, form: Form, fits: DataType => Boolean): Unit =
    for (slot <- onlySlot(value) if fits(slot.dataType) && !Field.isTime(slot.dataType) && isBetter(form, slot.field.form)) slot.field.form = form

  /** A whole number parses as a fraction too, but not the other way round. */
  private def isBetter(form: Form, known: Form): Boolean = (form, known) match {
    case (_, Form.Plain) => true
    case (Form.Parsed(_, _), Form.Matching(_)) => true
    case (Form.Parsed(_: IntegralType, _), Form.Parsed(_: FractionalType, _)) => true
    case (Form.Parsed(_, Some(_)), Form.Parsed(_: NumericType, _)) => true
    case _ => false
  }

  private def onlySlot(value: Expression): Option[Slot] =
    Some(value.collect { case slot: Slot => slot }.distinct).collect { case Seq(slot) if Field.isPlain(slot.dataType) => slot }
}
